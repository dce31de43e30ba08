"""The kiosk: its layout, its visitors and its reset."""

import json
import random

import pytest
from playwright.sync_api import expect

from tests.panel import running_demo

SIZES = (800, 480), (390, 844), (844, 390), (1920, 1080)

# Visits each tab in each language. Further pages lie beside the first, and are measured there.
FLAWS = """() => {
  const all = (query) => [...document.querySelectorAll(query)].filter((n) => n.checkVisibility());
  const pane = document.getElementById("pane"), flaws = new Set();
  for (const language of all("#languages button")) for (const tab of all("#tabs button")) {
    language.click();
    tab.click();
    const flaw = (what, node) => flaws.add(`${tab.value}: ${what}: ${node.id || node.textContent}`);
    for (const node of all("html, body, #stage, #controls, #pane")) {
      if (node.scrollHeight > node.clientHeight + 1) flaw("too tall", node);
    }
    for (const node of all("select, input, a[href]")) flaw("native", node);
    for (const node of all("button, #sentence, #scene, #caption, #pane p, #pane li")) {
      const box = node.getBoundingClientRect(), paged = pane.contains(node);
      const frame = (paged ? pane : document.body).getBoundingClientRect();
      const left = paged ? (box.left - frame.left + 1) % frame.width - 1 : box.left;
      if (left + box.width > frame.width + 1 || box.bottom > frame.bottom + 1) flaw("cut", node);
      if (!node.matches("button")) continue;
      if (Math.min(box.width, box.height) < 43.9) flaw("small", node);
      if (node.scrollWidth > node.clientWidth + 1) flaw("words spill", node);
    }
  }
  return [...flaws];
}"""

# Touches each point, and counts the buttons that were hit.
TOUCH = """async (points) => {
  let buttons = 0;
  for (const [clientX, clientY] of points) {
    const node = document.elementFromPoint(clientX, clientY);
    if (node.closest("button")) buttons++;
    for (const type of ["pointerdown", "pointerup", "click"]) {
      node.dispatchEvent(new PointerEvent(type, { bubbles: true, clientX, clientY }));
    }
    await new Promise((resume) => setTimeout(resume));
  }
  return buttons;
}"""


def overlaid(**keys):
    """Lays `keys`, and later changes of `window.overlay`, over each setup of the feed."""
    script = f"""window.overlay = {json.dumps(keys)};
      const parse = JSON.parse;
      JSON.parse = (text) => {{
        const update = parse(text);
        if (update?.setup) Object.assign(update.setup, overlay);
        return update;
      }};"""
    return lambda page: page.add_init_script(script)


@pytest.mark.parametrize("site", ["double-pedal", "junction"])
def test_every_tab_fits_every_screen(visit, site):
    with running_demo() as demo:
        assert demo.send("site", name=site) is None
        demo.until(lambda now: bool(now.get("station")) == (site == "junction"))
        page = visit(demo, prepare=overlaid(kiosk=True), shows="#tabs")
        flaws = {}
        for width, height in SIZES:
            page.set_viewport_size({"width": width, "height": height})
            flaws[width] = page.evaluate(FLAWS)
        page.close()
    assert not any(flaws.values()), str(flaws)


def test_a_visitor_is_offered_only_trains(visit, panel):
    page = visit(panel, SIZES[1], overlaid(role="visitor", lang="it"), shows="#pane #trains")
    expect(page.locator("html")).to_have_attribute("lang", "it")
    expect(page.locator(":is(#rates, #again, #tabs, #stop, #faults):visible")).to_have_count(0)


def test_a_reset_restores_the_language_the_tab_and_the_fields(visit, panel):
    page = visit(panel, SIZES[0], overlaid(kiosk=True, lang="it", resets=0), shows="#tabs")
    speed = page.input_value("#speed")
    page.click("#languages [value=en]")
    page.click("#tabs [value=trains]")
    page.click("#speed + .stepper button")
    assert page.input_value("#speed") != speed
    page.click("#tabs [value=relays]")
    page.locator("#relays button").first.click()
    expect(page.locator("#circuit-why")).to_be_in_viewport()
    page.evaluate("overlay.resets = 1")
    panel.send("play", name="one-train")  # a new run brings a new setup
    expect(page.locator("#tabs [aria-current=true]")).to_have_text("Lezioni")
    expect(page.locator("#speed")).to_have_value(speed)


def test_random_touches_cause_no_script_error(visit):
    chance = random.Random(15)
    with running_demo() as demo:
        page = visit(demo, SIZES[0], overlaid(kiosk=True), shows="#tabs", has_touch=True)
        points = [(chance.randrange(800), chance.randrange(480)) for _ in range(2000)]
        # Made in the page, since the browser's own touches each wait for a frame.
        touched = page.evaluate(TOUCH, points)
        assert touched > len(points) / 10
        expect(page.locator("#scene")).to_be_visible()
        page.close()
