// One side of the road, "a" or "b": a half barrier, and the road signal with its cross, its red
// lamps and its bell.

import { isActionActive } from "../commands.js";
import { setAttribute, setText, svg } from "../dom.js";
import { ownerOf } from "../names.js";

/**
 * Where each barrier stands, how large it is drawn, and which way along x leads off the road.
 * Traffic keeps right, so a is near and at the right, and b is far and at the left.
 */
const STANDS = {
  a: { x: 112, y: 436, size: 0.97, outward: 1 },
  b: { x: -80, y: 140, size: 0.72, outward: -1 },
};
// These are measured from the foot of the barrier, before it is scaled.
const PIVOT_HEIGHT = 30;
const PIVOT_TO_BOOM_CENTRE = 72;
const LAMP_HEIGHT = 72;
const LAMP_TO_MAST = 16;
const CROSS_PATH = "M-30-130l60 28M30-130l-60 28";
const SECOND_CROSS_PATH = "M-30-100l30-14 30 14"; // the lower arms again, for more than one track

/** Return how far a side's signal is moved to the right, to clear the nearest track's labels. */
function signalShiftX(side, trackCount) {
  return side === "a" && trackCount > 1 ? 22 : 0;
}

/** Return the x of the road signal's mast, measured from the barrier. */
function mastX(side, trackCount) {
  return STANDS[side].outward * 68 + signalShiftX(side, trackCount);
}

/** Return the middle of a side's boom at an angle, as `{x, y}` in the scene's units. */
export function boomCentre(side, angleDeg) {
  const { x, y, size, outward } = STANDS[side];
  const angleRad = (angleDeg * Math.PI) / 180;
  return {
    x: x - outward * size * PIVOT_TO_BOOM_CENTRE * Math.cos(angleRad),
    y: y - size * (PIVOT_HEIGHT + PIVOT_TO_BOOM_CENTRE * Math.sin(angleRad)),
  };
}

/** Return the middle of a side's left red lamp, as `{x, y}` in the scene's units. */
export function leftLampCentre(side, trackCount) {
  const { x, y, size } = STANDS[side];
  return { x: x + size * (mastX(side, trackCount) - LAMP_TO_MAST), y: y - size * LAMP_HEIGHT };
}

/** Create a red lamp, with the halo that shows when it is lit and the crack when it has failed. */
function createRedLamp(name, x, y, radius) {
  const arm = radius * 0.7;
  return svg(
    "g",
    { class: "red", "data-red": name, transform: `translate(${x} ${y})` },
    svg("circle", { class: "halo", r: radius * 2.1 }),
    svg("circle", { class: "glass", r: radius }),
    svg("circle", { class: "core", r: radius * 0.45 }),
    svg("path", {
      class: "crack",
      d: `M${-arm} ${-arm}L${arm} ${arm}M${arm} ${-arm}L${-arm} ${arm}`,
    }),
  );
}

/** Create the elements of a length of striped boom. The pivot is at x = 0. */
function createBoomSection(fromX, toX) {
  return [
    svg("rect", { class: "boom", x: fromX, y: -5.5, width: toX - fromX, height: 11, rx: 3 }),
    svg("path", { class: "stripes", d: `M${fromX + 1} 0H${Math.min(toX, 0)}` }),
  ];
}

/** Create a boom: its counterweight, its stub, and the tip with the lamps, which can break off. */
function createBoom(side, lamps) {
  return svg(
    "g",
    { "data-boom": side },
    svg("rect", { class: "iron", x: 6, y: -9, width: 18, height: 18, rx: 3 }),
    ...createBoomSection(-34, 6),
    svg("g", { class: "tip" }, ...createBoomSection(-114, -32), ...lamps),
  );
}

/** Create the tip of a boom as it lies on the ground after a vehicle has run through it. */
function createBrokenTip() {
  const attributes = { class: "wreck", transform: "translate(140 50) rotate(-5)" };
  return svg("g", attributes, ...createBoomSection(-114, -32));
}

/** Create the elements of the mast and its St Andrew's cross, double for several tracks. */
function createMastAndCross(trackCount) {
  const isDouble = trackCount > 1;
  const rise = isDouble ? 18 : 0; // so that the second cross clears the lamps
  const transform = `translate(0 ${-rise})`;
  const createArms = (d) => [
    svg("path", { class: "cross-edge", d, transform }),
    svg("path", { class: "cross", d, transform }),
  ];
  const elements = [
    svg("path", { class: "mast", d: `M0 0v${-118 - rise}` }),
    ...createArms(CROSS_PATH),
  ];
  if (isDouble) {
    elements.push(
      svg(
        "g",
        { class: "second-cross", transform: "translate(0 16)" },
        ...createArms(SECOND_CROSS_PATH),
      ),
    );
  }
  return elements;
}

