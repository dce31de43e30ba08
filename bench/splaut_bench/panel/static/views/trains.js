// Sending, stopping and restarting trains.

import { refuse, send } from "../commands.js";
import { byId, notes, offer, onSubmit } from "../dom.js";
import { capital, t } from "../i18n.js";
import { mirror } from "../scene/scale.js";

const USUAL_LENGTH_M = 200;
const [track, speed, length] = ["track", "speed", "length"].map(byId);

function sendTrain(on, from, speedKmh, lengthM) {
  const from_side = (from === "left") === (mirror(on) === 1) ? 1 : 2;
  send("train", { track: on, from_side, speed_kmh: Number(speedKmh), length_m: Number(lengthM) });
}

// The two buttons under the scene send an ordinary train, on its legal track.
for (const [from, index] of [["left", 0], ["right", 1]]) {
  byId(`from-${from}`).addEventListener("click", () =>
    sendTrain((track.options[index] ?? track.options[0])?.value ?? "", from, speed.defaultValue, length.defaultValue));
}
onSubmit(byId("train-form"), () => {
  const wrong = [speed, length].find((input) => !input.validity.valid);
  if (!wrong) return sendTrain(track.value, byId("direction").value, speed.value, length.value);
  wrong.focus();
  return refuse(t("refusal", `bad_${wrong.id}`, wrong));
});
for (const command of ["stop", "go"]) {
  byId(command).addEventListener("click", () => send(command, { track: track.value }));
}

export function setup({ site, tracks }) {
  offer(track, Object.keys(tracks).map((name) => [name, capital(t("track", name))]));
  // A default gives way to whatever has been typed.
  const defaults = [[speed, site.line_speed_kmh], [length, Math.min(USUAL_LENGTH_M, site.train_length_m)]];
  for (const [input, value] of defaults) {
    if (input.defaultValue !== String(value)) input.defaultValue = value;
  }
}

export function draw({ trains }) {
  notes(byId("running"), trains.map(({ number, track: on, nose_m, tail_m, velocity_kmh }) => {
    const arrow = velocity_kmh * mirror(on) > 0 ? "→" : "←";
    const motion = velocity_kmh ? `${Math.round(Math.abs(velocity_kmh))} km/h ${arrow}` : t("page", "standing");
    const metres = Math.round(Math.abs(nose_m - tail_m));
    return ["", `${t("page", "train", { number })} · ${t("track", on)} · ${metres} m · ${motion}`];
  }));
}
