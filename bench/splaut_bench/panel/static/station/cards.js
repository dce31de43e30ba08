// The station's controls, on cards that group them as the staff had them.
// Any lever can be pulled: it is the rig that refuses. A card that a station lacks is "".

import { sendAction } from "../commands.js";
import { html, icon, setAttribute, setIcon } from "../dom.js";
import { capitalise, t, translateName } from "../i18n.js";
import { STATION_PREFIX, ownerOf } from "../names.js";
import {
  actionTargets,
  bindData,
  bindText,
  bindUpdater,
  createBellLamp,
  createCard,
  createKey,
  createLamp,
  createLatchButton,
  createLeverPicture,
  createRelayLamp,
  createRow,
  createStateLabel,
} from "./parts.js";
import { createPointsCard } from "./points.js";
import { describeLever, describeMissing, leverState } from "./reasons.js";

const createTile = (...children) => html("div", { class: "tile" }, ...children);
const createTileGrid = (tiles) => html("div", { class: "tiles" }, ...tiles);
const createExplanation = (textKey) => html("p", { class: "hint" }, t("explained", textKey));

/** Create a padlock that is open while the output `freeOutput` says that a lever is free. */
function createPadlock(freeOutput) {
  const padlock = html("span", { class: "bolt live" }, icon("locked"));
  return bindUpdater(padlock, (reading) =>
    setIcon(padlock, reading.output(freeOutput) ? "unlocked" : "locked"),
  );
}

/**
 * Create a lever's tile: its button, the `extras` that go with it, and what it is missing.
 * `lever` is an input such as `1.consent`. `freeOutput`, if it has one, works its padlock.
 */
function createLeverTile({ lever, purpose, freeOutput, extras = [] }) {
  const name = ownerOf(lever);
  const title = html("b", {}, translateName(name), freeOutput ? createPadlock(freeOutput) : "");
  const stateLabel = createStateLabel((reading) => t("lever_state", leverState(lever, reading)));
  const ariaLabel = `${capitalise(describeLever(lever))}, ${purpose}`;
  const button = createLatchButton(
    "hold",
    lever,
    ariaLabel,
    createLeverPicture(),
    html("span", {}, title, stateLabel),
    html("span", { class: "purpose" }, purpose),
  );

  const missingNote = html("p", { class: "why live", id: `why-${lever}` });
  bindText(missingNote, (reading) => capitalise(describeMissing(lever, reading)));
  setAttribute(button, "aria-describedby", missingNote.id);

  const tile = createTile(button, ...extras, missingNote);
  setAttribute(tile, "data-lever", lever);
  return bindData(tile, "state", (reading) => leverState(lever, reading));
}

/** Return a route as "from → to". */
export function describeRoute({ line, move, track }) {
  const ends = move === "arrival" ? [line, track] : [track, line];
  return ends.map(translateName).join(" → ");
}

/** Create the button that sends a train over a route. */
export function createTrainButton(routeName) {
  const label = t("station", "pass", { name: routeName });
  const attributes = { "data-do": "pass", value: routeName, "aria-label": label, title: label };
  const button = html("button", attributes, t("station", "train"));
  button.addEventListener("click", () => sendAction("pass", STATION_PREFIX + routeName));
  return button;
}

/** Create the button that has a train pass a route's signal at danger, shown while one waits. */
export function createPassAtDangerButton(routeName, signal) {
  const attributes = { class: "at-danger", "data-do": "pass-at-danger", value: routeName };
  const button = html("button", attributes, t("station", "pass_at_danger"));
  button.addEventListener("click", () => sendAction("pass-at-danger", STATION_PREFIX + routeName));
  return bindUpdater(button, (reading) =>
    button.toggleAttribute("hidden", !reading.isTrainWaitingAt(signal)),
  );
}

/** Create the emergency key Tb of a route's lever. */
export function createRouteTbKey(routeName) {
  return createKey({ target: `${routeName}.Tb`, label: "Tb", owner: routeName });
}

/** Create the key Td of one way into or out of the station. */
function createTdKey(way) {
  return createKey({ target: `${way}.Td`, label: `Td ${translateName(way)}` });
}

/** Create the lamp that says whether a consent has been given. */
function createConsentLamp(output) {
  return createLamp(output, "", "not_given", "given");
}

/** Create the card of the lever frame, with a lever, a Tb key and a train for each route. */
function createLeverFrameCard({ levers, report }) {
  const tiles = Object.entries(levers).map(([name, route]) => {
    const tile = createLeverTile({
      lever: `${name}.lever`,
      purpose: describeRoute(route),
      freeOutput: `${name}.free`,
      extras: [createRow(createRouteTbKey(name), createTrainButton(name))],
    });
    tile.append(createPassAtDangerButton(name, report.conditions[name].signal));
    return tile;
  });
  return createCard("frame", createTileGrid(tiles), createExplanation("tb"));
}

/** Create the card of the consents that the second cabin gives. */
function createOtherCabinCard({ levers, report }) {
  const tiles = report.cabin_tb_keys.map((name) => {
    const owner = t("station_lever", "cabin_consent", { name });
    const tbKey = createKey({ target: `${name}.cabin_Tb`, label: "Tb", owner });
    return createLeverTile({
      lever: `${name}.cabin_consent`,
      purpose: describeRoute(levers[name]),
      freeOutput: `${name}.cabin_free`,
      extras: [tbKey, createConsentLamp(`${name}.cabin_given`)],
    });
  });
  return tiles.length ? createCard("cabin", createTileGrid(tiles)) : "";
}

