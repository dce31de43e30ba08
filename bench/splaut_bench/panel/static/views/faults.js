// The faults card: switches for common faults, a form for any other, and a button to clear each.

import { bindActionToggle, isActionActive, sendAction } from "../commands.js";
import { byId, html, onSubmit, renderList, setAttribute, setOptions, setText } from "../dom.js";
import { findText, t } from "../i18n.js";

const COMMON_FAULTS = [
  { action: "jam", target: "a" },
  { action: "lamp-out", target: "a.left" },
  { action: "cut-line", target: "" },
  { action: "mains-off", target: "" },
  { action: "run-through", target: "" },
  { action: "kill", target: "" },
];
/** The actions that are ordinary working, and have their controls on other cards. */
const ORDINARY_ACTIONS = ["turn", "press", "hold", "occupy", "pass", "take-key", "throw", "unlock"];

const faultForm = byId("fault-form");
const faultSelect = byId("fault");
const targetSelect = byId("target");
const switches = COMMON_FAULTS.map(addFaultSwitch);

let targetsByAction = {};

/** Return whether an action injects a fault, and is not part of ordinary working. */
const isFault = (action) => !ORDINARY_ACTIONS.includes(action);

/** Add a switch for a common fault to the card, and return the fault with its button. */
function addFaultSwitch({ action, target }) {
  const button = html("button", { class: "switch", value: action });
  bindActionToggle(button, action, target);
  byId("common-faults").append(button);
  return { action, target, button };
}

/** Return a target's label. Inputs and outputs keep the names that they have in files. */
function targetLabel(target) {
  if (!target) return t("page", "whole_crossing");
  return findText("place", target) ?? target;
}

/** List the targets that the selected fault can have. */
function updateTargetOptions() {
  const targets = targetsByAction[faultSelect.value] ?? [];
  setOptions(
    targetSelect,
    targets.map((target) => ({ value: target, label: targetLabel(target) })),
  );
}

faultSelect.addEventListener("change", updateTargetOptions);
onSubmit(faultForm, () => sendAction(faultSelect.value, targetSelect.value));

/** Return a fault in force with its button's texts, so that a new language rebuilds the button. */
function labelActiveFault({ do: action, on: target }) {
  let label = t("action", action);
  if (target) label += `: ${targetLabel(target)}`;
  return { action, target, label, clearLabel: t("page", "clear") };
}

/** Create the button that names a fault in force, and clears it. */
function createClearButton({ action, target, label, clearLabel }) {
  const button = html("button", {}, html("span", {}, label), html("b", {}, clearLabel));
  button.addEventListener("click", () => {
    sendAction(action, target, false);
    // This button is about to go, and the focus would go with it.
    faultForm.querySelector("button").focus({ preventScroll: true });
  });
  return button;
}

/** List the faults that can be injected in a run. */
export function setup({ actions }) {
  targetsByAction = actions;
  const faults = Object.keys(actions).filter(isFault);
  setOptions(
    faultSelect,
    faults.map((action) => ({ value: action, label: t("action", action) })),
  );
  updateTargetOptions();
  for (const { action, button } of switches) setText(button, t("action", action));
}

/** Show which faults are in force. */
export function draw(snapshot) {
  for (const { action, target, button } of switches) {
    setAttribute(button, "aria-pressed", isActionActive(snapshot, action, target));
  }
  const activeActions = snapshot.now_ms >= 0 ? snapshot.active : [];
  const activeFaults = activeActions.filter((active) => isFault(active.do));
  renderList(byId("active"), activeFaults.map(labelActiveFault), createClearButton);
}
