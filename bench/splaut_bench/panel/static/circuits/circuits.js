// The circuit viewer: a view that fills the section #circuits, and needs nothing else of the page.
//
// It shows one circuit at a time, from a unit ("crossing" or "post"), with a sentence on why its
// relay is up or down. A click on a contact opens the circuit that works that contact, and the back
// button retraces those steps. A contact with no circuit of its own is selected and explained.
// The section sends the event "choose", with a name, when a circuit or a contact is chosen.

import { byId, createOption, html, icon, setAttribute, setText } from "../dom.js";
import { language, t, translateName } from "../i18n.js";
import { clamp } from "../numbers.js";
import { fetchDrawing, findContact, formatSeconds, scaleDrawing, showCurrent } from "./drawing.js";

const MIN_WIDTH_PX = 200;
const MAX_WIDTH_PX = 4000;
const WIDTH_STEP_PX = 20;
const NORMAL_FONT_PX = 16;
const SCROLL_HINT_MARGIN_PX = 30;
const RETRY_MS = 2000;

const section = byId("circuits");
const title = html("span");
const hint = html("small");
const backLabel = html("span");
const backButton = html("button", { id: "circuit-back" }, icon("left"), backLabel);
const circuitSelect = html("select", { id: "circuit-choice" });
const whySentence = html("p", { id: "circuit-why" });
const sheet = html("div", { id: "circuit-sheet" });
const contactNote = html("p", { id: "contact-note" });
const legend = html("p", { class: "hint" });
section.append(
  html("h2", {}, title, hint),
  html("div", { id: "circuit-bar" }, backButton, circuitSelect, whySentence),
  sheet,
  contactNote,
  legend,
);

// What the run has.
let circuitsByUnit = {}; // for each unit, the kind of device that each of its circuits works
let runQuery = {}; // added to every request for a drawing
let builtForKey; // the language and site for which the list and the cache were made
let drawingCache = new Map(); // promises of drawings, by circuit and width

// What the visitor is looking at.
let shownCircuit; // {unit, name}
let wantedDrawingKey;
let drawing;
let hasFetchFailed = false;
let selectedContact;
let announcedName;
let backStack = []; // each entry is {unit, name, part}, or {opener} for a button elsewhere

// What the latest snapshot says.
let currents = {};
let contactTimersS = {};
let whyNothingIsLit;

/** Show the latest snapshot in the drawing, in its sentence and in the selected contact's note. */
function showState() {
  if (!shownCircuit) return;
  const current = currents[shownCircuit.unit]?.[shownCircuit.name] ?? null;
  const timersS = contactTimersS[shownCircuit.unit] ?? {};
  setText(whySentence, current?.why[language] ?? whyNothingIsLit?.() ?? t("circuit", "unknown"));
  setAttribute(whySentence, "data-up", current?.up ?? "unknown");
  if (drawing) showCurrent(drawing, current, timersS);
  if (selectedContact) setText(contactNote, describeContact(selectedContact, current, timersS));
  else if (hasFetchFailed) setText(contactNote, t("circuit", "no_drawing"));
  else setText(contactNote, t("circuit", "invitation"));
  contactNote.classList.toggle("picked", Boolean(selectedContact));
}

/** Return sentences on what a contact means, whether it is closed, and how long it has left. */
function describeContact(contact, current, timersS) {
  const name = contact.dataset.contact;
  let kind = contact.matches(".front") ? "front" : "back_contact";
  if (name === shownCircuit.name) kind = "own";
  const meaning = drawing.meanings[name];
  const sentences = [t("circuit", kind, { name: translateName(name), meaning })];
  if (current) {
    sentences.push(t("circuit", contact.matches(".closed") ? "now_closed" : "now_open"));
    if (timersS[name]) sentences.push(t("circuit", "left", { time: formatSeconds(timersS[name]) }));
  }
  return sentences.join(" ");
}

/** Select a contact, or none, and send the event "choose" if the chosen name has changed. */
function selectContact(contact) {
  selectedContact?.classList.remove("picked");
  selectedContact = contact;
  selectedContact?.classList.add("picked");
  showState();
  const name = selectedContact?.dataset.contact ?? shownCircuit.name;
  if (name === announcedName) return;
  announcedName = name;
  section.dispatchEvent(new CustomEvent("choose", { detail: name }));
}

