// What is playing and how fast, and the choice of scenario and site.

import { send } from "../commands.js";
import { byId, offer, onSubmit, say, set } from "../dom.js";
import { known, t } from "../i18n.js";

const rates = byId("rates").querySelectorAll("button");
const [scenario, site, tour] = ["scenario", "site", "tour"].map(byId);
let descriptions = {}, rate, resumedRate = 1, shownSite, placeName;

const story = (name, description) => known("story", name) ?? description;
const siteName = (id, name) => known("site", id) ?? name;
const tellStory = () => say(byId("story"), story(scenario.value, descriptions[scenario.value]));

for (const button of rates) {
  button.addEventListener("click", () =>
    send("speed", { rate: Number(button.value) || (rate === 0 ? resumedRate : 0) }));
}
scenario.addEventListener("change", tellStory);
tour.addEventListener("click", () => send("tour", { on: tour.ariaPressed !== "true" }));
for (const [select, command] of [[scenario, "play"], [site, "site"]]) {
  onSubmit(select.form, () => {
    send(command, { name: select.value });
    scrollTo(0, 0);
  });
}

export function setup({ scenarios, sites, stations, station, site_id, site: played }) {
  const id = station ? Object.keys(stations).find((name) => stations[name] === station.name) : site_id;
  placeName = siteName(id, (station ?? played).name);
  descriptions = scenarios;
  offer(scenario, Object.keys(scenarios).map((name) => [name, known("scenario", name) ?? scenarios[name]]));
  offer(site, Object.entries({ ...sites, ...stations }).map(([value, name]) => [value, siteName(value, name)]));
  if (id && id !== shownSite && document.activeElement !== site) site.value = id;
  shownSite = id;
  tellStory();
}

export function showClock(nowMs) {
  const seconds = Math.floor(Math.max(0, nowMs) / 1000);
  say(byId("clock"), `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`);
}

function verdictWords({ passed, known_limit }) {
  if (!passed) return t("page", "failed");
  return known_limit ? t("page", "limit_shown", { limit: known_limit }) : t("page", "passed");
}

export function draw(snapshot, { setup: played, verdict }) {
  rate = snapshot.rate;
  resumedRate = rate || resumedRate;
  for (const button of rates) set(button, "aria-pressed", Number(button.value) === rate);
  set(tour, "aria-pressed", snapshot.tour);
  showClock(snapshot.now_ms);

  const mode = rate === 0 ? t("page", "paused") : snapshot.tour && t("page", "touring");
  const heading = [mode, verdict && verdictWords(verdict), placeName];
  const tale = played.scenario === "station" ? t("page", "your_turn") : story(played.scenario, played.description);
  for (const playing of ["playing", "station-playing"].map(byId)) {
    say(playing.firstChild, heading.filter(Boolean).join(" · "));
    say(playing.lastChild, tale);
  }
}
