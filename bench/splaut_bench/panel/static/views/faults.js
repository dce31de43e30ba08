// Switches for the common faults, a form for any other, and a button to clear each.

import { act, inForce, toggles } from "../commands.js";
import { byId, html, list, offer, onSubmit, say, set } from "../dom.js";
import { known, t } from "../i18n.js";

const COMMON = [["jam", "a"], ["lamp-out", "a.left"], ["cut-line", ""], ["mains-off", ""], ["run-through", ""], ["kill", ""]];
const NOT_FAULTS = ["turn", "press", "hold", "occupy", "pass", "take-key", "throw", "unlock"];
let actions = {};

const switches = COMMON.map(([what, on]) => {
  const button = html("button", { class: "switch", value: what });
  toggles(button, what, on);
  byId("common-faults").append(button);
  return { what, on, button };
});

// Inputs and outputs keep the names that they have in wiring and scenario files.
const target = (on) => known("place", on) ?? on;

function offerTargets() {
  const targets = actions[byId("fault").value] ?? [];
  offer(byId("target"), targets.map((on) => [on, on ? target(on) : t("page", "whole_crossing")]));
}

byId("fault").addEventListener("change", offerTargets);
onSubmit(byId("fault-form"), () => act(byId("fault").value, byId("target").value));

function clearButton([what, on, words, clear]) {
  const button = html("button", {}, html("span", {}, words), html("b", {}, clear));
  button.addEventListener("click", () => {
    act(what, on, false);
    // This button is about to go, and the focus would go with it.
    byId("fault-form").querySelector("button").focus({ preventScroll: true });
  });
  return button;
}

export function setup(given) {
  actions = given.actions;
  const faults = Object.keys(actions).filter((what) => !NOT_FAULTS.includes(what));
  offer(byId("fault"), faults.map((what) => [what, t("action", what)]));
  offerTargets();
  for (const { what, button } of switches) say(button, t("action", what));
}

export function draw(snapshot) {
  for (const { what, on, button } of switches) set(button, "aria-pressed", inForce(snapshot, what, on));
  const faults = snapshot.active.filter((each) => snapshot.now_ms >= 0 && !NOT_FAULTS.includes(each.do));
  const items = faults.map(({ do: what, on }) =>
    [what, on, t("action", what) + (on && `: ${target(on)}`), t("page", "clear")]);
  list(byId("active"), items, clearButton);
}
