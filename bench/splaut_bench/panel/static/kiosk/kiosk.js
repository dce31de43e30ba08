// The kiosk's expert view. The page's cards move into tabs beside the scene, and nothing scrolls:
// the pane's content flows into columns of the pane's own width, and each column is a page.

import { sendCommand } from "../commands.js";
import { byId, html, setAttribute, setText } from "../dom.js";
import { t } from "../i18n.js";
import { createArrowButton, drawSteppers } from "./steppers.js";
import { reloadIfDemoWasReset } from "./visit.js";

const CARD_IDS_BY_TAB = {
  lessons: ["programme"],
  trains: ["trains"],
  faults: ["faults"],
  handles: ["handles"],
  post: ["post", "report"],
  relays: ["rack", "circuits"],
  route: ["route"],
  station: ["station"],
};
const STATION_TABS = ["route", "station"];

const tabButtons = Object.keys(CARD_IDS_BY_TAB).map((tab) =>
  html("button", { value: tab, class: "choice" }),
);
const pane = html("div", { id: "pane" });
const pageTitle = html("b");
const pageNumber = html("span");
const pager = html(
  "div",
  { id: "pager" },
  createArrowButton(-1, turnPage),
  html("p", {}, pageTitle, pageNumber),
  createArrowButton(1, turnPage),
);
const startAgainButton = html("button", { id: "again" });
const controls = html(
  "div",
  { id: "controls" },
  html("nav", { id: "tabs" }, ...tabButtons),
  pane,
  html("div", { id: "foot" }, startAgainButton, pager),
);

let isBuilt = false;
let currentTab;
let pageIndex = 0;
let followedButton; // the pane turns to whichever page this is on

/** Return how many pages the cards of the open tab fill. */
function pageCount() {
  return Math.max(1, Math.round(pane.scrollWidth / pane.clientWidth));
}

/** Return the index of the page on which an element of the pane begins. */
function pageIndexOf(element) {
  const paneBox = pane.getBoundingClientRect();
  const offsetPx = element.getBoundingClientRect().left - paneBox.left + pane.scrollLeft;
  return Math.floor((offsetPx + 1) / paneBox.width);
}

/** Turn the pane to one page of the open tab's cards, and stop following any button. */
function showPage(index) {
  pageIndex = index;
  followedButton = null;
  draw();
}

/** Show the previous (-1) or the next (1) page, wrapping round. */
function turnPage(direction) {
  showPage((pageIndex + direction + pageCount()) % pageCount());
}

/** Show a tab's cards, from their first page. */
function openTab(tab) {
  currentTab = tab;
  document.body.dataset.stage = STATION_TABS.includes(tab) ? "station" : "crossing";
  for (const button of tabButtons) setAttribute(button, "aria-current", button.value === tab);
  for (const card of pane.children) {
    card.classList.toggle("away", !CARD_IDS_BY_TAB[tab].includes(card.id));
  }
  showPage(0);
}

/** Rearrange the ordinary page into the expert view, and connect its controls. */
function buildLayout() {
  isBuilt = true;
  document.documentElement.classList.add("kiosk");
  const cardIds = Object.values(CARD_IDS_BY_TAB).flat();
  pane.append(...cardIds.map(byId));
  document.querySelector("main").append(controls);
  // The station's status and diagram leave the pane, to stay in view while levers are worked.
  byId("status").before(byId("station-status"), byId("yard"));

  for (const button of tabButtons) button.addEventListener("click", () => openTab(button.value));
  startAgainButton.addEventListener("click", () => sendCommand("start-again"));
  byId("relays").addEventListener("click", () => showPage(pageIndexOf(byId("circuit-bar"))));
  // A lever's reasons can push it on to another page, and the page then follows it.
  byId("station").addEventListener("click", ({ target }) => {
    followedButton = target.closest("button");
  });
  pane.addEventListener("keyup", () => {
    if (pane.contains(document.activeElement)) showPage(pageIndexOf(document.activeElement));
  });
}

/** In a kiosk, build the expert view if this is the first run, and offer the tabs that suit it. */
export function setup(runSetup) {
  if (!runSetup.kiosk) return;
  if (reloadIfDemoWasReset(runSetup)) return;
  if (!isBuilt) buildLayout();
  const hasStation = Boolean(runSetup.station);
  const isOffered = (tab) => hasStation || !STATION_TABS.includes(tab);
  for (const button of tabButtons) {
    button.hidden = !isOffered(button.value);
    setText(button, t("kiosk", button.value));
  }
  setText(startAgainButton, t("kiosk", "again"));
  if (!currentTab || !isOffered(currentTab)) openTab(hasStation ? "route" : "lessons");
}

/** Return the heading of the last visible card that begins on or before the present page. */
function currentCardTitle() {
  const cards = [...pane.querySelectorAll(".card")];
  const card = cards.findLast(
    (candidate) => candidate.offsetParent && pageIndexOf(candidate) <= pageIndex,
  );
  return card?.querySelector("h2")?.firstChild.textContent ?? "";
}

/** Keep the pane on its page, and the pager and steppers up to date, as the cards change. */
export function draw() {
  if (!isBuilt) return;
  drawSteppers(controls);
  if (followedButton?.offsetParent) pageIndex = pageIndexOf(followedButton);
  pageIndex = Math.min(pageIndex, pageCount() - 1);
  pane.scrollLeft = pageIndex * pane.getBoundingClientRect().width;
  setText(pageTitle, currentCardTitle());
  setText(pageNumber, `${pageIndex + 1}/${pageCount()}`);
  setAttribute(pager, "data-pages", pageCount());
}
