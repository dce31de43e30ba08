// Sends commands and queries to the server, and shows the visitor why a command was refused.

import { byId } from "./dom.js";
import { findText, t } from "./i18n.js";

const REFUSAL_SHOWN_MS = 6000;
const REQUEST_TIMEOUT_MS = 12_000;
const FINGER_CLEARANCE_PX = 30;
/** Refusal codes for the HTTP statuses that the server's guard answers in plain text. */
const GUARD_REFUSAL_CODES = { 401: "no_token", 429: "too_fast" };

let hideRefusalTimer;

/** In a kiosk, move the refusal box so that it will appear just clear of the finger. */
function placeRefusalNearTouch({ clientX, clientY }) {
  if (!document.documentElement.matches(".kiosk")) return;
  const { style } = byId("refusal");
  if (clientY > innerHeight / 2) {
    style.top = "auto";
    style.bottom = `${innerHeight - clientY + FINGER_CLEARANCE_PX}px`;
  } else {
    style.top = `${clientY + FINGER_CLEARANCE_PX}px`;
    style.bottom = "auto";
  }
  style.margin = clientX > innerWidth / 2 ? "0 0 0 auto" : "0 auto 0 0";
}

addEventListener("pointerdown", placeRefusalNearTouch);

/** Show a message in the refusal box for a few seconds. */
export function showRefusal(message) {
  byId("refusal").textContent = message;
  clearTimeout(hideRefusalTimer);
  if (message) hideRefusalTimer = setTimeout(clearRefusal, REFUSAL_SHOWN_MS);
}

export function clearRefusal() {
  showRefusal("");
}

/** Return the `{code, error}` with which the server refused a command, or `{}` if it did not. */
async function readRefusal(response) {
  const code = GUARD_REFUSAL_CODES[response.status];
  return code ? { code } : response.json();
}

/** Send a command (see ../commands.py) to the server, and show its refusal if there is one. */
export async function sendCommand(command, fields = {}) {
  try {
    const response = await fetch("command", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ command, ...fields }),
      signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS),
    });
    const { code, error } = await readRefusal(response);
    if (!code) {
      clearRefusal();
    } else if (code === "too_fast" && document.body.dataset.role === "visitor") {
      showRefusal(t("kiosk", "wait"));
    } else {
      showRefusal(findText("refusal", code) ?? error);
    }
  } catch {
    showRefusal(t("refusal", "unreachable"));
  }
}

/** Begin or end a scenario action, such as "jam", on a target, such as barrier "a". */
export function sendAction(action, target = "", active = true) {
  if (document.body.dataset.mode === "demo") {
    return sendCommand("act", { do: action, on: target, active });
  }
  // A running firmware has no actions, but a lever held or a circuit occupied is one of its inputs.
  const level = action === "hold" ? active : !active;
  return sendCommand("set", { signal: target, level });
}

/** Return whether a snapshot shows an action as in force on a target. */
export function isActionActive(snapshot, action, target = "") {
  return snapshot.active.some((active) => active.do === action && active.on === target);
}

/** Make a button begin an action, or end it if the rig last showed it in force. */
export function bindActionToggle(button, action, target = "") {
  button.addEventListener("click", () => sendAction(action, target, button.ariaPressed !== "true"));
}

/** Fetch a read-only route. A refusal is thrown as an Error whose `cause` is the server's code. */
export async function fetchJson(route, query = {}) {
  const url = `${route}?${new URLSearchParams(query)}`;
  const response = await fetch(url, { signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS) });
  const body = await response.json();
  if (!response.ok) throw new Error(body.error, { cause: body.code });
  return body;
}
