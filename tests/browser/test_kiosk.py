"""The kiosk's expert view: its layout, its visitors and its reset."""

import random
from contextlib import suppress

import pytest
from playwright.sync_api import Error, expect

from tests.support.commands import eventually
from tests.support.panel import opening_state, running_demo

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


FIELDS = (
    """() => [...document.querySelectorAll("#train-form :is(input, select)")].map((n) => n.value)"""
)


@pytest.mark.parametrize("site", ["double-pedal", "junction"])
def test_every_tab_fits_every_screen(visit, site):
    with running_demo("--kiosk") as demo:
        assert demo.send("site", name=site) is None
        demo.until(lambda now: bool(now.get("station")) == (site == "junction"))
        page = visit(demo, shows="#tabs", at="#expert")
        flaws = {}
        for width, height in SIZES:
            page.set_viewport_size({"width": width, "height": height})
            flaws[width] = page.evaluate(FLAWS)
        page.close()
    assert not any(flaws.values()), str(flaws)


def test_after_2000_random_touches_the_idle_reset_restores_the_opening_state(visit):
    chance = random.Random(15)
    with running_demo("--kiosk", "--lang", "it", "--idle", 6) as demo:
        opening = opening_state(demo.until(lambda now: now["now_ms"] >= 0))
        page = visit(demo, SIZES[0], shows="#tabs", at="#expert", has_touch=True)
        fields = page.evaluate(FIELDS)
        touched, unanswered = 0, commands_on_their_way(page)
        for _ in range(200):
            points = [(chance.randrange(800), chance.randrange(480)) for _ in range(10)]
            # Made in the page, since the browser's own touches each wait for a frame.
            touched += despite_a_reload(page, lambda points=points: page.evaluate(TOUCH, points))
        assert touched > 200

        def leave_it_changed():
            for button in (
                "#languages [value=en]",
                "#tabs [value=trains]",
                "#speed + .stepper button",
            ):
                page.locator(button).first.dispatch_event("click")

        despite_a_reload(page, leave_it_changed)
        # The browser queues its requests, and one that came after the reset would undo it.
        eventually(lambda: page.wait_for_timeout(50) or not unanswered)
        demo.send("site", name="near-signal")
        demo.send("speed", rate=5)
        demo.send("act", do="turn", on="jp.attended")
        demo.send("act", do="kill")
        resets = demo.until(lambda now: now["state"] == "dead")["resets"]
        restored = demo.until(lambda now: now["resets"] > resets and now["now_ms"] >= 0)
        assert opening_state(restored) == opening
        expect(page.locator("#chain")).to_be_visible()  # the reset leaves the expert view
        to_the_expert_view(page)
        expect(page.locator("#tabs [aria-current=true]")).to_have_text("Lezioni")
        assert page.evaluate(FIELDS) == fields
        page.close()


def commands_on_their_way(page):
    requests = set()
    page.on("request", lambda request: request.method == "POST" and requests.add(request))
    for ending in ("requestfinished", "requestfailed"):
        page.on(ending, lambda request: requests.discard(request))
    page.on("domcontentloaded", lambda _: requests.clear())
    return requests


def to_the_expert_view(page):
    """A reset may overtake the first try."""

    def has_arrived():
        with suppress(Error):
            page.evaluate("() => { location.hash = 'expert'; }")
            page.wait_for_timeout(100)
            return page.locator("#tabs").is_visible()

    eventually(has_arrived)


def despite_a_reload(page, action):
    """Start again, which a random touch may hit, loads the public view afresh."""
    while True:
        try:
            expect(page.locator("#tabs, #chain")).to_be_visible()
            if page.locator("#chain").count():
                to_the_expert_view(page)
            return action()
        except Error as error:
            if "navigat" not in str(error):
                raise


