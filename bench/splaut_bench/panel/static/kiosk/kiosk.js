// The kiosk's expert view: the cards move into tabs beside the scene, and what does not fit goes on a further page.

import { send } from "../commands.js";
import { byId, html, say, set } from "../dom.js";
import { t } from "../i18n.js";
import { arrow, drawSteppers } from "./steppers.js";
import { goesOn } from "./visit.js";

const CARDS = {
  lessons: ["programme"], trains: ["trains"], faults: ["faults"], handles: ["handles"],
  post: ["post", "report"], relays: ["rack", "circuits"], route: ["route"], station: ["station"],
};
const AT_A_STATION = ["route", "station"];
const tabs = Object.keys(CARDS).map((value) => html("button", { value, class: "choice" }));
const pane = html("div", { id: "pane" });
const [title, count] = [html("b"), html("span")];
const pager = html("div", { id: "pager" }, arrow(-1, turn), html("p", {}, title, count), arrow(1, turn));
const again = html("button", { id: "again" });
const controls = html("div", { id: "controls" }, html("nav", { id: "tabs" }, ...tabs), pane, html("div", { id: "foot" }, again, pager));
let isBuilt, tab, anchor, page = 0;

// The pane's content flows into columns of its own width, and each is a page.
const pages = () => Math.max(1, Math.round(pane.scrollWidth / pane.clientWidth));

function turn(by) {
  [page, anchor] = [(page + by + pages()) % pages(), null];
  draw();
}

function pageOf(node) {
  const frame = pane.getBoundingClientRect();
  return Math.floor((node.getBoundingClientRect().left - frame.left + pane.scrollLeft + 1) / frame.width);
}

function turnTo(node) {
  [page, anchor] = [pageOf(node), null];
  draw();
}

function open(name) {
  [tab, page, anchor] = [name, 0, null];
  document.body.dataset.stage = AT_A_STATION.includes(name) ? "station" : "crossing";
  for (const button of tabs) set(button, "aria-current", button.value === name);
  for (const card of pane.children) card.classList.toggle("away", !CARDS[name].includes(card.id));
  draw();
}

function build() {
  isBuilt = true;
  document.documentElement.classList.add("kiosk");
  pane.append(...Object.values(CARDS).flat().map(byId));
  document.querySelector("main").append(controls);
  byId("status").before(byId("station-status"), byId("yard")); // so that they stay in view while levers are worked
  for (const button of tabs) button.addEventListener("click", () => open(button.value));
  again.addEventListener("click", () => send("start-again"));
  byId("relays").addEventListener("click", () => turnTo(byId("circuit-bar")));
  // A lever's reasons can push it on to another page, and the page then follows it.
  byId("station").addEventListener("click", ({ target }) => (anchor = target.closest("button")));
  pane.addEventListener("keyup", () => pane.contains(document.activeElement) && turnTo(document.activeElement));
}

export function setup(given) {
  if (!given.kiosk || !goesOn(given)) return;
  if (!isBuilt) build();
  const offered = (name) => !AT_A_STATION.includes(name) || Boolean(given.station);
  for (const button of tabs) {
    button.hidden = !offered(button.value);
    say(button, t("kiosk", button.value));
  }
  say(again, t("kiosk", "again"));
  if (!tab || !offered(tab)) open(given.station ? "route" : "lessons");
}

export function draw() {
  if (!isBuilt) return;
  drawSteppers(controls);
  if (anchor?.offsetParent) page = pageOf(anchor);
  page = Math.min(page, pages() - 1);
  pane.scrollLeft = page * pane.getBoundingClientRect().width;
  const cards = [...pane.querySelectorAll(".card")].filter((card) => card.offsetParent && pageOf(card) <= page);
  say(title, cards.at(-1)?.querySelector("h2")?.firstChild.textContent ?? "");
  say(count, `${page + 1}/${pages()}`);
  set(pager, "data-pages", pages());
}
