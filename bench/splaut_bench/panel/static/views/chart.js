// The live ten-pen chart. It moves left, and the pens write at its right edge.

import { byId, html, svg } from "../dom.js";
import { CHART_MS } from "../feed.js";
import { t } from "../i18n.js";
import { ROW, drawPens } from "../pens.js";

const WIDTH = 600, RULE_MS = 10_000;
const STEP_MS = CHART_MS / WIDTH;
let names, labels, sheet, drawnStep;

/** As on the recorder: its contact is made, except in the hour after midnight. */
const dayMark = () => new Date().getHours() > 0;

export function setup({ pens }) {
  [names, labels, drawnStep] = [pens, html("div", { class: "pens" }), null];
  sheet = svg("svg", { viewBox: `0 0 ${WIDTH} ${pens.length * ROW}`, preserveAspectRatio: "none" });
  const times = [`−${CHART_MS / 1000} s`, `−${CHART_MS / 2000} s`, t("page", "now")];
  byId("chart").replaceChildren(labels, sheet, html("div", { class: "times" }, ...times.map((words) => html("span", {}, words))));
  drawPens(sheet, labels, pens.map((name) => ({ name, parts: [] })), WIDTH);
}

export function draw({ now_ms, inputs, outputs }, { pens }) {
  const step = Math.floor(now_ms / STEP_MS);
  if (step === drawnStep) return;
  drawnStep = step;
  const x = (atMs) => Math.round(Math.max(0, WIDTH - (now_ms - atMs) / STEP_MS) * 10) / 10;
  drawPens(sheet, labels, names.map((name) => {
    // A page opened late may have missed a quiet pen's only entry.
    const changes = name === "day" ? [[now_ms - CHART_MS, dayMark()]] : (pens[name] ??= [[now_ms, outputs[name] ?? inputs[name]]]);
    return { name, parts: changes.map(([atMs, up], n) => [x(atMs), x(changes[n + 1]?.[0] ?? now_ms), !up, up]) };
  }), WIDTH);

  let rules = "";
  for (let atMs = now_ms - (now_ms % RULE_MS); atMs > now_ms - CHART_MS; atMs -= RULE_MS) {
    rules += `M${x(atMs)} 0v${names.length * ROW}`;
  }
  sheet.firstChild.after(svg("path", { class: "rules", d: rules }));
}
