// Touch spots: buttons over the things in the scene that a visitor can break with a touch, and mend
// with another.

import { bindActionToggle, isActionActive } from "../commands.js";
import { byId, html, setAttribute } from "../dom.js";
import { t } from "../i18n.js";
import { CABLE_CUT_CENTRE } from "./lineside.js";
import { boomCentre, leftLampCentre } from "./roadside.js";

const EDGE_MARGIN_PX = 24;

const spots = [
  addSpot("lamp-out", "a", "a.left"),
  addSpot("jam", "a", "a"),
  addSpot("lamp-out", "b", "b.left"),
  addSpot("jam", "b", "b"),
  addSpot("cut-line"),
  addSpot("mains-off"),
];

let sceneLayout; // {trackCount, supplyCentre}
let sceneToPixels;

/** Add a button that toggles a fault, perhaps on one side of the road, and return its spot. */
function addSpot(action, side = "", target = "") {
  const button = html("button", { class: "spot live", value: `${action} ${target}`.trim() });
  bindActionToggle(button, action, target);
  byId("view").append(button);
  return { action, side, target, button };
}

/** Return the name of the equipment that a touch spot breaks, such as the cable. */
function describeSpot({ action, target }) {
  if (target) return t("place", target);
  return t("page", action === "cut-line" ? "cable" : "supply");
}

/** Return the middle of a spot, as `{x, y}` in the scene's units. */
function spotCentre({ action, side }, snapshot) {
  if (action === "lamp-out") return leftLampCentre(side, sceneLayout.trackCount);
  if (action === "jam") return boomCentre(side, snapshot.angles_deg[side]);
  return action === "cut-line" ? CABLE_CUT_CENTRE : sceneLayout.supplyCentre;
}

/** Return the CSS for a position in pixels, kept clear of the view's edges. */
function cssPositionInView(px) {
  return `clamp(${EDGE_MARGIN_PX}px, ${Math.round(px)}px, 100% - ${EDGE_MARGIN_PX}px)`;
}

/** Move a spot's button to a point of the scene, unless it is already there. */
function moveButton(button, centre) {
  const { x, y } = new DOMPoint(centre.x, centre.y).matrixTransform(sceneToPixels);
  const left = cssPositionInView(x);
  const top = cssPositionInView(y);
  const position = `${left},${top}`;
  if (button.dataset.at === position) return;
  button.dataset.at = position;
  button.style.left = left;
  button.style.top = top;
}

/**
 * Label the spots for a newly built scene, and hide those that are not offered.
 * `layout` has the `trackCount`, and the `supplyCentre` if the supply is drawn.
 */
export function setUpSpots(scene, areOffered, layout) {
  const viewBox = byId("view").getBoundingClientRect();
  const sceneToScreen = scene.getScreenCTM() ?? undefined;
  sceneToPixels = new DOMMatrix().translate(-viewBox.left, -viewBox.top).multiply(sceneToScreen);
  sceneLayout = layout;
  for (const spot of spots) {
    const { action, button } = spot;
    const isDrawn = action !== "mains-off" || Boolean(layout.supplyCentre);
    button.hidden = !areOffered || !isDrawn;
    button.ariaLabel = t("page", "spot", { what: describeSpot(spot) });
    button.title = button.ariaLabel;
  }
}

/** Keep each spot over its equipment, and show whether its fault is in force. */
export function drawSpots(snapshot) {
  for (const spot of spots) {
    const { action, target, button } = spot;
    if (button.hidden) continue;
    setAttribute(button, "aria-pressed", isActionActive(snapshot, action, target));
    moveButton(button, spotCentre(spot, snapshot));
  }
}
