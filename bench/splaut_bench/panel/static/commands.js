// Asking the rig for something, and telling the visitor when it will not.

import { byId } from "./dom.js";
import { known, t } from "./i18n.js";

const SHOWN_MS = 6000;
const PATIENCE_MS = 12_000;
let fading;

// In a kiosk, a refusal appears just clear of the finger.
addEventListener("pointerdown", ({ clientX, clientY }) => {
  if (!document.documentElement.matches(".kiosk")) return;
  const [above, below] = clientY > innerHeight / 2 ? ["auto", `${innerHeight - clientY + 30}px`] : [`${clientY + 30}px`, "auto"];
  Object.assign(byId("refusal").style, { top: above, bottom: below, margin: clientX > innerWidth / 2 ? "0 0 0 auto" : "0 auto 0 0" });
});

export function refuse(words) {
  byId("refusal").textContent = words;
  clearTimeout(fading);
  if (words) fading = setTimeout(refuse, SHOWN_MS, "");
}

export async function send(command, keys = {}) {
  try {
    const response = await fetch("command", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ command, ...keys }),
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    // The guard answers these two in plain text.
    const guarded = { 401: "no_token", 429: "too_fast" }[response.status];
    const { code, error } = guarded ? { code: guarded } : await response.json();
    if (code === "too_fast" && document.body.dataset.role === "visitor") return refuse(t("kiosk", "wait"));
    refuse(code ? (known("refusal", code) ?? error) : "");
  } catch {
    refuse(t("refusal", "unreachable"));
  }
}

/** A running firmware has no actions, but a lever held or a circuit occupied is one of its inputs. */
export const act = (what, on = "", active = true) =>
  document.body.dataset.mode === "demo"
    ? send("act", { do: what, on, active })
    : send("set", { signal: on, level: active === (what === "hold") });

export const inForce = (snapshot, what, on = "") =>
  snapshot.active.some((each) => each.do === what && each.on === on);

/** A button that begins an action, or ends it if the rig last showed it in force. */
export function toggles(button, what, on = "") {
  button.addEventListener("click", () => act(what, on, button.ariaPressed !== "true"));
}

/** Asks a route that changes nothing. It throws the server's words if there is no answer. */
export async function question(route, query = {}) {
  const response = await fetch(`${route}?${new URLSearchParams(query)}`, { signal: AbortSignal.timeout(PATIENCE_MS) });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error, { cause: answer.code });
  return answer;
}
