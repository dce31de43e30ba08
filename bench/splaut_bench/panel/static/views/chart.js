// The live ten-pen chart. It moves left, and the pens write at its right edge.

import { byId, html, svg } from "../dom.js";
import { CHART_SPAN_MS } from "../feed.js";
import { t } from "../i18n.js";
import { PEN_ROW_HEIGHT, drawPens } from "../pens.js";

const WIDTH = 600;
const MS_PER_COLUMN = CHART_SPAN_MS / WIDTH;
const GRID_INTERVAL_MS = 10_000;

let penNames;
let labelColumn;
let sheet;
let drawnColumn;

/**
 * Return the level of the pen that marks each new day.
 * As on the real recorder, that pen is down in the hour after midnight.
 */
function dayPenLevel() {
  return new Date().getHours() > 0;
}

/** Return where a past time lies on the chart, to a tenth of a column. */
function timeToX(atMs, nowMs) {
  const x = Math.max(0, WIDTH - (nowMs - atMs) / MS_PER_COLUMN);
  return Math.round(x * 10) / 10;
}

/** Return a pen's changes of level, each as `{atMs, level}`. */
function penChanges(name, { now_ms, inputs, outputs }, run) {
  if (name === "day") return [{ atMs: now_ms - CHART_SPAN_MS, level: dayPenLevel() }];
  // A page opened late may have missed a quiet pen's only entry.
  run.pens[name] ??= [{ atMs: now_ms, level: outputs[name] ?? inputs[name] }];
  return run.pens[name];
}

/** Turn a pen's changes into the stretches of trace that `drawPens` takes. */
function changesToParts(changes, nowMs) {
  return changes.map(({ atMs, level }, index) => {
    const untilMs = changes[index + 1]?.atMs ?? nowMs;
    return [timeToX(atMs, nowMs), timeToX(untilMs, nowMs), !level, level];
  });
}

/** Return the SVG path of the vertical grid lines, which move with the paper. */
function gridPath(nowMs) {
  const latestLineMs = nowMs - (nowMs % GRID_INTERVAL_MS);
  let path = "";
  for (let atMs = latestLineMs; atMs > nowMs - CHART_SPAN_MS; atMs -= GRID_INTERVAL_MS) {
    path += `M${timeToX(atMs, nowMs)} 0v${penNames.length * PEN_ROW_HEIGHT}`;
  }
  return path;
}

/** Build an empty chart with a row for each of the site's pens. */
export function setup({ pens }) {
  penNames = pens;
  drawnColumn = null;
  labelColumn = html("div", { class: "pens" });
  sheet = svg("svg", {
    viewBox: `0 0 ${WIDTH} ${pens.length * PEN_ROW_HEIGHT}`,
    preserveAspectRatio: "none",
  });
  const spanS = CHART_SPAN_MS / 1000;
  const timeAxis = html(
    "div",
    { class: "times" },
    html("span", {}, `−${spanS} s`),
    html("span", {}, `−${spanS / 2} s`),
    html("span", {}, t("page", "now")),
  );
  byId("chart").replaceChildren(labelColumn, sheet, timeAxis);
  const emptyPens = pens.map((name) => ({ name, parts: [] }));
  drawPens(sheet, labelColumn, emptyPens, WIDTH);
}

/** Draw the chart again whenever time has moved on by a column. */
export function draw(snapshot, run) {
  const nowMs = snapshot.now_ms;
  const column = Math.floor(nowMs / MS_PER_COLUMN);
  if (column === drawnColumn) return;
  drawnColumn = column;
  const pens = penNames.map((name) => ({
    name,
    parts: changesToParts(penChanges(name, snapshot, run), nowMs),
  }));
  drawPens(sheet, labelColumn, pens, WIDTH);
  const bands = sheet.firstChild;
  bands.after(svg("path", { class: "rules", d: gridPath(nowMs) }));
}
