"""The station's controls reach the real circuits, and the page says what they are missing."""

import re
import signal

import pytest
from playwright.sync_api import expect

from tests.browser.test_access import SMALL_TARGETS, SPILLING
from tests.support.panel import running_demo

OTHER_STATION = """
name = "<b id=planted>Terminus"
zones = ["constructor"]
lines.hill = { end = "right", electrified = false }
lines.coast = { end = "right", tracks = 2 }
tracks = { A = {}, B = {} }
levers.in = { line = "hill", move = "arrival", track = "B" }
levers.out = { line = "coast", move = "departure", track = "A" }
"""


def begin(demo, name):
    """Waits for the new run, by leaving one that cannot be taken for it."""
    demo.send("speed", rate=0)
    demo.send("play", name="first-start")
    demo.until(lambda now: now["scenario"] == "first-start")
    demo.send("site", name=name)
    demo.until(lambda now: now["station"])
    demo.send("speed", rate=10)
    demo.until(lambda now: now["now_ms"] > 0)


def control(page, on, do="hold"):
    return page.locator(f'#station [data-do="{do}"][value="{on}"]')


def work(page, *names, do="hold"):
    for name in names:
        button = control(page, name, do)
        expect(button).to_have_attribute("aria-pressed", re.compile("true|false"))
        was_over = button.get_attribute("aria-pressed") == "true"
        button.click()
        expect(button).to_have_attribute("aria-pressed", "false" if was_over else "true")


def expect_shown(page, part, name, flag, level="true"):
    shown = page.locator(f'#station [data-{part}="{name}"]')
    expect(shown).to_have_attribute(f"data-{flag}", level)


def expect_lever(page, name, state, why=""):
    expect_shown(page, "lever", name, "state", state)
    expect(page.locator(f'[data-lever="{name}"] .why')).to_contain_text(why, ignore_case=True)
    expect(page.locator("#station-sentence")).to_contain_text(why)


def put_back(page, demo, name):
    work(page, name)
    demo.until(lambda now: all(why["about"] != name for why in now["station_why"]))


def test_a_route_needs_its_key_consent_and_zones(visit, demo):
    begin(demo, "junction")
    page = visit(demo)
    work(page, "1.consent")
    expect_lever(page, "1.consent", "refused", "needs points p1 detected normal")
    expect(page.locator("#station-sentence")).to_contain_text("turn Key N")
    put_back(page, demo, "1.consent")
    work(page, "p1.key_normal")
    expect_shown(page, "name", "p1", "detection", "normal")
    work(page, "1.consent")
    expect_shown(page, "output", "1.consent_given", "lit")
    work(page, "Z2", do="take-key")
    expect_shown(page, "zone", "Z2", "dead")
    work(page, "1.lever")
    expect_lever(page, "1.lever", "refused", "needs zone Z2 live, or Tb")
    expect_shown(page, "route", "1", "set", "false")

    put_back(page, demo, "1.lever")
    work(page, "1.Tb")
    expect(control(page, "1.Tb").get_by_text("held")).to_be_visible()
    expect_shown(page, "lever", "1.lever", "state", "normal")
    demo.until(lambda now: now["outputs"]["st.1.free"])
    work(page, "1.lever")
    expect_shown(page, "route", "1", "set")
    expect_lever(page, "1.lever", "waiting", "stays at danger while Z2 is off")
    work(page, "Z2", do="take-key")
    expect_shown(page, "signal", "west.home", "clear")
    expect(page.locator("#station-sentence")).to_have_text("Clear: home signal from west.")
    control(page, "1", "pass").click()
    expect_shown(page, "circuit", "I.cb2", "occupied")
    expect_shown(page, "signal", "west.home", "clear", "false")
    expect_lever(page, "1.lever", "waiting", "must be put back")
    expect(page.locator("#active button")).to_have_count(0)


def test_the_bells_are_heard_and_the_signal_waits_for_the_crossing(visit, demo):
    count = """
        window.pitches = [];
        const start = OscillatorNode.prototype.start;
        OscillatorNode.prototype.start = function (at) {
            pitches.push(this.frequency.value);
            start.call(this, at);
        };
    """
    begin(demo, "single-line")
    page = visit(demo, prepare=lambda page: page.add_init_script(count))
    page.locator("#sound").click()
    work(page, "west.bell_key")
    page.wait_for_function("() => pitches.includes(528)")
    work(page, "p1", do="unlock")
    expect(page.locator("#station-state")).to_have_text("St ringing")
    page.wait_for_function("() => pitches.includes(1320)")
    work(page, "p1", do="unlock")

    demo.send("act", do="jam", on="a")
    work(page, "7.lever")
    expect_lever(page, "7.lever", "waiting", "is waiting for the crossing to close")
    expect(page.locator(".protecting")).to_have_text("at danger")
    demo.send("act", do="jam", on="a", active=False)
    expect(page.locator(".protecting")).to_have_text("clear")
    expect(page.locator("#to-crossing")).to_contain_text("Road closed")


