// The caption under the scene: a lesson's step or, in a kiosk, what is playing and what to do.

import { byId, html, setText } from "../dom.js";
import { language, t } from "../i18n.js";
import { describeScenario, describeVerdict } from "./programme.js";

// A user's description of a scenario can be long enough to push the scene away.
const MAX_DESCRIPTION_LENGTH = 140;

const strip = byId("caption");
const headingElement = html("b");
const textElement = html("span");
strip.append(headingElement, textElement);

/** Cut a long description short, with an ellipsis. */
function truncate(text) {
  if (text.length <= MAX_DESCRIPTION_LENGTH) return text;
  return `${text.slice(0, MAX_DESCRIPTION_LENGTH - 1)}…`;
}

/** Return the `{heading, text}` that suits a snapshot. */
function chooseCaption({ lesson, railway, untouched }, run) {
  const { lessons, scenario, description } = run.setup;
  const lessonTitle = lessons[scenario]?.[language];
  const yourTurn = t("kiosk", "your_turn");
  if (lesson) {
    const heading = `${lessonTitle} · ${lesson.step}/${lesson.steps}`;
    return { heading, text: lesson.caption[language] };
  }
  if (railway?.waiting.length) return { heading: yourTurn, text: t("kiosk", "train_waits") };
  if (untouched && lessonTitle) return { heading: lessonTitle, text: "" };
  if (untouched && scenario !== "station") {
    const text = truncate(describeScenario(scenario, description));
    return { heading: t("kiosk", "playing"), text };
  }
  const heading = run.verdict ? `${describeVerdict(run.verdict)} · ${yourTurn}` : yourTurn;
  return { heading, text: t("kiosk", "touch") };
}

/** Show the caption during a lesson, and always in a kiosk. */
export function draw(snapshot, run) {
  // A kiosk keeps the strip, or the scene would grow and move under the finger that ends a lesson.
  strip.toggleAttribute("hidden", !snapshot.lesson && !run.setup.kiosk);
  const { heading, text } = chooseCaption(snapshot, run);
  setText(headingElement, heading);
  setText(textElement, text);
}
