// Describes one moment of a recording: its time, the road's state, and what changed there.

import { byId, renderNotes, setAttribute, setText } from "../dom.js";
import { capitalise, t } from "../i18n.js";
import { describeAlarm } from "../views/rack.js";

/** Return a note for each alarm, input, relay and remark among a scan's changes. */
function changeNotes({ raised, cleared, inputs, levels, notes: remarks }) {
  const notes = [];
  for (const alarm of raised) {
    notes.push({ kind: "alarm", text: t("rewind", "raised", { alarm: describeAlarm(alarm) }) });
  }
  for (const alarm of cleared) {
    notes.push({ text: t("rewind", "cleared", { alarm: describeAlarm(alarm) }) });
  }
  for (const [name, level] of Object.entries(inputs)) {
    notes.push({ text: t("rewind", "input", { name, level: t("level", String(level)) }) });
  }
  for (const [name, isUp] of Object.entries(levels)) {
    const position = isUp ? `▲ ${t("page", "up")}` : `▽ ${t("page", "down")}`;
    notes.push({ text: `${name} ${position}` });
  }
  for (const [code, subject] of remarks) {
    const about = code === "state" ? t("state", subject) : capitalise(subject);
    notes.push({ kind: "calm", text: t("remark", code, { about }) });
  }
  if (!notes.length) notes.push({ kind: "calm", text: t("rewind", "unchanged") });
  return notes;
}

/** Return notes on any damage to the recording, and on why its circuits cannot be lit. */
function troubleNotes({ damage, no_circuits }) {
  const notes = [];
  if (damage) notes.push({ kind: "alarm", text: t("rewind", "damage", { damage }) });
  if (no_circuits && !["indexing", "station"].includes(no_circuits.code)) {
    notes.push({ kind: "calm", text: no_circuits.words });
  }
  return notes;
}

/** Show a moment's time and state, and list the changes of its latest scan. */
export function draw(moment) {
  const { time, state, in_gap, between_scans, changes, no_circuits } = moment;
  setText(byId("time"), time);
  setAttribute(byId("paper"), "aria-valuetext", time);
  setText(byId("then"), in_gap ? t("rewind", "gap") : t("state", state));
  document.body.classList.toggle("in-gap", in_gap);
  document.body.classList.toggle("of-station", no_circuits?.code === "station");

  const [, timeOfDay] = changes.time.split(" ");
  const titleKey = between_scans ? "changed_before" : "changed";
  setText(byId("changed-title"), t("rewind", titleKey, { time: timeOfDay }));
  renderNotes(byId("changes"), changeNotes(changes));
  renderNotes(byId("troubles"), troubleNotes(moment));
}