def test_a_train_passes_a_signal_at_danger_only_when_it_is_told_to(visit, demo):
    begin(demo, "two-cabins")
    page = visit(demo)
    expect(page.locator('[data-signal="west.home"] .number')).to_have_text("1/2")
    expect(page.locator(".at-danger:visible")).to_have_count(0)
    work(page, "1.consent", "1.cabin_consent")
    expect_shown(page, "output", "1.cabin_given", "lit")
    control(page, "1", "pass").click()
    expect(page.locator("#station-sentence")).to_contain_text(
        "waiting at the home signal from west"
    )
    control(page, "1", "pass-at-danger").click()
    expect(page.locator("#station-state")).to_have_text("Passed at danger")
    expect_shown(page, "circuit", "I.cb", "occupied")


def test_a_scenario_plays_to_its_verdict_and_a_site_puts_the_station_away(visit, demo):
    demo.send("speed", rate=10)
    page = visit(demo)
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


@pytest.mark.parametrize("size", [(800, 480), (390, 844)], ids=str)
def test_it_fits_and_works_by_touch(visit, demo, size):
    begin(demo, "junction")
    page = visit(demo, size, has_touch=True, locale="it-IT")
    expect(page.locator("#diagram")).to_be_in_viewport(ratio=0.99)
    control(page, "8.lever").tap()
    expect_lever(page, "8.lever", "refused", "richiede il consenso del dirigente")
    for kept in ("#station-sentence", "#diagram")[: 1 + (size[0] == 800)]:
        expect(page.locator(kept)).to_be_in_viewport(ratio=0.99)
    buttons = page.locator("#station button:visible")
    assert page.evaluate("document.documentElement.scrollWidth") == size[0]
    assert buttons.evaluate_all(SMALL_TARGETS) == buttons.evaluate_all(SPILLING) == []
    page.locator("#to-crossing").tap()
    expect(page.locator("#scene")).to_be_in_viewport(ratio=0.99)
    page.locator("#to-station").tap()
    expect(page.locator("#diagram")).to_be_in_viewport(ratio=0.99)


def test_every_action_has_a_control_and_a_lost_feed_shows_nothing(visit, demo):
    begin(demo, "junction")
    page = visit(demo)
    actions = demo.until(bool)["actions"]
    offered = page.locator("#desk button:not(.at-danger)").evaluate_all(
        "all => all.map(each => `${each.dataset.do} st.${each.value}`)"
    )
    kinds = "hold", "occupy", "pass", "take-key", "throw", "unlock", "trail"
    assert sorted(offered) == sorted(f"{do} {on}" for do in kinds for on in actions[do])
    control(page, "I.Tb").press("Space")
    expect(control(page, "I.Tb")).to_have_attribute("aria-pressed", "true")
    expect(control(page, "I.Tb")).to_be_focused()

    demo.demo.process.send_signal(signal.SIGSTOP)
    try:
        expect(page.locator("#station-state")).to_have_text("Feed lost")
        live = page.locator("#station :is(.signal, .pilot, .arm, .state, .bolt)")
        assert live.count() > 30
        expect(live.filter(visible=True)).to_have_count(0)
    finally:
        demo.demo.process.send_signal(signal.SIGCONT)


def test_any_station_file_is_drawn(visit, tmp_path):
    (file := tmp_path / "station.toml").write_text(OTHER_STATION)
    with running_demo(file) as panel:
        panel.send("speed", rate=10)
        page = visit(panel)
        expect(page.locator("#station-playing")).to_contain_text("<b id=planted>Terminus")
        expect(page.locator(".catenary[data-line=coast]")).to_have_count(2)
        expect(page.locator(".catenary[data-line=hill], #points, #blocks")).to_have_count(0)
        expect_shown(page, "zone", "constructor", "dead", "false")
        work(page, "in.lever")
        expect_shown(page, "signal", "hill.home", "clear")
        page.close()
