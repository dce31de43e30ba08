// The station, which stands above the crossing whenever the run has one.

import { byId, say, set } from "../dom.js";
import { language, t } from "../i18n.js";
import { cards } from "./cards.js";
import { drawDiagram } from "./diagram.js";
import { ST, reading, repaint } from "./parts.js";
import { show, sumUp } from "./reasons.js";
import * as route from "./route.js";

const NARROWEST = 600; // below this the diagram shrinks, rather than crowds
const [root, diagram, desk] = ["station", "diagram", "desk"].map(byId);
let station, builtFor, now;

function fit() {
  if (!station) return;
  drawDiagram(diagram, station, Math.max(NARROWEST, byId("yard").clientWidth));
  if (now) repaint(diagram, now);
}

new ResizeObserver(() => setTimeout(fit)).observe(byId("yard"));

for (const [from, to, top] of [["to-crossing", "to-station", "stage"], ["to-station", "to-crossing", "top"]]) {
  byId(from).addEventListener("click", () => {
    byId(top).scrollIntoView();
    byId(to).focus({ preventScroll: true });
  });
}

export function setup(given) {
  [station, now] = [given.station, null];
  root.hidden = byId("to-station").hidden = !station;
  // A new run at the same station leaves the controls, and the focus, alone.
  const wanted = JSON.stringify([language, station, given.firmware]);
  if (wanted === builtFor) return;
  builtFor = wanted;
  desk.replaceChildren(...(station ? cards(station, given.actions) : []));
  for (const button of given.firmware ? desk.querySelectorAll("[data-do]") : []) {
    button.disabled = !given.firmware.workable.includes(ST + button.value);
  }
  route.setup(given);
  fit();
}

export function draw(snapshot) {
  if (!station) return;
  now = reading(snapshot);
  for (const part of [desk, diagram]) repaint(part, now); // a kiosk moves the diagram elsewhere
  route.draw(now);
  sumUp(station, now);
  set(byId("to-crossing"), "data-road", now.state);
  say(byId("road-state"), t("state", now.state));
}

export const blank = (why) => show("lost", t(why === "gone" ? "sentence" : "station_sentence", why));
