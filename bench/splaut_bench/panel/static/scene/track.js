// One track with its pedals, circuits and signals, and the ruler beneath the tracks.

import { setAttribute, setText, svg } from "../dom.js";
import { detectorLabel, t } from "../i18n.js";
import { LENS_HALF_WIDTH, trackDirection } from "./scale.js";
import { Train } from "./train.js";

/** The endings of the inputs that one detector may have. Each is false while it is worked. */
const CONTACT_SUFFIXES = ["", "_check", "_i", "_ii"];
const SIGNAL_MAST_PATH = "M0 0v-62M-7 0h14";
const RULER_STEPS_M = [100, 250, 500];
const LONGEST_RULER_STEP_M = 1000;
const MIN_TICK_SPACING = 75;

/** Create the plate that bears a detector's name. */
function createNamePlate(name, x) {
  return svg(
    "g",
    { transform: `translate(${x} 24)` },
    svg("rect", { x: -21, y: -10, width: 42, height: 21, rx: 5 }),
    svg("text", { y: 6 }, detectorLabel(name)),
  );
}

function createPedal(name, x) {
  const treadle = svg("path", { class: "treadle", d: `M${x} 2l7 12h-14z` });
  return svg("g", { class: "detector" }, treadle, createNamePlate(name, x));
}

function createTrackCircuit(name, fromX, toX) {
  return svg(
    "g",
    { class: "detector" },
    svg("path", { class: "span", d: `M${fromX} 12H${toX}` }),
    svg("path", { class: "joint", d: `M${fromX} -7v24M${toX} -7v24` }),
    createNamePlate(name, (fromX + toX) / 2),
  );
}

/** Create a track's circuits and pedals, and return them by their full names, such as `odd.pc1`. */
function createDetectors(track, { circuits_m, pedals_m }, scale) {
  const detectors = new Map();
  for (const [name, [fromM, toM]] of Object.entries(circuits_m)) {
    const circuit = createTrackCircuit(name, scale.trackX(track, fromM), scale.trackX(track, toM));
    detectors.set(`${track}.${name}`, circuit);
  }
  for (const [name, atM] of Object.entries(pedals_m)) {
    detectors.set(`${track}.${name}`, createPedal(name, scale.trackX(track, atM)));
  }
  for (const [fullName, node] of detectors) setAttribute(node, "data-detector", fullName);
  return detectors;
}

/** Create a main signal. The rig does not model its aspect, so it shows none. */
function createMainSignal(x) {
  return svg(
    "g",
    { class: "main-signal", transform: `translate(${x} -12)` },
    svg("path", { d: SIGNAL_MAST_PATH }),
    svg("circle", { cy: -72, r: 13 }),
    svg("circle", { class: "glass", cy: -72, r: 5 }),
    svg("text", { x: 19, y: -66 }, t("page", "signal")),
  );
}

/** Create the station's signal that protects the crossing. A word repeats its colour. */
function createProtectingSignal(x) {
  return svg(
    "g",
    { class: "main-signal protecting", transform: `translate(${x} -12)` },
    svg("path", { d: SIGNAL_MAST_PATH }),
    svg("circle", { cy: -72, r: 15 }),
    svg("circle", { class: "glass", cy: -72, r: 8 }),
    svg("text", { x: -10, y: -36 }),
  );
}

/** Return what a track's protecting signal shows: "at_clear", "at_danger", or just "signal". */
function protectingAspect(track, outputs) {
  const isAtDanger = outputs["st.crossing.at_danger"];
  if (isAtDanger === undefined) return "signal"; // there is no station to give it an aspect
  // A dead firmware drops every output, `at_danger` too, so only the crossing's consent shows that
  // the signal is really clear.
  return !isAtDanger && outputs[`${track}.signal_consent`] ? "at_clear" : "at_danger";
}

/** Create a track's name, at the edge from which its trains come. */
function createTrackName(track, { halfWidth, isCrowded }) {
  const direction = trackDirection(track);
  let classes = direction > 0 ? "track-name left" : "track-name right";
  let y = track === "even" ? -20 : -30;
  // Among three or four tracks, a name above its own would seem to belong to the one behind.
  if (isCrowded) {
    classes += " on-rails";
    y = 4;
  }
  return svg("text", { class: classes, x: direction * (10 - halfWidth), y }, t("track", track));
}