/** Return how much to enlarge drawings. They grow with the text, as on a kiosk's large screen. */
function drawingScale() {
  return Math.max(1, parseFloat(getComputedStyle(sheet).fontSize) / NORMAL_FONT_PX);
}

/** Return the width to ask the server for, rounded down so that a resize seldom needs a fetch. */
function drawingWidthPx(scale) {
  const roomPx = Math.floor(sheet.clientWidth / scale);
  return clamp(roomPx - (roomPx % WIDTH_STEP_PX), MIN_WIDTH_PX, MAX_WIDTH_PX);
}

/** Return the drawing that is cached under `key`, fetching it if need be, or null on a failure. */
async function cachedDrawing(cache, key, query) {
  if (!cache.has(key)) cache.set(key, fetchDrawing(query));
  try {
    return await cache.get(key);
  } catch {
    cache.delete(key);
    return null;
  }
}

/** Load the shown circuit's drawing at the sheet's width. The old one stays until it has come. */
async function loadDrawing() {
  if (!shownCircuit || !sheet.clientWidth) return;
  const circuit = shownCircuit;
  const cache = drawingCache;
  const scale = drawingScale();
  const widthPx = drawingWidthPx(scale);
  const key = `${circuit.unit} ${circuit.name} ${widthPx}`;
  wantedDrawingKey = key;

  const query = { ...runQuery, ...circuit, lang: language, width_px: widthPx };
  const loaded = await cachedDrawing(cache, key, query);
  const isOutOfDate =
    circuit !== shownCircuit || key !== wantedDrawingKey || cache !== drawingCache;
  if (isOutOfDate) return;

  hasFetchFailed = !loaded;
  if (hasFetchFailed) {
    setTimeout(loadDrawing, RETRY_MS);
    replaceDrawing(null);
    return;
  }
  scaleDrawing(loaded, scale);
  if (loaded !== drawing) replaceDrawing(loaded);
}

/** Put a drawing, or none, on the sheet. The focus and the selection stay on the same contacts. */
function replaceDrawing(newDrawing) {
  const focused = document.activeElement;
  const focusedPart = sheet.contains(focused) ? focused.dataset.part : null;
  drawing = newDrawing;
  sheet.replaceChildren(drawing?.node ?? "");
  findContact(drawing, focusedPart)?.focus({ preventScroll: true });
  selectContact(findContact(drawing, selectedContact?.dataset.part));
  updateScrollHint();
}

/** Flag the sheet if more of the drawing lies below its edge. */
function updateScrollHint() {
  const hiddenBelowPx = sheet.scrollHeight - sheet.scrollTop - sheet.clientHeight;
  setAttribute(sheet, "data-more", hiddenBelowPx > SCROLL_HINT_MARGIN_PX);
}

/** Label the back button with the circuit that it leads to, or disable it. */
function updateBackButton() {
  const previous = backStack.at(-1);
  backButton.disabled = !previous;
  if (previous?.name) {
    setText(backLabel, translateName(previous.name));
    backButton.ariaLabel = t("circuit", "back_to", previous);
  } else {
    setText(backLabel, t("circuit", "back"));
    backButton.ariaLabel = null;
  }
}

/** Switch to a circuit. The promise is settled once its drawing has been loaded. */
async function showCircuit(unit, name) {
  shownCircuit = { unit, name };
  drawing = null;
  circuitSelect.value = `${unit} ${name}`;
  sheet.firstElementChild?.classList.add("leaving");
  updateBackButton();
  selectContact(null);
  await loadDrawing();
  drawing?.node.classList.remove("leaving");
}

/** Switch to the circuit that an option of the drop-down list stands for. */
function showCircuitOfOption(option) {
  const [unit, name] = option.value.split(" ");
  showCircuit(unit, name);
}

/** Switch to a circuit, and scroll to it and to the contact that holds its relay down. */
async function showAndScrollToCircuit(unit, name) {
  circuitSelect.focus({ preventScroll: true });
  await showCircuit(unit, name);
  section.scrollIntoView({ block: section.offsetHeight > innerHeight ? "start" : "nearest" });
  sheet.querySelector(".holding")?.scrollIntoView({ block: "nearest" });
}

