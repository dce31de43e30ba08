// The idle reset, as both of the kiosk's views take part in it: a touch puts it off, and the page
// reloads when it has happened.

const TOUCH_REPORT_INTERVAL_MS = 2000;
const BLOCKED_GESTURES = ["contextmenu", "dragstart", "gesturestart"];

let resetCountAtLoad;
let lastTouchReportMs = -Infinity;

/** Tell the server, at most every few seconds, that somebody is at the screen. */
function reportTouch({ timeStamp }) {
  if (timeStamp - lastTouchReportMs < TOUCH_REPORT_INTERVAL_MS) return;
  lastTouchReportMs = timeStamp;
  // Not through `sendCommand`, whose answer would wipe a refusal. A lost feed is already reported.
  fetch("command", {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ command: "touch" }),
  }).catch(() => {});
}

/** Block the browser's own gestures and, on the box's screen, start to report touches. */
function beginVisit(role) {
  for (const gesture of BLOCKED_GESTURES) {
    addEventListener(gesture, (event) => event.preventDefault());
  }
  if (role !== "visitor") addEventListener("pointerdown", reportTouch);
}

/**
 * Reload the page if the demo has been reset since it was loaded, and return whether it has.
 * A fresh page forgets all that the last visitor did, and opens in the public view.
 * The first call begins the visit.
 */
export function reloadIfDemoWasReset({ resets, role }) {
  if (resetCountAtLoad === undefined) {
    resetCountAtLoad = resets;
    beginVisit(role);
  }
  if (resets === resetCountAtLoad) return false;
  location.replace(location.pathname + location.search);
  return true;
}
