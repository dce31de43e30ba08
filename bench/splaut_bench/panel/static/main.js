// Joins the feed to the views. A view is a module with any of:
//   setup(setup)         a run has begun, or the language has changed
//   draw(snapshot, run)  about 20 times a second
//   blank()              the feed is lost; whatever has the class `live` is hidden anyway

import { byId } from "./dom.js";
import { follow } from "./feed.js";
import { chooseLanguage, language, translateMarkup } from "./i18n.js";
import * as scene from "./scene/scene.js";
import * as station from "./station/station.js";
import * as bell from "./views/bell.js";
import * as chart from "./views/chart.js";
import * as faults from "./views/faults.js";
import * as handles from "./views/handles.js";
import * as post from "./views/post.js";
import * as programme from "./views/programme.js";
import * as rack from "./views/rack.js";
import * as status from "./views/status.js";
import * as trains from "./views/trains.js";

const VIEWS = [station, status, scene, bell, rack, handles, chart, post, faults, trains, programme];
const languageButtons = byId("languages").querySelectorAll("button");
let run, snapshot;

function tell(hook, ...news) {
  for (const view of VIEWS) view[hook]?.(...news);
}

function update(newSnapshot, newRun) {
  if (newRun !== run) tell("setup", newRun.setup);
  [snapshot, run] = [newSnapshot, newRun];
  tell("draw", snapshot, run);
  document.body.classList.toggle("lost", false);
}

function lose() {
  snapshot = null;
  document.body.classList.add("lost");
  for (const button of document.querySelectorAll("main [aria-pressed], #rates button")) {
    button.ariaPressed = null;
  }
  tell("blank");
}

function translate() {
  translateMarkup();
  for (const button of languageButtons) button.ariaPressed = button.value === language;
  if (run) tell("setup", run.setup);
  if (snapshot) update(snapshot, run);
  else if (snapshot === null) lose();
  else status.connecting();
}

for (const button of languageButtons) {
  button.addEventListener("click", () => {
    chooseLanguage(button.value);
    translate();
  });
}
translate();
follow(update, lose);
