// Draws the ten-pen recorder's traces, for the live chart and for a recording's.
//
// A pen is `{name, parts, shaded}`. Each part is a stretch of the trace, in the form that the
// server sends: [from x, to x, whether the signal was ever down there, whether it was ever up].
// `shaded`, if it is given, is the level (true for up) whose stretches are filled in.

import { html, renderList, svg } from "./dom.js";
import { t } from "./i18n.js";

export const PEN_ROW_HEIGHT = 20;
const UP_Y = 5;
const DOWN_Y = 16;

/** Return the SVG path of a pen's line. A stretch with both levels in it is drawn as a box. */
function tracePath(parts) {
  let path = "";
  let previousToX;
  for (const [fromX, toX, wasDown, wasUp] of parts) {
    const y = wasUp ? UP_Y : DOWN_Y;
    path += fromX === previousToX ? `V${y}` : `M${fromX} ${y}`;
    path += `H${toX}`;
    if (wasDown && wasUp) path += `V${DOWN_Y}H${fromX}V${UP_Y}M${toX} ${UP_Y}`;
    previousToX = toX;
  }
  return path;
}

/** Return the SVG path that fills the stretches in which a pen was at `shadedLevel`. */
function shadingPath(parts, shadedLevel) {
  if (shadedLevel === null) return "";
  let path = "";
  for (const [fromX, toX, wasDown, wasUp] of parts) {
    const isShaded = shadedLevel ? wasUp : wasDown;
    if (isShaded) path += `M${fromX} ${UP_Y}H${toX}V${DOWN_Y}H${fromX}z`;
  }
  return path;
}

/** Create one pen's line and shading, on its row of the chart. */
function createTrace({ name, shaded = null, parts }, row) {
  return svg(
    "g",
    { transform: `translate(0 ${row * PEN_ROW_HEIGHT})` },
    svg("path", { class: "shade", d: shadingPath(parts, shaded) }),
    svg("path", { class: "trace", "data-pen": name, d: tracePath(parts) }),
  );
}

/** Draw each pen on a band of the SVG `sheet`, and write its name in `labelColumn`. */
export function drawPens(sheet, labelColumn, pens, width) {
  const bands = pens.map((_, row) =>
    svg("rect", { y: row * PEN_ROW_HEIGHT, width, height: PEN_ROW_HEIGHT }),
  );
  sheet.replaceChildren(svg("g", {}, ...bands), ...pens.map(createTrace));
  const labels = pens.map(({ name }) => (name === "day" ? t("page", "day") : name));
  renderList(labelColumn, labels, (label) => html("span", {}, label));
}
