// One circuit's drawing. The server lays it out and says what is lit; only classes change here.

import { question } from "../commands.js";
import { say, set, svg } from "../dom.js";
import { language } from "../i18n.js";

export const seconds = (leftS) =>
  `${leftS.toLocaleString(language, { minimumFractionDigits: 1, maximumFractionDigits: 1, useGrouping: false })} s`;

export async function fetchDrawing(query) {
  const { svg: text, meanings } = await question("circuit", query);
  const node = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
  node.setAttribute("role", "group");
  const contacts = [...node.querySelectorAll(".contact")];
  for (const contact of contacts) {
    contact.setAttribute("tabindex", 0);
    contact.setAttribute("aria-label", `${contact.dataset.contact}: ${meanings[contact.dataset.contact]}`);
    contact.setAttribute("role", "button");
    // The cross goes on the side that the blade never swings to.
    contact.append(svg("path", { class: "cross", d: `M3 ${contact.matches(".front") ? -12 : 4}l8 8m0 -8l-8 8` }));
  }
  return { node, contacts, meanings, wires: node.querySelectorAll(".wire") };
}

/** With no `current`, nothing is lit and no contact is shown as open or closed. */
export function light(drawing, current, timersS) {
  const { node, contacts, wires } = drawing;
  for (const contact of contacts) {
    const leftS = current && timersS[contact.dataset.contact];
    say(contact.querySelector(".time"), leftS ? seconds(leftS) : "");
  }
  if (drawing.lit === current) return;
  drawing.lit = current;
  const mark = (part, name) => part.classList.toggle(name, current?.[name].includes(Number(part.dataset.part)) ?? false);
  for (const part of [...wires, ...contacts]) mark(part, "carrying");
  for (const contact of contacts) for (const name of ["closed", "holding"]) mark(contact, name);
  set(node, "data-up", current?.up ?? "unknown");
}
