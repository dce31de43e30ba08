// The controls that send, stop and restart trains, and the list of the trains that are running.

import { sendCommand, showRefusal } from "../commands.js";
import { byId, onSubmit, renderNotes, setOptions } from "../dom.js";
import { capitalise, t } from "../i18n.js";
import { trackDirection } from "../scene/scale.js";

const DEFAULT_LENGTH_M = 200;

const trackSelect = byId("track");
const speedInput = byId("speed");
const lengthInput = byId("length");

/** Send a train that enters the scene from the "left" or the "right". */
function sendTrain(track, screenSide, speedKmh, lengthM) {
  const screenSideOfSide1 = trackDirection(track) === 1 ? "left" : "right";
  sendCommand("train", {
    track,
    from_side: screenSide === screenSideOfSide1 ? 1 : 2,
    speed_kmh: Number(speedKmh),
    length_m: Number(lengthM),
  });
}

/** Send an ordinary train from the "left" or the "right", on its legal track. */
function sendOrdinaryTrain(screenSide) {
  const { options } = trackSelect;
  const legalTrack = options[screenSide === "left" ? 0 : 1] ?? options[0];
  sendTrain(legalTrack?.value ?? "", screenSide, speedInput.defaultValue, lengthInput.defaultValue);
}

/** Send the train that the form describes, or say which of its numbers is out of range. */
function submitTrainForm() {
  const invalid = [speedInput, lengthInput].find((input) => !input.validity.valid);
  if (invalid) {
    invalid.focus();
    showRefusal(t("refusal", `bad_${invalid.id}`, { min: invalid.min, max: invalid.max }));
  } else {
    sendTrain(trackSelect.value, byId("direction").value, speedInput.value, lengthInput.value);
  }
}

byId("from-left").addEventListener("click", () => sendOrdinaryTrain("left"));
byId("from-right").addEventListener("click", () => sendOrdinaryTrain("right"));
onSubmit(byId("train-form"), submitTrainForm);
byId("stop").addEventListener("click", () => sendCommand("stop", { track: trackSelect.value }));
byId("go").addEventListener("click", () => sendCommand("go", { track: trackSelect.value }));

/** Set an input's default value, which gives way to whatever has been typed. */
function setDefaultValue(input, value) {
  if (input.defaultValue !== String(value)) input.defaultValue = value;
}

/** Offer the site's tracks, and an ordinary train's speed and length. */
export function setup({ site, tracks }) {
  const options = Object.keys(tracks).map((name) => ({
    value: name,
    label: capitalise(t("track", name)),
  }));
  setOptions(trackSelect, options);
  setDefaultValue(speedInput, site.line_speed_kmh);
  setDefaultValue(lengthInput, Math.min(DEFAULT_LENGTH_M, site.train_length_m));
}

/** Return a train's speed and its direction on the screen, or that it is standing. */
function describeMotion({ track, velocity_kmh }) {
  if (!velocity_kmh) return t("page", "standing");
  const arrow = velocity_kmh * trackDirection(track) > 0 ? "→" : "←";
  return `${Math.round(Math.abs(velocity_kmh))} km/h ${arrow}`;
}

/** Return a train's number, track, length and motion on one line. */
function describeTrain(train) {
  const { number, track, nose_m, tail_m } = train;
  const lengthM = Math.round(Math.abs(nose_m - tail_m));
  const phrases = [
    t("page", "train", { number }),
    t("track", track),
    `${lengthM} m`,
    describeMotion(train),
  ];
  return phrases.join(" · ");
}

/** List the trains that are running. */
export function draw({ trains }) {
  renderNotes(
    byId("running"),
    trains.map((train) => ({ text: describeTrain(train) })),
  );
}
