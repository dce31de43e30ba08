// The public view's chain of cause and effect: pedal, relay, lights, barriers and control post.
// Each link is a button that shows its part's state, and opens that part's circuit.

import { isActionActive } from "../commands.js";
import { html, icon, setAttribute, setText } from "../dom.js";
import { t } from "../i18n.js";
import { isClosingDetectorInput } from "../names.js";

/** For this long after a run begins, every link is shown at rest. */
const SETTLING_MS = 300;

/** Return what the track's detectors are doing: "waiting", "worked", "passed" or "leaving". */
function trackState({ inputs, why, trains }) {
  const isWorked = Object.entries(inputs).some(
    ([name, atRest]) => !atRest && isClosingDetectorInput(name),
  );
  const isCounted = why.some(({ code }) => code === "counted" || code === "occupied");
  if (!isWorked) return isCounted ? "passed" : "waiting";
  // A train that is leaving works the track too, but asks for nothing.
  const isTrainComing = trains.some(({ tail_m, velocity_kmh }) => tail_m * velocity_kmh <= 0);
  return isCounted || isTrainComing ? "worked" : "leaving";
}

/** Return whether relay V is "on" or "off". */
function relayState({ outputs }) {
  return outputs.V ? "on" : "off";
}

/** Return whether the road lights are "red" or "dark". */
function lightsState({ outputs }) {
  return outputs.lamp_left || outputs.lamp_right || outputs.boom_lamps ? "red" : "dark";
}

/** Return whether the barriers are "up", "down", "rising", "falling" or "stuck". */
function barriersState(snapshot) {
  const { angles_deg, outputs } = snapshot;
  const isToldToOpen = outputs.MA;
  const targetDeg = isToldToOpen ? 90 : 0;
  const notThereYet = Object.keys(angles_deg).filter((name) => angles_deg[name] !== targetDeg);
  if (notThereYet.some((name) => isActionActive(snapshot, "jam", name))) return "stuck";
  if (notThereYet.length) return isToldToOpen ? "rising" : "falling";
  return isToldToOpen ? "up" : "down";
}

/** Return what the control post shows: "attended", "calm" or "alarm". */
function postState({ post }) {
  if (post.Pr) return "attended";
  return post.All_a && post.All_b ? "calm" : "alarm";
}

/** Return the circuit that the post's link opens: the broken one, or the post's own lamp. */
function alarmCircuit({ post, outputs }, crossingKey) {
  if (!post.link) return `${crossingKey}.link`;
  return ["All_a", "All_b"].find((name) => !outputs[name]) ?? `${crossingKey}.All_a`;
}

/** Return a link's definition with its button, and the elements for its label and its state. */
function createLink(definition) {
  const label = html("b");
  const stateLabel = html("span", { class: "live" });
  const button = html(
    "button",
    { value: definition.name },
    icon(definition.iconName),
    label,
    stateLabel,
  );
  return { ...definition, button, label, stateLabel };
}

const links = [
  { name: "pedal", iconName: "pedal", circuit: "V", readState: trackState, restState: "waiting" },
  { name: "relay", iconName: "relay", circuit: "V", readState: relayState, restState: "on" },
  {
    name: "lights",
    iconName: "warning-lights",
    circuit: "MS",
    readState: lightsState,
    restState: "dark",
  },
  {
    name: "barriers",
    iconName: "lowering",
    circuit: "MA",
    readState: barriersState,
    restState: "up",
  },
  { name: "post", iconName: "post", circuit: null, readState: postState, restState: "calm" },
].map(createLink);

export const chainBar = html("nav", { id: "chain" }, ...links.map(({ button }) => button));

/** Show each link's state in a snapshot, and highlight the links that are not at rest. */
export function drawChain(snapshot, { site }) {
  for (const { name, button, circuit, label, stateLabel, readState, restState } of links) {
    const textKey = name === "pedal" && site.command !== "pedals" ? "track" : name;
    const state = snapshot.now_ms < SETTLING_MS ? restState : readState(snapshot);
    setText(label, t("link", textKey));
    setAttribute(button, "data-story", t("link_story", textKey));
    setAttribute(button, "data-circuit", circuit ?? alarmCircuit(snapshot, site.key));
    setText(stateLabel, t("link_state", state));
    setAttribute(button, "data-active", state !== restState && state !== "leaving");
  }
}
