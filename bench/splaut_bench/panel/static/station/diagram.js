// The illuminated track diagram.

import { set, svg } from "../dom.js";
import { capital, labelOf, t } from "../i18n.js";
import { detection } from "./cards.js";
import { caption, flagged, painted } from "./parts.js";
import { planOf } from "./plan.js";

const [TOP, ROW, BOTTOM, WIRE, SIDINGS_ROW] = [64, 96, 54, 18, 44];
// Shares of the half width, from the middle outwards.
const [PLATFORM, INNER_FORK, OUTER_FORK, THROAT, HOME] = [0.22, 0.35, 0.54, 0.74, 0.87];
// The crossing lies beyond the diagram's end, clear of a train that waits at the home signal.
const [GAP_BEYOND, ROAD_BEYOND, ROAD_ROOM] = [8, 44, 66];
const [LETTER, SIGNAL_LENGTH] = [11, 44];
const MARKS = { normal: "N", reverse: "R", lost: "?", none: "" };
const y = (row) => TOP + row * ROW;
const path = (kind, d) => svg("path", { class: kind, d });
const group = (attributes, x, atY, ...children) => svg("g", { ...attributes, transform: `translate(${x} ${atY})` }, ...children);
const pill = (width) => svg("rect", { x: -width / 2, y: -10, width, height: 20, rx: 10 });

function circuit(name, from, to, row) {
  const width = Math.abs(to - from) - 4;
  const node = group({ class: "circuit", "data-circuit": name }, (from + to) / 2, y(row),
    svg("rect", { x: -width / 2, y: -9, width, height: 18, rx: 3 }), svg("text", {}, name.split(".")[1].split("_")[0]));
  return flagged(node, "occupied", (now) => !now.input(name));
}

/** It lies along the track, to the left of the trains that it faces. `way` is 1 if they run right. */
function signal(name, levers, x, row, way) {
  const node = group({ class: "signal", "data-signal": name }, x, y(row) - way * 33,
    svg("g", { transform: `scale(${way} 1)` },
      path("post", "M0-7v14M0 0h14"), svg("circle", { cx: 24, r: 10 }),
      path("stop", "M24-6v12"), path("go", "M19 0h10M25-4.5l4.5 4.5-4.5 4.5")),
    svg("text", { class: `number end${way}`, x: -way * 4 }, levers),
    svg("path", { class: "waiting", transform: `translate(0 ${way * 33}) scale(${way} 1)`, d: "M-34-8h24l8 8-8 8h-24z" }));
  return painted(node, (now) => {
    set(node, "data-clear", now.output(name));
    set(node, "data-waiting", Boolean(now.railway?.waiting.includes(name)));
  });
}

/** Where a line's ladder meets a row, as a distance from the middle. */
const forkAt = ({ row: lineRow, span }, row, half) => half * (OUTER_FORK - ((OUTER_FORK - INNER_FORK) * Math.abs(row - lineRow)) / span);

/** `way` is the side on which a siding leaves it, or 0. */
function points(name, x, atY, way) {
  const words = caption((now) => `${name} ${MARKS[detection(name, now)]}`.trim(), svg("text"));
  const siding = way ? path("rail siding", `M0 0l${way * 16} 23h${way * 18}m0-6v12`) : "";
  const node = group({ class: "points", "data-name": name }, x, atY, siding, pill(32 + 10 * name.length), words);
  return flagged(node, "detection", (now) => detection(name, now));
}

const pointsOnARoute = ({ name, side, row, line, before, hasSiding }, half) =>
  points(name, side * (line ? forkAt(line, row, half) : INNER_FORK * half), y(row) + 23 * before, hasSiding && -side);

/** Points that no route passes over. */
function sidings(names, atY) {
  const x = (n) => 90 * (n + 1 - names.length / 2);
  return [
    svg("text", { class: "label end1", x: x(-1) + 30, y: atY }, t("station", "sidings")),
    path("rail", `M${x(-1) + 40} ${atY}H${x(names.length - 1) + 50}`),
    ...names.map((name, n) => points(name, x(n), atY, 1)),
  ];
}

function zone(name, from, to, row) {
  const words = caption((now) => (now.output(`${name}.live`) ? name : `✕ ${name}`), svg("text", { y: -14 }));
  const reach = (to - from) / 2 - 4;
  const node = group({ class: "zone", "data-zone": name }, (from + to) / 2, y(row) - WIRE,
    path("", `M${-reach} 0H${reach}`), path("ends", `M${-reach} -4v8M${reach} -4v8`), words);
  return flagged(node, "dead", (now) => !now.output(`${name}.live`));
}

function road(rows, x) {
  const [top, bottom] = [y(rows[0]) - 32, y(rows.at(-1)) + 32];
  const boom = (name, atY, way) => {
    const arm = svg("g", {}, path("pole", `M0 0h${-way * 22}`), path("bands", `M0 0h${-way * 22}`));
    return group({}, way * 14, atY, painted(arm, ({ angles_deg }) => {
      set(arm, "data-unknown", !(name in angles_deg));
      set(arm, "transform", `rotate(${angles_deg[name] ?? 0})`);
    }));
  };
  return group({ class: "road" }, x, 0,
    path("tarmac", `M0 ${top}V${bottom}`), boom("b", top + 5, -1), boom("a", bottom - 5, 1));
}