/** Create the elements of a track's ballast, sleepers and rails, and of the road's deck over it. */
function createTrackBed(track, layout, y, scale) {
  const acrossScene = (offsetY) => `M${-scale.halfWidth} ${offsetY}H${scale.halfWidth}`;
  const perspectiveWidening = (y - 218) * 0.116;
  const deckEdgeX = Math.abs(scale.trackX(track, layout.road_m[0])) + perspectiveWidening;
  return [
    svg("path", { class: "ballast", d: acrossScene(-1) }),
    svg("path", { class: "sleepers", d: acrossScene(-1) }),
    svg("path", { class: "deck", d: `M${-deckEdgeX} -1H${deckEdgeX}` }),
    svg("path", { class: "rails", d: acrossScene(-6) + acrossScene(3) }),
  ];
}

/** Create the train that is shown while one waits at a track's protecting signal. */
function createHeldTrain(track, signalX) {
  const train = new Train("held", 0, false);
  const noseX = signalX - 6 * trackDirection(track);
  train.place(noseX, noseX - 60 * trackDirection(track));
  return train;
}

/** The drawing of one track. Its running trains go in `trainLayer`, just in front of `node`. */
export class Track {
  trainLayer = svg("g");
  #name;
  #detectors;
  #protectingSignal = null;
  #heldTrain = null;

  /** Draw a track at height `y`, with the detectors and signals of its `layout`. */
  constructor(name, layout, y, scale) {
    this.#name = name;
    this.node = svg(
      "g",
      { transform: `translate(0 ${y})` },
      ...createTrackBed(name, layout, y, scale),
      createTrackName(name, scale),
    );
    for (const signalM of [layout.signal_m, layout.signal_before_m]) {
      if (signalM !== null) this.node.append(createMainSignal(scale.trackX(name, signalM)));
    }
    if (layout.protecting_signal_m !== null) {
      const signalX = scale.trackX(name, layout.protecting_signal_m);
      this.#protectingSignal = createProtectingSignal(signalX);
      this.#heldTrain = createHeldTrain(name, signalX);
      this.node.append(this.#protectingSignal, this.#heldTrain.node);
    }
    this.#detectors = createDetectors(name, layout, scale);
    this.node.append(...this.#detectors.values());
  }

  /** Show which detectors are worked, the protecting signal's aspect, and any train held at it. */
  draw({ inputs, outputs, held_on }) {
    if (this.#protectingSignal) {
      setAttribute(this.#heldTrain.node, "display", held_on === this.#name ? "inline" : "none");
      const aspect = protectingAspect(this.#name, outputs);
      setAttribute(this.#protectingSignal, "data-aspect", aspect);
      setText(this.#protectingSignal.lastChild, t("page", aspect));
    }
    for (const [name, node] of this.#detectors) {
      const isWorked = CONTACT_SUFFIXES.some((suffix) => inputs[name + suffix] === false);
      setAttribute(node, "data-worked", isWorked);
    }
  }
}

/** Return the ruler's ticks on the right of the road, as `{metres, x}`, spaced for their labels. */
function rulerTicks({ metresToX, furthestM, halfWidth }) {
  const isWideEnough = (metres) =>
    metresToX(furthestM + metres) - metresToX(furthestM) > MIN_TICK_SPACING;
  const stepM = RULER_STEPS_M.find(isWideEnough) ?? LONGEST_RULER_STEP_M;
  const ticks = [];
  let previousX = LENS_HALF_WIDTH - 35;
  for (let metres = stepM; metresToX(metres) < halfWidth - 34; metres += stepM) {
    const x = metresToX(metres);
    if (x - previousX < MIN_TICK_SPACING) continue;
    ticks.push({ metres, x });
    previousX = x;
  }
  return ticks;
}

/** Create the ruler of distances from the road, on both sides of the lens. */
export function createRuler(y, scale) {
  const ruler = svg("g", { class: "ruler", transform: `translate(0 ${y})` });
  for (const side of [-1, 1]) {
    let path = `M${side * (LENS_HALF_WIDTH + 20)} 0H${side * scale.halfWidth}`;
    for (const { metres, x } of rulerTicks(scale)) {
      path += `M${side * x} -4v8`;
      ruler.append(svg("text", { x: side * x, y: 21 }, `${metres} m`));
    }
    ruler.append(svg("path", { d: path }));
  }
  return ruler;
}
