// The control post's card: its lamps, its bell, its two buttons and the causes of its alarms.

import { sendAction } from "../commands.js";
import { byId, html, icon, renderNotes, setAttribute, setText } from "../dom.js";
import { capitalise, findText, t } from "../i18n.js";
import { splitOutputName } from "../names.js";

/** The symbol on each lamp's lens. The bell has an icon instead. */
const LENS_SYMBOLS = { link: "⇄", All_a: "a", All_b: "b", All_c: "c", Pr: "Pr", bell: "" };

let lamps;

byId("acknowledge").addEventListener("click", () => sendAction("press", "post.acknowledge"));
byId("post-reset").addEventListener("click", () => sendAction("press", "post.reset"));

/** Create an output's lamp. A running post's outputs have a crossing's key, as in `A.link`. */
function createLamp(output) {
  const { kind: name, owner: crossingKey } = splitOutputName(output);
  const symbol = LENS_SYMBOLS[name];
  const lens = html("span", { class: "lens" }, symbol ? symbol : icon("bell"));
  const label = crossingKey ? `${crossingKey}: ${t("lamp", name)}` : t("lamp", name);
  const stateLabel = html("small");
  const node = html("li", { "data-lamp": name }, lens, label, stateLabel);
  return { output, name, node, stateLabel };
}

/** Return the word for a lamp's or the bell's state. */
function describeLampState(name, isOn) {
  if (name === "bell") return t("page", isOn ? "ringing" : "silent");
  return t("page", isOn ? "lit" : "dark");
}

/** Return the note that gives an alarm's cause, with its remedy as the detail. */
export function alarmNote({ code, line }) {
  return {
    kind: "alarm",
    text: t("page", "alarm", { line, cause: t("alarm", code) }),
    detail: capitalise(findText("remedy", code) ?? ""),
  };
}

/** List the causes of the post's alarms. */
function drawCauses(alarms) {
  const notes = alarms.map(alarmNote);
  if (!notes.length) notes.push({ kind: "calm", text: t("page", "no_alarm") });
  renderNotes(byId("causes"), notes);
}

/** Flag the first alarm on the scene, since the post may be out of sight on a small screen. */
function drawAlarmFlag(alarms, nowMs) {
  // An attendant's presence is no failure, and must not hide one.
  const failure = alarms.find(({ code }) => code !== "attended");
  const flag = byId("alarm-flag");
  flag.toggleAttribute("hidden", !failure || nowMs < 0);
  setText(flag.lastChild, failure ? alarmNote(failure).text : "");
}

/** Build a running post's lamps, or the demo's. Only a crossing near a signal has alarm c. */
export function setup({ near_signal, post_lamps }) {
  const demoLamps = Object.keys(LENS_SYMBOLS).filter((name) => name !== "All_c" || near_signal);
  lamps = (post_lamps ?? demoLamps).map(createLamp);
  byId("post-lamps").replaceChildren(...lamps.map(({ node }) => node));
}

/** Light the lamps and, in the demo, show the alarms. */
export function draw({ now_ms, outputs, post, post_alarms }) {
  const levels = post ?? outputs; // a running post's lamps are its own outputs
  for (const { output, name, node, stateLabel } of lamps) {
    setAttribute(node, "data-lit", levels[output]);
    setText(stateLabel, describeLampState(name, levels[output]));
  }
  if (!post_alarms) return;
  drawCauses(post_alarms);
  drawAlarmFlag(post_alarms, now_ms);
}
