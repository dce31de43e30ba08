// The ten-pen chart of a recording: a window on the run, which pans and zooms, and a cursor.

import { fetchJson } from "../commands.js";
import { byId, setAttribute, setText } from "../dom.js";
import { language, t } from "../i18n.js";
import { clamp } from "../numbers.js";
import { PEN_ROW_HEIGHT, drawPens } from "../pens.js";
import { RequestQueue } from "./queue.js";

const MIN_SPAN_MS = 2000;
const ZOOM_FACTOR = 4;
const KEY_PRESSES_PER_WINDOW = 100;
const MIN_COLUMNS = 50;
const MAX_COLUMNS = 2000;
const MS_PER_UNIT = { day: 86_400_000, hour: 3_600_000, minute: 60_000, second: 1000 };

const paper = byId("paper");
const cursor = byId("cursor");
const sheet = paper.querySelector("svg");
const [startLabel, spanLabel, endLabel] = document.querySelector(".times").children;
const penRequests = new RequestQueue();
/** The pens of whole runs, which are the slowest to work out and the most often wanted. */
const wholeRunCache = new Map();

let run; // an entry of the server's list of runs: {run, from_ms, to_ms}
let windowStartMs;
let windowSpanMs;
let cursorMs;
let drawnWindow; // the query whose pens are on the sheet, with their number of rows
let onCursorMoved;
let onStepRequested;

const roundAndClamp = (value, min, max) => clamp(Math.round(value), min, max);
const runSpanMs = () => Math.max(1, run.to_ms - run.from_ms);
/** Return whether a time lies in the window: the stretch of the run that the chart shows. */
const isInWindow = (atMs) => atMs >= windowStartMs && atMs <= windowStartMs + windowSpanMs;

/** Format a duration in the largest unit of which it holds at least two. */
function formatDuration(durationMs) {
  const units = Object.keys(MS_PER_UNIT);
  const unit = units.find((name) => durationMs >= 2 * MS_PER_UNIT[name]) ?? "second";
  const count = durationMs / MS_PER_UNIT[unit];
  return count.toLocaleString(language, { style: "unit", unit, maximumFractionDigits: 1 });
}

/** Stretch the pens that are already drawn to fit the window, so that a zoom shows at once. */
function stretchSheetToWindow() {
  if (!drawnWindow) return;
  const columnsPerMs = drawnWindow.columns / (drawnWindow.to_ms - drawnWindow.from_ms);
  const x = (windowStartMs - drawnWindow.from_ms) * columnsPerMs;
  const width = windowSpanMs * columnsPerMs;
  setAttribute(sheet, "viewBox", `${x} 0 ${width} ${drawnWindow.rows * PEN_ROW_HEIGHT}`);
}

/** Draw the chart's cursor at its time, or hide it if that is outside the window. */
function drawCursor() {
  cursor.hidden = !isInWindow(cursorMs);
  cursor.style.left = `${(100 * (cursorMs - windowStartMs)) / windowSpanMs}%`;
}

/** Fetch and draw the pens for the present window. */
async function loadPens() {
  const query = {
    run: run.run,
    from_ms: windowStartMs,
    to_ms: windowStartMs + windowSpanMs,
    columns: roundAndClamp(paper.clientWidth / 2, MIN_COLUMNS, MAX_COLUMNS),
  };
  const cacheKey = JSON.stringify(query);
  const isWholeRun = windowSpanMs === runSpanMs();
  const answer = wholeRunCache.get(cacheKey) ?? (await fetchJson("pens", query));
  if (isWholeRun) wholeRunCache.set(cacheKey, answer);
  if (query.run !== run.run) return; // another run was opened meanwhile

  drawnWindow = { ...query, rows: answer.pens.length };
  drawPens(sheet, document.querySelector(".pens"), answer.pens, query.columns);
  const [startTime, endTime] = answer.times;
  setText(startLabel, startTime);
  setText(endLabel, endTime);
  stretchSheetToWindow();
}

/** Mark the pan and zoom buttons that can go no further. `disabled` would drop the focus. */
function updateWindowButtons() {
  const isWholeRun = windowSpanMs === runSpanMs();
  byId("earlier").ariaDisabled = windowStartMs === run.from_ms;
  byId("later").ariaDisabled = windowStartMs + windowSpanMs >= run.to_ms;
  byId("zoom-in").ariaDisabled = windowSpanMs <= MIN_SPAN_MS;
  byId("zoom-out").ariaDisabled = isWholeRun;
  byId("whole").ariaDisabled = isWholeRun;
}

