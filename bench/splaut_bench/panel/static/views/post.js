// The control post: its lamps, its bell, its two buttons and the causes that it shows.

import { act } from "../commands.js";
import { byId, html, icon, notes, say, set } from "../dom.js";
import { capital, known, t } from "../i18n.js";

const FACES = { link: "⇄", All_a: "a", All_b: "b", All_c: "c", Pr: "Pr", bell: "" };
let lamps;

byId("acknowledge").addEventListener("click", () => act("press", "post.acknowledge"));
byId("post-reset").addEventListener("click", () => act("press", "post.reset"));

/** A running post's lamps are named with their crossing's key, as in `A.link`. */
function lamp(output) {
  const [name, key] = output.split(".").reverse();
  const level = html("small");
  const lens = html("span", { class: "lens" }, FACES[name] || icon("bell"));
  const node = html("li", { "data-lamp": name }, lens, (key ? `${key}: ` : "") + t("lamp", name), level);
  return { output, name, node, level };
}

export function setup({ near_signal, post_lamps }) {
  lamps = (post_lamps ?? Object.keys(FACES).filter((name) => name !== "All_c" || near_signal)).map(lamp);
  byId("post-lamps").replaceChildren(...lamps.map(({ node }) => node));
}

export function draw({ now_ms, outputs, post = outputs, post_alarms }) {
  for (const { output, name, node, level } of lamps) {
    const [on, off] = name === "bell" ? ["ringing", "silent"] : ["lit", "dark"];
    set(node, "data-lit", post[output]);
    say(level, t("page", post[output] ? on : off));
  }
  if (!post_alarms) return;
  const causes = post_alarms.map(({ code, line }) => [
    "alarm",
    t("page", "alarm", { line, cause: t("alarm", code) }),
    capital(known("remedy", code) ?? ""),
  ]);
  notes(byId("causes"), causes.length ? causes : [["calm", t("page", "no_alarm")]]);

  // The post may be out of sight on a small screen, so the scene carries its first alarm.
  // An attendant's presence is no failure, and must not hide one.
  const failure = causes[post_alarms.findIndex(({ code }) => code !== "attended")];
  const flag = byId("alarm-flag");
  flag.toggleAttribute("hidden", !failure || now_ms < 0);
  say(flag.lastChild, failure?.[1] ?? "");
}
