// The illuminated track diagram.

import { set, svg } from "../dom.js";
import { capital, t } from "../i18n.js";
import { detection } from "./cards.js";
import { caption, flagged, painted } from "./parts.js";
import { planOf } from "./plan.js";

const [TOP, ROW, BOTTOM, WIRE] = [60, 88, 54, 18];
// Shares of the half width, from the middle outwards.
const [PLATFORM, INNER_FORK, OUTER_FORK, THROAT, HOME, ROAD] = [0.22, 0.4, 0.53, 0.71, 0.85, 0.93];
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
    svg("text", { class: `number end${way}`, x: -way * 4 }, levers.join("/")),
    svg("path", { class: "waiting", transform: `translate(0 ${way * 33}) scale(${way} 1)`, d: "M-34-8h24l8 8-8 8h-24z" }));
  return painted(node, (now) => {
    set(node, "data-clear", now.output(name));
    set(node, "data-waiting", Boolean(now.railway?.waiting.includes(name)));
  });
}

function points({ name, side, row, atLine, before }, half) {
  const width = 32 + 9 * name.length;
  const x = atLine ? OUTER_FORK * half + width / 2 : INNER_FORK * half - width / 2;
  const words = caption((now) => `${name} ${MARKS[detection(name, now)]}`.trim(), svg("text"));
  const node = group({ class: "points", "data-name": name }, side * x, y(row) + 21 * before, pill(width), words);
  return flagged(node, "detection", (now) => detection(name, now));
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
const lineName = ({ name, side, row }, crossed, half) =>
  svg("text", { class: `label end${side}`, x: side * (half - 6), y: y(row) - side * (crossed ? 44 : 29) }, crossed ? `${name} · PL` : name);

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
  const way = ({ line: { side, row: lineRow }, row }) =>
    `M0 ${y(row)}H${side * INNER_FORK * half}L${side * OUTER_FORK * half} ${y(lineRow)}H${side * half}`;
  const outwards = ({ side, row }, above = 0) => `M${side * OUTER_FORK * half} ${y(row) - above}H${side * half}`;
  const once = (key) => [...new Map(plan.routes.map((route) => [key(route), route])).values()];
  const crossed = plan.lines.filter(({ name }) => name === station.crossing?.line);

  set(node, "viewBox", `${-half} 0 ${width} ${y(plan.rows - 1) + BOTTOM}`);
  node.replaceChildren(
    crossed.length ? road(crossed.map(({ row }) => row), crossed[0].side * ROAD * half) : "",
    ...plan.platforms.map((_, row) => path("rail", `M${-INNER_FORK * half} ${y(row)}H${INNER_FORK * half}`)),
    ...plan.lines.flatMap((line) => [
      path("rail", outwards(line)),
      line.electrified ? svg("path", { class: "catenary", "data-line": line.name, d: outwards(line, WIRE) }) : "",
      line.named ? lineName(line, crossed.includes(line), half) : "",
    ]),
    ...plan.routes.filter(({ line, row }) => line.electrified && line.row === row).map(({ line: { side }, row }) =>
      path("catenary", `M${side * INNER_FORK * half} ${y(row) - WIRE}H${side * OUTER_FORK * half}`)),
    ...plan.routes.map((route) => path("rail", way(route))),
    ...plan.routes.map((route) =>
      flagged(svg("path", { class: "route", "data-route": route.name, d: way(route) }), "set", (now) => now.output(`${route.name}.route_locked`) || now.output(`${route.name}.reversed`))),
    ...plan.platforms.flatMap((name) => platform(station, plan, name, half)),
    ...once(({ circuits }) => circuits[0]).map(({ circuits, line }) =>
      circuit(circuits[0], line.side * THROAT * half, line.side * HOME * half, line.row)),
    ...once((route) => route.signal).map(({ signal: name, move, line: { side, row } }) => {
      const levers = plan.routes.filter((route) => route.signal === name).map((route) => route.name);
      return move === "arrival" ? signal(name, levers, side * HOME * half, row, -side) : signal(name, levers, side * (THROAT * half - 36), row, side);
    }),
    ...plan.points.map((each) => points(each, half)));
}
