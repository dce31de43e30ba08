// What stands beside the line: the relays' cabinet and its cable and, in the public view, the
// control post's hut and the power supply.

import { isActionActive } from "../commands.js";
import { setAttribute, svg } from "../dom.js";
import { t } from "../i18n.js";

const CABLE_Y = 392;
const GROUND_Y = CABLE_Y + 14;
/** Where the cable is shown as cut. */
export const CABLE_CUT_CENTRE = { x: -236, y: CABLE_Y };
export const CABINET_CENTRE = { x: -145, y: CABLE_Y - 13 };
// The hut and the supply stand at the same distance on either side of the road.
const MAX_BUILDING_X = 430;
const BUILDING_EDGE_MARGIN = 92;
/** For this long after a run begins, the hut shows no alarm. */
const SETTLING_MS = 300;

/** Create the label that names a piece of equipment, below the cable. */
function createLabel(textKey, x) {
  return svg("text", { class: "label", x, y: CABLE_Y + 44 }, t("link", textKey));
}

/** Create the control post's hut, with its worker and a sign that shows any alarm. */
function createPostHut(x) {
  return svg(
    "g",
    { class: "hut", transform: `translate(${x} ${GROUND_Y})` },
    svg("rect", { class: "wall", x: -46, y: -58, width: 92, height: 58 }),
    svg("path", { class: "roof", d: "M-56-58L0-86 56-58z" }),
    svg("rect", { class: "screen", x: -34, y: -46, width: 36, height: 30, rx: 2 }),
    svg("path", { class: "worker", d: "M-26-16a10 10 0 0 1 20 0zM-16-27a6 6 0 1 1 .1 0" }),
    svg("circle", { class: "signal", cx: 24, cy: -31, r: 14 }),
    svg("text", { class: "calm", x: 24, y: -24 }, "✓"),
    svg("text", { class: "alarmed", x: 24, y: -24 }, "!"),
  );
}

/** Create the mains pole and the battery. */
function createPowerSupply(x) {
  return svg(
    "g",
    { class: "supply", transform: `translate(${x} ${GROUND_Y})` },
    svg("path", { class: "pole", d: "M26 0v-92M6-80h40" }),
    svg("path", { class: "wire", d: "M46-80q60 26 400-6M26-58L-2-36" }),
    svg("rect", { class: "battery", x: -42, y: -36, width: 54, height: 36, rx: 4 }),
    svg("path", { class: "terminals", d: "M-30-36v-6M0-36v-6" }),
    svg("path", { class: "poles", d: "M-35-18h13m-6.5-6.5v13M-8-18h13" }),
    svg("path", { class: "bolt", d: "M62-66l-14 22h10l-4 18 17-25h-11l6-15z" }),
  );
}

/** Create the cable from the cabinet to `endX`, with a piece that can be shown whole or cut. */
function createCable(endX) {
  const cutRightX = CABLE_CUT_CENTRE.x + 14;
  const cutLeftX = CABLE_CUT_CENTRE.x - 14;
  return svg(
    "g",
    { class: "cable" },
    svg("path", { d: `M-150 ${CABLE_Y}H${cutRightX}M${cutLeftX} ${CABLE_Y}H${endX}` }),
    svg("path", { class: "whole", d: `M${cutRightX} ${CABLE_Y}h-28` }),
    svg("path", {
      class: "frayed",
      d: `M${cutRightX} ${CABLE_Y}l-7-13M${cutLeftX} ${CABLE_Y}l7 13`,
    }),
  );
}

/** Return what powers the crossing: "mains", "battery" or "none". */
function powerSource(snapshot) {
  if (isActionActive(snapshot, "power-off")) return "none";
  return isActionActive(snapshot, "mains-off") ? "battery" : "mains";
}

/** The drawing of the lineside equipment. Its `labels` are separate, to go on top of the scene. */
export class Lineside {
  labels = [];
  postCentre = null; // null unless the hut is drawn
  supplyCentre = null; // null unless the supply is drawn

  /** Draw the equipment to fit a scene, for the public view or the ordinary one. */
  constructor(sceneHalfWidth, isPublic) {
    const buildingX = Math.min(MAX_BUILDING_X, sceneHalfWidth - BUILDING_EDGE_MARGIN);
    const cable = createCable(isPublic ? -buildingX : -sceneHalfWidth);
    const cabinet = svg("rect", {
      class: "machine",
      x: -160,
      y: CABLE_Y - 34,
      width: 30,
      height: 42,
      rx: 3,
    });
    this.node = svg("g", { class: "lineside" }, cable, cabinet);
    if (!isPublic) return;
    this.node.append(createPostHut(-buildingX), createPowerSupply(buildingX));
    this.labels = [
      createLabel("post", -buildingX),
      createLabel("relays", -152),
      createLabel("supply", buildingX),
    ];
    this.postCentre = { x: -buildingX, y: CABLE_Y - 38 };
    this.supplyCentre = { x: buildingX + 12, y: CABLE_Y - 36 };
  }

  /** Show whether the cable is cut, whether the post has an alarm, and what powers the crossing. */
  draw(snapshot) {
    const { post, now_ms } = snapshot;
    const hasAlarm = !post.Pr && !(post.All_a && post.All_b);
    setAttribute(this.node, "data-cut", isActionActive(snapshot, "cut-line"));
    setAttribute(this.node, "data-alarm", now_ms > SETTLING_MS && hasAlarm);
    setAttribute(this.node, "data-power", powerSource(snapshot));
  }
}
