// The demo's programme: what is playing and how fast, and the choice of lesson, scenario and site.

import { sendCommand } from "../commands.js";
import {
  byId,
  createOption,
  html,
  onSubmit,
  renderList,
  setAttribute,
  setOptions,
  setText,
} from "../dom.js";
import { findText, language, t } from "../i18n.js";

const PAUSED = 0;

const rateButtons = byId("rates").querySelectorAll("button");
const scenarioSelect = byId("scenario");
const siteSelect = byId("site");
const tourButton = byId("tour");
const lessonButtons = html("div", { id: "lessons" });
scenarioSelect.form.before(lessonButtons);

let scenarioDescriptions = {};
let currentRate;
let rateAfterPause = 1;
let shownSiteId;
let shownSiteName;

/** Return a scenario's story in the page's language, or else the description from its file. */
export function describeScenario(name, fileDescription) {
  return findText("story", name) ?? fileDescription;
}

/** Return a verdict in a few words: passed, failed, or a known limit shown. */
export function describeVerdict({ passed, known_limit }) {
  if (!passed) return t("page", "failed");
  return known_limit ? t("page", "limit_shown", { limit: known_limit }) : t("page", "passed");
}

/** Return a site's or a station's name in the page's language, or else the name from its file. */
function siteLabel(id, fileName) {
  return findText("site", id) ?? fileName;
}

/** Show the run's time in the header, as minutes and seconds. */
export function showClock(nowMs) {
  const totalSeconds = Math.floor(Math.max(0, nowMs) / 1000);
  const minutes = Math.floor(totalSeconds / 60);
  const seconds = String(totalSeconds % 60).padStart(2, "0");
  setText(byId("clock"), `${minutes}:${seconds}`);
}

/** Show the story of the scenario that is selected in the list. */
function showSelectedStory() {
  // The kiosk shows one option at a time, without its group, so the story names the theme.
  const theme = scenarioSelect.selectedOptions[0].parentNode.label;
  const name = scenarioSelect.value;
  setText(byId("story"), `${theme} · ${describeScenario(name, scenarioDescriptions[name])}`);
}

/** Ask for a rate of time. To ask for a pause during a pause resumes. */
function requestRate(rate) {
  const resumes = rate === PAUSED && currentRate === PAUSED;
  sendCommand("speed", { rate: resumes ? rateAfterPause : rate });
}

/** Start a new run, with the command "play" and a scenario or "site" and a site. */
function startRun(command, name) {
  sendCommand(command, { name });
  if (currentRate === PAUSED) requestRate(rateAfterPause); // or it would never begin
  scrollTo(0, 0);
}

for (const button of rateButtons) {
  button.addEventListener("click", () => requestRate(Number(button.value)));
}
scenarioSelect.addEventListener("change", showSelectedStory);
tourButton.addEventListener("click", () =>
  sendCommand("tour", { on: tourButton.ariaPressed !== "true" }),
);
onSubmit(scenarioSelect.form, () => startRun("play", scenarioSelect.value));
onSubmit(siteSelect.form, () => startRun("site", siteSelect.value));

function createLessonButton({ name, title }) {
  const button = html("button", { value: name }, title);
  button.addEventListener("click", () => startRun("play", name));
  return button;
}

/** Offer a button for each lesson. */
function listLessons(titlesByLesson) {
  const lessons = Object.entries(titlesByLesson).map(([name, titles]) => ({
    name,
    title: titles[language],
  }));
  renderList(lessonButtons, lessons, createLessonButton);
}

/** Return a scenario's option, labelled with its title, its description or at least its name. */
function scenarioOption(name) {
  const label = findText("scenario", name) ?? scenarioDescriptions[name];
  return { value: name, label: label ? label : name };
}

/** Fill the list of scenarios, grouped by theme, and keep the selection if it is still there. */
function listScenarios(scenariosByTheme) {
  const selected = scenarioSelect.value;
  const groups = Object.entries(scenariosByTheme).map(([theme, names]) => ({
    label: t("theme", theme),
    options: names.map(scenarioOption),
  }));
  renderList(scenarioSelect, groups, ({ label, options }) =>
    html("optgroup", { label }, ...options.map(createOption)),
  );
  if (scenarioSelect.value !== selected && Object.hasOwn(scenarioDescriptions, selected)) {
    scenarioSelect.value = selected;
  }
}

/** Fill the list of sites and stations, and select the run's own unless the visitor is choosing. */
function listSites({ sites, stations, site, site_id, station }) {
  const options = Object.entries({ ...sites, ...stations }).map(([id, name]) => ({
    value: id,
    label: siteLabel(id, name),
  }));
  setOptions(siteSelect, options);

  let runSiteId = site_id;
  if (station) runSiteId = Object.keys(stations).find((id) => stations[id] === station.name);
  const isVisitorChoosing = document.activeElement === siteSelect;
  if (runSiteId && runSiteId !== shownSiteId && !isVisitorChoosing) siteSelect.value = runSiteId;
  shownSiteId = runSiteId;
  shownSiteName = siteLabel(runSiteId, (station ?? site).name);
}

/** Offer the lessons, scenarios and sites that the demo has. */
export function setup(runSetup) {
  scenarioDescriptions = runSetup.scenarios;
  listLessons(runSetup.lessons);
  listScenarios(runSetup.themes);
  listSites(runSetup);
  showSelectedStory();
}

/** Return the heading of "now playing": any pause or tour, any verdict, and the site. */
function nowPlayingHeading({ rate, tour }, verdict) {
  const phrases = [];
  if (rate === PAUSED) phrases.push(t("page", "paused"));
  else if (tour) phrases.push(t("page", "touring"));
  if (verdict) phrases.push(describeVerdict(verdict));
  if (shownSiteName) phrases.push(shownSiteName);
  return phrases.join(" · ");
}

/** Return the text of "now playing": the story of the run's scenario or lesson. */
function nowPlayingText({ scenario, lessons, description }) {
  if (scenario === "station") return t("page", "your_turn");
  return describeScenario(scenario, lessons[scenario]?.[language] ?? description);
}

/** Show the clock, the rate, the tour, and what is now playing. */
export function draw(snapshot, run) {
  currentRate = snapshot.rate;
  if (currentRate !== PAUSED) rateAfterPause = currentRate;
  for (const button of rateButtons) {
    setAttribute(button, "aria-pressed", Number(button.value) === currentRate);
  }
  setAttribute(tourButton, "aria-pressed", snapshot.tour);
  for (const button of lessonButtons.children) {
    setAttribute(button, "aria-current", snapshot.tour && button.value === run.setup.scenario);
  }
  showClock(snapshot.now_ms);

  const heading = nowPlayingHeading(snapshot, run.verdict);
  const text = nowPlayingText(run.setup);
  for (const nowPlaying of [byId("playing"), byId("station-playing")]) {
    setText(nowPlaying.firstChild, heading);
    setText(nowPlaying.lastChild, text);
  }
}
