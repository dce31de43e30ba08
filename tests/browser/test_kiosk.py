"""The kiosk's expert view: its layout, its visitors and its reset."""

import random
from contextlib import suppress
from operator import methodcaller

import pytest
from playwright.sync_api import Error, expect

from tests.support.browser import BOX_SCREEN, FULL_HD, PHONE, resize
from tests.support.commands import eventually
from tests.support.panel import opening_state, running_demo

SIZES = BOX_SCREEN, PHONE, (844, 390), FULL_HD

# Visits each tab in each language. Further pages lie beside the first, and are measured there.
FIND_LAYOUT_FLAWS = """() => {
  const visible = (query) =>
    [...document.querySelectorAll(query)].filter((node) => node.checkVisibility());
  const pane = document.getElementById("pane");
  const flaws = new Set();

  function isCutOff(node) {
    const box = node.getBoundingClientRect();
    const isPaged = pane.contains(node);
    const frame = (isPaged ? pane : document.body).getBoundingClientRect();
    const left = isPaged ? (box.left - frame.left + 1) % frame.width - 1 : box.left;
    return left + box.width > frame.width + 1 || box.bottom > frame.bottom + 1;
  }

  function checkTab(tab) {
    const add = (flaw, node) => flaws.add(`${tab.value}: ${flaw}: ${node.id || node.textContent}`);
    for (const node of visible("html, body, #stage, #controls, #pane")) {
      if (node.scrollHeight > node.clientHeight + 1) add("too tall", node);
    }
    for (const node of visible("select, input, a[href]")) add("native", node);
    for (const node of visible("button, #sentence, #scene, #caption, #pane p, #pane li")) {
      if (isCutOff(node)) add("cut", node);
    }
    for (const button of visible("button")) {
      const { width, height } = button.getBoundingClientRect();
      if (Math.min(width, height) < 43.9) add("small", button);
      if (button.scrollWidth > button.clientWidth + 1) add("words spill", button);
    }
  }

  for (const language of visible("#languages button")) {
    for (const tab of visible("#tabs button")) {
      language.click();
      tab.click();
      checkTab(tab);
    }
  }
  return [...flaws];
}"""

