// One circuit's drawing. The server lays it out and says what is lit; only classes change here.
//
// The server describes a circuit's present state in a `current` (see ../../circuits.py): whether
// its relay is `up`, and the numbers of the parts that are `closed`, `carrying` current, or
// `holding` the relay down. Each wire and contact has its number in `data-part`.

import { fetchJson } from "../commands.js";
import { setAttribute, setText, svg } from "../dom.js";
import { language } from "../i18n.js";

const ONE_DECIMAL = { minimumFractionDigits: 1, maximumFractionDigits: 1, useGrouping: false };

/** Format a time as "12.5 s", with the decimal mark of the page's language. */
export function formatSeconds(seconds) {
  return `${seconds.toLocaleString(language, ONE_DECIMAL)} s`;
}

/** Make a drawn contact work as a button, and add the cross that marks it as the break. */
function prepareContact(contact, meanings) {
  const name = contact.dataset.contact;
  contact.setAttribute("tabindex", 0);
  contact.setAttribute("aria-label", `${name}: ${meanings[name]}`);
  contact.setAttribute("role", "button");
  // The cross goes on the side that the blade never swings to.
  const crossY = contact.matches(".front") ? -12 : 4;
  contact.append(svg("path", { class: "cross", d: `M3 ${crossY}l8 8m0 -8l-8 8` }));
}

/** Fetch a circuit's SVG, and return it with its contacts, its wires and the contacts' meanings. */
export async function fetchDrawing(query) {
  const { svg: source, meanings } = await fetchJson("circuit", query);
  const node = new DOMParser().parseFromString(source, "image/svg+xml").documentElement;
  node.setAttribute("role", "group");
  const contacts = [...node.querySelectorAll(".contact")];
  for (const contact of contacts) prepareContact(contact, meanings);
  return { node, contacts, meanings, wires: node.querySelectorAll(".wire") };
}

/** Return the drawing's contact that has a part number, or undefined. */
export function findContact(drawing, partNumber) {
  return drawing?.contacts.find((contact) => contact.dataset.part === partNumber);
}

/** Show a drawing at a multiple of its natural size. */
export function scaleDrawing({ node }, scale) {
  node.style.width = `${scale * parseFloat(node.getAttribute("width"))}px`;
  node.style.height = `${scale * parseFloat(node.getAttribute("height"))}px`;
}

/** Give a wire or contact the class `state` if `current` lists it under that name. */
function markPart(part, state, current) {
  const partNumbers = current?.[state] ?? [];
  part.classList.toggle(state, partNumbers.includes(Number(part.dataset.part)));
}

/**
 * Light the path of the current in a drawing, and write the time left beside each timed contact.
 * If `current` is null, nothing is lit and no contact is shown as open or closed.
 */
export function showCurrent(drawing, current, timersS) {
  const { node, contacts, wires } = drawing;
  for (const contact of contacts) {
    const remainingS = current ? timersS[contact.dataset.contact] : 0;
    setText(contact.querySelector(".time"), remainingS ? formatSeconds(remainingS) : "");
  }
  if (drawing.shownCurrent === current) return;
  drawing.shownCurrent = current;
  for (const wire of wires) markPart(wire, "carrying", current);
  for (const contact of contacts) {
    markPart(contact, "carrying", current);
    markPart(contact, "closed", current);
    markPart(contact, "holding", current);
  }
  setAttribute(node, "data-up", current?.up ?? "unknown");
}
