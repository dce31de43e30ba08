// The cause, travelling from the track to the control post. Each link opens a circuit.

import { inForce } from "../commands.js";
import { html, icon, say, set } from "../dom.js";
import { t } from "../i18n.js";

const isLit = ({ lamp_left, lamp_right, boom_lamps }) => lamp_left || lamp_right || boom_lamps;

function barriers(snapshot) {
  const { angles_deg, outputs: { MA } } = snapshot;
  const late = Object.keys(angles_deg).filter((name) => angles_deg[name] !== (MA ? 90 : 0));
  if (late.some((name) => inForce(snapshot, "jam", name))) return "stuck";
  return late.length ? (MA ? "rising" : "falling") : MA ? "up" : "down";
}

// A train that is leaving works the track too, but asks for nothing.
function track({ inputs, why, trains }) {
  const isWorked = Object.entries(inputs).some(([name, atRest]) => !atRest && /\.(pc|cb[123])/.test(name));
  const isCounted = why.some(({ code }) => code === "counted" || code === "occupied");
  if (!isWorked) return isCounted ? "passed" : "waiting";
  return isCounted || trains.some(({ tail_m, velocity_kmh }) => tail_m * velocity_kmh <= 0) ? "worked" : "leaving";
}

/** The circuit that has the break, or else the post's own lamp. */
function alarmCircuit({ post, outputs }, key) {
  if (!post.link) return `${key}.link`;
  return ["All_a", "All_b"].find((name) => !outputs[name]) ?? `${key}.All_a`;
}

// Each link's name, icon and circuit, how it now stands, and how it stands at rest.
const LINKS = [
  ["pedal", "pedal", "V", track, "waiting"],
  ["relay", "relay", "V", ({ outputs }) => (outputs.V ? "on" : "off"), "on"],
  ["lights", "warning-lights", "MS", ({ outputs }) => (isLit(outputs) ? "red" : "dark"), "dark"],
  ["barriers", "lowering", "MA", barriers, "up"],
  ["post", "post", null, ({ post }) => (post.Pr ? "attended" : post.All_a && post.All_b ? "calm" : "alarm"), "calm"],
].map(([name, picture, circuit, stateOf, atRest]) => {
  const [label, state] = [html("b"), html("span", { class: "live" })];
  const node = html("button", { value: name }, icon(picture), label, state);
  return { name, node, circuit, label, state, stateOf, atRest };
});

export const chain = html("nav", { id: "chain" }, ...LINKS.map(({ node }) => node));

export function drawChain(snapshot, { site }) {
  for (const { name, node, circuit, label, state, stateOf, atRest } of LINKS) {
    const called = name === "pedal" && site.command !== "pedals" ? "track" : name;
    const now = snapshot.now_ms < 300 ? atRest : stateOf(snapshot);
    say(label, t("link", called));
    set(node, "data-story", t("link_story", called));
    set(node, "data-circuit", circuit ?? alarmCircuit(snapshot, site.key));
    say(state, t("link_state", now));
    set(node, "data-active", now !== atRest && now !== "leaving");
  }
}
