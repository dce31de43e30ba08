// The ten-pen chart of a recording: the part of the run in sight, and the cursor on it.

import { question } from "../commands.js";
import { byId, say, set } from "../dom.js";
import { language, t } from "../i18n.js";
import { ROW, drawPens } from "../pens.js";
import { inTurn } from "./turns.js";

const NARROWEST_MS = 2000, ZOOM = 4, KEY_STEPS = 100;
const UNITS_MS = { day: 86_400_000, hour: 3_600_000, minute: 60_000, second: 1000 };
const [paper, cursor] = ["paper", "cursor"].map(byId);
const sheet = paper.querySelector("svg");
const [fromLabel, spanLabel, toLabel] = document.querySelector(".times").children;
const askPens = inTurn();
const wholeRuns = new Map(); // the slowest pens to draw, and the most often wanted
let run, fromMs, spanMs, cursorMs, drawn;

const within = (low, value, high) => Math.max(low, Math.min(high, Math.round(value)));
const wholeMs = () => Math.max(1, run.to_ms - run.from_ms);
const inSight = (atMs) => atMs >= fromMs && atMs <= fromMs + spanMs;

function spanWords() {
  const [unit, ms] = Object.entries(UNITS_MS).find(([, each]) => spanMs >= 2 * each) ?? ["second", 1000];
  return (spanMs / ms).toLocaleString(language, { style: "unit", unit, maximumFractionDigits: 1 });
}

/** Stretches what is already drawn, so that a zoom shows at once. */
function frame() {
  if (drawn) {
    const perMs = drawn.columns / (drawn.to_ms - drawn.from_ms);
    set(sheet, "viewBox", `${(fromMs - drawn.from_ms) * perMs} 0 ${spanMs * perMs} ${drawn.rows * ROW}`);
  }
  cursor.hidden = !inSight(cursorMs);
  cursor.style.left = `${(100 * (cursorMs - fromMs)) / spanMs}%`;
}

async function fetchPens() {
  const query = { run: run.run, from_ms: fromMs, to_ms: fromMs + spanMs, columns: within(50, paper.clientWidth / 2, 2000) };
  const key = JSON.stringify(query), whole = spanMs === wholeMs();
  const { pens, times } = wholeRuns.get(key) ?? (await question("pens", query));
  if (whole) wholeRuns.set(key, { pens, times });
  if (query.run !== run.run) return;
  drawn = { ...query, rows: pens.length };
  drawPens(sheet, document.querySelector(".pens"), pens, query.columns);
  say(fromLabel, times[0]);
  say(toLabel, times[1]);
  frame();
}

function look(wantedFromMs, wantedSpanMs = spanMs) {
  spanMs = within(Math.min(NARROWEST_MS, wholeMs()), wantedSpanMs, wholeMs());
  fromMs = within(run.from_ms, wantedFromMs, run.to_ms - spanMs);
  const whole = spanMs === wholeMs();
  const spent = {
    earlier: fromMs === run.from_ms, later: fromMs + spanMs >= run.to_ms, "zoom-in": spanMs <= NARROWEST_MS, "zoom-out": whole, whole,
  };
  for (const [id, is] of Object.entries(spent)) byId(id).ariaDisabled = is; // `disabled` would drop the focus
  say(spanLabel, t("rewind", "shown", { span: spanWords() }));
  frame();
  askPens(fetchPens);
}

function zoom(factor) {
  const toMs = within(NARROWEST_MS, spanMs / factor, wholeMs());
  look((inSight(cursorMs) ? cursorMs : fromMs + spanMs / 2) - toMs / 2, toMs);
}

export function placeCursor(atMs) {
  cursorMs = within(run.from_ms, atMs, run.to_ms);
  set(paper, "aria-valuenow", cursorMs);
  if (inSight(cursorMs)) frame();
  else look(cursorMs - spanMs / 2);
  return cursorMs;
}

export function showRun(given) {
  [run, drawn, cursorMs] = [given, null, given.from_ms];
  sheet.replaceChildren();
  set(paper, "aria-valuemin", run.from_ms);
  set(paper, "aria-valuemax", run.to_ms);
  look(run.from_ms, wholeMs());
}

export const redraw = () => run && look(fromMs);

/** Calls onMove(ms) when the visitor moves the cursor, and onStep(to) when they ask for a change. */
export function listen(onMove, onStep) {
  const move = (atMs) => onMove(placeCursor(atMs));
  function drag({ clientX, pointerId }) {
    const { left, width } = paper.getBoundingClientRect();
    if (paper.hasPointerCapture(pointerId)) move(fromMs + within(0, ((clientX - left) / width) * spanMs, spanMs));
  }
  paper.addEventListener("pointerdown", (event) => {
    paper.setPointerCapture(event.pointerId);
    if (event.pointerType !== "touch") drag(event); // a finger may be about to scroll the page
  });
  for (const name of ["pointermove", "pointerup"]) paper.addEventListener(name, drag);
  paper.addEventListener("keydown", (event) => {
    const nudge = (to, sign) => () => (event.shiftKey ? onStep(to) : move(cursorMs + sign * Math.ceil(spanMs / KEY_STEPS)));
    const action = {
      ArrowLeft: nudge("previous", -1), ArrowRight: nudge("next", 1),
      PageUp: () => move(cursorMs - spanMs), PageDown: () => move(cursorMs + spanMs),
      Home: () => move(run.from_ms), End: () => move(run.to_ms),
      "+": () => zoom(ZOOM), "=": () => zoom(ZOOM), "-": () => zoom(1 / ZOOM),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
  const buttons = {
    earlier: () => look(fromMs - spanMs / 2), later: () => look(fromMs + spanMs / 2),
    "zoom-in": () => zoom(ZOOM), "zoom-out": () => zoom(1 / ZOOM), whole: () => look(run.from_ms, wholeMs()),
  };
  for (const [id, click] of Object.entries(buttons)) byId(id).addEventListener("click", click);
  addEventListener("resize", redraw);
}
