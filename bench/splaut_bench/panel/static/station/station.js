// The station's view: its status bar, its track diagram and its desk of controls.
// It stands above the crossing whenever the run has a station.

import { byId, setAttribute, setText } from "../dom.js";
import { language, t } from "../i18n.js";
import { STATION_PREFIX } from "../names.js";
import { createCards } from "./cards.js";
import { buildDiagram } from "./diagram.js";
import { readStation, updateWidgets } from "./parts.js";
import { drawStationStatus, showStationStatus } from "./reasons.js";
import * as route from "./route.js";

const MIN_DIAGRAM_WIDTH = 600; // below this the diagram shrinks, rather than crowds

const diagram = byId("diagram");
const diagramCard = byId("yard");
const desk = byId("desk");
const toCrossingButton = byId("to-crossing");
const toStationButton = byId("to-station");

let station;
let builtForKey;
let latestReading;

/** Build the diagram again, at its card's present width. */
function fitDiagram() {
  if (!station) return;
  buildDiagram(diagram, station, Math.max(MIN_DIAGRAM_WIDTH, diagramCard.clientWidth));
  if (latestReading) updateWidgets(diagram, latestReading);
}

/** Scroll to a part of the page, and give the focus to the button that leads back. */
function jumpTo(destination, returnButton) {
  destination.scrollIntoView();
  returnButton.focus({ preventScroll: true });
}

new ResizeObserver(() => setTimeout(fitDiagram)).observe(diagramCard);
toCrossingButton.addEventListener("click", () => jumpTo(byId("stage"), toStationButton));
toStationButton.addEventListener("click", () => jumpTo(byId("top"), toCrossingButton));

/** Disable the controls whose inputs a running firmware does not let the page work. */
function disableUnworkableControls({ workable }) {
  for (const button of desk.querySelectorAll("[data-do]")) {
    button.disabled = !workable.includes(STATION_PREFIX + button.value);
  }
}

/** Build the run's station, or hide the view if it has none. */
export function setup(runSetup) {
  const { firmware, actions } = runSetup;
  station = runSetup.station;
  latestReading = null;
  byId("station").hidden = !station;
  toStationButton.hidden = !station;

  // A new run at the same station leaves the controls, and the focus, alone.
  const key = JSON.stringify([language, station, firmware]);
  if (key === builtForKey) return;
  builtForKey = key;
  const cards = station ? createCards(station, actions) : [];
  desk.replaceChildren(...cards);
  if (firmware) disableUnworkableControls(firmware);
  route.setup(runSetup);
  fitDiagram();
}

/** Show a snapshot on the desk, the diagram and the status bar. */
export function draw(snapshot) {
  if (!station) return;
  latestReading = readStation(snapshot);
  updateWidgets(desk, latestReading);
  updateWidgets(diagram, latestReading); // by itself, since a kiosk moves it out of #station
  route.draw(latestReading);
  drawStationStatus(station, latestReading);
  setAttribute(toCrossingButton, "data-road", snapshot.state);
  setText(byId("road-state"), t("state", snapshot.state));
}

/** Say in the status bar that the feed is lost, or that no firmware is running. */
export function showLost(reason) {
  const textGroup = reason === "gone" ? "sentence" : "station_sentence";
  showStationStatus("lost", t(textGroup, reason));
}
