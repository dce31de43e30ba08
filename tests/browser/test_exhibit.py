"""The kiosk's public view."""

import json
from typing import get_args

import pytest
from playwright.sync_api import expect

from splaut import load_site
from splaut_bench.demo.exhibit import advice
from splaut_bench.demo.exhibit.challenges import CHALLENGES, PUT_IT_RIGHT
from splaut_bench.demo.lessons.course import lessons_for
from splaut_bench.demo.lessons.guide import Subject
from tests.support.panel import running_demo

SIZES = (800, 480), (720, 1280), (1920, 1080), (390, 844)
STEPS = [
    *(step for lesson in lessons_for(load_site("double-pedal")) for step in lesson.steps),
    *(each.question for each in CHALLENGES),
    *(
        step._replace(en=f"{step.en} {PUT_IT_RIGHT[0]}", it=f"{step.it} {PUT_IT_RIGHT[1]}")
        for each in CHALLENGES
        for step in each.answers
    ),
    *(*advice.DANGER, *advice.ADVICE, advice.ATTENDANT_WAITS, advice.ATTENDANT_WORKS),
]
# What each subject is drawn as.
PARTS = {
    "road": ".deck",
    "train": ".train",
    "pedal": ".detector .treadle, .detector .joint",
    "relay": ".lineside > .machine",
    "lights": ".board",
    "lamp": "[data-red='a.left'] .glass",
    "barrier": "[data-boom]",
    "cable": ".cable .whole",
    "post": ".hut",
    "supply": ".supply .battery",
}
# Shows each caption on a copy of a real snapshot, through the page's own views.
FLAWS = """async ([snapshot, steps, parts]) => {
  const views = [await import("./scene/scene.js"), await import("./exhibit/exhibit.js")];
  const all = (query) => [...document.querySelectorAll(query)].filter((n) => n.checkVisibility());
  const boxOf = (query) => document.querySelector(query).getBoundingClientRect();
  const meet = (a, b) =>
    a.left <= b.right && b.left <= a.right && a.top <= b.bottom && b.top <= a.bottom;
  const holds = (a, x, y) => a.left <= x && x <= a.right && a.top <= y && y <= a.bottom;
  const spills = (n) => n.scrollHeight > n.clientHeight + 1 || n.scrollWidth > n.clientWidth + 1;
  const flaws = new Set();
  for (const language of document.querySelectorAll("#languages button")) for (const step of steps) {
    language.click();
    const shown = { ...snapshot, exhibit: { ...step, put_right: true } };
    for (const view of views) view.draw(shown, { setup: snapshot });
    const mark = boxOf("#mark"), x = mark.left + mark.width / 2, y = mark.top + mark.height / 2;
    const covered = ["#exhibit-title", "#corner"].some((query) => holds(boxOf(query), x, y));
    const isMarked = all(parts[step.subject]).some((n) => meet(n.getBoundingClientRect(), mark));
    if (covered || !isMarked || !holds(boxOf("#view"), x, y)) flaws.add(`unseen: ${step.subject}`);
    for (const node of all("html, #step, #offers button, #chain button").filter(spills)) {
      flaws.add(`spills: ${node.id || node.textContent}: ${step.caption.en}`);
    }
  }
  for (const button of all("#exhibit button")) {
    const { width, height } = button.getBoundingClientRect();
    if (Math.min(width, height) < 43.9) flaws.add(`small: ${button.value}`);
  }
  if (boxOf("#view").width < innerWidth) flaws.add("the scene does not fill the width");
  return [...flaws];
}"""
SMALLEST_TEXT_PX = """() => Math.min(...[...document.querySelectorAll("#circuit-sheet text")]
  .filter((text) => text.checkVisibility() && text.textContent)
  .map((text) => parseFloat(getComputedStyle(text).fontSize) * text.getScreenCTM().a))"""


@pytest.mark.parametrize("site", ["double-pedal", "single-circuit"])
def test_every_caption_fits_and_marks_a_subject_that_can_be_seen(visit, site):
    assert PARTS.keys() == {*get_args(Subject)} == {step.subject for step in STEPS}
    with running_demo(site, "--kiosk") as demo:
        page = visit(demo, SIZES[0], shows="#chain")
        # This is when the lessons' train is furthest away.
        snapshot = demo.until(lambda now: now["trains"])
        demo.send("speed", rate=0)
        given = json.loads(json.dumps([snapshot, [step.as_data() for step in STEPS], PARTS]))
        flaws = {}
        for width, height in SIZES:
            page.set_viewport_size({"width": width, "height": height})
            page.wait_for_timeout(200)  # the scene is drawn anew after a frame
            flaws[width] = page.evaluate(FLAWS, given)
        page.close()
    assert not any(flaws.values()), str(flaws)


