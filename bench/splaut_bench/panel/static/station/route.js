// The kiosk's route card: one route's controls on one screen, in the order of working.

import { byId, html, setOptions } from "../dom.js";
import { t } from "../i18n.js";
import {
  createPassAtDangerButton,
  createRouteTbKey,
  createTrainButton,
  describeRoute,
} from "./cards.js";
import {
  actionTargets,
  bindData,
  createKey,
  createLatchButton,
  createLeverPicture,
  createRow,
  createStateLabel,
  updateWidgets,
} from "./parts.js";
import { createPointsKeys } from "./points.js";
import { leverState } from "./reasons.js";

const LEVER_KINDS_IN_ORDER = ["consent", "cabin_consent", "lever"];

const routeSelect = byId("route-choice");
const controls = byId("route-steps");

let station;
let holdTargets;

/** Create the row of keys that put a set of points in the position that the route needs. */
function createPointsRow(name, position) {
  const label = html("b", {}, name, html("small", {}, t("route", position)));
  bindData(label, "ready", (reading) => reading.output(`${name}.D_${position}`));
  return createRow(label, ...createPointsKeys(name, holdTargets, position));
}

/** Create the button for one of a route's levers, of a kind such as "consent". */
function createLeverButton(routeName, kind) {
  const lever = `${routeName}.${kind}`;
  const stateLabel = createStateLabel((reading) => t("lever_state", leverState(lever, reading)));
  const label = html("span", {}, t("route", kind), stateLabel);
  const ariaLabel = t("station_lever", kind, { name: routeName });
  const button = createLatchButton("hold", lever, ariaLabel, createLeverPicture(), label);
  return bindData(button, "state", (reading) => leverState(lever, reading));
}

/** Build the selected route's controls: its points, then its levers, then its keys and train. */
function buildControls() {
  const routeName = routeSelect.value;
  const { points } = station.levers[routeName];
  const { signal, td } = station.report.conditions[routeName];
  const pointsRows = Object.entries(points).map(([name, position]) =>
    createPointsRow(name, position),
  );
  const leverKinds = LEVER_KINDS_IN_ORDER.filter((kind) =>
    holdTargets.includes(`${routeName}.${kind}`),
  );
  const leverButtons = leverKinds.map((kind) => createLeverButton(routeName, kind));
  const keysRow = createRow(
    createRouteTbKey(routeName),
    td ? createKey({ target: `${td}.Td`, label: "Td" }) : "",
    createTrainButton(routeName),
    createPassAtDangerButton(routeName, signal),
  );
  controls.replaceChildren(
    ...pointsRows,
    html("div", { class: "levers" }, ...leverButtons),
    keysRow,
  );
}

routeSelect.addEventListener("change", buildControls);

/** In a kiosk that shows a station, list its routes and build the selected one's controls. */
export function setup(runSetup) {
  station = runSetup.station;
  if (!station || !runSetup.kiosk) return;
  holdTargets = actionTargets(runSetup.actions, "hold");
  const options = Object.entries(station.levers).map(([name, route]) => ({
    value: name,
    label: `${name}: ${describeRoute(route)}`,
  }));
  setOptions(routeSelect, options);
  if (routeSelect.value) buildControls();
}

/** Show a reading on the route's controls. */
export function draw(reading) {
  updateWidgets(controls, reading);
}
