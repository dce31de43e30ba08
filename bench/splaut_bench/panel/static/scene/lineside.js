// What stands beside the line: the relays' cabinet and its cable and, for the public, the post and the supply.

import { inForce } from "../commands.js";
import { set, svg } from "../dom.js";
import { t } from "../i18n.js";

export const CABLE_Y = 392, CUT_X = -236;
export const CABINET_AT = [-145, CABLE_Y - 13];
const FURTHEST = 430, FROM_THE_EDGE = 92;

const label = (name, x) => svg("text", { class: "label", x, y: CABLE_Y + 44 }, t("link", name));

const hut = (x) =>
  svg("g", { class: "hut", transform: `translate(${x} ${CABLE_Y + 14})` },
    svg("rect", { class: "wall", x: -46, y: -58, width: 92, height: 58 }),
    svg("path", { class: "roof", d: "M-56-58L0-86 56-58z" }),
    svg("rect", { class: "screen", x: -34, y: -46, width: 36, height: 30, rx: 2 }),
    svg("path", { class: "worker", d: "M-26-16a10 10 0 0 1 20 0zM-16-27a6 6 0 1 1 .1 0" }),
    svg("circle", { class: "signal", cx: 24, cy: -31, r: 14 }),
    svg("text", { class: "calm", x: 24, y: -24 }, "✓"),
    svg("text", { class: "alarmed", x: 24, y: -24 }, "!"));

const supply = (x) =>
  svg("g", { class: "supply", transform: `translate(${x} ${CABLE_Y + 14})` },
    svg("path", { class: "pole", d: "M26 0v-92M6-80h40" }),
    svg("path", { class: "wire", d: "M46-80q60 26 400-6M26-58L-2-36" }),
    svg("rect", { class: "battery", x: -42, y: -36, width: 54, height: 36, rx: 4 }),
    svg("path", { class: "terminals", d: "M-30-36v-6M0-36v-6" }),
    svg("path", { class: "poles", d: "M-35-18h13m-6.5-6.5v13M-8-18h13" }),
    svg("path", { class: "bolt", d: "M62-66l-14 22h10l-4 18 17-25h-11l6-15z" }));

export function drawLineside(halfWidth, isPublic) {
  const reach = isPublic ? Math.min(FURTHEST, halfWidth - FROM_THE_EDGE) : halfWidth;
  const node = svg("g", { class: "lineside" },
    svg("g", { class: "cable" },
      svg("path", { d: `M-150 ${CABLE_Y}H${CUT_X + 14}M${CUT_X - 14} ${CABLE_Y}H${-reach}` }),
      svg("path", { class: "whole", d: `M${CUT_X + 14} ${CABLE_Y}h-28` }),
      svg("path", { class: "frayed", d: `M${CUT_X + 14} ${CABLE_Y}l-7-13M${CUT_X - 14} ${CABLE_Y}l7 13` })),
    svg("rect", { class: "machine", x: -160, y: CABLE_Y - 34, width: 30, height: 42, rx: 3 }),
    ...(isPublic ? [hut(-reach), supply(reach)] : []));
  const labels = isPublic ? [label("post", -reach), label("relays", -152), label("supply", reach)] : [];

  function draw(snapshot) {
    const { post, now_ms } = snapshot;
    set(node, "data-cut", inForce(snapshot, "cut-line"));
    set(node, "data-alarm", now_ms > 300 && !post.Pr && !(post.All_a && post.All_b));
    set(node, "data-power", inForce(snapshot, "power-off") ? "none" : inForce(snapshot, "mains-off") ? "battery" : "mains");
  }
  return { node, labels, draw, postAt: [-reach, CABLE_Y - 38], supplyAt: isPublic ? [reach + 12, CABLE_Y - 36] : null };
}
