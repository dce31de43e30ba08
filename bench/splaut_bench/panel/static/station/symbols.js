// The symbols of the track diagram. Each is created at a given place, and follows the snapshots.

import { setAttribute, svg } from "../dom.js";
import { t } from "../i18n.js";
import { trackCircuitLabel } from "../names.js";
import { bindData, bindText, bindUpdater } from "./parts.js";
import { pointsDetection } from "./points.js";

const DETECTION_MARKS = { normal: "N", reverse: "R", lost: "?", none: "" };
const SIGNAL_TO_TRACK = 33;
const SIDING_POINTS_SPACING = 90;

/** Create an SVG path of a CSS class. */
export function createPath(className, d) {
  return svg("path", { class: className, d });
}

/** Create an SVG group whose origin is at (x, y). */
function createGroupAt(x, y, attributes, ...children) {
  return svg("g", { ...attributes, transform: `translate(${x} ${y})` }, ...children);
}

/** Create a track circuit, which lights when it is occupied. `I.cb1` is labelled "cb1". */
export function createTrackCircuit(name, fromX, toX, y) {
  const width = Math.abs(toX - fromX) - 4;
  const label = trackCircuitLabel(name);
  const circuit = createGroupAt(
    (fromX + toX) / 2,
    y,
    { class: "circuit", "data-circuit": name },
    svg("rect", { x: -width / 2, y: -9, width, height: 18, rx: 3 }),
    svg("text", {}, label),
  );
  return bindData(circuit, "occupied", (reading) => !reading.input(name));
}

/**
 * Create a signal, with the numbers of its levers and the symbol of a train that waits at it.
 * It lies along the track, on the left of its trains. `direction` is 1 if they run right, or -1.
 */
export function createSignal(name, leverNumbers, x, trackY, direction) {
  const offsetY = direction * SIGNAL_TO_TRACK;
  const head = svg(
    "g",
    { transform: `scale(${direction} 1)` },
    createPath("post", "M0-7v14M0 0h14"),
    svg("circle", { cx: 24, r: 10 }),
    createPath("stop", "M24-6v12"),
    createPath("go", "M19 0h10M25-4.5l4.5 4.5-4.5 4.5"),
  );
  const label = svg("text", { class: `number end${direction}`, x: -direction * 4 }, leverNumbers);
  const waitingTrain = svg("path", {
    class: "waiting",
    transform: `translate(0 ${offsetY}) scale(${direction} 1)`,
    d: "M-34-8h24l8 8-8 8h-24z",
  });
  const signal = createGroupAt(
    x,
    trackY - offsetY,
    { class: "signal", "data-signal": name },
    head,
    label,
    waitingTrain,
  );
  bindData(signal, "clear", (reading) => reading.output(name));
  return bindData(signal, "waiting", (reading) => reading.isTrainWaitingAt(name));
}

/** Create a set of points. `sidingSide` is the side on which a siding leaves it, or 0 for none. */
export function createPoints(name, x, y, sidingSide) {
  const siding = sidingSide
    ? createPath("rail siding", `M0 0l${sidingSide * 16} 23h${sidingSide * 18}m0-6v12`)
    : "";
  const width = 32 + 10 * name.length;
  const plate = svg("rect", { x: -width / 2, y: -10, width, height: 20, rx: 10 });
  const label = bindText(svg("text"), (reading) =>
    `${name} ${DETECTION_MARKS[pointsDetection(name, reading)]}`.trim(),
  );
  const points = createGroupAt(x, y, { class: "points", "data-name": name }, siding, plate, label);
  return bindData(points, "detection", (reading) => pointsDetection(name, reading));
}

/** Create the elements of a separate length of track, for the points that no route passes over. */
export function createSidings(pointsNames, y) {
  const xOfIndex = (index) => SIDING_POINTS_SPACING * (index + 1 - pointsNames.length / 2);
  const startX = xOfIndex(-1);
  const lastPointsX = xOfIndex(pointsNames.length - 1);
  return [
    svg("text", { class: "label end1", x: startX + 30, y }, t("station", "sidings")),
    createPath("rail", `M${startX + 40} ${y}H${lastPointsX + 50}`),
    ...pointsNames.map((name, index) => createPoints(name, xOfIndex(index), y, 1)),
  ];
}

/** Create a zone of the overhead line, which is crossed out when it is dead. */
export function createZone(name, fromX, toX, y) {
  const isLive = (reading) => reading.output(`${name}.live`);
  const halfLength = (toX - fromX) / 2 - 4;
  const zone = createGroupAt(
    (fromX + toX) / 2,
    y,
    { class: "zone", "data-zone": name },
    createPath("", `M${-halfLength} 0H${halfLength}`),
    createPath("ends", `M${-halfLength} -4v8M${halfLength} -4v8`),
    bindText(svg("text", { y: -14 }), (reading) => (isLive(reading) ? name : `✕ ${name}`)),
  );
  return bindData(zone, "dead", (reading) => !isLive(reading));
}

/** Create one of the crossing's booms, which stands on the left (-1) or right (1) of the road. */
function createBoom(name, y, side) {
  const d = `M0 0h${-side * 22}`;
  const arm = svg("g", {}, createPath("pole", d), createPath("bands", d));
  bindUpdater(arm, ({ angles_deg }) => {
    setAttribute(arm, "data-unknown", !(name in angles_deg));
    setAttribute(arm, "transform", `rotate(${angles_deg[name] ?? 0})`);
  });
  return createGroupAt(side * 14, y, {}, arm);
}

/** Create the level crossing's road and booms, across the tracks between two heights. */
export function createRoad(x, topTrackY, bottomTrackY) {
  const topY = topTrackY - 32;
  const bottomY = bottomTrackY + 32;
  return createGroupAt(
    x,
    0,
    { class: "road" },
    createPath("tarmac", `M0 ${topY}V${bottomY}`),
    createBoom("b", topY + 5, -1),
    createBoom("a", bottomY - 5, 1),
  );
}

/** Create the break in a track which says that a length of line is left out. */
export function createLineBreak(x, y) {
  return createGroupAt(
    x,
    y,
    {},
    createPath("gap", "M-2 12l4-24"),
    createPath("rail", "M-6 9l3-18M3 9l3-18"),
  );
}
