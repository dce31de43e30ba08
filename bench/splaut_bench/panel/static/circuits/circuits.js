// The circuits: a view that fills the section #circuits, and needs nothing else of the page.
// The section sends the event "choose", with a name, when a circuit or a contact is chosen.

import { byId, html, icon, say, set } from "../dom.js";
import { labelOf, language, t } from "../i18n.js";
import { fetchDrawing, light, seconds } from "./drawing.js";

const WIDTH_STEP_PX = 20;
const USUAL_TEXT_PX = 16;
const RETRY_MS = 2000;
const root = byId("circuits");
const [title, hint, backWords] = ["span", "small", "span"].map((tag) => html(tag));
const back = html("button", { id: "circuit-back" }, icon("left"), backWords);
const choice = html("select", { id: "circuit-choice" });
const [sentence, legend] = [html("p", { id: "circuit-why" }), html("p", { class: "hint" })];
const note = html("p", { id: "contact-note" });
const sheet = html("div", { id: "circuit-sheet" });
root.append(html("h2", {}, title, hint), html("div", { id: "circuit-bar" }, back, choice, sentence), sheet, note, legend);

let units = {}, query = {}, drawnFor, drawings = new Map(), drawing;
let shown, picked, chosen, trail = [];
let currents = {}, timersS = {}, excuse, failed = false;

function paint() {
  if (!shown) return;
  const current = currents[shown.unit]?.[shown.name] ?? null;
  const timers = timersS[shown.unit] ?? {};
  say(sentence, current?.why[language] ?? excuse?.() ?? t("circuit", "unknown"));
  set(sentence, "data-up", current?.up ?? "unknown");
  if (drawing) light(drawing, current, timers);
  say(note, picked ? explain(picked, current, timers) : t("circuit", failed ? "no_drawing" : "invitation"));
  note.classList.toggle("picked", Boolean(picked));
}

function explain({ dataset: { contact: name }, classList }, current, timers) {
  const kind = name === shown.name ? "own" : classList.contains("front") ? "front" : "back_contact";
  return [
    t("circuit", kind, { name: labelOf(name), meaning: drawing.meanings[name] }),
    current && t("circuit", classList.contains("closed") ? "now_closed" : "now_open"),
    current && timers[name] && t("circuit", "left", { time: seconds(timers[name]) }),
  ].filter(Boolean).join(" ");
}

function pick(contact) {
  picked?.classList.remove("picked");
  picked = contact;
  picked?.classList.add("picked");
  paint();
  const name = picked?.dataset.contact ?? shown.name;
  if (name !== chosen) root.dispatchEvent(new CustomEvent("choose", { detail: (chosen = name) }));
}

/** Each drawing is fetched once for each width. The old one stays until the new one has come. */
async function place() {
  if (!shown || !sheet.clientWidth) return;
  // It grows with the page's text, as that does on a kiosk's large screen.
  const scale = Math.max(1, parseFloat(getComputedStyle(sheet).fontSize) / USUAL_TEXT_PX), roomPx = Math.floor(sheet.clientWidth / scale);
  const width_px = Math.min(4000, Math.max(200, roomPx - (roomPx % WIDTH_STEP_PX)));
  const key = `${shown.unit} ${shown.name} ${width_px}`, [wanted, kept] = [shown, drawings];
  if (!kept.has(key)) kept.set(key, fetchDrawing({ ...query, unit: shown.unit, name: shown.name, lang: language, width_px }));
  wanted.key = key;
  const fetched = await kept.get(key).catch(() => void kept.delete(key));
  if (wanted !== shown || key !== wanted.key || kept !== drawings) return;
  for (const side of fetched ? ["width", "height"] : []) fetched.node.style[side] = `${scale * parseFloat(fetched.node.getAttribute(side))}px`;
  if ((failed = !fetched)) setTimeout(place, RETRY_MS);
  else if (fetched === drawing) return;
  const same = (contact) => fetched?.contacts.find((each) => each.dataset.part === contact?.dataset.part);
  const focused = sheet.contains(document.activeElement) && same(document.activeElement);
  drawing = fetched;
  sheet.replaceChildren(drawing?.node ?? "");
  if (focused) focused.focus({ preventScroll: true });
  pick(same(picked));
  showIfThereIsMore();
}

