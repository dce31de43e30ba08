// Synthesises the bells of the crossing and the station. A kiosk sounds them from the start.

import { byId, setIcon } from "../dom.js";
import { isBlockBell } from "../names.js";

const STROKE_INTERVAL_S = 0.4;
const STROKE_DECAY_S = 2 * STROKE_INTERVAL_S;
/** The tones that together make one stroke of a bell whose pitch is 1. */
const PARTIALS = [
  { frequencyHz: 880, gain: 0.16 },
  { frequencyHz: 1790, gain: 0.07 },
  { frequencyHz: 2430, gain: 0.05 },
  { frequencyHz: 3960, gain: 0.02 },
];
const BLOCK_BELL_PITCH = 0.6;

const soundButton = byId("sound");
/** The bells that ring for as long as their output is on. */
const continuousBells = [
  { output: "bell", pitch: 1, nextStrokeS: 0 },
  { output: "st.St", pitch: 1.5, nextStrokeS: 0 },
];

let audio;
let isSoundOn = false;
let energisedBlockBells = [];

/** Turn the sound on or off. */
function setSound(isOn) {
  isSoundOn = isOn;
  audio ??= new AudioContext();
  if (isOn) audio.resume();
  else audio.suspend();
  soundButton.ariaPressed = isOn;
  setIcon(soundButton, isOn ? "sound" : "muted");
}

soundButton.addEventListener("click", () => setSound(!isSoundOn));
// A browser that has not been told otherwise stays silent until the first touch.
addEventListener("pointerup", () => {
  if (isSoundOn) audio.resume();
});

/** Turn the sound on if the server asks for that, and the visitor has not yet chosen. */
export function setup(runSetup) {
  if (runSetup.sound && !audio) setSound(true);
}

/** Schedule one stroke of a bell, at a time on the audio clock. */
function scheduleStroke(atS, pitch) {
  for (const { frequencyHz, gain } of PARTIALS) {
    const tone = new OscillatorNode(audio, { frequency: frequencyHz * pitch });
    const fade = new GainNode(audio, { gain: 0 });
    fade.gain.setValueAtTime(gain, atS);
    fade.gain.exponentialRampToValueAtTime(0.001, atS + STROKE_DECAY_S);
    tone.connect(fade).connect(audio.destination);
    tone.start(atS);
    tone.stop(atS + STROKE_DECAY_S);
  }
}

/** Schedule a continuous bell's next stroke, if that is nearly due. */
function keepRinging(bell) {
  if (bell.nextStrokeS > audio.currentTime + STROKE_INTERVAL_S / 2) return;
  const atS = Math.max(bell.nextStrokeS, audio.currentTime);
  scheduleStroke(atS, bell.pitch);
  bell.nextStrokeS = atS + STROKE_INTERVAL_S;
}

/** Sound the bells that are on. Only a snapshot can order a stroke, so a lost feed is silent. */
export function draw({ outputs, rate, now_ms }) {
  const energisedBefore = energisedBlockBells;
  energisedBlockBells = Object.keys(outputs).filter((name) => isBlockBell(name) && outputs[name]);
  if (!isSoundOn || audio.state !== "running" || !rate || now_ms < 0) return;
  // A block bell gives one beat for each press of its key.
  if (energisedBlockBells.some((name) => !energisedBefore.includes(name))) {
    scheduleStroke(audio.currentTime, BLOCK_BELL_PITCH);
  }
  for (const bell of continuousBells) {
    if (outputs[bell.output]) keepRinging(bell);
  }
}
