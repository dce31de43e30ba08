"""The station's controls reach the real circuits, and the page says what they are missing."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import (
    BOX_SCREEN,
    PHONE,
    content_width_px,
    server_frozen,
    spilling_text,
    start_station,
    station_button,
    toggle_controls,
    too_small_to_touch,
)
from tests.support.panel import running_demo

UNUSUAL_STATION = """
name = "<b id=planted>Terminus"
zones = ["constructor"]
lines.hill = { end = "right", electrified = false }
lines.coast = { end = "right", tracks = 2 }
tracks = { A = {}, B = {} }
levers.in = { line = "hill", move = "arrival", track = "B" }
levers.out = { line = "coast", move = "departure", track = "A" }
"""
RECORD_PITCHES = """
    window.pitches = [];
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (at) {
        pitches.push(this.frequency.value);
        start.call(this, at);
    };
"""


def expect_flag(page, kind, name, flag, value="true"):
    """Wait until the station's element with `data-<kind>=name` has `data-<flag>=value`."""
    element = page.locator(f'#station [data-{kind}="{name}"]')
    expect(element).to_have_attribute(f"data-{flag}", value)


def expect_lever(page, name, state, why=""):
    """Wait until a lever has a state, and both its tile and the status bar say why."""
    expect_flag(page, "lever", name, "state", state)
    expect(page.locator(f'[data-lever="{name}"] .why')).to_contain_text(why, ignore_case=True)
    expect(page.locator("#station-sentence")).to_contain_text(why)


def put_back(page, demo, name):
    """Put a lever back, and wait until the station has nothing more to say of it."""
    toggle_controls(page, name)
    demo.until(lambda snapshot: all(why["about"] != name for why in snapshot["station_why"]))


def test_a_route_needs_its_key_consent_and_zones(open_page, demo):
    start_station(demo, "junction")
    page = open_page(demo)
    toggle_controls(page, "1.consent")
    expect_lever(page, "1.consent", "refused", "needs points p1 detected normal")
    expect(page.locator("#station-sentence")).to_contain_text("turn Key N")
    put_back(page, demo, "1.consent")
    toggle_controls(page, "p1.key_normal")
    expect_flag(page, "name", "p1", "detection", "normal")
    toggle_controls(page, "1.consent")
    expect_flag(page, "output", "1.consent_given", "lit")
    toggle_controls(page, "Z2", action="take-key")
    expect_flag(page, "zone", "Z2", "dead")
    toggle_controls(page, "1.lever")
    expect_lever(page, "1.lever", "refused", "needs zone Z2 live, or Tb")
    expect_flag(page, "route", "1", "set", "false")

    put_back(page, demo, "1.lever")
    toggle_controls(page, "1.Tb")
    expect(station_button(page, "1.Tb").get_by_text("held")).to_be_visible()
    expect_flag(page, "lever", "1.lever", "state", "normal")
    demo.until(lambda snapshot: snapshot["outputs"]["st.1.free"])
    toggle_controls(page, "1.lever")
    expect_flag(page, "route", "1", "set")
    expect_lever(page, "1.lever", "waiting", "stays at danger while Z2 is off")
    toggle_controls(page, "Z2", action="take-key")
    expect_flag(page, "signal", "west.home", "clear")
    expect(page.locator("#station-sentence")).to_have_text("Clear: home signal from west.")
    station_button(page, "1", "pass").click()
    expect_flag(page, "circuit", "I.cb2", "occupied")
    expect_flag(page, "signal", "west.home", "clear", "false")
    expect_lever(page, "1.lever", "waiting", "must be put back")
    expect(page.locator("#active button")).to_have_count(0)


def test_the_bells_are_heard_and_the_signal_waits_for_the_crossing(open_page, demo):
    start_station(demo, "single-line")
    page = open_page(demo, before_load=lambda page: page.add_init_script(RECORD_PITCHES))
    page.locator("#sound").click()
    toggle_controls(page, "west.bell_key")
    page.wait_for_function("() => pitches.includes(528)")
    toggle_controls(page, "p1", action="unlock")
    expect(page.locator("#station-state")).to_have_text("St ringing")
    page.wait_for_function("() => pitches.includes(1320)")
    toggle_controls(page, "p1", action="unlock")

    demo.send("act", do="jam", on="a")
    toggle_controls(page, "7.lever")
    expect_lever(page, "7.lever", "waiting", "is waiting for the crossing to close")
    expect(page.locator(".protecting")).to_have_text("at danger")
    demo.send("act", do="jam", on="a", active=False)
    expect(page.locator(".protecting")).to_have_text("clear")
    expect(page.locator("#to-crossing")).to_contain_text("Road closed")


