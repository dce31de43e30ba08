// The lesson's caption, under the scene.

import { byId, html, say } from "../dom.js";
import { language } from "../i18n.js";

const [caption, heading, words] = [byId("caption"), html("b"), html("span")];
caption.append(heading, words);

export function draw({ lesson }, { setup }) {
  if (caption.hidden !== !lesson) caption.hidden = !lesson;
  if (!lesson) return;
  say(heading, `${setup.lessons[lesson.name][language]} · ${lesson.step}/${lesson.steps}`);
  say(words, lesson.caption[language]);
}
