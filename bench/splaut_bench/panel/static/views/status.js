// The state of the road, and the one sentence that explains it.

import { inForce } from "../commands.js";
import { byId, say, set, setIcon } from "../dom.js";
import { known, place, t } from "../i18n.js";

const ICONS = {
  open: "open",
  warning: "warning-lights",
  lowering: "lowering",
  closed: "closed",
  raising: "raising",
  resetting: "key",
  connecting: "pause",
};
let prewarningS;

export function reason({ code, where, trains }) {
  const name = code === "counted" && trains > 1 ? "counted_many" : code;
  return t("why", name, { where: place(where), trains });
}

function show(state, sentence = t("sentence", state), title = state) {
  set(byId("status"), "data-state", state);
  setIcon(byId("state"), ICONS[state] ?? "warning");
  say(byId("state").lastChild, t("state", title));
  say(byId("sentence"), sentence);
}

export function setup({ prewarning_s, site }) {
  prewarningS = Math.round((10 * prewarning_s) / site.scale.time) / 10;
}

/** The fail-safe circuit's relay HB outlasts the firmware by a moment, and MCh or MC with it. */
function showDead(snapshot) {
  const held = snapshot.outputs.MCh || snapshot.outputs.MC;
  const unpowered = inForce(snapshot, "power-off");
  show("dead", t("sentence", unpowered ? "unpowered" : held ? "dying" : "dead"), unpowered ? "unpowered" : "dead");
}

export function draw(snapshot) {
  const { now_ms, state, danger, why: [first, ...others] } = snapshot;
  if (now_ms < 0) return show("resetting");
  if (danger) return show("danger");
  if (state === "dead") return showDead(snapshot);
  if (!first || !known("sentence_why", state)) return show(state);
  const why = reason(first) + (others.length ? t("page", "more") : "");
  const wait = known("wait", first.code) ?? t("page", "wait_other");
  return show(state === "open" ? "held_open" : state, t("sentence_why", state, { why, wait, seconds: prewarningS }));
}

export const blank = (why) => show(why);
export const connecting = () => show("connecting");
