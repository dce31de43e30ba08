// The kiosk's public view: one scene, one caption with the next step, and the chain from cause to
// effect. The box's own screen (the operator) and visitors' phones both show it.

import * as circuits from "../circuits/circuits.js";
import { sendCommand } from "../commands.js";
import { byId, html, icon, setAttribute, setText } from "../dom.js";
import { language, t } from "../i18n.js";
import { reloadIfDemoWasReset } from "../kiosk/visit.js";
import { chainBar, drawChain } from "./chain.js";

const EXPERT_VIEW_HASH = "#expert";
const LONG_PRESS_MS = 2000;
const RIPPLE_MS = 400;

/** Create a button that sends one of the public view's three requests. */
function createVisitButton(request) {
  const button = html("button", { value: request });
  button.addEventListener("click", () => sendCommand("visit", { do: request }));
  return button;
}

const title = html("b");
const subtitle = html("small");
const heading = html("h1", { id: "exhibit-title" }, title, subtitle);
const caption = html("p", { id: "advice", "aria-live": "polite" });
const fastForwardLabel = html("span");
const fastForwardBadge = html("p", { id: "hurry", class: "live" }, icon("hurry"), fastForwardLabel);
const trainButton = createVisitButton("train");
const putRightButton = createVisitButton("put-right");
const challengeButton = createVisitButton("challenge");
const visitButtons = [trainButton, putRightButton, challengeButton];
const phoneButton = html("button", { id: "phone" }, icon("phone"));
const qrCode = html("img", { alt: "QR" });
const joinHint = html("p");
const joinSection = html("section", { id: "join" }, qrCode, joinHint);
const linkStory = html("p", { id: "link-story" });
const closeButton = html("button", { id: "close", class: "primary" });
const overlay = html("div", { id: "overlay", hidden: "" }, closeButton);

let isBuilt = false;
let joinUrl;
let latestUpdate; // {snapshot, run}, or null while the feed is lost

/** Return whether to open in the public view. A station is worked from the expert view instead. */
export function wantsPublicView({ kiosk, role, station }) {
  if (role === "visitor") return true;
  return kiosk && !station && location.hash !== EXPERT_VIEW_HASH;
}

/** Cover the screen with a section: the circuits or the QR code. Null closes the overlay. */
function setOverlay(section) {
  overlay.hidden = !section;
  setAttribute(overlay, "data-shows", section?.id ?? "");
}

/** Show a brief ring where the screen was touched. */
function showRipple({ clientX, clientY }) {
  const ring = html("i", { class: "ripple" });
  ring.style.left = `${clientX}px`;
  ring.style.top = `${clientY}px`;
  document.body.append(ring);
  setTimeout(() => ring.remove(), RIPPLE_MS);
}

/** Open the overlay at the circuit of the chain's link that was clicked. */
function openLinkCircuit({ target }) {
  const link = target.closest("button");
  if (!link) return;
  setOverlay(byId("circuits"));
  setText(linkStory, link.dataset.story);
  if (latestUpdate) circuits.draw(latestUpdate.snapshot, latestUpdate.run);
  circuits.openCircuit(link.dataset.circuit);
}

/** Make a long press on the title load the expert view. */
function enableExpertViewGesture() {
  let longPressTimer;
  addEventListener("hashchange", () => location.reload());
  heading.addEventListener("pointerdown", () => {
    longPressTimer = setTimeout(() => {
      location.hash = EXPERT_VIEW_HASH;
    }, LONG_PRESS_MS);
  });
  addEventListener("pointerup", () => clearTimeout(longPressTimer));
  addEventListener("pointercancel", () => clearTimeout(longPressTimer));
}

/** Rearrange the ordinary page into the public view, and connect its controls. */
function buildLayout(role) {
  isBuilt = true;
  document.documentElement.classList.add("exhibit");
  document.body.dataset.role = role;
  trainButton.classList.add("primary");
  const corner = html("div", { id: "corner" }, phoneButton, byId("sound"), byId("languages"));
  const nextStep = html(
    "div",
    { id: "step" },
    caption,
    html("div", { id: "offers" }, ...visitButtons),
  );
  byId("view").append(fastForwardBadge);
  byId("circuits").prepend(linkStory);
  overlay.append(byId("circuits"), joinSection);
  const exhibit = html("div", { id: "exhibit" }, heading, corner, byId("view"), nextStep, chainBar);
  document.body.prepend(exhibit, overlay);

  chainBar.addEventListener("click", openLinkCircuit);
  phoneButton.addEventListener("click", () => setOverlay(joinSection));
  closeButton.addEventListener("click", () => setOverlay(null));
  addEventListener("pointerdown", showRipple);
  if (role !== "visitor") enableExpertViewGesture();
}

/** Put the public view's titles and buttons into the page's language. */
function translateLabels() {
  setText(title, t("exhibit", "title"));
  setText(subtitle, t("exhibit", "subtitle"));
  setText(fastForwardLabel, t("exhibit", "hurry"));
  setText(closeButton, t("exhibit", "close"));
  setText(joinHint, t("exhibit", "join"));
  phoneButton.ariaLabel = t("exhibit", "join");
  for (const button of visitButtons) setText(button, t("exhibit", button.value));
}

/** Build the public view if this is the first run, and give it its labels and QR code. */
export function setup(runSetup) {
  if (reloadIfDemoWasReset(runSetup)) return;
  if (!isBuilt) buildLayout(runSetup.role);
  translateLabels();
  phoneButton.hidden = !runSetup.join_url;
  // A restarted demo has a new token, and so a new picture.
  if (runSetup.join_url && runSetup.join_url !== joinUrl) qrCode.src = `join.svg?${Date.now()}`;
  joinUrl = runSetup.join_url;
  circuits.setup(runSetup);
}

/** Show a snapshot's caption, its chain, and the buttons that the visitor can now use. */
export function draw(snapshot, run) {
  latestUpdate = { snapshot, run };
  const { exhibit, danger, hurried, now_ms } = snapshot;
  const isOperator = run.setup.role !== "visitor";
  const hasBegun = now_ms >= 0;

  if (hasBegun) {
    // A phone can only send a train, so it is not told to touch things.
    const advice = isOperator ? exhibit : exhibit.on_a_phone;
    setText(caption, advice.caption[language]);
  } else {
    setText(caption, t("exhibit", "ready"));
  }
  setAttribute(byId("exhibit"), "data-danger", danger);
  setAttribute(fastForwardBadge, "data-shown", hurried && hasBegun);

  const canPutRight = isOperator && hasBegun && Boolean(exhibit.put_right);
  putRightButton.toggleAttribute("hidden", !canPutRight);
  challengeButton.toggleAttribute("hidden", !isOperator || canPutRight);
  drawChain(snapshot, run.setup);
  if (!overlay.hidden) circuits.draw(snapshot, run);
}

/** Say in the caption, and in the circuits, that the feed is lost. */
export function showLost(reason) {
  setText(caption, t("sentence", reason));
  latestUpdate = null;
  circuits.showLost(reason);
}
