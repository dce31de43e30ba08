// The entry point of a recording's page. There is no feed: it asks the server for one moment at a
// time (see ../../recording.py), and passes that to the views.

import * as circuits from "../circuits/circuits.js";
import { clearRefusal, fetchJson, showRefusal } from "../commands.js";
import { byId, setOptions, setText } from "../dom.js";
import { startTranslating, t } from "../i18n.js";
import * as rack from "../views/rack.js";
import * as chart from "./chart.js";
import * as momentView from "./moment.js";
import { RequestQueue, showRequestError } from "./queue.js";

const INDEXING_RETRY_MS = 300;

const runSelect = byId("run");
const signalSelect = byId("name");
const requests = new RequestQueue();

let runs = [];
let runSetup;
let shownMoment;
let requestedMs;
let tracedSignal; // the signal whose last change is shown, if that is how we came here
let indexingRetryTimer;

/** Return whether a moment's circuits are unlit only because the server is still replaying. */
function isStillIndexing(moment) {
  return moment.no_circuits?.code === "indexing";
}

/** Draw a moment in every view, and ask for it again shortly if its circuits are not ready. */
function showMoment(moment) {
  shownMoment = moment;
  momentView.draw(moment);
  rack.draw(moment);
  circuits.draw(moment, { currents: moment.currents });
  clearTimeout(indexingRetryTimer);
  if (isStillIndexing(moment)) {
    indexingRetryTimer = setTimeout(() => requests.append(reloadMoment), INDEXING_RETRY_MS);
  }
}

/** Fetch the shown moment again, if it still lacks its circuits. */
async function reloadMoment() {
  if (!isStillIndexing(shownMoment)) return;
  const { between_scans, t_ms, sequence } = shownMoment;
  const position = between_scans ? { t_ms } : { sequence };
  showMoment(await fetchJson("moment", { run: runSetup.run, ...position }));
}

/** Show the moment at a time. If it cannot be fetched, the cursor goes back. */
function goToTime(atMs) {
  requestedMs = atMs;
  tracedSignal = null;
  requests.replaceWaiting(async () => {
    try {
      showMoment(await fetchJson("moment", { run: runSetup.run, t_ms: atMs }));
      clearRefusal();
    } catch (error) {
      if (requestedMs === atMs) chart.placeCursor(shownMoment.t_ms);
      throw error;
    }
  });
}

/** Return the query for a step from the shown moment, to any change or to one of `signal`. */
function stepQuery(direction, signal) {
  const { sequence, between_scans } = shownMoment;
  if (signal) {
    // A second press of "last" goes on to the change before.
    return { to: tracedSignal === signal ? "previous" : direction, name: signal, sequence };
  }
  // Between two scans, the earlier one is itself a previous change.
  if (direction === "previous" && between_scans) return { to: direction, sequence: sequence + 1 };
  return { to: direction, sequence };
}

/** Show the "previous" or "next" change of anything, or the "last" of the selected signal. */
function goToChange(direction) {
  const signal = direction === "last" ? signalSelect.value : null;
  requests.append(async () => {
    const { sequence, between_scans } = shownMoment;
    const found = await fetchJson("step", { run: runSetup.run, ...stepQuery(direction, signal) });
    if (!found) {
      showRefusal(t("rewind", `no_${direction}`, { name: signal }));
      return;
    }
    const isAlreadyThere = found.sequence === sequence && !between_scans;
    if (isAlreadyThere) showRefusal(t("rewind", "here", { name: signal }));
    else clearRefusal();
    tracedSignal = signal;
    chart.placeCursor(found.t_ms);
    showMoment(found);
  });
}

/** Open one of `runs` at its first scan. If that fails, the list goes back to the open run. */
async function openRun(listedRun) {
  const { run } = listedRun;
  let firstMoment;
  try {
    [runSetup, firstMoment] = await Promise.all([
      fetchJson("setup", { run }),
      fetchJson("moment", { run, sequence: 0 }),
    ]);
  } finally {
    runSelect.value = runSetup?.run ?? run;
  }
  tracedSignal = null;
  runSelect.hidden = false;
  document.querySelector("main").hidden = false;
  setOptions(
    signalSelect,
    runSetup.names.map((name) => ({ value: name, label: name })),
  );
  circuits.setup(runSetup);
  chart.showRun(listedRun);
  chart.placeCursor(firstMoment.t_ms);
  showMoment(firstMoment);
}

/** Draw the list of runs, and whatever the views now show, in the page's language. */
function translateViews() {
  const options = runs.map((listed) => ({
    value: String(listed.run),
    label: t("rewind", "run", listed),
  }));
  setOptions(runSelect, options);
  if (!runSetup) return;
  circuits.setup(runSetup);
  chart.redraw();
  showMoment(shownMoment);
}

/** Fetch the recording's list of runs, and open the latest. */
async function openRecording() {
  const recording = await fetchJson("runs");
  runs = recording.runs;
  setText(byId("file"), recording.file);
  translateViews();
  await openRun(runs.at(-1));
}

for (const direction of ["previous", "next", "last"]) {
  byId(direction).addEventListener("click", () => goToChange(direction));
}
runSelect.addEventListener("change", () => {
  const listedRun = runs[runSelect.selectedIndex];
  requests.replaceWaiting(() => openRun(listedRun));
});
byId("circuits").addEventListener("choose", ({ detail: name }) => {
  if (runSetup.names.includes(name)) signalSelect.value = name;
});
chart.connectControls(goToTime, goToChange);
startTranslating(translateViews);
openRecording().catch(showRequestError);
