// The ten pens on their bands, for the live chart and for a recording's.

import { html, list, svg } from "./dom.js";
import { t } from "./i18n.js";

export const ROW = 20;
const UP = 5, DOWN = 16;

function trace({ name, shaded = null, parts }, row) {
  let line = "", shade = "", endX;
  for (const [x, toX, down, up] of parts) {
    line += `${x === endX ? "V" : `M${x} `}${up ? UP : DOWN}H${toX}`;
    if (down && up) line += `V${DOWN}H${x}V${UP}M${toX} ${UP}`;
    if (shaded !== null && (shaded ? up : down)) shade += `M${x} ${UP}H${toX}V${DOWN}H${x}z`;
    endX = toX;
  }
  return svg("g", { transform: `translate(0 ${row * ROW})` },
    svg("path", { class: "shade", d: shade }), svg("path", { class: "trace", "data-pen": name, d: line }));
}

/** Each of a pen's parts is [from x, to x, whether it was down there, whether it was up]. */
export function drawPens(sheet, labels, pens, width) {
  const bands = pens.map((_, row) => svg("rect", { y: row * ROW, width, height: ROW }));
  sheet.replaceChildren(svg("g", {}, ...bands), ...pens.map(trace));
  list(labels, pens.map(({ name }) => (name === "day" ? t("page", "day") : name)), (name) => html("span", {}, name));
}