/** Create the dispatcher's card: consents, and Tb and Td keys. With one cabin it has only Td. */
function createDispatcherCard({ cabins, levers, report }) {
  if (cabins === "one") {
    if (!report.td_keys.length) return "";
    const tdKeys = report.td_keys.map(createTdKey);
    return createCard("dispatcher", createRow(...tdKeys), createExplanation("td"));
  }
  const consentTiles = Object.entries(levers).map(([name, route]) =>
    createLeverTile({
      lever: `${name}.consent`,
      purpose: describeRoute(route),
      freeOutput: `${name}.consent_free`,
      extras: [createConsentLamp(`${name}.consent_given`)],
    }),
  );
  const tbTiles = report.track_tb_keys.map((track) =>
    createTile(
      createKey({ target: `${track}.Tb`, label: `Tb ${track}` }),
      createRelayLamp(`${track}.CBT`, "CBT"),
    ),
  );
  const tdTiles = report.td_keys.map((way) =>
    createTile(createTdKey(way), createRelayLamp(`${way}.Td_relay`, "Td")),
  );
  return createCard(
    "dispatcher",
    createTileGrid(consentTiles),
    createTileGrid([...tbTiles, ...tdTiles]),
    createExplanation("td"),
  );
}

/** Create the tile of a line's block instrument: its handle, keys, relays, lamps and bell. */
function createBlockInstrumentTile(line, blockForm) {
  const lamps = html(
    "div",
    { class: "pilots" },
    createRelayLamp(`${line}.K`, "K"),
    createRelayLamp(`${line}.P`, "P"),
    createLamp(`${line}.block_free`, t("station", "free")),
    createLamp(`${line}.block_consent`, t("page", "consent")),
    createBellLamp(`${line}.block_bell`, t("lamp", "bell")),
  );
  const bellKey = createKey({
    target: `${line}.bell_key`,
    label: t("station", "bell_key"),
    owner: line,
  });
  const releaseKey = createKey({
    target: `${line}.block_release`,
    label: t("station", "block_release"),
    owner: line,
  });
  return createLeverTile({
    lever: `${line}.block_handle`,
    purpose: t("block_form", blockForm),
    extras: [bellKey, releaseKey, lamps],
  });
}

/** Create the card of the block instruments. */
function createBlocksCard({ lines }) {
  const tiles = [];
  for (const [line, { block }] of Object.entries(lines)) {
    if (block) tiles.push(createBlockInstrumentTile(line, block));
  }
  return tiles.length ? createCard("blocks", createTileGrid(tiles), createExplanation("k")) : "";
}

/** Create the tile of the key that isolates a zone of the overhead line, with the zone's lamp. */
function createZoneKeyTile(zone) {
  const button = createLatchButton(
    "take-key",
    zone,
    t("station", "zone_key", { zone }),
    html("span", {}, icon("key"), zone),
    html("small", { class: "state" }, t("station", "key_out")),
  );
  return createTile(button, createLamp(`${zone}.lamp`, ""));
}

/** Create the tile of a shunting move's lever. */
function createShuntTile(name, { track, direction, area }) {
  const movement = direction === "left" ? `← ${track}` : `${track} →`;
  return createLeverTile({
    lever: `${name}.lever`,
    purpose: `${movement}\n${translateName(area)}`,
    freeOutput: `${name}.free`,
  });
}

/** Create the row of each shunting area's F/Te key, and the relays Te. */
function createShuntingAreasRow(shunts) {
  const areas = new Set(Object.values(shunts).map(({ area }) => area));
  const row = createRow();
  for (const area of areas) {
    row.append(createKey({ target: `${area}.F_Te`, label: `F/Te ${translateName(area)}` }));
  }
  if (areas.size) {
    row.append(
      html("div", {}, createRelayLamp("left.Te", "Te ←"), createRelayLamp("right.Te", "Te →")),
    );
  }
  return row;
}

/** Create the card of the overhead line's zones, and of shunting. */
function createZonesCard({ zones, shunts }) {
  const shuntTiles = Object.entries(shunts).map(([name, shunt]) => createShuntTile(name, shunt));
  if (!zones.length && !shuntTiles.length) return "";
  return createCard(
    "zones",
    createRow(...zones.map(createZoneKeyTile)),
    createTileGrid(shuntTiles),
    createShuntingAreasRow(shunts),
  );
}

/** Create the card whose keys stand a vehicle on each detector. */
function createVehiclesCard(detectors) {
  const keys = detectors.map((name) =>
    createKey({
      action: "occupy",
      target: name,
      label: translateName(name),
      latchedText: t("station", "occupied"),
    }),
  );
  return createCard("vehicles", createTileGrid(keys));
}

/** Create all of a station's cards, in order. `actions` has the targets of each action. */
export function createCards(station, actions) {
  return [
    createPointsCard(station, actionTargets(actions, "hold")),
    createLeverFrameCard(station),
    createDispatcherCard(station),
    createOtherCabinCard(station),
    createBlocksCard(station),
    createZonesCard(station),
    createVehiclesCard(actionTargets(actions, "occupy")),
  ];
}
