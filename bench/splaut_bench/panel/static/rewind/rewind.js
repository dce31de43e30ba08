// The page of a recording. It asks the server for one moment at a time, and hands it to the views.

import * as circuits from "../circuits/circuits.js";
import { question, refuse } from "../commands.js";
import { byId, offer, say } from "../dom.js";
import { followLanguage, t } from "../i18n.js";
import * as rack from "../views/rack.js";
import * as words from "./moment.js";
import * as chart from "./chart.js";
import { complain, inTurn } from "./turns.js";

const INDEXING_RETRY_MS = 300;
const [runChoice, nameChoice] = ["run", "name"].map(byId);
const ask = inTurn();
let runs = [], setup, moment, wantedMs, traced, retry;

function show(now) {
  moment = now;
  for (const view of [words, rack, circuits]) view.draw(moment, moment);
  clearTimeout(retry);
  if (moment.no_circuits?.code === "indexing") retry = setTimeout(ask, INDEXING_RETRY_MS, refresh, { replaces: false });
}

async function refresh() {
  const { no_circuits, between_scans, t_ms, sequence } = moment;
  if (no_circuits?.code !== "indexing") return;
  show(await question("moment", { run: setup.run, ...(between_scans ? { t_ms } : { sequence }) }));
}

function moveTo(atMs) {
  [wantedMs, traced] = [atMs, null];
  ask(async () => {
    try {
      show(await question("moment", { run: setup.run, t_ms: atMs }));
      refuse("");
    } catch (error) {
      if (wantedMs === atMs) chart.placeCursor(moment.t_ms);
      throw error;
    }
  });
}

/** `to` is previous, next or last. A second press of last goes on to the change before. */
function step(to) {
  const name = to === "last" ? nameChoice.value : null;
  ask(async () => {
    const { sequence, between_scans } = moment;
    const query = name ? { to: traced === name ? "previous" : to, name, sequence }
      : { to, sequence: sequence + (to === "previous" && between_scans) };
    const found = await question("step", { run: setup.run, ...query });
    if (!found) return refuse(t("rewind", `no_${to}`, { name }));
    refuse(found.sequence === sequence && !between_scans ? t("rewind", "here", { name }) : "");
    traced = name;
    chart.placeCursor(found.t_ms);
    return show(found);
  }, { replaces: false });
}

async function openRun(span) {
  const { run } = span;
  const [newSetup, first] = await Promise.all([question("setup", { run }), question("moment", { run, sequence: 0 })])
    .finally(() => (runChoice.value = setup?.run ?? run));
  [setup, traced, runChoice.value] = [newSetup, null, run];
  document.querySelector("main").hidden = runChoice.hidden = false;
  offer(nameChoice, setup.names.map((name) => [name, name]));
  circuits.setup(setup);
  chart.showRun(span);
  chart.placeCursor(first.t_ms);
  show(first);
}

function translate() {
  offer(runChoice, runs.map((each) => [String(each.run), t("rewind", "run", each)]));
  if (!setup) return;
  circuits.setup(setup);
  chart.redraw();
  show(moment);
}

for (const to of ["previous", "next", "last"]) byId(to).addEventListener("click", () => step(to));
runChoice.addEventListener("change", () => {
  const span = runs[runChoice.selectedIndex];
  ask(() => openRun(span));
});
byId("circuits").addEventListener("choose", ({ detail: name }) => {
  if (setup.names.includes(name)) nameChoice.value = name;
});
chart.listen(moveTo, step);
followLanguage(translate);

question("runs").then((found) => {
  runs = found.runs;
  say(byId("file"), found.file);
  translate();
  return openRun(runs.at(-1));
}).catch(complain);
