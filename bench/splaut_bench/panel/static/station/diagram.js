// The illuminated track diagram. plan.js gives everything a row and a side, this module turns those
// into coordinates, and symbols.js draws each thing. x is 0 at the middle of the platforms.

import { setAttribute, svg } from "../dom.js";
import { capitalise, t, translateName } from "../i18n.js";
import { bindData, bindText } from "./parts.js";
import { planStation } from "./plan.js";
import {
  createLineBreak,
  createPath,
  createPoints,
  createRoad,
  createSidings,
  createSignal,
  createTrackCircuit,
  createZone,
} from "./symbols.js";

const TOP_MARGIN = 64;
const BOTTOM_MARGIN = 54;
const ROW_HEIGHT = 96;
const SIDINGS_HEIGHT = 44;
const WIRE_HEIGHT = 18;
const STACKED_POINTS_SPACING = 23;

// Distances from the middle, as fractions of the half width.
const PLATFORM_END = 0.22;
const LADDER_INNER_END = 0.35;
const LADDER_OUTER_END = 0.54;
const DEPARTURE_SIGNAL = 0.74;
const HOME_SIGNAL = 0.87;

// The crossing lies beyond the half width, clear of a train that waits at the home signal.
const LINE_BREAK_OVERHANG = 8;
const ROAD_OVERHANG = 44;
const CROSSED_LINE_OVERHANG = 66;

const LETTER_WIDTH = 11;
const SIGNAL_LENGTH = 44;

/** Return the y of a row's track. */
const rowY = (row) => TOP_MARGIN + row * ROW_HEIGHT;
/** Return the y of a row's overhead wire. */
const wireY = (row) => rowY(row) - WIRE_HEIGHT;

/** Return the SVG path of a horizontal line. */
const horizontalPath = (fromX, toX, y) => `M${fromX} ${y}H${toX}`;

/** Return one item for each value that `keyOf` gives. */
function uniqueBy(items, keyOf) {
  const itemsByKey = new Map(items.map((item) => [keyOf(item), item]));
  return [...itemsByKey.values()];
}

/** Divide the stretch from -halfLength to halfLength equally, giving each `{name, fromX, toX}`. */
function divideAmong(names, halfLength) {
  const boundaryX = (index) => halfLength * ((2 * index) / names.length - 1);
  return names.map((name, index) => ({ name, fromX: boundaryX(index), toX: boundaryX(index + 1) }));
}

/** Works out the coordinates of a station's diagram at one width, and creates its elements. */
class DiagramBuilder {
  #station;
  #plan;
  #halfWidth;
  #crossedTracks; // the tracks of the line that has the level crossing
  #bottomY;

