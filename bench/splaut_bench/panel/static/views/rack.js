// The relay rack, and the card that lists all that the crossing itself reports.

import { openCircuit } from "../circuits/circuits.js";
import { byId, html, renderNotes, setAttribute, setText, svg } from "../dom.js";
import { describePlace, findText, language, t } from "../i18n.js";
import { isStationSignal, splitOutputName } from "../names.js";
import { describeReason } from "./status.js";

const LAMPS_AND_BELL = ["lamp_left", "lamp_right", "boom_lamps", "bell"];

let relays;
let builtForKey;

/** Return whether an output is one of the crossing's relays: no lamp, bell or station signal. */
function isCrossingRelay(output) {
  return !LAMPS_AND_BELL.includes(output) && !isStationSignal(output);
}

/** Return an alarm's line, its cause and, if it has one, its place. */
export function describeAlarm({ code, line, where }) {
  const text = `All_${line}: ${t("alarm", code)}`;
  return where ? `${text} (${describePlace(where)})` : text;
}

/** Create the picture of a relay, whose armature the style sheet moves. */
function createRelayPicture() {
  return svg(
    "svg",
    { viewBox: "0 0 60 40", "aria-hidden": true },
    svg("path", { class: "yoke", d: "M8 27V3h24v4M52 3v16" }),
    svg("rect", { class: "coil", x: 21, y: 6, width: 22, height: 16, rx: 2 }),
    svg("path", { class: "turns", d: "M21 10h22M21 14h22M21 18h22" }),
    svg("path", { class: "armature", d: "M8 25h44v-3" }),
    svg("circle", { class: "hinge", cx: 8, cy: 25, r: 3 }),
  );
}

/** Create a relay's tile, which opens its circuit. A track's relay has a name such as `odd.s`. */
function createRelay(name) {
  const { kind, owner: track } = splitOutputName(name);
  const title = html("b", {}, kind === "signal_consent" ? t("page", "consent") : kind);
  const positionLabel = html("span", { class: "position" });
  const meaningLabel = html("small");
  const trackLabel = track ? html("em", {}, t("track", track)) : "";
  const button = html("button", { "aria-label": t("circuit", "open", { name }) });
  button.addEventListener("click", () => openCircuit(name, button));
  const node = html(
    "li",
    { "data-relay": name },
    button,
    title,
    createRelayPicture(),
    positionLabel,
    meaningLabel,
    trackLabel,
  );
  return { name, kind, node, positionLabel, meaningLabel };
}

/** Build a tile for each relay, unless they are the same as before: that leaves the focus alone. */
function buildRackIfChanged(relayNames) {
  const key = `${language} ${relayNames}`;
  if (key === builtForKey) return;
  builtForKey = key;
  relays = relayNames.map(createRelay);
  byId("relays").replaceChildren(...relays.map(({ node }) => node));
}

/** Return a note for each reason why relay V is down, and for each alarm. */
function findingNotes({ state, why, alarms }) {
  const notes = [];
  if (state === "dead") notes.push({ kind: "alarm", text: t("page", "no_firmware_findings") });
  for (const reason of why) notes.push({ text: reason.words ?? `V: ${describeReason(reason)}` });
  for (const alarm of alarms) notes.push({ kind: "alarm", text: describeAlarm(alarm) });
  if (!notes.length) notes.push({ kind: "calm", text: t("page", "no_findings") });
  return notes;
}

/** Show each relay's position and what that means, and list what the crossing reports. */
export function draw(snapshot) {
  const { state, outputs } = snapshot;
  buildRackIfChanged(Object.keys(outputs).filter(isCrossingRelay));
  for (const { name, kind, node, positionLabel, meaningLabel } of relays) {
    const position = outputs[name] ? "up" : "down";
    setAttribute(node, "data-up", outputs[name]);
    setText(positionLabel, t("page", position));
    // With no firmware, a relay's position says nothing of trains or barriers.
    if (state === "dead") setText(meaningLabel, t("page", "not_driven"));
    else setText(meaningLabel, findText(`relay_${position}`, kind) ?? "");
  }
  renderNotes(byId("findings"), findingNotes(snapshot));
}