function createBell() {
  return svg(
    "g",
    { class: "bell", transform: "translate(0 -38)" },
    svg("path", { class: "gong", d: "M-11 6q2-3 2-8a9 9 0 0 1 18 0q0 5 2 8z" }),
    svg("path", {
      class: "waves",
      d: "M-17-8q-4 7 0 14M-24-12q-6 11 0 22M17-8q4 7 0 14M24-12q6 11 0 22",
    }),
  );
}

/** Create the warning triangle that shows while a side has a fault. */
function createFaultSign(side, trackCount) {
  const x = STANDS[side].outward * 124 + signalShiftX(side, trackCount);
  return svg(
    "g",
    { class: "trouble", transform: `translate(${x} -66)` },
    svg("path", { d: "M0-18l19 32h-38z" }),
    svg("text", { y: 10 }, "!"),
  );
}

/** The drawing of one side's barrier and road signal. */
export class Roadside {
  #redLamps;
  #boomLamps;
  #boom;
  #faultSign;
  #bell = createBell();
  #questionMark = svg("text", { class: "name", y: -54 });

  /** Draw side "a" or "b" of a road that crosses `trackCount` tracks. */
  constructor(side, trackCount) {
    this.side = side;
    this.#redLamps = {
      left: createRedLamp(`${side}.left`, -LAMP_TO_MAST, -LAMP_HEIGHT, 10),
      right: createRedLamp(`${side}.right`, LAMP_TO_MAST, -LAMP_HEIGHT, 10),
    };
    this.#boomLamps = [-106, -58].map((x) => createRedLamp(`${side}.boom`, x, -9, 4));
    this.#boom = createBoom(side, this.#boomLamps);
    this.#faultSign = createFaultSign(side, trackCount);

    const { x, y, size, outward } = STANDS[side];
    const pivot = svg(
      "g",
      { transform: `translate(0 ${-PIVOT_HEIGHT}) scale(${outward} 1)` },
      createBrokenTip(),
      this.#boom,
      svg("circle", { class: "iron", r: 5 }),
    );
    const roadSignal = svg(
      "g",
      { transform: `translate(${mastX(side, trackCount)} 0)` },
      ...createMastAndCross(trackCount),
      svg("rect", { class: "board", x: -33, y: -88, width: 66, height: 32, rx: 16 }),
      this.#bell,
      this.#redLamps.left,
      this.#redLamps.right,
    );
    this.node = svg(
      "g",
      { transform: `translate(${x} ${y}) scale(${size})` },
      svg("ellipse", { class: "shadow", cx: outward * 30, rx: 52, ry: 5 }),
      svg("rect", { class: "machine", x: -12, y: -42, width: 24, height: 42, rx: 4 }),
      pivot,
      svg("text", { class: "name", x: outward * 26, y: -3 }, side),
      roadSignal,
      this.#faultSign,
      this.#questionMark,
    );
  }

  /** Show the lamps, the bell and any fault. The boom is moved by `setBoomAngle`. */
  draw(snapshot) {
    const { outputs, active, now_ms } = snapshot;
    for (const [position, lamp] of Object.entries(this.#redLamps)) {
      const hasFailed = isActionActive(snapshot, "lamp-out", `${this.side}.${position}`);
      setAttribute(lamp, "data-lit", outputs[`lamp_${position}`] && !hasFailed);
      setAttribute(lamp, "data-dead", hasFailed);
    }
    for (const lamp of this.#boomLamps) setAttribute(lamp, "data-lit", outputs.boom_lamps);
    // One input tells of a run-through on either side, so the demo's happens on the near one.
    const isRunThrough = this.side === "a" && isActionActive(snapshot, "run-through");
    setAttribute(this.node, "data-run-through", isRunThrough);
    setAttribute(this.#bell, "data-ringing", outputs.bell);
    const hasFault = active.some(({ on }) => ownerOf(on) === this.side);
    setAttribute(this.#faultSign, "data-shown", now_ms >= 0 && hasFault);
  }

  /** Turn the boom to an angle. If that is undefined, a question mark stands in its place. */
  setBoomAngle(angleDeg) {
    const isUnknown = angleDeg === undefined;
    setAttribute(this.#boom, "data-unknown", isUnknown);
    setAttribute(this.#boom, "transform", `rotate(${(angleDeg ?? 0).toFixed(1)})`);
    setText(this.#questionMark, isUnknown ? "?" : "");
  }
}
