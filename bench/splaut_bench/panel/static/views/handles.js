// The attendant's box: the J/P and A/M handles, the key, the crank and the reset button.
// Every position can be asked for: it is the rig's lock that refuses.

import { bindActionToggle, isActionActive, sendAction } from "../commands.js";
import { byId, html, setAttribute, setIcon, setText, svg } from "../dom.js";
import { t } from "../i18n.js";

const DEGREES_PER_POSITION = 55;

/** Return the SVG transform that points to a handle's position. The middle one is upright. */
function rotationFor(positionIndex) {
  return `rotate(${(positionIndex - 1) * DEGREES_PER_POSITION})`;
}

/** Create the button that turns a handle to a position, such as "jp.attended". */
function createPositionButton(position) {
  const button = html("button", { value: position, class: "choice" });
  button.addEventListener("click", () => sendAction("turn", position));
  return button;
}

/** Draw a handle's dial and buttons in the element `id`, and return the parts that change. */
function addHandle(id, title, positionNames) {
  const positions = positionNames.map((name) => `${id}.${name}`);
  const grip = svg(
    "g",
    { class: "grip live" },
    svg("path", { d: "M-7 19L-5-20 0-27 5-20 7 19q-7 5-14 0" }),
    svg("path", { class: "pointer", d: "M0-20v14" }),
  );
  const ticks = positions.map((_, index) =>
    svg("path", { class: "tick", d: "M0-31v-6", transform: rotationFor(index) }),
  );
  const dial = svg(
    "svg",
    { viewBox: "-40 -39 80 68", "aria-hidden": true },
    svg("circle", { r: 27 }),
    ...ticks,
    grip,
  );
  const buttons = positions.map(createPositionButton);
  byId(id).append(html("div", {}, html("b", {}, title), dial), ...buttons);
  return { id, positions, grip, buttons };
}

const drawnHandles = [
  addHandle("jp", "J/P", ["unattended", "attended", "out_of_service"]),
  addHandle("am", "A/M", ["auto", "closed", "open"]),
];
bindActionToggle(byId("crank"), "crank");
byId("reset").addEventListener("click", () => sendAction("press", "reset"));

/** Label the handles' buttons. For a running firmware they only show what its contacts say. */
export function setup({ firmware }) {
  for (const button of drawnHandles.flatMap(({ buttons }) => buttons)) {
    setText(button, t("position", button.value));
    button.disabled = Boolean(firmware);
  }
}

/** Show where the handles are, and the state of the lock, the key and the crank. */
export function draw(snapshot) {
  const { handles } = snapshot;
  for (const { id, positions, grip, buttons } of drawnHandles) {
    const position = handles[id];
    setAttribute(grip, "data-unknown", !position);
    setAttribute(grip, "transform", rotationFor(positions.indexOf(position)));
    for (const button of buttons) setAttribute(button, "aria-pressed", button.value === position);
  }
  const lockState = handles.jp === "jp.attended" ? "unlocked" : "locked";
  setIcon(byId("lock"), lockState);
  setText(byId("lock").lastChild, t("page", lockState));
  setText(byId("key").lastChild, t("page", handles.key_is_free ? "key_free" : "key_held"));
  setAttribute(byId("crank"), "aria-pressed", isActionActive(snapshot, "crank"));
}
