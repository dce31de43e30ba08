// The relays, and all that the crossing itself reports.

import { openCircuit } from "../circuits/circuits.js";
import { byId, html, notes, say, set, svg } from "../dom.js";
import { known, language, place, t } from "../i18n.js";
import { reason } from "./status.js";

const LOADS = ["lamp_left", "lamp_right", "boom_lamps", "bell"];
const isRelay = (output) => !LOADS.includes(output) && !output.startsWith("st."); // the station's
let relays, builtFor;

export const alarmWords = ({ code, line, where }) => `All_${line}: ${t("alarm", code)}${where && ` (${place(where)})`}`;

const drawing = () =>
  svg("svg", { viewBox: "0 0 60 40", "aria-hidden": true },
    svg("path", { class: "yoke", d: "M8 27V3h24v4M52 3v16" }),
    svg("rect", { class: "coil", x: 21, y: 6, width: 22, height: 16, rx: 2 }),
    svg("path", { class: "turns", d: "M21 10h22M21 14h22M21 18h22" }),
    svg("path", { class: "armature", d: "M8 25h44v-3" }),
    svg("circle", { class: "hinge", cx: 8, cy: 25, r: 3 }));

function relay(name) {
  const [kind, track] = name.split(".").reverse();
  const position = html("span", { class: "position" });
  const meaning = html("small");
  const opener = html("button", { "aria-label": t("circuit", "open", { name }) });
  opener.addEventListener("click", () => openCircuit(name, opener));
  const node = html("li", { "data-relay": name }, opener,
    html("b", {}, kind === "signal_consent" ? t("page", "consent") : kind), drawing(), position, meaning, track ? html("em", {}, t("track", track)) : "");
  return { name, kind, node, position, meaning };
}

export function draw({ state, outputs, why, alarms }) {
  // A new run with the same relays leaves the focus alone.
  const names = Object.keys(outputs).filter(isRelay);
  if (builtFor !== `${language} ${names}`) {
    builtFor = `${language} ${names}`;
    relays = names.map(relay);
    byId("relays").replaceChildren(...relays.map(({ node }) => node));
  }
  for (const { name, kind, node, position, meaning } of relays) {
    const level = outputs[name] ? "up" : "down";
    set(node, "data-up", outputs[name]);
    say(position, t("page", level));
    // With no firmware, a relay's position says nothing of trains or barriers.
    say(meaning, state === "dead" ? t("page", "not_driven") : known(`relay_${level}`, kind) ?? "");
  }
  const findings = [
    ...(state === "dead" ? [["alarm", t("page", "no_firmware_findings")]] : []),
    ...why.map((each) => ["", each.words ?? `V: ${reason(each)}`]),
    ...alarms.map((each) => ["alarm", alarmWords(each)]),
  ];
  notes(byId("findings"), findings.length ? findings : [["calm", t("page", "no_findings")]]);
}
