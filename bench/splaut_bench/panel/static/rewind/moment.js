// One moment of a recording in words: its time, its state, and what changed there.

import { byId, notes, say, set } from "../dom.js";
import { capital, t } from "../i18n.js";
import { alarmWords } from "../views/rack.js";

function changesInWords({ inputs, levels, raised, cleared, notes: remarks }) {
  return [
    ...raised.map((each) => ["alarm", t("rewind", "raised", { alarm: alarmWords(each) })]),
    ...cleared.map((each) => ["", t("rewind", "cleared", { alarm: alarmWords(each) })]),
    ...Object.entries(inputs).map(([name, level]) => ["", t("rewind", "input", { name, level: t("level", String(level)) })]),
    ...Object.entries(levels).map(([name, up]) => ["", `${name} ${up ? "▲" : "▽"} ${t("page", up ? "up" : "down")}`]),
    ...remarks.map(([code, about]) => ["calm", t("remark", code, { about: code === "state" ? t("state", about) : capital(about) })]),
  ];
}

export function draw({ time, state, in_gap, between_scans, changes, no_circuits, damage }) {
  say(byId("time"), time);
  set(byId("paper"), "aria-valuetext", time);
  say(byId("then"), in_gap ? t("rewind", "gap") : t("state", state));
  document.body.classList.toggle("in-gap", in_gap);
  document.body.classList.toggle("of-station", no_circuits?.code === "station");
  say(byId("changed-title"), t("rewind", between_scans ? "changed_before" : "changed", { time: changes.time.split(" ")[1] }));
  const changed = changesInWords(changes);
  notes(byId("changes"), changed.length ? changed : [["calm", t("rewind", "unchanged")]]);
  notes(byId("troubles"), [
    damage && ["alarm", t("rewind", "damage", { damage })],
    no_circuits && !["indexing", "station"].includes(no_circuits.code) && ["calm", no_circuits.words],
  ].filter(Boolean));
}
