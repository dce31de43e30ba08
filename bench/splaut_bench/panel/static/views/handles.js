// The attendant's box. Every position can be asked for: it is the rig's lock that refuses.

import { act, inForce, toggles } from "../commands.js";
import { byId, html, say, set, setIcon, svg } from "../dom.js";
import { t } from "../i18n.js";

const STEP_DEG = 55;

function handle(id, title, names) {
  const positions = names.map((name) => `${id}.${name}`);
  const grip = svg("g", { class: "grip live" },
    svg("path", { d: "M-7 19L-5-20 0-27 5-20 7 19q-7 5-14 0" }),
    svg("path", { class: "pointer", d: "M0-20v14" }));
  const ticks = positions.map((_, n) =>
    svg("path", { class: "tick", d: "M0-31v-6", transform: `rotate(${(n - 1) * STEP_DEG})` }));
  const dial = svg("svg", { viewBox: "-40 -39 80 68", "aria-hidden": true },
    svg("circle", { r: 27 }), ...ticks, grip);
  const buttons = positions.map((value) => html("button", { value, class: "choice" }));
  for (const button of buttons) button.addEventListener("click", () => act("turn", button.value));
  byId(id).append(html("div", {}, html("b", {}, title), dial), ...buttons);
  return { id, positions, grip, buttons };
}

const HANDLES = [
  handle("jp", "J/P", ["unattended", "attended", "out_of_service"]),
  handle("am", "A/M", ["auto", "closed", "open"]),
];
toggles(byId("crank"), "crank");
byId("reset").addEventListener("click", () => act("press", "reset"));

export function setup({ firmware }) {
  for (const button of HANDLES.flatMap(({ buttons }) => buttons)) {
    say(button, t("position", button.value));
    button.disabled = Boolean(firmware); // they then only show what the contacts say
  }
}

export function draw(snapshot) {
  const { handles } = snapshot;
  for (const { id, positions, grip, buttons } of HANDLES) {
    set(grip, "data-unknown", !handles[id]);
    set(grip, "transform", `rotate(${(positions.indexOf(handles[id]) - 1) * STEP_DEG})`);
    for (const button of buttons) set(button, "aria-pressed", button.value === handles[id]);
  }
  const lock = handles.jp === "jp.attended" ? "unlocked" : "locked";
  setIcon(byId("lock"), lock);
  say(byId("lock").lastChild, t("page", lock));
  say(byId("key").lastChild, t("page", handles.key_is_free ? "key_free" : "key_held"));
  set(byId("crank"), "aria-pressed", inForce(snapshot, "crank"));
}