def test_a_train_passes_a_signal_at_danger_only_when_it_is_told_to(open_page, demo):
    start_station(demo, "two-cabins")
    page = open_page(demo)
    expect(page.locator('[data-signal="west.home"] .number')).to_have_text("1/2")
    expect(page.locator(".at-danger:visible")).to_have_count(0)
    toggle_controls(page, "1.consent", "1.cabin_consent")
    expect_flag(page, "output", "1.cabin_given", "lit")
    station_button(page, "1", "pass").click()
    expect(page.locator("#station-sentence")).to_contain_text(
        "waiting at the home signal from west"
    )
    station_button(page, "1", "pass-at-danger").click()
    expect(page.locator("#station-state")).to_have_text("Passed at danger")
    expect_flag(page, "circuit", "I.cb", "occupied")


def test_a_scenario_plays_to_its_verdict_and_a_site_puts_the_station_away(open_page, demo):
    demo.send("speed", rate=10)
    page = open_page(demo)
    page.locator("#scenario").select_option("station-points")
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#station-playing")).to_contain_text("Points are trailed")
    expect(page.locator("#station-playing")).to_contain_text(re.compile("Passed|Failed"))
    page.locator("#site").select_option("single-line")
    page.get_by_role("button", name="Change").click()
    expect(page.locator("#station-playing")).to_contain_text("single line, one cabin")
    page.locator("#site").select_option("double-pedal")
    page.get_by_role("button", name="Change").click()
    expect(page.locator("#station")).to_be_hidden()


@pytest.mark.parametrize("size", [BOX_SCREEN, PHONE], ids=str)
def test_the_station_fits_and_works_by_touch(open_page, demo, size):
    start_station(demo, "junction")
    page = open_page(demo, size, has_touch=True, locale="it-IT")
    expect(page.locator("#diagram")).to_be_in_viewport(ratio=0.99)
    station_button(page, "8.lever").tap()
    expect_lever(page, "8.lever", "refused", "richiede il consenso del dirigente")
    expect(page.locator("#station-sentence")).to_be_in_viewport(ratio=0.99)
    if size == BOX_SCREEN:
        expect(page.locator("#diagram")).to_be_in_viewport(ratio=0.99)
    buttons = page.locator("#station button:visible")
    assert content_width_px(page) == page.viewport_size["width"]
    assert too_small_to_touch(buttons) == []
    assert spilling_text(buttons) == []
    page.locator("#to-crossing").tap()
    expect(page.locator("#scene")).to_be_in_viewport(ratio=0.99)
    page.locator("#to-station").tap()
    expect(page.locator("#diagram")).to_be_in_viewport(ratio=0.99)


def test_every_action_has_a_control_and_a_lost_feed_shows_nothing(open_page, demo):
    start_station(demo, "junction")
    page = open_page(demo)
    actions = demo.next_snapshot()["actions"]
    offered = page.locator("#desk button:not(.at-danger)").evaluate_all(
        "buttons => buttons.map((button) => `${button.dataset.do} st.${button.value}`)"
    )
    expected = []
    for action in ("hold", "occupy", "pass", "take-key", "throw", "unlock", "trail"):
        expected += [f"{action} {target}" for target in actions[action]]
    assert sorted(offered) == sorted(expected)
    station_button(page, "I.Tb").press("Space")
    expect(station_button(page, "I.Tb")).to_have_attribute("aria-pressed", "true")
    expect(station_button(page, "I.Tb")).to_be_focused()

    with server_frozen(demo):
        expect(page.locator("#station-state")).to_have_text("Feed lost")
        live = page.locator("#station :is(.signal, .pilot, .arm, .state, .bolt)")
        assert live.count() > 30
        expect(live.filter(visible=True)).to_have_count(0)


def test_any_station_file_is_drawn(open_page, tmp_path):
    file = tmp_path / "station.toml"
    file.write_text(UNUSUAL_STATION)
    with running_demo(file) as panel:
        panel.send("speed", rate=10)
        page = open_page(panel)
        expect(page.locator("#station-playing")).to_contain_text("<b id=planted>Terminus")
        expect(page.locator(".catenary[data-line=coast]")).to_have_count(2)
        expect(page.locator(".catenary[data-line=hill], #points, #blocks")).to_have_count(0)
        expect_flag(page, "zone", "constructor", "dead", "false")
        toggle_controls(page, "in.lever")
        expect_flag(page, "signal", "hill.home", "clear")
        page.close()
