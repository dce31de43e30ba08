// Puts into words what the station says a lever is missing, and fills the station's status bar.
// A `lever` is any input that is pulled, such as `1.lever`, `1.consent` or `west.block_handle`.

import { byId, setAttribute, setIcon, setText } from "../dom.js";
import { capitalise, t, translateName } from "../i18n.js";
import { kindOf, ownerOf } from "../names.js";

const ICON_BY_STATE = {
  locked: "locked",
  at_danger: "warning",
  refused: "locked",
  held: "locked",
  ringing: "bell",
  clear: "right",
  dead: "warning",
  lost: "warning",
};
// The reasons that keep a lever's circuit from going back to normal after the lever has.
const HOLDING_CODES = ["not_at_rest", "route_in_use"];
const LOCKING_CODES = ["route_locked", "route_occupied"];

/** The levers that are missing something. The newest is first: it is in the visitor's hand. */
let troubledLevers = [];

/** Return a signal's name in words, such as "home signal from west" for `west.home`. */
function describeSignal(signal) {
  return t("station", kindOf(signal), { line: translateName(ownerOf(signal)) });
}

/** Return a lever's name in words, such as "lever 1" for `1.lever`. */
export function describeLever(lever) {
  return t("station_lever", kindOf(lever), { name: translateName(ownerOf(lever)) });
}

/** Return the reasons, each `{code, where}`, that the station gives about a lever. */
function reasonsAbout(lever, reading) {
  return reading.station_why.filter(({ about }) => about === lever);
}

/** Return one thing that a lever is missing, as a phrase. */
function describeReason({ code, where }) {
  return t("missing", code, { where: translateName(where) });
}

/** Return a hint to turn a key if a reason is about points that lack it, or else "". */
function turnKeyHint({ code, where }, reading) {
  const position = code.match(/^points_(\w+)/)?.[1];
  if (!position || !reading.isInputOff(`${where}.key_${position}`)) return "";
  return t("station", "turn_key", { key: t("station", `key_${position}`) });
}

/** Return all that a lever is missing, as one phrase. */
export function describeMissing(lever, reading) {
  return reasonsAbout(lever, reading).map(describeReason).join("; ");
}

/** Return all that a lever is missing, with hints: the key of some points is easily missed. */
function describeMissingWithHints(lever, reading) {
  const phrases = reasonsAbout(lever, reading).map(
    (reason) => describeReason(reason) + turnKeyHint(reason, reading),
  );
  return phrases.join("; ");
}

/**
 * Return a lever's state. Put back, it is "normal", "held" or "locked". Pulled, it is "reversed",
 * "waiting" for its signal, or "refused".
 */
export function leverState(lever, reading) {
  const codes = reasonsAbout(lever, reading).map(({ code }) => code);
  if (!reading.input(lever)) {
    if (codes.some((code) => HOLDING_CODES.includes(code))) return "held";
    if (codes.some((code) => LOCKING_CODES.includes(code))) return "locked";
    return "normal"; // a refusal outlasts its handle by the input filter, and is then no news
  }
  if (!codes.length) return "reversed";
  const isWaiting = kindOf(lever) === "lever" && reading.output(`${ownerOf(lever)}.reversed`);
  return isWaiting ? "waiting" : "refused";
}

/** Fill the station's status bar. */
export function showStationStatus(state, sentence) {
  setAttribute(byId("station-status"), "data-state", state);
  setIcon(byId("station-state"), ICON_BY_STATE[state] ?? "pause");
  setText(byId("station-state").lastChild, t("station_state", state));
  setText(byId("station-sentence"), sentence);
}

/** Put newly troubled levers at the head of `troubledLevers`, and drop those now in order. */
function updateTroubledLevers(reading) {
  const mentioned = new Set(reading.station_why.map(({ about }) => about));
  const troubled = [...mentioned].filter((lever) => leverState(lever, reading) !== "normal");
  const newlyTroubled = troubled.filter((lever) => !troubledLevers.includes(lever));
  const stillTroubled = troubledLevers.filter((lever) => troubled.includes(lever));
  troubledLevers = [...newlyTroubled, ...stillTroubled];
}

/** Return the `{state, sentence}` that says what a lever is missing. */
function leverStatus(lever, reading) {
  const state = leverState(lever, reading);
  const values = { lever: describeLever(lever), why: describeMissingWithHints(lever, reading) };
  return { state, sentence: capitalise(t("station_sentence", state, values)) };
}

/** Return the signals that are clear. */
function clearSignals({ report }, reading) {
  const signals = new Set(Object.values(report.conditions).map(({ signal }) => signal));
  return [...signals].filter((signal) => reading.output(signal));
}

/** Return the `{state, sentence}` for the most pressing thing that is happening at the station. */
function mostPressingStatus(station, reading) {
  if (reading.now_ms < 0) return { state: "resetting", sentence: t("sentence", "resetting") };
  if (reading.state === "dead") return { state: "dead", sentence: t("station_sentence", "dead") };

  const { waiting = [], passed_at_danger } = reading.railway ?? {};
  if (passed_at_danger) {
    const signal = describeSignal(passed_at_danger);
    return { state: "at_danger", sentence: t("station_sentence", "at_danger", { signal }) };
  }

  const stoppedLever = troubledLevers.find(
    (lever) => !["waiting", "locked"].includes(leverState(lever, reading)),
  );
  if (stoppedLever) return leverStatus(stoppedLever, reading);
  if (reading.output("St")) return { state: "ringing", sentence: t("station_sentence", "ringing") };
  if (troubledLevers.length) return leverStatus(troubledLevers[0], reading);

  const signals = clearSignals(station, reading).map(describeSignal).join(", ");
  if (signals) return { state: "clear", sentence: t("station_sentence", "clear", { signals }) };
  if (waiting.length) {
    const signal = describeSignal(waiting[0]);
    return { state: "quiet", sentence: t("station_sentence", "train_waits", { signal }) };
  }
  return { state: "quiet", sentence: t("station_sentence", `quiet_${station.cabins}`) };
}

/** Sum up a reading in the station's status bar. */
export function drawStationStatus(station, reading) {
  updateTroubledLevers(reading);
  const { state, sentence } = mostPressingStatus(station, reading);
  showStationStatus(state, sentence);
}