# Touches each point, and counts the buttons that were hit.
TOUCH_POINTS = """async (points) => {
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

READ_TRAIN_FORM = """() =>
  [...document.querySelectorAll("#train-form :is(input, select)")].map((field) => field.value)"""


def track_unanswered_commands(page):
    """Return a set that always holds the commands which the page has sent and had no answer to."""
    unanswered = set()

    def add_if_command(request):
        if request.method == "POST":
            unanswered.add(request)

    page.on("request", add_if_command)
    page.on("requestfinished", lambda request: unanswered.discard(request))
    page.on("requestfailed", lambda request: unanswered.discard(request))
    page.on("domcontentloaded", lambda _: unanswered.clear())
    return unanswered


def wait_until_answered(page, unanswered):
    """Wait until a set from `track_unanswered_commands` is empty."""

    def is_empty():
        page.wait_for_timeout(50)  # the page's events arrive only during a call to it
        return not unanswered

    eventually(is_empty)


def open_expert_view(page):
    """Switch the page to the expert view. A reset may overtake the first try."""

    def has_arrived():
        with suppress(Error):
            page.evaluate("() => { location.hash = 'expert'; }")
            page.wait_for_timeout(100)
            return page.locator("#tabs").is_visible()

    eventually(has_arrived)


def in_expert_view(page, action):
    """Call `action(page)` in the expert view, and again if a reload interrupts it.

    "Start again", which a random touch may hit, loads the public view afresh.
    """
    while True:
        try:
            expect(page.locator("#tabs, #chain")).to_be_visible()
            if page.locator("#chain").count():
                open_expert_view(page)
            return action(page)
        except Error as error:
            if "navigat" not in str(error):
                raise


def touch_at_random(page, batches, touches_per_batch):
    """Touch random points of the expert view, and return how many of them were on buttons."""
    width, height = BOX_SCREEN
    rng = random.Random(15)
    buttons_hit = 0
    for _ in range(batches):
        points = [(rng.randrange(width), rng.randrange(height)) for _ in range(touches_per_batch)]
        # Made in the page, since the browser's own touches each wait for a frame.
        buttons_hit += in_expert_view(page, methodcaller("evaluate", TOUCH_POINTS, points))
    return buttons_hit


def change_language_tab_and_speed(page):
    """Click three buttons, and return whether they were all there.

    One script makes the clicks, so that a reset cannot take the page away between two of them.
    """
    queries = ["#languages [value=en]", "#tabs [value=trains]", "#speed + .stepper button"]
    script = """(queries) => queries.every((query) => {
      const button = document.querySelector(query);
      button?.click();
      return button !== null;
    })"""
    return page.evaluate(script, queries)


@pytest.mark.parametrize("site", ["double-pedal", "junction"])
def test_every_tab_fits_every_screen(open_page, site):
    with running_demo("--kiosk") as demo:
        assert demo.send("site", name=site) is None
        demo.until(lambda snapshot: bool(snapshot.get("station")) == (site == "junction"))
        page = open_page(demo, wait_for="#tabs", fragment="#expert")
        flaws = {}
        for size in SIZES:
            resize(page, size)
            flaws[size] = page.evaluate(FIND_LAYOUT_FLAWS)
        page.close()
    assert not any(flaws.values()), str(flaws)


def test_after_2000_random_touches_the_idle_reset_restores_the_opening_state(open_page):
    with running_demo("--kiosk", "--lang", "it", "--idle", 6) as demo:
        opening = opening_state(demo.until(lambda snapshot: snapshot["now_ms"] >= 0))
        page = open_page(demo, BOX_SCREEN, wait_for="#tabs", fragment="#expert", has_touch=True)
        opening_form = page.evaluate(READ_TRAIN_FORM)
        unanswered = track_unanswered_commands(page)
        assert touch_at_random(page, batches=200, touches_per_batch=10) > 200

        eventually(lambda: in_expert_view(page, change_language_tab_and_speed))
        # The browser queues its requests, and one that came after the reset would undo it.
        wait_until_answered(page, unanswered)
        demo.send("site", name="near-signal")
        demo.send("speed", rate=5)
        demo.send("act", do="turn", on="jp.attended")
        demo.send("act", do="kill")
        resets = demo.until(lambda snapshot: snapshot["state"] == "dead")["resets"]
        restored = demo.until(
            lambda snapshot: snapshot["resets"] > resets and snapshot["now_ms"] >= 0
        )
        assert opening_state(restored) == opening
        expect(page.locator("#chain")).to_be_visible()  # the reset leaves the expert view
        open_expert_view(page)
        expect(page.locator("#tabs [aria-current=true]")).to_have_text("Lezioni")
        assert page.evaluate(READ_TRAIN_FORM) == opening_form
        page.close()


def test_the_touch_that_ends_a_lesson_leaves_the_scene_where_it_was(open_page):
    with running_demo("--kiosk", "--lang", "it") as demo:
        page = open_page(demo, BOX_SCREEN, wait_for="#tabs", fragment="#expert")
        expect(page.locator("#caption")).to_contain_text("Passa un treno")
        lamp = page.locator(".spot[value='lamp-out a.left']")
        before = lamp.bounding_box()
        lamp.click()
        expect(page.locator("#caption")).to_contain_text("Tocca a te")
        expect(lamp).to_have_attribute("aria-pressed", "true")
        assert lamp.bounding_box() == before
        page.close()


def test_a_scenario_that_is_chosen_in_a_pause_begins_and_is_named_with_its_verdict(open_page):
    with running_demo("--kiosk", "--speed", "10") as demo:
        page = open_page(demo, BOX_SCREEN, wait_for="#tabs", fragment="#expert")
        pause = page.get_by_role("button", name="Pause or resume")
        pause.click()
        expect(pause).to_have_attribute("aria-pressed", "true")
        page.locator("#scenario").evaluate(
            "select => { select.value = 'one-train'; select.form.requestSubmit(); }"
        )
        expect(page.locator("#caption")).to_contain_text("Now playing")
        expect(page.locator("#caption")).to_contain_text("Passed", timeout=60_000)
        page.close()


def test_the_kiosk_shows_a_stations_held_train_locked_points_and_dead_signal(open_page):
    with running_demo("single-line", "--kiosk") as demo:
        page = open_page(demo, BOX_SCREEN, wait_for="#tabs", fragment="#expert")
        demo.until(lambda snapshot: snapshot["now_ms"] > 0)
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
        demo.until(lambda snapshot: not any(snapshot["outputs"].values()))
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
def test_a_route_is_worked_on_one_screen(open_page, station, route, controls, signal):
    with running_demo(station, "--kiosk", "--speed", 10) as demo:
        page = open_page(demo, BOX_SCREEN, wait_for="#route")
        demo.until(lambda snapshot: snapshot["now_ms"] > 0)
        for _ in range(route - 1):
            page.click("#route [data-arrow=next]")
        for name in controls:
            button = page.locator(f"#route [value='{name}']")
            expect(button).to_be_in_viewport(ratio=1)
            button.click()
            expect(button).to_have_attribute("aria-pressed", "true")
            pressed_ms = demo.next_snapshot()["now_ms"]
            demo.until(
                lambda snapshot, pressed_ms=pressed_ms: snapshot["now_ms"] > pressed_ms + 5000
            )
        expect(page.locator(f"[data-signal='{signal}']")).to_have_attribute("data-clear", "true")
        expect(page.locator("#station-state")).to_have_text("Signal clear")
        expect(page.locator("#pager")).to_have_attribute("data-pages", "1")
        page.click("#tabs [value=station]")
        expect(page.locator("#pager b")).to_have_text("Points")
        page.close()
