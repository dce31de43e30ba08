// The lamp and the keys of a set of points, and the card that has them all.

import { html } from "../dom.js";
import { t } from "../i18n.js";
import { bindData, bindText, createBellLamp, createCard, createKey, createRow } from "./parts.js";

const POSITIONS = ["normal", "reverse"];

/** Return where points are detected: "normal", "reverse", "lost", or "none" if they never are. */
export function pointsDetection(name, reading) {
  if (!reading.hasOutput(`${name}.lamp`)) return "none";
  return POSITIONS.find((position) => reading.output(`${name}.D_${position}`)) ?? "lost";
}

/** Return the positions for which a set of points has a key, among all that a hand can hold. */
function keyedPositions(name, holdTargets) {
  return POSITIONS.filter((position) => holdTargets.includes(`${name}.key_${position}`));
}

/** Return whether points lie in a position, but their key for it has not been turned. */
function lacksKey(name, position, reading) {
  return reading.input(`${name}.${position}`) && !reading.input(`${name}.key_${position}`);
}

/** Create the pilot lamp that says where a set of points is detected, and whether it is locked. */
function createPointsLamp(name, holdTargets) {
  const positions = keyedPositions(name, holdTargets);
  const stateLabel = bindText(html("span"), (reading) => {
    const needsKey = positions.some((position) => lacksKey(name, position, reading));
    const detection = t("detection", needsKey ? "no_key" : pointsDetection(name, reading));
    return reading.output(`${name}.locked`) ? detection + t("station", "locked") : detection;
  });
  const lamp = html("span", { class: "pilot live" }, html("i"), stateLabel);
  return bindData(lamp, "lit", (reading) => reading.output(`${name}.lamp`));
}

/** Create the key for one position of some points, highlighted when it is the one to turn. */
function createPositionKey(name, position, routePosition) {
  const key = createKey({
    target: `${name}.key_${position}`,
    label: t("station", `key_${position}`),
    owner: name,
    latchedText: t("station", "turned"),
  });
  const suitsRoute = !routePosition || position === routePosition;
  return bindData(
    createRow(key),
    "wanted",
    (reading) => suitsRoute && lacksKey(name, position, reading),
  );
}

/** Create the key that throws, unlocks or trails a set of points. */
function createActionKey(action, name, label) {
  return createKey({ action, target: name, label, owner: name, latchedText: "✓" });
}

/**
 * Create the keys that set some points: one for each keyed position, and one that throws them.
 * If a route needs them in `routePosition`, the next key to work for that is highlighted.
 */
export function createPointsKeys(name, holdTargets, routePosition) {
  const positionKeys = keyedPositions(name, holdTargets).map((position) =>
    createPositionKey(name, position, routePosition),
  );
  const throwKey = createRow(createActionKey("throw", name, t("station", "throw")));
  bindData(
    throwKey,
    "wanted",
    (reading) => Boolean(routePosition) && reading.isInputOff(`${name}.${routePosition}`),
  );
  return [...positionKeys, throwKey];
}

/** Create the tile of one set of points, with its scheme, its lamp and all its keys. */
function createPointsTile(name, scheme, holdTargets) {
  const schemeLabel = html("small", {}, scheme === "none" ? "" : scheme);
  const heading = html("h3", {}, name, schemeLabel, createPointsLamp(name, holdTargets));
  const keys = createRow(
    ...createPointsKeys(name, holdTargets),
    createActionKey("unlock", name, t("station", "unlock")),
    createActionKey("trail", name, t("station", "trail")),
  );
  return html("div", { class: "tile", "data-points": name }, heading, keys);
}

/** Create the card of all the points, with the bell St and its key Ts, or "" if there are none. */
export function createPointsCard({ points }, holdTargets) {
  const tiles = Object.entries(points).map(([name, { scheme }]) =>
    createPointsTile(name, scheme, holdTargets),
  );
  if (!tiles.length) return "";

  const schemes = Object.values(points).map(({ scheme }) => scheme);
  const bellRow = createRow();
  if (schemes.some((scheme) => scheme !== "none")) {
    bellRow.append(createBellLamp("St", t("station", "st")));
  }
  if (holdTargets.includes("Ts")) {
    bellRow.append(createKey({ target: "Ts", label: t("station", "ts") }));
  }
  const card = createCard("points", ...tiles, bellRow);
  if (schemes.some((scheme) => scheme.startsWith("S.97"))) {
    card.append(html("p", { class: "hint" }, t("explained", "s97")));
  }
  return card;
}