def test_a_visitor_jams_a_barrier_sees_the_danger_and_puts_it_right(visit):
    with running_demo("--kiosk", "--speed", 3) as demo:
        page = visit(demo, SIZES[0], shows="#chain")
        expect(page.locator("#sound")).to_have_attribute("aria-pressed", "true")
        page.get_by_role("button", name="Try a challenge").click()
        expect(page.locator("#advice")).to_contain_text("Can you open the road")
        ring, boom = page.locator(".spot[value='jam a']"), page.locator("[data-boom=a]")
        middle_x = ring.bounding_box()["x"] + ring.bounding_box()["width"] / 2
        assert 0 < middle_x - boom.bounding_box()["x"] < boom.bounding_box()["width"]
        ring.click()
        page.get_by_role("button", name="Send a train").click()
        expect(page.locator("#hurry")).to_be_visible()
        expect(page.locator("#advice")).to_contain_text("Danger!")
        expect(page.locator("#advice")).to_contain_text("Only by jamming")
        expect(page.locator("#chain [value=post]")).to_contain_text("alarm")
        page.get_by_role("button", name="Put it right").click()
        expect(page.locator("#advice")).to_contain_text("Send a train, and see")
        expect(page.locator("#chain [data-active=true]")).to_have_count(0)
        page.close()


def test_each_link_opens_a_circuit_that_can_be_read_and_a_long_press_opens_the_expert_view(visit):
    with running_demo("--kiosk", "--silent") as demo:
        page = visit(demo, SIZES[0], shows="#chain")
        expect(page.locator("#sound")).to_have_attribute("aria-pressed", "false")
        for link in page.locator("#chain button").all():
            link.click()
            name = link.get_attribute("data-circuit")
            expect(page.locator(f"#circuit-sheet [data-circuit='{name}']")).to_be_visible()
            assert page.evaluate(SMALLEST_TEXT_PX) >= 12
            page.click("#close")
        page.click("#exhibit-title")
        page.wait_for_timeout(2500)
        expect(page.locator("#chain")).to_be_visible()
        page.click("#exhibit-title", delay=2500, no_wait_after=True)
        page.locator("#again").click()
        expect(page.locator("#chain")).to_be_visible()
        page.close()


def test_the_posts_link_opens_the_circuit_that_has_the_break_at_the_screens_size(visit):
    with running_demo("--kiosk", "--speed", 3) as demo:
        page = visit(demo, SIZES[2], shows="#chain")
        for fault, name in (("mains-off", "All_b"), ("cut-line", "A.link")):
            page.click(f".spot[value={fault}]")
            expect(page.locator("#chain [value=post]")).to_have_attribute("data-circuit", name)
            page.click("#chain [value=post]")
            expect(page.locator(f"#circuit-sheet [data-circuit='{name}'] .holding")).to_be_visible()
            assert page.evaluate(SMALLEST_TEXT_PX) >= 24
            page.click("#close")
        page.close()


def test_the_first_train_of_a_visit_has_the_line_to_itself():
    with running_demo("single-pedal", "--kiosk") as demo:
        demo.until(lambda now: now["trains"])
        assert demo.send("visit", do="train") is None
        now = demo.until(lambda now: now["state"] == "warning")
        assert (now["lesson"], len(now["trains"])) == (None, 1)


def test_a_phone_that_scans_the_code_can_only_send_a_train_and_is_told_to_wait(visit, tmp_path):
    (token := tmp_path / "token").write_text("0123456789abcdef-token")
    with running_demo("--kiosk", "--lang", "it", "--token-file", token) as demo:
        screen = visit(demo, SIZES[0], shows="#chain")
        screen.click("#phone")
        screen.wait_for_function("() => document.querySelector('#join img').naturalWidth > 0")
        screen.close()
        demo.send("play", name="first-start")
        join_url = demo.until(lambda now: now["scenario"] == "first-start")["join_url"]
        page = visit(demo, SIZES[3], lambda page: page.goto(join_url), shows="#chain")
        expect(page.locator("html")).to_have_attribute("lang", "it")
        expect(page.locator(":is(#offers button, .spot, #phone):visible")).to_have_count(1)
        page.click("#offers [value=train]")
        demo.until(lambda now: now["trains"])
        page.click("#offers [value=train]")
        expect(page.locator("#refusal")).not_to_be_empty()
        page.close()
