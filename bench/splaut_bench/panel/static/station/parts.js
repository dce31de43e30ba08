// The widgets that the station's cards and diagram are made of: keys, lamps, levers and texts.
//
// A widget is built once, and has updaters bound to it. For each snapshot, `updateWidgets` calls
// them with a `reading` (see `readStation`). Signals are named in this folder without their `st.`.

import { bindActionToggle, isActionActive } from "../commands.js";
import { html, icon, setAttribute, setText, svg } from "../dom.js";
import { t } from "../i18n.js";
import { STATION_PREFIX, withoutStationPrefix } from "../names.js";

const updatersByElement = new WeakMap();

/** Return the targets that the run offers for an action, such as "hold", without their prefix. */
export function actionTargets(actions, action) {
  return actions[action].map(withoutStationPrefix);
}

/** Return a reading: the snapshot, with methods that look up station signals by short name. */
export function readStation(snapshot) {
  return {
    ...snapshot,
    input: (name) => Boolean(snapshot.inputs[STATION_PREFIX + name]),
    output: (name) => Boolean(snapshot.outputs[STATION_PREFIX + name]),
    /** Unlike `!input(name)`, this is false if the station has no such input. */
    isInputOff: (name) => snapshot.inputs[STATION_PREFIX + name] === false,
    hasOutput: (name) => Object.hasOwn(snapshot.outputs, STATION_PREFIX + name),
    isActionActive: (action, target) => isActionActive(snapshot, action, STATION_PREFIX + target),
    isTrainWaitingAt: (signal) => Boolean(snapshot.railway?.waiting.includes(signal)),
  };
}

/** Have `update(reading)` called for as long as an element is in the page. Return the element. */
export function bindUpdater(element, update) {
  const earlierUpdaters = updatersByElement.get(element) ?? [];
  updatersByElement.set(element, [...earlierUpdaters, update]);
  element.toggleAttribute("data-painted", true);
  return element;
}

/** Keep an element's attribute `data-<name>` equal to `valueFor(reading)`. Return the element. */
export function bindData(element, name, valueFor) {
  return bindUpdater(element, (reading) =>
    setAttribute(element, `data-${name}`, valueFor(reading)),
  );
}

/** Keep an element's text equal to `textFor(reading)`. Return the element. */
export function bindText(element, textFor) {
  return bindUpdater(element, (reading) => setText(element, textFor(reading)));
}

/** Call the updaters of every element inside `root`. */
export function updateWidgets(root, reading) {
  for (const element of root.querySelectorAll("[data-painted]")) {
    for (const update of updatersByElement.get(element)) update(reading);
  }
}

/** Create a small label whose text is `textFor(reading)`. */
export function createStateLabel(textFor) {
  return bindText(html("small", { class: "live" }), textFor);
}

/** Create a button that latches an action. `ariaLabel` tells it from others that look the same. */
export function createLatchButton(action, target, ariaLabel, ...children) {
  const attributes = { class: "latch", "data-do": action, value: target, "aria-label": ariaLabel };
  const button = html("button", attributes, ...children);
  bindActionToggle(button, action, STATION_PREFIX + target);
  return bindUpdater(button, (reading) =>
    setAttribute(button, "aria-pressed", reading.isActionActive(action, target)),
  );
}

/**
 * Create a key: a latching button with a `label`, which shows `latchedText` while it is latched.
 * `owner` names the lever, line or points that it belongs to, for those who cannot see where it is.
 */
export function createKey({
  action = "hold",
  target,
  label,
  owner = "",
  latchedText = t("station", "held"),
}) {
  const latchedLabel = html("small", { class: "state" }, latchedText);
  return createLatchButton(action, target, `${label} ${owner}`.trim(), label, latchedLabel);
}

/** Create a pilot lamp for an output, with a word for its state from the text keys given. */
export function createLamp(output, label, offTextKey = "dark", onTextKey = "lit") {
  const stateLabel = createStateLabel((reading) =>
    t("page", reading.output(output) ? onTextKey : offTextKey),
  );
  const lens = onTextKey === "ringing" ? icon("bell") : html("i");
  const lamp = html(
    "span",
    { class: "pilot live", "data-output": output },
    lens,
    label,
    stateLabel,
  );
  return bindData(lamp, "lit", (reading) => reading.output(output));
}

/** Create a pilot lamp that shows whether a relay is up or down. */
export function createRelayLamp(output, label) {
  return createLamp(output, label, "down", "up");
}

/** Create a pilot lamp that shows whether a bell is ringing. */
export function createBellLamp(output, label) {
  return createLamp(output, label, "silent", "ringing");
}

/** Create the picture of a lever, whose arm the style sheet moves. */
export function createLeverPicture() {
  return svg(
    "svg",
    { class: "lever", viewBox: "-20 -42 40 46", "aria-hidden": true },
    svg(
      "g",
      { class: "arm live" },
      svg("path", { d: "M0 0v-28" }),
      svg("circle", { cy: -33, r: 6 }),
    ),
    svg("path", { class: "quadrant", d: "M-14 3a14 12 0 0 1 28 0z" }),
  );
}

/** Create a row of keys and lamps. */
export function createRow(...children) {
  return html("div", { class: "keys" }, ...children);
}

/** Create a card, with the title and hint that the texts have for its id. */
export function createCard(id, ...children) {
  const heading = html("h2", {}, t("station_card", id), html("small", {}, t("station_hint", id)));
  return html("section", { id, class: "card" }, heading, ...children);
}