  /** Lay out a station for a diagram of this width. */
  constructor(station, width) {
    this.#station = station;
    this.#plan = planStation(station);
    this.#halfWidth = width / 2;
    this.#crossedTracks = this.#plan.lineTracks.filter(
      ({ name }) => name === station.crossing?.line,
    );
    this.#bottomY = rowY(this.#plan.rowCount - 1) + BOTTOM_MARGIN;
  }

  /** Return the SVG `viewBox` that holds the whole diagram. */
  viewBox() {
    const leftX = this.#edgeX(-1);
    const sidingsHeight = this.#plan.sidingPoints.length ? SIDINGS_HEIGHT : 0;
    return `${leftX} 0 ${this.#edgeX(1) - leftX} ${this.#bottomY + sidingsHeight}`;
  }

  /** Create all of the diagram's elements, from the back to the front. */
  createElements() {
    const { platforms, lineTracks, routes, points, sidingPoints } = this.#plan;
    const wiredStraightRoutes = routes.filter(
      ({ lineTrack, row }) => lineTrack.electrified && lineTrack.row === row,
    );
    const routePerCircuit = uniqueBy(routes, ({ circuits }) => circuits[0]);
    const routePerSignal = uniqueBy(routes, ({ signal }) => signal);
    return [
      this.#crossedTracks.length ? this.#createRoad() : "",
      ...platforms.map((_, row) => createPath("rail", this.#platformPath(rowY(row)))),
      ...lineTracks.flatMap((lineTrack) => this.#createLineTrack(lineTrack)),
      ...wiredStraightRoutes.map((route) => this.#createLadderWire(route)),
      ...routes.map((route) => createPath("rail", this.#routePath(route))),
      ...routes.map((route) => this.#createRouteLight(route)),
      ...this.#crossedTracks.map((lineTrack) => this.#createLineBreak(lineTrack)),
      ...platforms.flatMap((name, row) => this.#createPlatformSymbols(name, row)),
      ...routePerCircuit.map((route) => this.#createEntryCircuit(route)),
      ...routePerSignal.map((route) => this.#createSignal(route)),
      ...points.map((placedPoints) => this.#createPoints(placedPoints)),
      ...(sidingPoints.length ? createSidings(sidingPoints, this.#bottomY + 8) : []),
    ];
  }

  /** Return the x that lies a fraction of the half width out from the middle, on one side. */
  #x(side, fraction) {
    return side * fraction * this.#halfWidth;
  }

  /** Return the x at which a line's ladder meets a row. */
  #forkX(lineTrack, row) {
    const ladderWidth = LADDER_OUTER_END - LADDER_INNER_END;
    const inwards = (ladderWidth * Math.abs(row - lineTrack.row)) / lineTrack.ladderRows;
    return this.#x(lineTrack.side, LADDER_OUTER_END - inwards);
  }

  /** Return the numbers of the levers that work a signal, such as "1/2". */
  #leverNumbers(signal) {
    const routes = this.#plan.routes.filter((route) => route.signal === signal);
    return routes.map(({ name }) => name).join("/");
  }

  /** Return how far a line must run beyond the half width, to fit its road and its labels. */
  #overhang(lineTrack) {
    const forRoad = this.#crossedTracks.includes(lineTrack) ? CROSSED_LINE_OVERHANG : 0;
    const nameWidth = LETTER_WIDTH * translateName(lineTrack.name).length;
    const forName = nameWidth + SIGNAL_LENGTH - (1 - DEPARTURE_SIGNAL) * this.#halfWidth;
    const numbersWidth = LETTER_WIDTH * this.#leverNumbers(`${lineTrack.name}.home`).length;
    const forNumbers = numbersWidth - (1 - HOME_SIGNAL) * this.#halfWidth;
    return Math.max(forRoad, forName, forNumbers);
  }

  /** Return the x of the diagram's left (-1) or right (1) edge. */
  #edgeX(side) {
    const lineTracks = this.#plan.lineTracks.filter((lineTrack) => lineTrack.side === side);
    const overhangs = lineTracks.map((lineTrack) => this.#overhang(lineTrack));
    return side * (this.#halfWidth + Math.max(0, ...overhangs));
  }

  /** Return the SVG path of a platform's track or wire, between the ladders. */
  #platformPath(y) {
    return horizontalPath(this.#x(-1, LADDER_INNER_END), this.#x(1, LADDER_INNER_END), y);
  }

  /** Return the SVG path of a route, from the middle of its platform to the diagram's edge. */
  #routePath({ lineTrack, row }) {
    const alongPlatform = `M0 ${rowY(row)}H${this.#forkX(lineTrack, row)}`;
    const alongLadder = `L${this.#x(lineTrack.side, LADDER_OUTER_END)} ${rowY(lineTrack.row)}`;
    return `${alongPlatform}${alongLadder}H${this.#edgeX(lineTrack.side)}`;
  }

  /** Create the level crossing's road, across the tracks of its line. */
  #createRoad() {
    const topTrack = this.#crossedTracks[0];
    const bottomTrack = this.#crossedTracks.at(-1);
    const x = topTrack.side * (this.#halfWidth + ROAD_OVERHANG);
    return createRoad(x, rowY(topTrack.row), rowY(bottomTrack.row));
  }

  /** Create the break in a line's track which says that a length of it is left out. */
  #createLineBreak({ side, row }) {
    return createLineBreak(side * (this.#halfWidth + LINE_BREAK_OVERHANG), rowY(row));
  }

  /** Create the elements of a line's track beyond its ladder: its rail, its wire and its name. */
  #createLineTrack(lineTrack) {
    const { name, side, row, electrified, bearsName } = lineTrack;
    const fromX = this.#x(side, LADDER_OUTER_END);
    const edgeX = this.#edgeX(side);
    const elements = [createPath("rail", horizontalPath(fromX, edgeX, rowY(row)))];
    if (electrified) {
      const d = horizontalPath(fromX, edgeX, wireY(row));
      elements.push(svg("path", { class: "catenary", "data-line": name, d }));
    }
    if (bearsName) {
      // The name goes on the side of the track that has no home signal.
      const clearance = this.#crossedTracks.includes(lineTrack) ? 46 : 31;
      const x = edgeX - side * 4;
      const y = rowY(row) - side * clearance;
      elements.push(svg("text", { class: `label end${side}`, x, y }, translateName(name)));
    }
    return elements;
  }

  /** Create the overhead wire past the ladder, for a route that runs straight to its platform. */
  #createLadderWire({ lineTrack, row }) {
    const fromX = this.#x(lineTrack.side, LADDER_INNER_END);
    const toX = this.#x(lineTrack.side, LADDER_OUTER_END);
    return createPath("catenary", horizontalPath(fromX, toX, wireY(row)));
  }

  /** Create the band of light that shows a route while it is set. */
  #createRouteLight(route) {
    const { name } = route;
    const light = svg("path", { class: "route", "data-route": name, d: this.#routePath(route) });
    return bindData(
      light,
      "set",
      (reading) => reading.output(`${name}.route_locked`) || reading.output(`${name}.reversed`),
    );
  }

  /** Create the elements of a platform's zones, or else of its plain wire if it has one. */
  #createPlatformWire(row) {
    const zoneNames = this.#plan.zones.filter((zone) => zone.row === row).map(({ name }) => name);
    if (zoneNames.length) {
      const zones = divideAmong(zoneNames, this.#x(1, LADDER_INNER_END));
      return zones.map(({ name, fromX, toX }) => createZone(name, fromX, toX, wireY(row)));
    }
    const isWired = this.#plan.routes.some(
      (route) => route.row === row && route.lineTrack.electrified,
    );
    return isWired ? [createPath("catenary", this.#platformPath(wireY(row)))] : [];
  }

  /** Create a platform's name, followed by the names of the shunting moves that are set on it. */
  #createPlatformLabel(platform, row) {
    const { shunts } = this.#station;
    const shuntNames = Object.keys(shunts).filter((name) => shunts[name].track === platform);
    return bindText(svg("text", { class: "label", y: rowY(row) + 24 }), (reading) => {
      const title = capitalise(t("station", "track", { name: platform }));
      const setShunts = shuntNames.filter((name) => reading.output(`${name}.reversed`));
      return [title, ...setShunts].join(" ⇄ ");
    });
  }

  /** Create the elements of a platform's wire, track circuits and label. */
  #createPlatformSymbols(platform, row) {
    const hasOneCircuit = this.#station.tracks[platform].circuits === 1;
    const circuitNames = hasOneCircuit
      ? [`${platform}.cb`]
      : [`${platform}.cb1`, `${platform}.cb2`];
    const circuits = divideAmong(circuitNames, this.#x(1, PLATFORM_END));
    return [
      ...this.#createPlatformWire(row),
      ...circuits.map(({ name, fromX, toX }) => createTrackCircuit(name, fromX, toX, rowY(row))),
      this.#createPlatformLabel(platform, row),
    ];
  }

  /** Create a route's first track circuit, between the departure signal and the home signal. */
  #createEntryCircuit({ circuits, lineTrack: { side, row } }) {
    const fromX = this.#x(side, DEPARTURE_SIGNAL);
    const toX = this.#x(side, HOME_SIGNAL);
    return createTrackCircuit(circuits[0], fromX, toX, rowY(row));
  }

  /** Create a route's home or departure signal. */
  #createSignal({ signal, move, lineTrack: { side, row } }) {
    const isArrival = move === "arrival";
    const x = this.#x(side, isArrival ? HOME_SIGNAL : DEPARTURE_SIGNAL);
    const direction = isArrival ? -side : side;
    return createSignal(signal, this.#leverNumbers(signal), x, rowY(row), direction);
  }

  /** Create a set of points that lies on a route. */
  #createPoints({ name, side, row, ladder, stackIndex, hasSiding }) {
    const x = ladder ? this.#forkX(ladder, row) : this.#x(side, LADDER_INNER_END);
    const y = rowY(row) + STACKED_POINTS_SPACING * stackIndex;
    return createPoints(name, x, y, hasSiding ? -side : 0);
  }
}

/** Fill an SVG element with a station's diagram, laid out for a width. */
export function buildDiagram(element, station, width) {
  const builder = new DiagramBuilder(station, width);
  setAttribute(element, "viewBox", builder.viewBox());
  element.replaceChildren(...builder.createElements());
}
