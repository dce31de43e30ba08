// The picture of the crossing, put together from the other modules of this folder.
//
// The scene is an SVG of fixed height, as wide as the screen allows, and is built again for each
// run and each resize. Lamps follow each snapshot at once. Trains and booms glide towards their
// places in the latest snapshot, in animation frames between one snapshot and the next.

import { byId, setAttribute, setText } from "../dom.js";
import { t } from "../i18n.js";
import { Traffic } from "./cars.js";
import { Lineside } from "./lineside.js";
import { SubjectMark } from "./mark.js";
import { Roadside } from "./roadside.js";
import { SCENE_HEIGHT, createScale } from "./scale.js";
import { drawSpots, setUpSpots } from "./touch.js";
import { Track, createRuler } from "./track.js";
import { Train } from "./train.js";

/** The y of each track, for each number of tracks. */
const TRACK_YS = { 1: [222], 2: [184, 258], 3: [168, 228, 288], 4: [158, 207, 256, 305] };
const RULER_BELOW_TRACKS = 52;
const EXPERT_FRAMING = { minHalfWidth: 330, extent: 1.06 };
const PUBLIC_FRAMING = { minHalfWidth: 400, extent: 1.35 };
const GLIDE_TIME_CONSTANT_MS = 45;
const MIN_GLIDE = 0.6; // units or degrees; a slower thing needs no frames between snapshots
const BOOM_END_ANGLES_DEG = { up: 90, down: 0 };

const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");
const scene = byId("scene");
const traffic = new Traffic();

// Fixed for a run.
let layouts;
let yByTrack;
let timeScale;
let isSimulated; // false for a running firmware
let isPublic;
let isTouchable;

// Made by `buildScene`.
let scale;
let tracksByName;
let trainsByNumber;
let roadsides;
let lineside;
let subjectMark;

// The state of the animation.
let latestSnapshot;
let drawnPositions = new Map(); // of each boom, and of each end of each train
let lastFrameMs;
let frameRequest;

/** Return the y of each track, by name. */
function placeTracks(trackNames) {
  const ys = TRACK_YS[trackNames.length];
  return Object.fromEntries(trackNames.map((name, index) => [name, ys[index]]));
}

/** Return the scene's parts in the order in which they are painted, from the back to the front. */
function partsFromBackToFront() {
  const parts = [];
  if (isSimulated) parts.push(traffic.farLayer);
  parts.push(roadsides.b.node);
  for (const track of tracksByName.values()) parts.push(track.node, track.trainLayer);
  if (!isPublic) {
    const nearestTrackY = Math.max(...Object.values(yByTrack));
    parts.push(createRuler(nearestTrackY + RULER_BELOW_TRACKS, scale));
  }
  if (isSimulated) parts.push(lineside.node, traffic.middleLayer);
  parts.push(roadsides.a.node);
  if (isSimulated) parts.push(traffic.nearLayer);
  if (subjectMark) parts.push(subjectMark.node);
  parts.push(...lineside.labels);
  return parts;
}

/** Build the whole scene, with no trains, to fit the room that it now has. */
function buildScene() {
  const { minHalfWidth, extent } = isPublic ? PUBLIC_FRAMING : EXPERT_FRAMING;
  const box = scene.getBoundingClientRect();
  const heightPx = box.height > 0 ? box.height : 1;
  const halfWidth = Math.max(minHalfWidth, (SCENE_HEIGHT * box.width) / heightPx / 2);
  setAttribute(scene, "viewBox", `${-halfWidth} 0 ${2 * halfWidth} ${SCENE_HEIGHT}`);
  scale = createScale(layouts, halfWidth, extent);

  tracksByName = new Map();
  for (const [name, layout] of Object.entries(layouts)) {
    tracksByName.set(name, new Track(name, layout, yByTrack[name], scale));
  }
  const trackCount = tracksByName.size;
  roadsides = { a: new Roadside("a", trackCount), b: new Roadside("b", trackCount) };
  lineside = new Lineside(halfWidth, isPublic);
  subjectMark = isPublic ? new SubjectMark(layouts, scale, yByTrack, lineside) : null;
  trainsByNumber = new Map();
  drawnPositions = new Map();
  scene.replaceChildren(...partsFromBackToFront());
  setUpSpots(scene, isTouchable, { trackCount, supplyCentre: lineside.supplyCentre });
}

new ResizeObserver(() => {
  if (!layouts) return;
  buildScene();
  if (latestSnapshot) draw(latestSnapshot);
}).observe(byId("view"));

/** Return a real barrier's position, known only by its limit switches: up, down or unknown. */
function limitSwitchPosition({ inputs }, side) {
  const isUp = inputs[`${side}.up`];
  const isDown = inputs[`${side}.down`];
  if (isUp === isDown) return "unknown";
  return isUp ? "up" : "down";
}

