// One side of the road: a half barrier, and the road signal with its cross, reds and bell.

import { inForce } from "../commands.js";
import { say, set, svg } from "../dom.js";

// Traffic keeps right, so a is near and at the right, and b is far and at the left.
const STANDS = { a: { x: 112, y: 436, size: 0.97, out: 1 }, b: { x: -80, y: 140, size: 0.72, out: -1 } };
const CROSS = "M-30-130l60 28M30-130l-60 28";
const SECOND_CROSS = "M-30-100l30-14 30 14"; // the lower arms again, for more than one track

const red = (x, y, r, name) =>
  svg("g", { class: "red", "data-red": name, transform: `translate(${x} ${y})` },
    svg("circle", { class: "halo", r: r * 2.1 }),
    svg("circle", { class: "glass", r }),
    svg("circle", { class: "core", r: r * 0.45 }),
    svg("path", { class: "crack", d: `M${-r * 0.7} ${-r * 0.7}L${r * 0.7} ${r * 0.7}M${r * 0.7} ${-r * 0.7}L${-r * 0.7} ${r * 0.7}` }));

const asideOf = (name, trackCount) => (name === "a" && trackCount > 1 ? 22 : 0); // to clear the nearest track's labels

/** The middle of a boom, in the scene's units. */
export function boomAt(name, angleDeg) {
  const { x, y, size, out } = STANDS[name], angle = (angleDeg * Math.PI) / 180;
  return [x - out * size * 72 * Math.cos(angle), y - size * (30 + 72 * Math.sin(angle))];
}

/** The same for the left red lamp. */
export function lampAt(name, trackCount) {
  const { x, y, size, out } = STANDS[name];
  return [x + size * (out * 68 + asideOf(name, trackCount) - 16), y - size * 72];
}

export function drawRoadside(name, trackCount) {
  const { x: standX, y: standY, size, out } = STANDS[name], aside = asideOf(name, trackCount);
  const reds = { left: red(-16, -72, 10, `${name}.left`), right: red(16, -72, 10, `${name}.right`) };
  const boomLamps = [-106, -58].map((x) => red(x, -9, 4, `${name}.boom`));
  const length = (from, to) => [
    svg("rect", { class: "boom", x: from, y: -5.5, width: to - from, height: 11, rx: 3 }),
    svg("path", { class: "stripes", d: `M${from + 1} 0H${Math.min(to, 0)}` }),
  ];
  const boom = svg("g", { "data-boom": name },
    svg("rect", { class: "iron", x: 6, y: -9, width: 18, height: 18, rx: 3 }),
    ...length(-34, 6),
    svg("g", { class: "tip" }, ...length(-114, -32), ...boomLamps));
  const wreck = svg("g", { class: "wreck", transform: "translate(140 50) rotate(-5)" }, ...length(-114, -32));
  // Raised, so that the second cross clears the lamps.
  const cross = (d) => ["cross-edge", "cross"].map((kind) => svg("path", { class: kind, d, transform: `translate(0 ${trackCount > 1 ? -18 : 0})` }));
  const bell = svg("g", { class: "bell", transform: "translate(0 -38)" },
    svg("path", { class: "gong", d: "M-11 6q2-3 2-8a9 9 0 0 1 18 0q0 5 2 8z" }),
    svg("path", { class: "waves", d: "M-17-8q-4 7 0 14M-24-12q-6 11 0 22M17-8q4 7 0 14M24-12q6 11 0 22" }));
  const trouble = svg("g", { class: "trouble", transform: `translate(${out * 124 + aside} -66)` },
    svg("path", { d: "M0-18l19 32h-38z" }), svg("text", { y: 10 }, "!"));
  const doubt = svg("text", { class: "name", y: -54 });

  const node = svg("g", { transform: `translate(${standX} ${standY}) scale(${size})` },
    svg("ellipse", { class: "shadow", cx: out * 30, rx: 52, ry: 5 }),
    svg("rect", { class: "machine", x: -12, y: -42, width: 24, height: 42, rx: 4 }),
    svg("g", { transform: `translate(0 -30) scale(${out} 1)` }, wreck, boom, svg("circle", { class: "iron", r: 5 })),
    svg("text", { class: "name", x: out * 26, y: -3 }, name),
    svg("g", { transform: `translate(${out * 68 + aside} 0)` },
      svg("path", { class: "mast", d: `M0 0v${trackCount > 1 ? -136 : -118}` }),
      ...cross(CROSS),
      trackCount > 1 ? svg("g", { class: "second-cross", transform: "translate(0 16)" }, ...cross(SECOND_CROSS)) : "",
      svg("rect", { class: "board", x: -33, y: -88, width: 66, height: 32, rx: 16 }),
      bell, reds.left, reds.right),
    trouble, doubt);

  function draw(snapshot) {
    const { outputs, active, now_ms } = snapshot;
    for (const [side, lamp] of Object.entries(reds)) {
      const dead = inForce(snapshot, "lamp-out", `${name}.${side}`);
      set(lamp, "data-lit", outputs[`lamp_${side}`] && !dead);
      set(lamp, "data-dead", dead);
    }
    for (const lamp of boomLamps) set(lamp, "data-lit", outputs.boom_lamps);
    // One input tells of a run-through on either side, so the demo's happens on the near one.
    set(node, "data-run-through", name === "a" && inForce(snapshot, "run-through"));
    set(bell, "data-ringing", outputs.bell);
    set(trouble, "data-shown", now_ms >= 0 && active.some(({ on }) => on.split(".")[0] === name));
  }

  /** With no angle, a question mark stands in place of the boom. */
  function swing(angleDeg) {
    set(boom, "data-unknown", angleDeg === undefined);
    set(boom, "transform", `rotate(${(angleDeg ?? 0).toFixed(1)})`);
    say(doubt, angleDeg === undefined ? "?" : "");
  }
  return { node, draw, swing };
}
