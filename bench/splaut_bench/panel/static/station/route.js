// One route's controls, in the order in which they are worked. The kiosk shows them on one screen.

import { byId, html, offer } from "../dom.js";
import { t } from "../i18n.js";
import { dangerButton, pointsParts, routeOf, trainButton } from "./cards.js";
import { ST, caption, control, flagged, key, leverDrawing, repaint, row } from "./parts.js";
import { leverState } from "./reasons.js";

const [choice, steps] = ["route-choice", "route-steps"].map(byId);
let station, holds;

function pointsRow(name, wanted) {
  const label = html("b", {}, name, html("small", {}, t("route", wanted)));
  const isReady = (now) => now.output(`${name}.D_${wanted}`);
  return row(flagged(label, "ready", isReady), ...pointsParts(name, holds, wanted).keys);
}

function lever(about) {
  const [name, kind] = about.split(".");
  const words = html("span", {}, t("route", kind), caption((now) => t("lever_state", leverState(about, now))));
  return flagged(control("hold", about, t("station_lever", kind, { name }), leverDrawing(), words), "state", (now) => leverState(about, now));
}

function build() {
  const name = choice.value, { signal, td } = station.report.conditions[name];
  const levers = ["consent", "cabin_consent", "lever"].map((kind) => `${name}.${kind}`).filter((about) => holds.includes(about));
  steps.replaceChildren(
    ...Object.entries(station.levers[name].points).map((each) => pointsRow(...each)),
    html("div", { class: "levers" }, ...levers.map(lever)),
    row(key("hold", `${name}.Tb`, name, "Tb"), td ? key("hold", `${td}.Td`, "", "Td") : "", trainButton(name), dangerButton(name, signal)));
}

choice.addEventListener("change", build);

export function setup(given) {
  station = given.station;
  if (!station || !given.kiosk) return;
  holds = given.actions.hold.map((name) => name.slice(ST.length));
  offer(choice, Object.entries(station.levers).map(([name, route]) => [name, `${name}: ${routeOf(route)}`]));
  if (choice.value) build();
}

export const draw = (now) => repaint(steps, now);
