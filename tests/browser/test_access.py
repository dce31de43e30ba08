"""Small screens, touch, the keyboard, and reduced motion."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import (
    BOX_SCREEN,
    DESKTOP,
    PHONE,
    VISIBLE_CONTROLS,
    content_width_px,
    spilling_text,
    too_small_to_touch,
)

COUNT_ANIMATION_FRAMES = """
    window.framesRequested = 0;
    const request = requestAnimationFrame;
    window.requestAnimationFrame = (callback) => {
        window.framesRequested++;
        return request(callback);
    };
"""


@pytest.mark.parametrize("size", [BOX_SCREEN, PHONE, DESKTOP], ids=str)
def test_the_page_fits_the_screen_and_works_by_touch(open_page, panel, size):
    page = open_page(panel, size, has_touch=True)
    page.locator("#from-right").tap()
    panel.until(lambda snapshot: snapshot["trains"] and snapshot["state"] != "open")
    panel.send("stop", track="even")
    panel.send("act", do="mains-off")
    expect(page.locator("#state")).to_have_text("Road closed")
    for language in ("it", "en"):
        page.locator(f"#languages [value={language}]").tap()
        for part in ("#scene", "#sentence", "#from-left", "#from-right"):
            expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
        assert page.evaluate("scrollY") == 0
        assert content_width_px(page) == page.viewport_size["width"]
        assert too_small_to_touch(page.locator(VISIBLE_CONTROLS)) == []
        assert spilling_text(page.locator("button, #relays li, #state")) == []


def test_the_keyboard_reaches_every_control_and_shows_where_it_is(page, panel):
    expect(page.locator(".contact").first).to_be_visible()
    enabled_controls = page.locator(VISIBLE_CONTROLS).and_(page.locator(":enabled"))
    controls = enabled_controls.or_(page.locator(".contact"))
    for number in range(controls.count()):
        page.keyboard.press("Tab")
        expect(controls.nth(number)).to_be_focused()
        expect(controls.nth(number)).to_have_css("outline-style", "solid")
        expect(controls.nth(number)).not_to_have_accessible_name("")
    page.locator("#crank").press("Space")
    panel.until(lambda snapshot: not snapshot["inputs"]["cranks_out"])
    page.locator("#active button").press("Enter")
    panel.until(lambda snapshot: snapshot["inputs"]["cranks_out"])
    expect(page.get_by_role("button", name="Inject")).to_be_focused()


def test_snapshots_and_new_runs_leave_the_controls_alone(page, panel):
    page.locator("#fault").select_option("jam")
    page.locator("#target").select_option("b")
    page.locator("#track").select_option("even")
    page.locator("#speed").fill("")
    page.keyboard.type("7")
    panel.send("play", name="both-tracks")
    expect(page.locator("#playing")).to_contain_text("Two trains cross")
    page.keyboard.type("5")
    for control, value in {"speed": "75", "fault": "jam", "target": "b", "track": "even"}.items():
        expect(page.locator(f"#{control}")).to_have_value(value)


@pytest.mark.parametrize(("motion", "glides"), [("no-preference", True), ("reduce", False)])
def test_booms_and_relays_glide_unless_motion_is_reduced(open_page, panel, motion, glides):
    page = open_page(
        panel,
        before_load=lambda page: page.add_init_script(COUNT_ANIMATION_FRAMES),
        reduced_motion=motion,
    )
    panel.send("act", do="kill")
    expect(page.locator('[data-boom="a"]')).to_have_attribute("transform", "rotate(0.0)")
    assert (page.evaluate("framesRequested") > 0) == glides
    duration = "0.09s" if glides else "0s"
    expect(page.locator(".armature").first).to_have_css("transition-duration", duration)
