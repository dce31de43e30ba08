"""Small screens, touch, the keyboard, and reduced motion."""

import pytest
from playwright.sync_api import expect

CONTROLS = ":is(button, select, input):visible"
SMALL_TARGETS = """all => all.filter(each => {
    const box = each.getBoundingClientRect();
    return box.width < 44 || box.height < 44;
}).map(each => each.outerHTML)"""
SPILLING = "all => all.filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.textContent)"


@pytest.mark.parametrize("size", [(800, 480), (390, 844), (1440, 900)], ids=str)
def test_it_fits_and_works_by_touch(visit, panel, size):
    page = visit(panel, size, has_touch=True)
    page.locator("#from-right").tap()
    panel.until(lambda now: now["trains"] and now["state"] != "open")
    panel.send("stop", track="even")
    panel.send("act", do="mains-off")
    expect(page.locator("#state")).to_have_text("Road closed")
    for language in ("it", "en"):
        page.locator(f"#languages [value={language}]").tap()
        for part in ("#scene", "#sentence", "#from-left", "#from-right"):
            expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
        assert page.evaluate("[scrollY, document.documentElement.scrollWidth]") == [0, size[0]]
        assert page.locator(CONTROLS).evaluate_all(SMALL_TARGETS) == []
        assert page.locator("button, #relays li, #state").evaluate_all(SPILLING) == []


def test_the_keyboard_reaches_every_control_and_shows_where_it_is(page, panel):
    expect(page.locator(".contact").first).to_be_visible()
    controls = page.locator(CONTROLS).and_(page.locator(":enabled")).or_(page.locator(".contact"))
    for number in range(controls.count()):
        page.keyboard.press("Tab")
        expect(controls.nth(number)).to_be_focused()
        expect(controls.nth(number)).to_have_css("outline-style", "solid")
        expect(controls.nth(number)).not_to_have_accessible_name("")
    page.locator("#crank").press("Space")
    panel.until(lambda now: not now["inputs"]["cranks_out"])
    page.locator("#active button").press("Enter")
    panel.until(lambda now: now["inputs"]["cranks_out"])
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
def test_things_glide_unless_motion_is_reduced(visit, panel, motion, glides):
    count = """
        window.framesAsked = 0;
        const ask = requestAnimationFrame;
        window.requestAnimationFrame = (draw) => (window.framesAsked++, ask(draw));
    """
    page = visit(panel, prepare=lambda page: page.add_init_script(count), reduced_motion=motion)
    panel.send("act", do="kill")
    expect(page.locator('[data-boom="a"]')).to_have_attribute("transform", "rotate(0.0)")
    assert (page.evaluate("framesAsked") > 0) == glides
    duration = "0.09s" if glides else "0s"
    expect(page.locator(".armature").first).to_have_css("transition-duration", duration)
