// The lesson's caption, under the scene.

import { byId, html, say } from "../dom.js";
import { language, t } from "../i18n.js";

const [caption, heading, words] = [byId("caption"), html("b"), html("span")];
caption.append(heading, words);

export function draw({ lesson }, { setup }) {
  // A kiosk keeps the strip, or the scene would grow and move under the finger that ends a lesson.
  const hidden = !lesson && !(setup.kiosk && setup.role !== "visitor");
  if (caption.hidden !== hidden) caption.hidden = hidden;
  say(heading, lesson ? `${setup.lessons[lesson.name][language]} · ${lesson.step}/${lesson.steps}` : t("kiosk", "your_turn"));
  say(words, lesson ? lesson.caption[language] : t("kiosk", "touch"));
}
