"""The kiosk's public view."""

import json
from typing import get_args

import pytest
from playwright.sync_api import expect

from splaut import load_site
from splaut_bench.demo.captions import Subject
from splaut_bench.demo.exhibit import advice
from splaut_bench.demo.exhibit.advice import CHALLENGES
from splaut_bench.demo.lessons.course import lessons_for
from tests.support.browser import BOX_SCREEN, FULL_HD, PHONE, resize
from tests.support.panel import running_demo

SIZES = (BOX_SCREEN, (720, 1280), FULL_HD, PHONE)
# The selector of what each subject is drawn as.
SELECTOR_BY_SUBJECT = {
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
FIND_LAYOUT_FLAWS = """async ({ snapshot, steps, selectorBySubject }) => {
  const views = [await import("./scene/scene.js"), await import("./exhibit/exhibit.js")];
  const visible = (query) =>
    [...document.querySelectorAll(query)].filter((node) => node.checkVisibility());
  const boxOf = (query) => document.querySelector(query).getBoundingClientRect();
  const overlap = (a, b) =>
    a.left <= b.right && b.left <= a.right && a.top <= b.bottom && b.top <= a.bottom;
  const spills = (node) =>
    node.scrollHeight > node.clientHeight + 1 || node.scrollWidth > node.clientWidth + 1;

  function isMarkedAndInSight(subject) {
    const mark = boxOf("#mark");
    const centre = new DOMRect(mark.left + mark.width / 2, mark.top + mark.height / 2, 0, 0);
    const holdsCentre = (query) => overlap(boxOf(query), centre);
    const parts = visible(selectorBySubject[subject]);
    const isMarked = parts.some((node) => overlap(node.getBoundingClientRect(), mark));
    return isMarked && holdsCentre("#view") && !["#exhibit-title", "#corner"].some(holdsCentre);
  }

  const flaws = new Set();
  for (const language of document.querySelectorAll("#languages button")) {
    for (const step of steps) {
      language.click();
      const withStep = { ...snapshot, exhibit: { ...step, put_right: true } };
      for (const view of views) view.draw(withStep, { setup: snapshot });
      if (!isMarkedAndInSight(step.subject)) flaws.add(`unseen: ${step.subject}`);
      for (const node of visible("html, #step, #offers button, #chain button").filter(spills)) {
        flaws.add(`spills: ${node.id || node.textContent}: ${step.caption.en}`);
      }
    }
  }
  for (const button of visible("#exhibit button")) {
    const { width, height } = button.getBoundingClientRect();
    if (Math.min(width, height) < 43.9) flaws.add(`small: ${button.value}`);
  }
  if (boxOf("#view").width < innerWidth) flaws.add("the scene does not fill the width");
  return [...flaws];
}"""
SMALLEST_TEXT_PX = """() => Math.min(...[...document.querySelectorAll("#circuit-sheet text")]
  .filter((text) => text.checkVisibility() && text.textContent)
  .map((text) => parseFloat(getComputedStyle(text).fontSize) * text.getScreenCTM().a))"""


def every_caption_step():
    """Return every step that the public view can show: of lessons, challenges and advice."""
    steps = []
    for lesson in lessons_for(load_site("double-pedal")):
        steps += lesson.captions
    for challenge in CHALLENGES:
        steps.append(challenge.question)
        for step in challenge.answers:
            steps.append(step._replace(next_step="put_it_right"))
    steps += [*advice.DANGER, *advice.ADVICE, advice.ATTENDANT_WAITS, advice.ATTENDANT_WORKS]
    return steps


def test_every_subject_has_a_caption_and_is_checked_here():
    subjects = set(get_args(Subject))
    assert {step.subject for step in every_caption_step()} == subjects
    assert SELECTOR_BY_SUBJECT.keys() == subjects


@pytest.mark.parametrize("site", ["double-pedal", "single-circuit"])
def test_every_caption_fits_and_marks_a_subject_that_can_be_seen(open_page, site):
    with running_demo(site, "--kiosk") as demo:
        page = open_page(demo, BOX_SCREEN, wait_for="#chain")
        # This is when the lessons' train is furthest away.
        snapshot = demo.until(lambda snapshot: snapshot["trains"])
        demo.send("speed", rate=0)
        steps = json.loads(json.dumps([step.as_data() for step in every_caption_step()]))
        arguments = {"snapshot": snapshot, "steps": steps, "selectorBySubject": SELECTOR_BY_SUBJECT}
        flaws = {}
        for size in SIZES:
            resize(page, size)
            page.wait_for_timeout(200)  # the scene is drawn anew after a frame
            flaws[size] = page.evaluate(FIND_LAYOUT_FLAWS, arguments)
        page.close()
    assert not any(flaws.values()), str(flaws)


def test_a_visitor_jams_a_barrier_sees_the_danger_and_puts_it_right(open_page):
    with running_demo("--kiosk", "--speed", 3) as demo:
        page = open_page(demo, BOX_SCREEN, wait_for="#chain")
        expect(page.locator("#sound")).to_have_attribute("aria-pressed", "true")
        page.get_by_role("button", name="Try a challenge").click()
        expect(page.locator("#advice")).to_contain_text("Can you open the road")
        spot = page.locator(".spot[value='jam a']")
        spot_box = spot.bounding_box()
        boom_box = page.locator("[data-boom=a]").bounding_box()
        spot_centre_x = spot_box["x"] + spot_box["width"] / 2
        assert boom_box["x"] < spot_centre_x < boom_box["x"] + boom_box["width"]
        spot.click()
        page.get_by_role("button", name="Send a train").click()
        expect(page.locator("#hurry")).to_be_visible()
        expect(page.locator("#advice")).to_contain_text("Danger!")
        expect(page.locator("#advice")).to_contain_text("Only by jamming")
        expect(page.locator("#chain [value=post]")).to_contain_text("alarm")
        page.get_by_role("button", name="Put it right").click()
        expect(page.locator("#advice")).to_contain_text("Send a train, and see")
        expect(page.locator("#chain [data-active=true]")).to_have_count(0)
        page.close()


def test_each_link_opens_a_circuit_that_can_be_read_and_a_long_press_opens_the_expert_view(
    open_page,
):
    with running_demo("--kiosk", "--silent") as demo:
        page = open_page(demo, BOX_SCREEN, wait_for="#chain")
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


def test_the_posts_link_opens_the_circuit_that_has_the_break_at_the_screens_size(open_page):
    with running_demo("--kiosk", "--speed", 3) as demo:
        page = open_page(demo, FULL_HD, wait_for="#chain")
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
        demo.until(lambda snapshot: snapshot["trains"])
        assert demo.send("visit", do="train") is None
        warning = demo.until(lambda snapshot: snapshot["state"] == "warning")
        assert warning["lesson"] is None
        assert len(warning["trains"]) == 1


def test_a_phone_that_scans_the_code_can_only_send_a_train_and_is_told_to_wait(open_page, tmp_path):
    token_file = tmp_path / "token"
    token_file.write_text("0123456789abcdef-token")
    with running_demo("--kiosk", "--lang", "it", "--token-file", token_file) as demo:
        screen = open_page(demo, BOX_SCREEN, wait_for="#chain")
        screen.click("#phone")
        screen.wait_for_function("() => document.querySelector('#join img').naturalWidth > 0")
        screen.close()
        demo.send("play", name="first-start")
        join_url = demo.until(lambda snapshot: snapshot["scenario"] == "first-start")["join_url"]
        page = open_page(demo, PHONE, lambda page: page.goto(join_url), wait_for="#chain")
        expect(page.locator("html")).to_have_attribute("lang", "it")
        expect(page.locator(":is(#offers button, .spot, #phone):visible")).to_have_count(1)
        page.click("#offers [value=train]")
        demo.until(lambda snapshot: snapshot["trains"])
        page.click("#offers [value=train]")
        expect(page.locator("#refusal")).not_to_be_empty()
        page.close()
