// The cards of a running firmware: its alarms, its inputs, which of those are stand-ins, and
// buttons for those that can be worked from the page.

import { sendCommand } from "../commands.js";
import { byId, html, renderNotes, setAttribute, setText } from "../dom.js";
import { describePlace, t } from "../i18n.js";
import { isDetectorMainInput } from "../names.js";
import { alarmNote } from "./post.js";
import { showClock } from "./programme.js";

/** The level at which each button holds an input. Null lets it go. */
const LEVEL_BY_BUTTON = { true: true, false: false, auto: null };

let inputRows;
let firmwareKind;

byId("attendant").addEventListener("click", () => sendCommand("reset"));
byId("play-train").addEventListener("click", () => sendCommand("train"));

/** Create one of the buttons that work an input. */
function createInputButton(name, signal, onClick) {
  const label = t("work", name);
  const button = html("button", { value: name, "aria-label": `${label}: ${signal}` }, label);
  button.addEventListener("click", onClick);
  return button;
}

/** Create the buttons that press an input, hold it true or false, and let it go. */
function createInputButtons(signal) {
  const buttons = [createInputButton("press", signal, () => sendCommand("press", { signal }))];
  for (const [name, level] of Object.entries(LEVEL_BY_BUTTON)) {
    buttons.push(createInputButton(name, signal, () => sendCommand("set", { signal, level })));
  }
  return buttons;
}

/** Return where an input's level comes from: "stand_in", "mock" or "wired". */
function inputSource(signal, { stand_ins, workable }) {
  if (stand_ins.includes(signal)) return "stand_in";
  return workable.includes(signal) ? "mock" : "wired";
}

/** Create an input's row, and return it with the elements that each snapshot updates. */
function createInputRow(signal, firmware) {
  const source = inputSource(signal, firmware);
  const levelLabel = html("span", { class: "level live" });
  const heldLabel = html("em", { class: "live" });
  const buttons = firmware.workable.includes(signal) ? createInputButtons(signal) : [];
  const node = html(
    "li",
    { "data-input": signal, "data-source": source },
    html(
      "p",
      {},
      html("b", {}, signal),
      levelLabel,
      heldLabel,
      html("small", {}, t("source", source)),
    ),
    html("div", { class: "segments" }, ...buttons),
  );
  return { signal, node, levelLabel, heldLabel };
}

/** Return the sentences on what a firmware runs on, and on what its page cannot show. */
function describeFirmware({ kind, mock, stand_ins }) {
  const sentences = [
    t("page", mock ? "on_mock_pins" : "on_real_pins"),
    stand_ins.length ? t("page", "stand_ins", { count: stand_ins.length }) : "",
    kind === "crossing" ? t("page", "no_positions") : "",
    kind === "post" ? t("page", "no_lamp_c") : "",
  ];
  return sentences.join(" ");
}

/** Name the firmware, and build a row for each of its inputs. */
export function setup({ firmware }) {
  const { kind, name, workable, inputs } = firmware;
  firmwareKind = kind;
  // The detectors come first, since they are what a visitor works to pass a train.
  const detectors = inputs.filter(isDetectorMainInput);
  const others = inputs.filter((signal) => !isDetectorMainInput(signal));
  inputRows = [...detectors, ...others].map((signal) => createInputRow(signal, firmware));
  byId("input-rows").replaceChildren(...inputRows.map(({ node }) => node));
  byId("attendant").hidden = !workable.includes("jp.attended");
  byId("play-train").hidden = kind !== "crossing";
  setText(byId("firmware-name"), kind === "post" ? t("page", "post") : name);
  setText(byId("firmware-note"), describeFirmware(firmware));
}

/** Return the sentence on how the train sent from the page has fared, or "" if none was sent. */
function describeSentTrain([outcome, details]) {
  if (!outcome) return "";
  const bracketed = details ? `(${details})` : "";
  return `${t("sent", outcome)} ${bracketed}`;
}

/** List the firmware's alarms, and flag the first on the scene. */
function drawAlarms(alarms) {
  const notes = alarms.map((alarm) => {
    const note = alarmNote(alarm);
    if (alarm.where) note.text += ` (${describePlace(alarm.where)})`;
    return note;
  });
  byId("alarm-flag").hidden = !notes.length;
  setText(byId("alarm-flag").lastChild, notes[0]?.text ?? "");
  if (!notes.length && firmwareKind !== "station") {
    notes.push({ kind: "calm", text: t("page", "no_alarm") });
  }
  renderNotes(byId("firmware-alarms"), notes);
}

/** Show the firmware's clock, the level of each input, and its alarms. */
export function draw({ now_ms, inputs, by_hand, alarms, sent }) {
  showClock(now_ms);
  setText(byId("sent-train"), describeSentTrain(sent));
  for (const { signal, node, levelLabel, heldLabel } of inputRows) {
    setAttribute(node, "data-level", inputs[signal]);
    setText(levelLabel, t("level", String(inputs[signal])));
    setText(heldLabel, by_hand.includes(signal) ? t("page", "by_hand") : "");
  }
  drawAlarms(alarms);
}

/** Say that the feed is lost, or that no firmware is running. */
export function showLost(reason) {
  setText(byId("firmware-lost"), t("sentence", reason));
}
