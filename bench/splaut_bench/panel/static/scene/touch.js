// The things in the scene that a visitor can break with a touch, and mend with another.

import { inForce, toggles } from "../commands.js";
import { byId, html, set, svg } from "../dom.js";
import { t } from "../i18n.js";

const CABLE_Y = 392, CUT_X = -236;
// The fault, where it is, and the middle of its button in the scene's units.
const SPOTS = [
  ["lamp-out", "a.left", 186, 360], ["jam", "a", 74, 406],
  ["lamp-out", "b.left", -152, 88], ["jam", "b", -42, 112],
  ["cut-line", "", CUT_X, CABLE_Y],
];
const buttons = SPOTS.map(([what, on]) => {
  const button = html("button", { class: "spot live", value: `${what} ${on}`.trim() });
  toggles(button, what, on);
  byId("view").append(button);
  return button;
});

/** From the relay cabinet to the control post, which is out of the picture. */
export function drawCable(halfWidth) {
  const node = svg("g", { class: "cable" },
    svg("path", { d: `M-150 ${CABLE_Y}H${CUT_X + 14}M${CUT_X - 14} ${CABLE_Y}H${-halfWidth}` }),
    svg("path", { class: "whole", d: `M${CUT_X + 14} ${CABLE_Y}h-28` }),
    svg("path", { class: "frayed", d: `M${CUT_X + 14} ${CABLE_Y}l-7-13M${CUT_X - 14} ${CABLE_Y}l7 13` }),
    svg("rect", { class: "machine", x: -160, y: CABLE_Y - 34, width: 30, height: 42, rx: 3 }));
  return { node, draw: (snapshot) => set(node, "data-cut", inForce(snapshot, "cut-line")) };
}

export function placeSpots(scene, offered) {
  const frame = byId("view").getBoundingClientRect();
  SPOTS.forEach(([, on, x, y], n) => {
    const at = new DOMPoint(x, y).matrixTransform(scene.getScreenCTM() ?? undefined);
    const within = (px) => `clamp(24px, ${px}px, 100% - 24px)`;
    Object.assign(buttons[n].style, { left: within(at.x - frame.left), top: within(at.y - frame.top) });
    buttons[n].hidden = !offered;
    buttons[n].title = buttons[n].ariaLabel = t("page", "spot", { what: on ? t("place", on) : t("page", "cable") });
  });
}

export function drawSpots(snapshot) {
  SPOTS.forEach(([what, on], n) => set(buttons[n], "aria-pressed", inForce(snapshot, what, on)));
}
