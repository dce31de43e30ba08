// One track with its pedals, circuits and signal, and the ruler beneath the tracks.

import { say, set, svg } from "../dom.js";
import { detectorName, t } from "../i18n.js";
import { LENS, mirror } from "./scale.js";
import { drawTrain } from "./train.js";

const tag = (name, x) =>
  svg("g", { transform: `translate(${x} 24)` },
    svg("rect", { x: -21, y: -10, width: 42, height: 21, rx: 5 }),
    svg("text", { y: 6 }, detectorName(name)));

const pedal = (name, x) =>
  svg("g", { class: "detector" }, svg("path", { class: "treadle", d: `M${x} 2l7 12h-14z` }), tag(name, x));

const circuit = (name, [from, to]) =>
  svg("g", { class: "detector" },
    svg("path", { class: "span", d: `M${from} 12H${to}` }),
    svg("path", { class: "joint", d: `M${from} -7v24M${to} -7v24` }),
    tag(name, (from + to) / 2));

// The rig does not model its aspect, so it shows none.
const mainSignal = (x) =>
  svg("g", { class: "main-signal", transform: `translate(${x} -12)` },
    svg("path", { d: "M0 0v-62M-7 0h14" }),
    svg("circle", { cy: -72, r: 13 }),
    svg("circle", { class: "glass", cy: -72, r: 5 }),
    svg("text", { x: 19, y: -66 }, t("page", "signal")));

// The station's signal. A word repeats its colour.
const protectingSignal = (x) =>
  svg("g", { class: "main-signal protecting", transform: `translate(${x} -12)` },
    svg("path", { d: "M0 0v-62M-7 0h14" }),
    svg("circle", { cy: -72, r: 15 }),
    svg("circle", { class: "glass", cy: -72, r: 8 }),
    svg("text", { x: -10, y: -36 }));

// Among three or four tracks, a name above its own would seem to belong to the one behind.
const trackName = (name, { halfWidth, crowded }) =>
  svg("text", {
    class: `track-name ${mirror(name) > 0 ? "left" : "right"}${crowded ? " on-rails" : ""}`,
    x: mirror(name) * (10 - halfWidth),
    y: crowded ? 4 : name === "even" ? -20 : -30,
  }, t("track", name));

export function drawTrack(name, layout, y, scale) {
  const x = (m) => scale.x(m * mirror(name));
  const across = (at) => `M${-scale.halfWidth} ${at}H${scale.halfWidth}`;
  const [edge] = layout.road_m.map((m) => Math.abs(x(m)) + (y - 218) * 0.116);
  const detectors = [
    ...Object.entries(layout.circuits_m).map(([id, ends]) => [id, circuit(id, ends.map(x))]),
    ...Object.entries(layout.pedals_m).map(([id, m]) => [id, pedal(id, x(m))]),
  ];
  for (const [id, node] of detectors) set(node, "data-detector", `${name}.${id}`);
  const protecting = layout.protecting_signal_m === null ? "" : protectingSignal(x(layout.protecting_signal_m));
  const held = drawTrain("held", 0, false), noseX = x(layout.protecting_signal_m) - 6 * mirror(name);
  held.place(noseX, noseX - 60 * mirror(name));
  const node = svg("g", { transform: `translate(0 ${y})` },
    svg("path", { class: "ballast", d: across(-1) }),
    svg("path", { class: "sleepers", d: across(-1) }),
    svg("path", { class: "deck", d: `M${-edge} -1H${edge}` }),
    svg("path", { class: "rails", d: across(-6) + across(3) }),
    trackName(name, scale),
    layout.signal_m === null ? "" : mainSignal(x(layout.signal_m)),
    layout.signal_before_m === null ? "" : mainSignal(x(layout.signal_before_m)),
    protecting,
    protecting && held.node,
    ...detectors.map(([, each]) => each));

  function draw({ inputs, outputs, held_on }) {
    if (protecting) {
      set(held.node, "display", held_on === name ? "inline" : "none");
      // With no station there is nothing to give it an aspect. A dead firmware drops every
      // output, `at_danger` too, so only the crossing's consent shows that it is really clear.
      const atDanger = outputs["st.crossing.at_danger"];
      const aspect = atDanger === undefined ? "signal" : !atDanger && outputs[`${name}.signal_consent`] ? "at_clear" : "at_danger";
      set(protecting, "data-aspect", aspect);
      say(protecting.lastChild, t("page", aspect));
    }
    for (const [id, each] of detectors) {
      const contacts = ["", "_check", "_i", "_ii"].map((suffix) => inputs[`${name}.${id}${suffix}`]);
      set(each, "data-worked", contacts.includes(false));
    }
  }
  return { node, draw };
}

export function drawRuler(y, { x, reachM, halfWidth }) {
  const stepM = [100, 250, 500].find((m) => x(reachM + m) - x(reachM) > 75) ?? 1000;
  const ruler = svg("g", { class: "ruler", transform: `translate(0 ${y})` });
  for (const side of [-1, 1]) {
    let line = `M${side * (LENS + 20)} 0H${side * halfWidth}`, lastX = LENS - 35;
    for (let m = stepM; x(m) < halfWidth - 34; m += stepM) {
      if (x(m) - lastX < 75) continue;
      lastX = x(m);
      line += `M${side * lastX} -4v8`;
      ruler.append(svg("text", { x: side * lastX, y: 21 }, `${m} m`));
    }
    ruler.append(svg("path", { d: line }));
  }
  return ruler;
}
