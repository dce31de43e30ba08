// Steppers: two arrow buttons in place of each list and number field, which on a touch screen would
// open a pop-up or a keyboard.

import { html, icon, setAttribute, setText } from "../dom.js";
import { t } from "../i18n.js";
import { clamp } from "../numbers.js";

const STEP_BY_FIELD_ID = { speed: 10, length: 50 };
/** For each field that has a stepper, the element that shows its value. */
const valueLabels = new Map();

/** Move a list or a number field one step down (-1) or up (1). A list wraps round. */
function stepField(field, direction) {
  if (field.options) {
    field.selectedIndex = (field.selectedIndex + direction + field.length) % field.length;
  } else {
    const stepped = Number(field.value) + direction * STEP_BY_FIELD_ID[field.id];
    field.value = clamp(stepped, Number(field.min), Number(field.max));
  }
  field.dispatchEvent(new Event("change"));
}

/** Create a button that points left (-1) or right (1), and calls `onStep(direction)`. */
export function createArrowButton(direction, onStep) {
  const name = direction < 0 ? "previous" : "next";
  const arrow = icon(direction < 0 ? "left" : "right");
  const button = html("button", { type: "button", "data-arrow": name }, arrow);
  button.addEventListener("click", () => onStep(direction));
  return button;
}

/** Put a stepper after a field. The style sheet hides the field itself. */
function addStepper(field) {
  const onStep = (direction) => stepField(field, direction);
  const valueLabel = html("b");
  valueLabels.set(field, valueLabel);
  field.after(
    html(
      "div",
      { class: "stepper" },
      createArrowButton(-1, onStep),
      valueLabel,
      createArrowButton(1, onStep),
    ),
  );
}

/** Give every field inside `parent` a stepper that shows its value, and label all the arrows. */
export function drawSteppers(parent) {
  for (const field of parent.querySelectorAll("select, input")) {
    if (!valueLabels.has(field)) addStepper(field);
    setText(valueLabels.get(field), field.selectedOptions?.[0]?.text ?? field.value);
  }
  for (const button of parent.querySelectorAll("[data-arrow]")) {
    setAttribute(button, "aria-label", t("kiosk", button.dataset.arrow));
  }
}
