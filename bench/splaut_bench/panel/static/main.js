// The live page's entry point. It passes each update from the server's feed to the views.
//
// A view is a module that exports any of these hooks:
//   setup(runSetup)      a run has begun, or the language has changed
//   draw(snapshot, run)  called about 20 times a second; feed.js describes `run`
//   showLost(reason)     the feed is "lost", or the firmware is "gone". The style sheet hides
//                        whatever has the class `live`, so most views need no such hook.
//
// The server forbids inline scripts and styles. Make elements with dom.js, so that names from files
// stay text. Markup names its texts in `data-text` and `data-label`, and ../words/ has them in each
// language.

import * as circuits from "./circuits/circuits.js";
import * as exhibit from "./exhibit/exhibit.js";
import { followFeed } from "./feed.js";
import { adoptDemoLanguage, startTranslating } from "./i18n.js";
import * as kiosk from "./kiosk/kiosk.js";
import * as scene from "./scene/scene.js";
import * as station from "./station/station.js";
import * as bell from "./views/bell.js";
import * as caption from "./views/caption.js";
import * as chart from "./views/chart.js";
import * as faults from "./views/faults.js";
import * as firmware from "./views/firmware.js";
import * as handles from "./views/handles.js";
import * as post from "./views/post.js";
import * as programme from "./views/programme.js";
import * as rack from "./views/rack.js";
import * as status from "./views/status.js";
import * as trains from "./views/trains.js";

/** The views of the demo, of its public display, and of each kind of running firmware. */
const VIEWS_BY_MODE = {
  demo: [
    station,
    status,
    scene,
    bell,
    rack,
    handles,
    chart,
    post,
    faults,
    trains,
    programme,
    caption,
    circuits,
    kiosk,
  ],
  public: [exhibit, scene, bell],
  crossing: [station, status, scene, bell, rack, handles, chart, firmware, circuits],
  station: [station, bell, firmware, circuits],
  post: [station, post, bell, firmware, circuits],
  none: [station, firmware],
  connecting: [status],
};
/** The body's `data-` attributes, by which the style sheets show and hide the cards. */
const pageFlags = document.body.dataset;

let currentRun;
let latestSnapshot; // null while the feed is lost
let lostReason;

/** Return the views of the page's present mode, such as the demo or the public view. */
function activeViews() {
  return VIEWS_BY_MODE[pageFlags.view ?? pageFlags.mode];
}

/** Give a run's setup to each active view that takes one. */
function setUpViews(runSetup) {
  for (const view of activeViews()) view.setup?.(runSetup);
}

/** Choose the views that suit a new run, and set them up. */
function beginRun(runSetup) {
  const isFirstRun = !currentRun;
  if (isFirstRun) adoptDemoLanguage(runSetup);
  pageFlags.mode = runSetup.firmware?.kind ?? "demo";
  if (isFirstRun && exhibit.wantsPublicView(runSetup)) pageFlags.view = "public";
  pageFlags.simple = Boolean(runSetup.simple_controller);
  setUpViews(runSetup);
}

/** Draw a snapshot in every view, after setting them up if it belongs to a new run. */
function showSnapshot(snapshot, run) {
  if (run !== currentRun) beginRun(run.setup);
  latestSnapshot = snapshot;
  currentRun = run;
  for (const view of activeViews()) view.draw?.(snapshot, run);
  // Unlike `remove`, this does not touch the attribute when the class is absent.
  document.body.classList.toggle("lost", false);
}

/** Stop showing anything as live, because the feed is "lost" or the firmware is "gone". */
function showLost(reason) {
  latestSnapshot = null;
  lostReason = reason;
  if (reason === "gone" && !currentRun) pageFlags.mode = "none";
  document.body.classList.add("lost");
  for (const button of document.querySelectorAll("main [aria-pressed], #rates button")) {
    button.ariaPressed = null;
  }
  for (const view of activeViews()) view.showLost?.(reason);
}

/** Draw again whatever the views now show, in the page's language. */
function translateViews() {
  if (currentRun) setUpViews(currentRun.setup);
  if (latestSnapshot) showSnapshot(latestSnapshot, currentRun);
  else if (lostReason) showLost(lostReason);
  else status.showConnecting();
}

startTranslating(translateViews);
followFeed(showSnapshot, showLost);
