// The crossing's bell, for those who ask to hear it.

import { byId, setIcon } from "../dom.js";

const STROKE_S = 0.4;
const PARTIALS = [[880, 0.16], [1790, 0.07], [2430, 0.05], [3960, 0.02]]; // hertz and loudness
const button = byId("sound");
let audio, wanted = false, nextStrokeS = 0;

button.addEventListener("click", () => {
  wanted = !wanted;
  audio ??= new AudioContext();
  if (wanted) audio.resume();
  else audio.suspend();
  button.ariaPressed = wanted;
  setIcon(button, wanted ? "sound" : "muted");
});

function strike(atS) {
  for (const [frequency, loudness] of PARTIALS) {
    const tone = new OscillatorNode(audio, { frequency });
    const fade = new GainNode(audio, { gain: 0 });
    fade.gain.setValueAtTime(loudness, atS).exponentialRampToValueAtTime(0.001, atS + 2 * STROKE_S);
    tone.connect(fade).connect(audio.destination);
    tone.start(atS);
    tone.stop(atS + 2 * STROKE_S);
  }
}

// Only a snapshot can order a stroke, so a lost feed is silent.
export function draw({ outputs, rate, now_ms }) {
  if (!wanted || !outputs.bell || !rate || now_ms < 0) return;
  if (nextStrokeS > audio.currentTime + STROKE_S / 2) return;
  const atS = Math.max(nextStrokeS, audio.currentTime);
  strike(atS);
  nextStrokeS = atS + STROKE_S;
}