def test_the_touch_that_ends_a_lesson_leaves_the_scene_where_it_was(visit):
    with running_demo("--kiosk", "--lang", "it") as demo:
        page = visit(demo, SIZES[0], shows="#tabs", at="#expert")
        expect(page.locator("#caption")).to_contain_text("Passa un treno")
        lamp = page.locator(".spot[value='lamp-out a.left']")
        before = lamp.bounding_box()
        lamp.click()
        expect(page.locator("#caption")).to_contain_text("Tocca a te")
        expect(lamp).to_have_attribute("aria-pressed", "true")
        assert lamp.bounding_box() == before
        page.close()


def test_a_scenario_that_is_chosen_in_a_pause_begins_and_is_named_with_its_verdict(visit):
    with running_demo("--kiosk", "--speed", "10") as demo:
        page = visit(demo, SIZES[0], shows="#tabs", at="#expert")
        pause = page.get_by_role("button", name="Pause or resume")
        pause.click()
        expect(pause).to_have_attribute("aria-pressed", "true")
        page.locator("#scenario").evaluate(
            "select => { select.value = 'one-train'; select.form.requestSubmit(); }"
        )
        expect(page.locator("#caption")).to_contain_text("Now playing")
        expect(page.locator("#caption")).to_contain_text("Passed", timeout=60_000)
        page.close()


def test_the_kiosk_tells_the_truth_about_a_stations_train_points_and_signal(visit):
    with running_demo("single-line", "--kiosk") as demo:
        page = visit(demo, SIZES[0], shows="#tabs", at="#expert")
        demo.until(lambda now: now["now_ms"] > 0)
        expect(page.locator("[data-train=held]")).to_have_attribute("display", "none")
        page.locator("#tabs [value=trains]").click()
        page.locator("#quick button").first.click()
        expect(page.locator("[data-train=held]")).to_be_visible()
        expect(page.locator("#caption")).to_contain_text("A train is waiting at a signal")

        page.locator("#tabs [value=station]").click()
        lever = page.locator('#station [data-do="hold"][value="1.lever"]')
        lever.press("Shift")  # which turns to its page
        for pressed in ("true", "false"):
            lever.click()
            expect(lever).to_have_attribute("aria-pressed", pressed)
        expect(page.locator("#station")).to_contain_text("locked")
        expect(lever).to_be_in_viewport()
        page.locator('#station [data-do="throw"][value="p1"]').dispatch_event("click")
        expect(page.get_by_role("alert")).to_contain_text("locks these points")

        demo.send("act", do="power-off")
        demo.until(lambda now: not any(now["outputs"].values()))
        expect(page.locator("#status")).to_have_attribute("data-state", "dead")
        expect(page.locator(".protecting")).to_have_attribute("data-aspect", "at_danger")
        page.close()


@pytest.mark.parametrize(
    ("station", "route", "controls", "signal"),
    [
        ("junction", 5, ["p1", "p1.key_reverse", "5.consent", "5.lever"], "west.home"),
        ("two-cabins", 1, ["1.consent", "1.cabin_consent", "1.lever"], "west.home"),
        ("single-line", 8, ["p2", "8.lever"], "east.departure"),
    ],
)
def test_a_route_is_worked_on_one_screen(visit, station, route, controls, signal):
    with running_demo(station, "--kiosk", "--speed", 10) as demo:
        page = visit(demo, SIZES[0], shows="#route")
        demo.until(lambda now: now["now_ms"] > 0)
        for _ in range(route - 1):
            page.click("#route [data-arrow=next]")
        for name in controls:
            button = page.locator(f"#route [value='{name}']")
            expect(button).to_be_in_viewport(ratio=1)
            button.click()
            expect(button).to_have_attribute("aria-pressed", "true")
            pressed_ms = demo.until(bool)["now_ms"]
            demo.until(lambda now, pressed_ms=pressed_ms: now["now_ms"] > pressed_ms + 5000)
        expect(page.locator(f"[data-signal='{signal}']")).to_have_attribute("data-clear", "true")
        expect(page.locator("#station-state")).to_have_text("Signal clear")
        expect(page.locator("#pager")).to_have_attribute("data-pages", "1")
        page.click("#tabs [value=station]")
        expect(page.locator("#pager b")).to_have_text("Points")
        page.close()
