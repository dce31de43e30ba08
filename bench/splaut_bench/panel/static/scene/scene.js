// The drawn crossing. Lamps follow each snapshot at once; trains and booms glide between them.

import { byId, say, set, svg } from "../dom.js";
import { t } from "../i18n.js";
import { drawCars } from "./cars.js";
import { drawLineside } from "./lineside.js";
import { drawMark } from "./mark.js";
import { drawRoadside } from "./roadside.js";
import { HEIGHT, mirror, scaleOf } from "./scale.js";
import { drawSpots, placeSpots } from "./touch.js";
import { drawRuler, drawTrack } from "./track.js";
import { drawTrain } from "./train.js";

const ROWS_Y = [[222], [184, 258], [168, 228, 288], [158, 207, 256, 305]]; // for each number of tracks
const RULER_BELOW = 52;
const GLIDE_MS = 45;
const UNSEEN_STEP = 0.6; // units or degrees; a slower thing needs no frames between snapshots
const stillness = matchMedia("(prefers-reduced-motion: reduce)");
const scene = byId("scene");
const cars = drawCars();
let isPublic, touchable, timeScale, lineside, mark, simulated, layouts, scale, tracks, sides, trains, shown, latest, frame, movedAtMs;

function trackY(track) {
  const names = Object.keys(layouts);
  return ROWS_Y[names.length - 1][names.indexOf(track)];
}

function build() {
  const { width, height } = scene.getBoundingClientRect();
  const halfWidth = Math.max(isPublic ? 400 : 330, (HEIGHT * width) / (height || 1) / 2);
  set(scene, "viewBox", `${-halfWidth} 0 ${2 * halfWidth} ${HEIGHT}`);
  scale = scaleOf(layouts, halfWidth, isPublic ? 1.35 : 1.06);
  const trackCount = Object.keys(layouts).length;
  sides = { a: drawRoadside("a", trackCount), b: drawRoadside("b", trackCount) };
  lineside = drawLineside(halfWidth, isPublic);
  mark = isPublic ? drawMark({ layouts, scale, trackY, lineside }) : null;
  const [far, between, near] = simulated ? cars.layers : ["", "", ""];
  tracks = Object.fromEntries(Object.entries(layouts).map(([name, layout]) =>
    [name, { ...drawTrack(name, layout, trackY(name), scale), lane: svg("g") }]));
  [trains, shown] = [new Map(), new Map()];
  scene.replaceChildren(
    far,
    sides.b.node,
    ...Object.values(tracks).flatMap(({ node, lane }) => [node, lane]),
    isPublic ? "" : drawRuler(trackY(Object.keys(layouts).at(-1)) + RULER_BELOW, scale),
    simulated ? lineside.node : "",
    between,
    sides.a.node,
    near,
    mark?.node ?? "",
    ...lineside.labels);
  placeSpots(scene, touchable, { trackCount, supplyAt: lineside.supplyAt });
}

new ResizeObserver(() => {
  if (!layouts) return;
  build();
  if (latest) draw(latest);
}).observe(byId("view"));

/** All that is known of a real barrier: what its limit switches say. */
function end(name) {
  const [up, down] = [latest.inputs[`${name}.up`], latest.inputs[`${name}.down`]];
  return up === down ? "unknown" : up ? "up" : "down";
}

function move(atMs) {
  const share = 1 - Math.exp(-Math.max(0, atMs - movedAtMs) / GLIDE_MS);
  const before = shown;
  let arrived = true;
  [shown, movedAtMs] = [new Map(), atMs];

  function glide(key, target) {
    const from = before.get(key) ?? target;
    // A Pi cannot draw frames between the snapshots as well.
    const jumps = isPublic || stillness.matches || Math.abs(target - from) < UNSEEN_STEP;
    const value = jumps ? target : from + (target - from) * share;
    arrived &&= value === target;
    shown.set(key, value);
    return value;
  }

  for (const [name, side] of Object.entries(sides)) {
    const angleDeg = latest.angles_deg[name];
    side.swing(angleDeg === undefined ? { up: 90, down: 0 }[end(name)] : glide(name, angleDeg));
  }
  for (const { number, track, nose_m, tail_m } of latest.trains) {
    const x = (part, m) => glide(`${part}${number}`, scale.x(m * mirror(track)));
    trains.get(number).place(x("nose", nose_m), x("tail", tail_m));
  }
  cancelAnimationFrame(frame);
  if (!arrived) frame = requestAnimationFrame(move);
}

function muster(running) {
  for (const [number, { node }] of trains) {
    if (running.some((train) => train.number === number)) continue;
    node.remove();
    trains.delete(number);
  }
  for (const { number, track } of running.filter((train) => !trains.has(train.number))) {
    trains.set(number, drawTrain(number, trackY(track), isPublic));
    tracks[track].lane.append(trains.get(number).node);
  }
}

export function setup(given) {
  blank();
  [layouts, simulated, isPublic] = [given.tracks, !given.firmware, document.body.dataset.view === "public"];
  [touchable, timeScale] = [simulated && given.role !== "visitor", given.site.scale.time];
  say(byId("detectors"), t("page", given.site.command === "pedals" ? "pedals" : "circuits"));
  build();
}

export function draw(snapshot) {
  latest = snapshot;
  for (const track of Object.values(tracks)) track.draw(snapshot);
  for (const side of Object.values(sides)) side.draw(snapshot);
  muster(snapshot.trains);
  move(performance.now());
  if (!simulated) {
    set(scene, "aria-label", t("page", "real_scene", { a: t("barrier", end("a")), b: t("barrier", end("b")) }));
    return;
  }
  cars.draw(snapshot, timeScale);
  lineside.draw(snapshot);
  mark?.draw(snapshot, touchable ? snapshot.exhibit : snapshot.exhibit.on_a_phone);
  drawSpots(snapshot);
  const [a, b] = [snapshot.angles_deg.a, snapshot.angles_deg.b].map(Math.round);
  set(scene, "aria-label", t("page", "scene", { a, b, trains: snapshot.trains.length }));
}

export function blank() {
  cancelAnimationFrame(frame);
  [latest, shown] = [null, new Map()];
}