const showIfThereIsMore = () => set(sheet, "data-more", sheet.scrollTop + sheet.clientHeight < sheet.scrollHeight - 30);

function showWayBack() {
  const last = trail.at(-1);
  back.disabled = !last;
  say(backWords, last?.name ? labelOf(last.name) : t("circuit", "back"));
  back.ariaLabel = last?.name ? t("circuit", "back_to", last) : null;
}

function show(unit, name) {
  [shown, drawing] = [{ unit, name }, null];
  choice.value = `${unit} ${name}`;
  sheet.firstElementChild?.classList.add("leaving");
  showWayBack();
  pick(null);
  return place().then(() => drawing?.node.classList.remove("leaving"));
}

async function goTo(unit, name) {
  choice.focus({ preventScroll: true });
  await show(unit, name);
  root.scrollIntoView({ block: root.offsetHeight > innerHeight ? "start" : "nearest" });
  sheet.querySelector(".holding")?.scrollIntoView({ block: "nearest" });
}

/** Opens a circuit of the crossing, or else of the post. The way back leads to `opener`, if there is one. */
export function openCircuit(name, opener) {
  const unit = Object.keys(units).find((each) => units[each][name]);
  if (!unit) return;
  [trail, chosen] = [opener ? [{ opener }] : [], null];
  goTo(unit, name);
}

function follow({ target }) {
  const contact = target.closest(".contact");
  if (!contact || !drawing) return;
  const { contact: name, part } = contact.dataset;
  if (name === shown.name || !units[shown.unit][name]) return pick(contact === picked ? null : contact);
  trail.push({ ...shown, part });
  goTo(shown.unit, name);
}

sheet.addEventListener("scroll", showIfThereIsMore);
sheet.addEventListener("click", follow);
sheet.addEventListener("keydown", (event) => {
  if (!["Enter", " "].includes(event.key)) return;
  event.preventDefault();
  follow(event);
});
choice.addEventListener("change", () => {
  trail = [];
  show(...choice.value.split(" "));
});
back.addEventListener("click", async () => {
  const { opener, unit, name, part } = trail.pop();
  showWayBack();
  if (!opener) await show(unit, name);
  const origin = opener ?? drawing?.contacts.find((each) => each.dataset.part === part);
  (origin?.isConnected ? origin : choice).focus();
});
// Not at once, since a new drawing changes the size that is being observed.
new ResizeObserver(() => setTimeout(place)).observe(sheet);

/** A recording gives `run`, since each of its runs may be of another site. */
export function setup({ circuits, site, run }) {
  [units, query, currents] = [circuits, run === undefined ? {} : { run }, {}];
  const all = Object.entries(units);
  root.hidden = !all.length;
  for (const [node, name] of [[title, "title"], [hint, "hint"], [legend, "legend"]]) say(node, t("circuit", name));
  choice.ariaLabel = t("circuit", "choose");
  // A new run at the same site leaves the drawing, and the focus, alone.
  const wanted = JSON.stringify([language, units, site]);
  if (wanted === drawnFor) return;
  [drawnFor, drawings] = [wanted, new Map()];
  choice.replaceChildren(...all.map(([unit, devices]) =>
    html("optgroup", { label: t("circuit", unit) }, ...Object.entries(devices).map(([name, device]) =>
      html("option", { value: `${unit} ${name}` }, `${labelOf(name)} · ${t("circuit", unit === "post" ? unit : device)}`)))));
  trail = trail.filter(({ opener, unit, name }) => (opener ? units.crossing : units[unit]?.[name]));
  if (units[shown?.unit]?.[shown.name]) show(shown.unit, shown.name);
  else if (all.length) show(...choice.options[0].value.split(" "));
  else shown = null;
}

export function draw({ state, contact_timers_s, no_circuits, indexed_percent }, run) {
  [currents, timersS] = [run.currents, contact_timers_s];
  excuse = () => (state === "dead" ? t("sentence", state) : no_circuits && t("no_circuits", no_circuits.code, { indexed_percent }));
  paint();
}

export function blank(why) {
  [currents, excuse] = [{}, () => t("sentence", why)];
  paint();
}
