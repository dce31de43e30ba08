// Wording what the station says is missing, and the one line that sums it up.

import { byId, say, set, setIcon } from "../dom.js";
import { capital, labelOf, t } from "../i18n.js";

const ICONS = { locked: "locked", at_danger: "warning", refused: "locked", held: "locked", ringing: "bell", clear: "right", dead: "warning", lost: "warning" };
const HOLDS = ["not_at_rest", "route_in_use"], LOCKS = ["route_locked", "route_occupied"];
let troubled = [];

export const signalName = (line, kind) => t("station", kind, { line: labelOf(line) });

function leverName(about) {
  const [name, kind] = about.split(".");
  return t("station_lever", kind, { name: labelOf(name) });
}

const phrase = ({ code, where }) => t("missing", code, { where: labelOf(where) });

/** Points that want only their key are the easiest thing to miss. */
function phraseWithHint({ code, where }, now) {
  const position = code.match(/^points_(\w+)/)?.[1];
  const keyIsOut = now.inputs[`st.${where}.key_${position}`] === false;
  const hint = keyIsOut ? t("station", "turn_key", { key: t("station", `key_${position}`) }) : "";
  return phrase({ code, where }) + hint;
}

export const missing = (about, now, word = phrase) =>
  now.station_why.filter((why) => why.about === about).map((why) => word(why, now)).join("; ");

/** Where a lever is. A refusal outlasts its handle by the input filter, and is then no news. */
export function leverState(about, now) {
  const reasons = now.station_why.filter((why) => why.about === about);
  if (!now.input(about)) return reasons.some(({ code }) => HOLDS.includes(code)) ? "held" : reasons.some(({ code }) => LOCKS.includes(code)) ? "locked" : "normal";
  if (!reasons.length) return "reversed";
  return about.endsWith(".lever") && now.output(about.replace(/lever$/, "reversed")) ? "waiting" : "refused";
}

export function show(state, sentence) {
  set(byId("station-status"), "data-state", state);
  setIcon(byId("station-state"), ICONS[state] ?? "pause");
  say(byId("station-state").lastChild, t("station_state", state));
  say(byId("station-sentence"), sentence);
}

export function sumUp({ cabins, report }, now) {
  // The newest first, since that is the lever in the visitor's hand.
  const named = new Set(now.station_why.map((why) => why.about).filter((about) => leverState(about, now) !== "normal"));
  troubled = [...named].filter((about) => !troubled.includes(about))
    .concat(troubled.filter((about) => named.has(about)));
  const tell = (about, state = leverState(about, now)) =>
    show(state, capital(t("station_sentence", state, { lever: leverName(about), why: missing(about, now, phraseWithHint) })));
  const signals = new Set(Object.values(report.conditions).map(({ signal }) => signal));
  const clear = [...signals].filter(now.output).map((signal) => signalName(...signal.split(".")));
  const stopped = troubled.find((about) => !["waiting", "locked"].includes(leverState(about, now)));
  const { waiting = [], passed_at_danger } = now.railway ?? {};
  const at = (name) => ({ signal: signalName(...name.split(".")) });

  if (now.now_ms < 0) return show("resetting", t("sentence", "resetting"));
  if (now.state === "dead") return show("dead", t("station_sentence", "dead"));
  if (passed_at_danger) return show("at_danger", t("station_sentence", "at_danger", at(passed_at_danger)));
  if (stopped) return tell(stopped);
  if (now.output("St")) return show("ringing", t("station_sentence", "ringing"));
  if (troubled.length) return tell(troubled[0]);
  if (clear.length) return show("clear", t("station_sentence", "clear", { signals: clear.join(", ") }));
  if (waiting.length) return show("quiet", t("station_sentence", "train_waits", at(waiting[0])));
  return show("quiet", t("station_sentence", `quiet_${cabins}`));
}
