// What is playing and how fast, and the choice of lesson, scenario and site.

import { send } from "../commands.js";
import { byId, html, list, offer, onSubmit, say, set } from "../dom.js";
import { known, language, t } from "../i18n.js";

const rates = byId("rates").querySelectorAll("button");
const [scenario, site, tour] = ["scenario", "site", "tour"].map(byId);
const lessonButtons = html("div", { id: "lessons" });
scenario.form.before(lessonButtons);
let descriptions = {}, rate, resumedRate = 1, shownSite, placeName;

export const story = (name, description) => known("story", name) ?? description;
const siteName = (id, name) => known("site", id) ?? name;

// The kiosk shows one option at a time, without its group, so the story names the theme.
function tellStory() {
  const theme = scenario.selectedOptions[0].parentNode.label;
  say(byId("story"), `${theme} · ${story(scenario.value, descriptions[scenario.value])}`);
}

for (const button of rates) {
  button.addEventListener("click", () =>
    send("speed", { rate: Number(button.value) || (rate === 0 ? resumedRate : 0) }));
}
scenario.addEventListener("change", tellStory);
tour.addEventListener("click", () => send("tour", { on: tour.ariaPressed !== "true" }));
for (const [select, command] of [[scenario, "play"], [site, "site"]]) {
  onSubmit(select.form, () => choose(command, select.value));
}

function choose(command, name) {
  send(command, { name });
  if (rate === 0) send("speed", { rate: resumedRate }); // or it would never begin
  scrollTo(0, 0);
}

function lessonButton([name, title]) {
  const button = html("button", { value: name }, title);
  button.addEventListener("click", () => choose("play", name));
  return button;
}

function offerScenarios(themes) {
  const chosen = scenario.value;
  const groups = Object.entries(themes).map(([theme, names]) =>
    [t("theme", theme), names.map((name) => [name, known("scenario", name) ?? (descriptions[name] || name)])]);
  list(scenario, groups, ([label, pairs]) =>
    html("optgroup", { label }, ...pairs.map(([value, words]) => html("option", { value }, words))));
  if (scenario.value !== chosen && Object.hasOwn(descriptions, chosen)) scenario.value = chosen;
}

export function setup({ lessons, themes, scenarios, sites, stations, station, site_id, site: played }) {
  const id = station ? Object.keys(stations).find((name) => stations[name] === station.name) : site_id;
  placeName = siteName(id, (station ?? played).name);
  descriptions = scenarios;
  list(lessonButtons, Object.entries(lessons).map(([name, title]) => [name, title[language]]), lessonButton);
  offerScenarios(themes);
  offer(site, Object.entries({ ...sites, ...stations }).map(([value, name]) => [value, siteName(value, name)]));
  if (id && id !== shownSite && document.activeElement !== site) site.value = id;
  shownSite = id;
  tellStory();
}

export function showClock(nowMs) {
  const seconds = Math.floor(Math.max(0, nowMs) / 1000);
  say(byId("clock"), `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`);
}

export function verdictWords({ passed, known_limit }) {
  if (!passed) return t("page", "failed");
  return known_limit ? t("page", "limit_shown", { limit: known_limit }) : t("page", "passed");
}

export function draw(snapshot, { setup: played, verdict }) {
  rate = snapshot.rate;
  resumedRate = rate || resumedRate;
  for (const button of rates) set(button, "aria-pressed", Number(button.value) === rate);
  set(tour, "aria-pressed", snapshot.tour);
  for (const button of lessonButtons.children) set(button, "aria-current", snapshot.tour && button.value === played.scenario);
  showClock(snapshot.now_ms);

  const mode = rate === 0 ? t("page", "paused") : snapshot.tour && t("page", "touring");
  const heading = [mode, verdict && verdictWords(verdict), placeName];
  const description = played.lessons[played.scenario]?.[language] ?? played.description;
  const tale = played.scenario === "station" ? t("page", "your_turn") : story(played.scenario, description);
  for (const playing of ["playing", "station-playing"].map(byId)) {
    say(playing.firstChild, heading.filter(Boolean).join(" · "));
    say(playing.lastChild, tale);
  }
}