/** On the side of the line that has no home signal. */
const lineName = ({ name, side, row }, crossed, edge) =>
  svg("text", { class: `label end${side}`, x: edge - side * 4, y: y(row) - side * (crossed ? 46 : 31) }, labelOf(name));

/** It says that a length of line is left out. */
const gap = (row, x) => group({}, x, y(row), path("gap", "M-2 12l4-24"), path("rail", "M-6 9l3-18M3 9l3-18"));

function platform(station, plan, name, half) {
  const row = plan.platforms.indexOf(name);
  const shares = (items, reach, draw) => items.map((item, n) =>
    draw(item, ...[n, n + 1].map((edge) => reach * half * ((2 * edge) / items.length - 1)), row));
  const circuits = station.tracks[name].circuits === 1 ? [`${name}.cb`] : [`${name}.cb1`, `${name}.cb2`];
  const zones = plan.zones.filter((each) => each.row === row).map((each) => each.name);
  const wired = !zones.length && plan.routes.some((route) => route.row === row && route.line.electrified);
  const shunts = Object.keys(station.shunts).filter((move) => station.shunts[move].track === name);
  const label = (now) => [capital(t("station", "track", { name })), ...shunts.filter((move) => now.output(`${move}.reversed`))];
  return [
    wired ? path("catenary", `M${-INNER_FORK * half} ${y(row) - WIRE}H${INNER_FORK * half}`) : "",
    ...shares(zones, INNER_FORK, zone), ...shares(circuits, PLATFORM, circuit),
    caption((now) => label(now).join(" ⇄ "), svg("text", { class: "label", y: y(row) + 24 })),
  ];
}

export function drawDiagram(node, station, width) {
  const plan = planOf(station), half = width / 2;
  const crossed = plan.lines.filter(({ name }) => name === station.crossing?.line);
  const leversAt = (name) => plan.routes.filter((route) => route.signal === name).map((route) => route.name).join("/");
  const roomFor = (line) => Math.max(
    crossed.includes(line) ? ROAD_ROOM : 0,
    LETTER * labelOf(line.name).length + SIGNAL_LENGTH - (1 - THROAT) * half,
    LETTER * leversAt(`${line.name}.home`).length - (1 - HOME) * half);
  const edge = (side) => side * (half + Math.max(0, ...plan.lines.filter((line) => line.side === side).map(roomFor)));
  const way = ({ line, row }) =>
    `M0 ${y(row)}H${line.side * forkAt(line, row, half)}L${line.side * OUTER_FORK * half} ${y(line.row)}H${edge(line.side)}`;
  const outwards = ({ side, row }, above = 0) => `M${side * OUTER_FORK * half} ${y(row) - above}H${edge(side)}`;
  const once = (key) => [...new Map(plan.routes.map((route) => [key(route), route])).values()];
  const bottom = y(plan.rows - 1) + BOTTOM, hasSidings = plan.sidingPoints.length > 0;

  set(node, "viewBox", `${edge(-1)} 0 ${edge(1) - edge(-1)} ${bottom + (hasSidings ? SIDINGS_ROW : 0)}`);
  node.replaceChildren(
    crossed.length ? road(crossed.map(({ row }) => row), crossed[0].side * (half + ROAD_BEYOND)) : "",
    ...plan.platforms.map((_, row) => path("rail", `M${-INNER_FORK * half} ${y(row)}H${INNER_FORK * half}`)),
    ...plan.lines.flatMap((line) => [
      path("rail", outwards(line)),
      line.electrified ? svg("path", { class: "catenary", "data-line": line.name, d: outwards(line, WIRE) }) : "",
      line.named ? lineName(line, crossed.includes(line), edge(line.side)) : "",
    ]),
    ...plan.routes.filter(({ line, row }) => line.electrified && line.row === row).map(({ line: { side }, row }) =>
      path("catenary", `M${side * INNER_FORK * half} ${y(row) - WIRE}H${side * OUTER_FORK * half}`)),
    ...plan.routes.map((route) => path("rail", way(route))),
    ...plan.routes.map((route) =>
      flagged(svg("path", { class: "route", "data-route": route.name, d: way(route) }), "set", (now) => now.output(`${route.name}.route_locked`) || now.output(`${route.name}.reversed`))),
    ...crossed.map(({ side, row }) => gap(row, side * (half + GAP_BEYOND))),
    ...plan.platforms.flatMap((name) => platform(station, plan, name, half)),
    ...once(({ circuits }) => circuits[0]).map(({ circuits, line }) =>
      circuit(circuits[0], line.side * THROAT * half, line.side * HOME * half, line.row)),
    ...once((route) => route.signal).map(({ signal: name, move, line: { side, row } }) => {
      const levers = leversAt(name);
      return move === "arrival" ? signal(name, levers, side * HOME * half, row, -side) : signal(name, levers, side * THROAT * half, row, side);
    }),
    ...plan.points.map((each) => pointsOnARoute(each, half)),
    ...(hasSidings ? sidings(plan.sidingPoints, bottom + 8) : []));
}