/** Show a stretch of the run, moved or shortened as need be to lie within it. */
function setWindow(startMs, spanMs = windowSpanMs) {
  windowSpanMs = roundAndClamp(spanMs, Math.min(MIN_SPAN_MS, runSpanMs()), runSpanMs());
  windowStartMs = roundAndClamp(startMs, run.from_ms, run.to_ms - windowSpanMs);
  updateWindowButtons();
  setText(spanLabel, t("rewind", "shown", { span: formatDuration(windowSpanMs) }));
  stretchSheetToWindow();
  drawCursor();
  penRequests.replaceWaiting(loadPens);
}

/** Magnify by a factor, about the cursor if it is in sight or else about the window's middle. */
function zoom(factor) {
  const spanMs = roundAndClamp(windowSpanMs / factor, MIN_SPAN_MS, runSpanMs());
  const centreMs = isInWindow(cursorMs) ? cursorMs : windowStartMs + windowSpanMs / 2;
  setWindow(centreMs - spanMs / 2, spanMs);
}

const zoomIn = () => zoom(ZOOM_FACTOR);
const zoomOut = () => zoom(1 / ZOOM_FACTOR);
const showWholeRun = () => setWindow(run.from_ms, runSpanMs());

/** Put the cursor at a time within the run, and pan to it if it is out of sight. */
export function placeCursor(atMs) {
  cursorMs = roundAndClamp(atMs, run.from_ms, run.to_ms);
  setAttribute(paper, "aria-valuenow", cursorMs);
  if (isInWindow(cursorMs)) drawCursor();
  else setWindow(cursorMs - windowSpanMs / 2);
}

/** Show the whole of another run, with the cursor at its start. */
export function showRun(newRun) {
  run = newRun;
  drawnWindow = null;
  cursorMs = run.from_ms;
  sheet.replaceChildren();
  setAttribute(paper, "aria-valuemin", run.from_ms);
  setAttribute(paper, "aria-valuemax", run.to_ms);
  showWholeRun();
}

/** Draw the same window again, for a new language or a new width. */
export function redraw() {
  if (run) setWindow(windowStartMs);
}

/** Move the cursor at the visitor's request, and report where it has gone. */
function moveCursor(atMs) {
  placeCursor(atMs);
  onCursorMoved(cursorMs);
}

/** Move the cursor to the pointer, if that is being dragged on the chart. */
function dragCursor({ clientX, pointerId }) {
  if (!paper.hasPointerCapture(pointerId)) return;
  const { left, width } = paper.getBoundingClientRect();
  const offsetMs = ((clientX - left) / width) * windowSpanMs;
  moveCursor(windowStartMs + roundAndClamp(offsetMs, 0, windowSpanMs));
}

/** Begin to drag the chart's cursor with a pointer that has just been pressed. */
function beginDrag(event) {
  paper.setPointerCapture(event.pointerId);
  if (event.pointerType !== "touch") dragCursor(event); // a finger may be about to scroll the page
}

/** Move the cursor or zoom for a key. With Shift, an arrow goes to the nearest change. */
function handleKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const nudgeMs = Math.ceil(windowSpanMs / KEY_PRESSES_PER_WINDOW);
  switch (event.key) {
    case "ArrowLeft":
      if (event.shiftKey) onStepRequested("previous");
      else moveCursor(cursorMs - nudgeMs);
      break;
    case "ArrowRight":
      if (event.shiftKey) onStepRequested("next");
      else moveCursor(cursorMs + nudgeMs);
      break;
    case "PageUp":
      moveCursor(cursorMs - windowSpanMs);
      break;
    case "PageDown":
      moveCursor(cursorMs + windowSpanMs);
      break;
    case "Home":
      moveCursor(run.from_ms);
      break;
    case "End":
      moveCursor(run.to_ms);
      break;
    case "+":
    case "=":
      zoomIn();
      break;
    case "-":
      zoomOut();
      break;
    default:
      return;
  }
  event.preventDefault();
}

/**
 * Connect the chart's pointer, keys and buttons.
 * Calls `onMove(atMs)` when the visitor moves the cursor, and `onStep("previous" or "next")` when
 * they ask for the nearest change.
 */
export function connectControls(onMove, onStep) {
  onCursorMoved = onMove;
  onStepRequested = onStep;
  paper.addEventListener("pointerdown", beginDrag);
  paper.addEventListener("pointermove", dragCursor);
  paper.addEventListener("pointerup", dragCursor);
  paper.addEventListener("keydown", handleKey);
  byId("earlier").addEventListener("click", () => setWindow(windowStartMs - windowSpanMs / 2));
  byId("later").addEventListener("click", () => setWindow(windowStartMs + windowSpanMs / 2));
  byId("zoom-in").addEventListener("click", zoomIn);
  byId("zoom-out").addEventListener("click", zoomOut);
  byId("whole").addEventListener("click", showWholeRun);
  addEventListener("resize", redraw);
}
