// The kiosk's public view: one scene, one caption with the next step, and the chain from cause to effect.

import * as circuits from "../circuits/circuits.js";
import { send } from "../commands.js";
import { byId, html, icon, say, set } from "../dom.js";
import { language, t } from "../i18n.js";
import { goesOn } from "../kiosk/visit.js";
import { chain, drawChain } from "./chain.js";

const EXPERT = "#expert";
const LONG_PRESS_MS = 2000, RIPPLE_MS = 400;
const [title, subtitle, words] = [html("b"), html("small"), html("p", { id: "advice", "aria-live": "polite" })];
const heading = html("h1", { id: "exhibit-title" }, title, subtitle);
const hurry = html("p", { id: "hurry", class: "live" }, icon("hurry"), html("span"));
const buttons = Object.fromEntries(["train", "put-right", "challenge"].map((name) => {
  const button = html("button", { value: name });
  button.addEventListener("click", () => send("visit", { do: name }));
  return [name, button];
}));
const phone = html("button", { id: "phone" }, icon("phone"));
const join = html("section", { id: "join" }, html("img", { alt: "QR" }), html("p"));
const close = html("button", { id: "close", class: "primary" });
const story = html("p", { id: "link-story" });
const sheet = html("div", { id: "overlay", hidden: "" }, close);
let isBuilt, joinUrl, pressing, latest;

/** A station is worked from the expert view, so a box that shows one opens there. */
export const suits = ({ kiosk, role, station }) => role === "visitor" || (kiosk && !station && location.hash !== EXPERT);

function cover(shown) {
  sheet.hidden = !shown;
  set(sheet, "data-shows", shown?.id ?? "");
}

function ripple({ clientX, clientY }) {
  const ring = html("i", { class: "ripple" });
  Object.assign(ring.style, { left: `${clientX}px`, top: `${clientY}px` });
  document.body.append(ring);
  setTimeout(() => ring.remove(), RIPPLE_MS);
}

function build(role) {
  isBuilt = true;
  document.documentElement.classList.add("exhibit");
  document.body.dataset.role = role;
  buttons.train.classList.add("primary");
  const corner = html("div", { id: "corner" }, phone, byId("sound"), byId("languages"));
  const step = html("div", { id: "step" }, words, html("div", { id: "offers" }, ...Object.values(buttons)));
  byId("view").append(hurry);
  byId("circuits").prepend(story);
  sheet.append(byId("circuits"), join);
  document.body.prepend(html("div", { id: "exhibit" }, heading, corner, byId("view"), step, chain), sheet);
  chain.addEventListener("click", ({ target }) => {
    const link = target.closest("button")?.dataset;
    if (!link) return;
    cover(byId("circuits"));
    say(story, link.story);
    if (latest) circuits.draw(...latest);
    circuits.openCircuit(link.circuit);
  });
  phone.addEventListener("click", () => cover(join));
  close.addEventListener("click", () => cover(null));
  addEventListener("pointerdown", ripple);
  if (role === "visitor") return;
  addEventListener("hashchange", () => location.reload());
  heading.addEventListener("pointerdown", () => {
    pressing = setTimeout(() => (location.hash = EXPERT), LONG_PRESS_MS);
  });
  for (const name of ["pointerup", "pointercancel"]) addEventListener(name, () => clearTimeout(pressing));
}

export function setup(given) {
  if (!goesOn(given)) return;
  if (!isBuilt) build(given.role);
  const texts = [[title, "title"], [subtitle, "subtitle"], [hurry.lastChild, "hurry"], [close, "close"], [join.lastChild, "join"]];
  for (const [node, name] of [...texts, ...Object.values(buttons).map((button) => [button, button.value])]) say(node, t("exhibit", name));
  phone.hidden = !given.join_url;
  phone.ariaLabel = t("exhibit", "join");
  // A restarted demo has a new token, and so a new picture.
  if (given.join_url && given.join_url !== joinUrl) join.firstChild.src = `join.svg?${Date.now()}`;
  joinUrl = given.join_url;
  circuits.setup(given);
}

export function draw(snapshot, run) {
  latest = [snapshot, run];
  const { exhibit, danger, hurried, now_ms } = snapshot, isOperator = run.setup.role !== "visitor";
  // A phone can only send a train, so it is not told to touch things.
  say(words, now_ms < 0 ? t("exhibit", "ready") : (isOperator ? exhibit : exhibit.on_a_phone).caption[language]);
  set(byId("exhibit"), "data-danger", danger);
  set(hurry, "data-shown", hurried && now_ms >= 0);
  buttons["put-right"].toggleAttribute("hidden", !(isOperator && exhibit.put_right && now_ms >= 0));
  buttons.challenge.toggleAttribute("hidden", !isOperator || !buttons["put-right"].hidden);
  drawChain(snapshot, run.setup);
  if (!sheet.hidden) circuits.draw(snapshot, run);
}

export function blank(why) {
  say(words, t("sentence", why));
  latest = null;
  circuits.blank(why);
}
