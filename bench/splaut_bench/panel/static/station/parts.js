// What the station's cards are made of. Signals are named here without their `st.`.

import { inForce, toggles } from "../commands.js";
import { html, icon, say, set, svg } from "../dom.js";
import { t } from "../i18n.js";

export const ST = "st.";
const painters = new WeakMap();

/** The node, which `paint(now)` will keep up to date for as long as it is in the page. */
export function painted(node, paint) {
  painters.set(node, [...(painters.get(node) ?? []), paint]);
  node.toggleAttribute("data-painted", true);
  return node;
}

export function repaint(root, now) {
  for (const node of root.querySelectorAll("[data-painted]")) for (const paint of painters.get(node)) paint(now);
}

export const reading = (snapshot) => ({
  ...snapshot,
  input: (name) => Boolean(snapshot.inputs[ST + name]),
  output: (name) => Boolean(snapshot.outputs[ST + name]),
  doing: (what, name) => inForce(snapshot, what, ST + name),
});

export const flagged = (node, flag, level) => painted(node, (now) => set(node, `data-${flag}`, level(now)));

export function caption(words, node = html("small", { class: "live" })) {
  return painted(node, (now) => say(node, words(now)));
}

/** A button that latches. `name` tells it from its like for those who cannot see where it is. */
export function control(what, on, name, ...face) {
  const button = html("button", { class: "latch", "data-do": what, value: on, "aria-label": name }, ...face);
  toggles(button, what, ST + on);
  return painted(button, (now) => set(button, "aria-pressed", now.doing(what, on)));
}

/** One whose face says `state` while it is latched. */
export const key = (what, on, owner, label, state = t("station", "held")) =>
  control(what, on, `${label} ${owner}`.trim(), label, html("small", { class: "state" }, state));

export function lamp(output, label, off = "dark", on = "lit") {
  const words = caption((now) => t("page", now.output(output) ? on : off));
  const lens = on === "ringing" ? icon("bell") : html("i");
  const node = html("span", { class: "pilot live", "data-output": output }, lens, label, words);
  return flagged(node, "lit", (now) => now.output(output));
}

export const relay = (output, label) => lamp(output, label, "down", "up");
export const bell = (output, label) => lamp(output, label, "silent", "ringing");

export const leverDrawing = () =>
  svg("svg", { class: "lever", viewBox: "-20 -42 40 46", "aria-hidden": true },
    svg("g", { class: "arm live" }, svg("path", { d: "M0 0v-28" }), svg("circle", { cy: -33, r: 6 })),
    svg("path", { class: "quadrant", d: "M-14 3a14 12 0 0 1 28 0z" }));

export const row = (...children) => html("div", { class: "keys" }, ...children);

export const card = (id, ...children) =>
  html("section", { id, class: "card" },
    html("h2", {}, t("station_card", id), html("small", {}, t("station_hint", id))), ...children);