/** Open a circuit of the crossing, or else of the post. Back leads to `opener`, if there is one. */
export function openCircuit(name, opener) {
  const unit = Object.keys(circuitsByUnit).find((candidate) => circuitsByUnit[candidate][name]);
  if (!unit) return;
  backStack = opener ? [{ opener }] : [];
  announcedName = null;
  showAndScrollToCircuit(unit, name);
}

/** Open the circuit that works a clicked contact or, if it has no other, toggle its selection. */
function activateContact({ target }) {
  const contact = target.closest(".contact");
  if (!contact || !drawing) return;
  const { contact: name, part } = contact.dataset;
  const leadsElsewhere = name !== shownCircuit.name && circuitsByUnit[shownCircuit.unit][name];
  if (leadsElsewhere) {
    backStack.push({ ...shownCircuit, part });
    showAndScrollToCircuit(shownCircuit.unit, name);
  } else {
    selectContact(contact === selectedContact ? null : contact);
  }
}

/** Go back one step, and return the focus to the contact or button that led here. */
async function goBack() {
  const { opener, unit, name, part } = backStack.pop();
  updateBackButton();
  if (!opener) await showCircuit(unit, name);
  const origin = opener ?? findContact(drawing, part);
  if (origin?.isConnected) origin.focus();
  else circuitSelect.focus();
}

sheet.addEventListener("scroll", updateScrollHint);
sheet.addEventListener("click", activateContact);
sheet.addEventListener("keydown", (event) => {
  if (!["Enter", " "].includes(event.key)) return;
  event.preventDefault();
  activateContact(event);
});
circuitSelect.addEventListener("change", () => {
  backStack = [];
  showCircuitOfOption(circuitSelect.selectedOptions[0]);
});
backButton.addEventListener("click", goBack);
// Not at once, since a new drawing changes the size that is being observed.
new ResizeObserver(() => setTimeout(loadDrawing)).observe(sheet);

/** Create the drop-down list's group of one unit's circuits. */
function createUnitOptions(unit) {
  const options = Object.entries(circuitsByUnit[unit]).map(([name, device]) => {
    const kind = t("circuit", unit === "post" ? unit : device);
    return createOption({ value: `${unit} ${name}`, label: `${translateName(name)} · ${kind}` });
  });
  return html("optgroup", { label: t("circuit", unit) }, ...options);
}

/** Return whether the present run has a circuit. */
function hasCircuit({ unit, name }) {
  return Boolean(circuitsByUnit[unit]?.[name]);
}

/** List a run's circuits. A recording gives `run`, since its runs may be of different sites. */
export function setup({ circuits, site, run }) {
  circuitsByUnit = circuits;
  runQuery = run === undefined ? {} : { run };
  currents = {};
  const units = Object.keys(circuits);
  section.hidden = !units.length;
  setText(title, t("circuit", "title"));
  setText(hint, t("circuit", "hint"));
  setText(legend, t("circuit", "legend"));
  circuitSelect.ariaLabel = t("circuit", "choose");

  // A new run at the same site leaves the drawing, and the focus, alone.
  const key = JSON.stringify([language, circuits, site]);
  if (key === builtForKey) return;
  builtForKey = key;
  drawingCache = new Map();
  circuitSelect.replaceChildren(...units.map(createUnitOptions));
  backStack = backStack.filter((entry) => (entry.opener ? circuits.crossing : hasCircuit(entry)));
  if (shownCircuit && hasCircuit(shownCircuit)) showCircuit(shownCircuit.unit, shownCircuit.name);
  else if (units.length) showCircuitOfOption(circuitSelect.options[0]);
  else shownCircuit = null;
}

/** Return why a snapshot's contacts are unknown, or undefined if it gives no reason. */
function explainUnknownContacts({ state, no_circuits, indexed_percent }) {
  if (state === "dead") return t("sentence", state);
  if (no_circuits) return t("no_circuits", no_circuits.code, { indexed_percent });
  return undefined;
}

/** Light the shown circuit as it is in a snapshot. */
export function draw(snapshot, run) {
  currents = run.currents;
  contactTimersS = snapshot.contact_timers_s;
  whyNothingIsLit = () => explainUnknownContacts(snapshot); // called later, in that time's language
  showState();
}

/** Light nothing, and say that the feed or the firmware is lost. */
export function showLost(reason) {
  currents = {};
  whyNothingIsLit = () => t("sentence", reason);
  showState();
}
