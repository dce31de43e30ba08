// The ten-pen chart. The paper moves left, and the pens write at its right edge.

import { byId, html, set, svg } from "../dom.js";
import { CHART_MS } from "../feed.js";
import { t } from "../i18n.js";

const WIDTH = 600, ROW = 20, UP = 5, DOWN = 16;
const RULE_MS = 10_000;
const STEP_MS = CHART_MS / WIDTH;
let traces, rules, drawnStep;

/** As on the recorder: its contact is made, except in the hour after midnight. */
const dayMark = () => new Date().getHours() > 0;

export function setup({ pens }) {
  traces = pens.map((name, row) =>
    svg("path", { class: "trace", "data-pen": name, transform: `translate(0 ${row * ROW})` }));
  rules = svg("path", { class: "rules" });
  const bands = pens.map((_, row) => svg("rect", { y: row * ROW, width: WIDTH, height: ROW }));
  const box = { viewBox: `0 0 ${WIDTH} ${pens.length * ROW}`, preserveAspectRatio: "none" };
  const names = pens.map((name) => html("span", {}, name === "day" ? t("page", "day") : name));
  const times = [`−${CHART_MS / 1000} s`, `−${CHART_MS / 2000} s`, t("page", "now")];
  byId("chart").replaceChildren(
    html("div", { class: "pens" }, ...names),
    svg("svg", box, svg("g", {}, ...bands), rules, ...traces),
    html("div", { class: "times" }, ...times.map((words) => html("span", {}, words))));
  drawnStep = null;
}

export function draw({ now_ms, inputs, outputs }, { pens }) {
  const step = Math.floor(now_ms / STEP_MS);
  if (step === drawnStep) return;
  drawnStep = step;
  const x = (atMs) => Math.max(0, WIDTH - (now_ms - atMs) / STEP_MS).toFixed(1);
  const y = (level) => (level ? UP : DOWN);

  let lines = "";
  for (let atMs = now_ms - (now_ms % RULE_MS); atMs > now_ms - CHART_MS; atMs -= RULE_MS) {
    lines += `M${x(atMs)} 0v${traces.length * ROW}`;
  }
  set(rules, "d", lines);
  for (const trace of traces) {
    const name = trace.dataset.pen;
    // A page opened late may have missed a quiet pen's only entry.
    const changes = name === "day" ? [[now_ms - CHART_MS, dayMark()]] : (pens[name] ??= [[now_ms, outputs[name] ?? inputs[name]]]);
    const steps = changes.map(([atMs, level], n) =>
      (n ? `H${x(atMs)}V${y(level)}` : `M${x(atMs)} ${y(level)}`));
    set(trace, "d", `${steps.join("")}H${WIDTH}`);
  }
}
