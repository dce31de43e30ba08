// The status bar above the scene: the state of the road, and the one sentence that explains it.

import { isActionActive } from "../commands.js";
import { byId, setAttribute, setIcon, setText } from "../dom.js";
import { describePlace, findText, t } from "../i18n.js";

const ICON_BY_STATE = {
  open: "open",
  warning: "warning-lights",
  lowering: "lowering",
  closed: "closed",
  raising: "raising",
  resetting: "key",
  connecting: "pause",
};

let prewarningS;

/** Return one of the crossing's reasons for closing the road, as a phrase. */
export function describeReason({ code, where, trains }) {
  const key = code === "counted" && trains > 1 ? "counted_many" : code;
  return t("why", key, { where: describePlace(where), trains });
}

/** Fill the status bar. The sentence and the title are the state's own unless they are given. */
function showStatus(state, sentence = t("sentence", state), title = t("state", state)) {
  setAttribute(byId("status"), "data-state", state);
  setIcon(byId("state"), ICON_BY_STATE[state] ?? "warning");
  setText(byId("state").lastChild, title);
  setText(byId("sentence"), sentence);
}

/** Say that the firmware has stopped, or has no power. */
function showDeadFirmware(snapshot) {
  if (isActionActive(snapshot, "power-off")) {
    showStatus("dead", t("sentence", "unpowered"), t("state", "unpowered"));
  } else if (snapshot.outputs.MCh || snapshot.outputs.MC) {
    // The fail-safe circuit's relay HB outlasts the firmware by a moment, and MCh or MC with it.
    showStatus("dead", t("sentence", "dying"));
  } else {
    showStatus("dead");
  }
}

/** Show a state with the first of the reasons for closing, and what the crossing is waiting for. */
function showStateWithReason(state, reasons) {
  const [firstReason] = reasons;
  let why = describeReason(firstReason);
  if (reasons.length > 1) why += t("page", "more");
  const wait = findText("wait", firstReason.code) ?? t("page", "wait_other");
  const sentence = t("sentence_why", state, { why, wait, seconds: prewarningS });
  showStatus(state === "open" ? "held_open" : state, sentence);
}

/** Note the site's pre-warning, in real seconds to one decimal, for the sentences. */
export function setup({ prewarning_s, site }) {
  prewarningS = Math.round((10 * prewarning_s) / site.scale.time) / 10;
}

/** Show the state of the road in a snapshot. */
export function draw(snapshot) {
  const { now_ms, state, danger, why } = snapshot;
  if (now_ms < 0) showStatus("resetting");
  else if (danger) showStatus("danger");
  else if (state === "dead") showDeadFirmware(snapshot);
  else if (why.length && findText("sentence_why", state)) showStateWithReason(state, why);
  else showStatus(state);
}

/** Say that the feed is lost, or that no firmware is running. */
export function showLost(reason) {
  showStatus(reason);
}

/** Say that the page has not yet heard from the server. */
export function showConnecting() {
  showStatus("connecting");
}
