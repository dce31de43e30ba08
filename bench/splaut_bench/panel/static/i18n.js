// The page's language, and its words.

import LANGUAGES from "./words.js"; // the server makes it

const STORED = "splaut.language";

const ASKED = new URLSearchParams(location.search).get("lang");
let apply;

function preferred(given, remembering = true) {
  const wishes = navigator.languages.map((tag) => tag.slice(0, 2));
  try {
    if (remembering) wishes.unshift(localStorage.getItem(STORED));
  } catch {
    // A kiosk may forbid storage.
  }
  return [ASKED, given, ...wishes].find((wish) => Object.hasOwn(LANGUAGES, wish)) ?? "en";
}

export let language = preferred();

/** Takes the demo's language. A kiosk does not remember the last visitor's. */
export function openIn({ lang, kiosk, role }) {
  const wanted = preferred(lang, !kiosk || role === "visitor");
  if (wanted === language) return;
  language = wanted;
  apply();
}

function chooseLanguage(chosen) {
  language = chosen;
  try {
    localStorage.setItem(STORED, chosen);
  } catch {
    // The choice then lasts until the page closes.
  }
}

/** The words for a name, or undefined. */
export function known(group, name) {
  const words = LANGUAGES[language][group];
  return Object.hasOwn(words, name) ? words[name] : undefined;
}

/** The words for a name with their {gaps} filled, or else the name itself. */
export const t = (group, name, values = {}) =>
  known(group, name)?.replace(/\{(\w+)\}/g, (_, gap) => values[gap]) ?? name;

export const capital = (words) => words.charAt(0).toUpperCase() + words.slice(1);

/** A signal's or a line's name in the page's language, as `label_of` gives it in the drawings. */
export const labelOf = (name) =>
  name.replace(/[^.:]+/g, (part) => known("name_part", part) ?? part.replace(/\p{L}+/gu, (word) => t("name_part", word)));

export const detectorName = (name) => (name.startsWith("p") ? capital(name) : name);

/** `odd.pc1` as "Pc1 on the odd track", and likewise a track, a barrier or a lamp. */
export function place(where) {
  const [track, detector] = where.split(".");
  if (!known("on_track", track)) return t("place", where);
  return `${detectorName(detector ?? "")} ${t("on_track", track)}`.trim();
}

function translateMarkup() {
  document.documentElement.lang = language;
  document.title = `splaut · ${t("page", "subtitle")}`;
  for (const node of document.querySelectorAll("[data-text]")) {
    node.textContent = t("page", node.dataset.text);
  }
  for (const node of document.querySelectorAll("[data-label]")) {
    node.ariaLabel = t("page", node.dataset.label);
    if (node.matches("button")) node.title = node.ariaLabel;
  }
}

/** Words the page and calls `translate`, now and whenever the visitor chooses a language. */
export function followLanguage(translate) {
  const buttons = document.querySelectorAll("#languages button");
  apply = () => {
    translateMarkup();
    for (const button of buttons) button.ariaPressed = button.value === language;
    translate();
  };
  for (const button of buttons) {
    button.addEventListener("click", () => {
      chooseLanguage(button.value);
      apply();
    });
  }
  apply();
}