/** Move the booms and trains one frame towards the latest snapshot, and go on until they arrive. */
function animateFrame(frameMs) {
  const elapsedMs = Math.max(0, frameMs - lastFrameMs);
  const fraction = 1 - Math.exp(-elapsedMs / GLIDE_TIME_CONSTANT_MS);
  const previousPositions = drawnPositions;
  drawnPositions = new Map();
  lastFrameMs = frameMs;
  let haveAllArrived = true;

  /** Return where to draw the thing called `key` in this frame, on its way to `target`. */
  function glide(key, target) {
    const from = previousPositions.get(key) ?? target;
    // The public view never glides: a Pi cannot draw frames between the snapshots as well.
    const jumps = isPublic || reducedMotion.matches || Math.abs(target - from) < MIN_GLIDE;
    const position = jumps ? target : from + (target - from) * fraction;
    if (position !== target) haveAllArrived = false;
    drawnPositions.set(key, position);
    return position;
  }

  for (const [side, roadside] of Object.entries(roadsides)) {
    const angleDeg = latestSnapshot.angles_deg[side];
    if (angleDeg === undefined) {
      roadside.setBoomAngle(BOOM_END_ANGLES_DEG[limitSwitchPosition(latestSnapshot, side)]);
    } else {
      roadside.setBoomAngle(glide(side, angleDeg));
    }
  }
  for (const { number, track, nose_m, tail_m } of latestSnapshot.trains) {
    const noseX = glide(`nose${number}`, scale.trackX(track, nose_m));
    const tailX = glide(`tail${number}`, scale.trackX(track, tail_m));
    trainsByNumber.get(number).place(noseX, tailX);
  }
  cancelAnimationFrame(frameRequest);
  if (!haveAllArrived) frameRequest = requestAnimationFrame(animateFrame);
}

/** Remove the drawings of trains that have left, and add drawings for those that have entered. */
function addAndRemoveTrains(runningTrains) {
  for (const [number, train] of trainsByNumber) {
    if (runningTrains.some((running) => running.number === number)) continue;
    train.node.remove();
    trainsByNumber.delete(number);
  }
  for (const { number, track } of runningTrains) {
    if (trainsByNumber.has(number)) continue;
    const train = new Train(number, yByTrack[track], isPublic);
    trainsByNumber.set(number, train);
    tracksByName.get(track).trainLayer.append(train.node);
  }
}

function stopAnimation() {
  cancelAnimationFrame(frameRequest);
  latestSnapshot = null;
  drawnPositions = new Map();
}

/** Draw what only a simulation knows: the cars, the lineside, the caption's subject and faults. */
function drawSimulatedParts(snapshot) {
  traffic.draw(snapshot, timeScale);
  lineside.draw(snapshot);
  if (subjectMark) {
    const advice = isTouchable ? snapshot.exhibit : snapshot.exhibit.on_a_phone;
    subjectMark.draw(snapshot, advice.subject);
  }
  drawSpots(snapshot);
}

/** Describe the scene for a screen reader. */
function describeScene(snapshot) {
  if (isSimulated) {
    const a = Math.round(snapshot.angles_deg.a);
    const b = Math.round(snapshot.angles_deg.b);
    return t("page", "scene", { a, b, trains: snapshot.trains.length });
  }
  const a = t("barrier", limitSwitchPosition(snapshot, "a"));
  const b = t("barrier", limitSwitchPosition(snapshot, "b"));
  return t("page", "real_scene", { a, b });
}

/** Build the scene for a run's site. */
export function setup({ tracks, site, firmware, role }) {
  stopAnimation();
  layouts = tracks;
  yByTrack = placeTracks(Object.keys(tracks));
  timeScale = site.scale.time;
  isSimulated = !firmware;
  isPublic = document.body.dataset.view === "public";
  isTouchable = isSimulated && role !== "visitor";
  setText(byId("detectors"), t("page", site.command === "pedals" ? "pedals" : "circuits"));
  buildScene();
}

/** Show a snapshot in the scene. */
export function draw(snapshot) {
  latestSnapshot = snapshot;
  for (const track of tracksByName.values()) track.draw(snapshot);
  for (const roadside of Object.values(roadsides)) roadside.draw(snapshot);
  addAndRemoveTrains(snapshot.trains);
  animateFrame(performance.now());
  if (isSimulated) drawSimulatedParts(snapshot);
  setAttribute(scene, "aria-label", describeScene(snapshot));
}

/** Stop the trains and booms, since there is no snapshot for them to move towards. */
export function showLost() {
  stopAnimation();
}
