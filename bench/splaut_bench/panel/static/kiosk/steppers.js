// Two buttons in place of each list and number field, which would open a pop-up or a keyboard.

import { html, icon, say, set } from "../dom.js";
import { t } from "../i18n.js";

const STEPS = { speed: 10, length: 50 };
const steppers = new Map();

function step(field, by) {
  if (field.options) field.selectedIndex = (field.selectedIndex + by + field.length) % field.length;
  else field.value = Math.min(field.max, Math.max(field.min, Number(field.value) + by * STEPS[field.id]));
  field.dispatchEvent(new Event("change"));
}

export function arrow(by, act) {
  const button = html("button", { type: "button", "data-arrow": by < 0 ? "previous" : "next" }, icon(by < 0 ? "left" : "right"));
  button.addEventListener("click", () => act(by));
  return button;
}

export function drawSteppers(parent) {
  for (const field of parent.querySelectorAll("select, input")) {
    if (!steppers.has(field)) {
      const [back, on] = [-1, 1].map((by) => arrow(by, () => step(field, by)));
      steppers.set(field, html("b"));
      field.after(html("div", { class: "stepper" }, back, steppers.get(field), on));
    }
    say(steppers.get(field), field.selectedOptions?.[0]?.text ?? field.value);
  }
  for (const button of parent.querySelectorAll("[data-arrow]")) set(button, "aria-label", t("kiosk", button.dataset.arrow));
}
