"""The page of a recording."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import PHONE, VISIBLE_CONTROLS, content_width_px, too_small_to_touch
from tests.support.panel import serving
from tests.support.recordings import record_scenario


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    """The panel of a recording that has two runs: a train, and then a brief fault."""
    path = tmp_path_factory.mktemp("rewind") / "crossing.db"
    record_scenario(path, "one-train")
    record_scenario(path, "brief-fault")
    with serving("panel", "--recording", path) as panel:
        yield panel


def test_a_fault_of_20_ms_is_traced_to_its_input(open_page, recording):
    page = open_page(recording, wait_for="[data-pen=V]")
    changes = page.locator("#changes")
    paper = page.locator("#paper")
    paper.press("End")
    expect(changes).to_contain_text("Run 2 stopped")
    page.locator('[data-relay="All_a"] button').click()
    expect(page.locator("#name")).to_have_value("All_a")
    page.locator("#last").click()
    expect(changes).to_contain_text("All_a ▲ up")
    page.locator("#last").click()
    expect(changes).to_contain_text("Alarm began: All_a: a barrier has been run through")
    expect(page.locator('[data-relay="All_a"]')).to_have_attribute("data-up", "false")
    expect(page.locator(".holding")).to_have_attribute("data-contact", "barriers_intact")
    paper.press("Shift+ArrowLeft")
    expect(changes).to_have_text("Input barriers_intact: ○ false")
    expect(page.locator("#time")).to_have_text("2026-03-01 12:04:20.000")
    page.locator("#next").click()
    expect(changes).to_contain_text("All_a ▽ down")
    for _ in range(4):
        paper.press("+")
    expect(page.locator(".times span")).to_contain_text(["12:04:19", "12:04:21"])


def test_the_page_fits_a_phone_and_follows_a_drag_in_another_run(open_page, recording):
    page = open_page(recording, PHONE, wait_for="[data-pen=V]", has_touch=True)
    page.locator("#run").select_option("1")
    expect(page.locator("#changes")).to_contain_text("Run 1 started")
    page.locator("#previous").tap()
    expect(page.get_by_role("alert")).to_have_text("This run has no earlier change.")
    paper = page.locator("#paper")
    paper.drag_to(paper, source_position={"x": 1, "y": 50}, target_position={"x": 90, "y": 50})
    expect(page.locator("#then")).to_have_text("Road closed")
    expect(page.locator("#circuit-why")).to_contain_text("a train is counted")
    assert content_width_px(page) == page.viewport_size["width"]
    assert too_small_to_touch(page.locator(VISIBLE_CONTROLS)) == []
