"""The picture of the crossing matches the rig, and can be touched."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import BOX_SCREEN

TRAIN = {"track": "odd", "from_side": 1, "speed_kmh": 120, "length_m": 600}


def test_a_train_on_a_road_that_is_held_open_gets_the_strongest_warning(page, panel):
    expect(page.locator("#view")).to_have_css("box-shadow", "none")
    for position in ("jp.attended", "am.open"):
        panel.send("act", do="turn", on=position)
    expect(page.locator("#state")).to_have_text("Held open")
    panel.send("train", **TRAIN)
    panel.until(lambda snapshot: snapshot["trains"] and snapshot["trains"][0]["nose_m"] > 0)
    panel.send("stop", track="odd")
    expect(page.locator("#view")).not_to_have_css("box-shadow", "none")
    expect(page.locator("#state")).to_have_text("DANGER")
    expect(page.locator(".car[data-crossing=true]")).to_have_count(0)


def test_cars_cross_an_open_road_and_wait_at_the_reds(page, panel):
    expect(page.locator(".car[data-crossing=true]").first).to_be_attached()
    for position in ("jp.attended", "am.closed"):
        panel.send("act", do="turn", on=position)
    # The far lane's three are in sight, and the first two of the near lane's.
    expect(page.locator(".car[visibility=visible][data-crossing=false]")).to_have_count(5)


def test_with_the_firmware_killed_the_scene_the_rack_and_the_sentence_agree(page, panel):
    panel.send("act", do="kill")
    expect(page.locator("#sentence")).to_contain_text("reds burn steadily, the bell rings")
    expect(page.locator("#relays [data-up=true]")).to_have_count(0)
    expect(
        page.locator("[data-red$=left][data-lit=true], [data-red$=right][data-lit=true]")
    ).to_have_count(4)
    expect(page.locator(".bell[data-ringing=true]")).to_have_count(2)
    expect(page.locator("#findings")).to_contain_text("not running")
    panel.send("act", do="power-off")
    expect(page.locator("#sentence")).to_contain_text("reds are dark")
    expect(page.locator("[data-lit=true].red")).to_have_count(0)


def test_a_run_through_breaks_a_boom_and_each_remedy_can_be_read_whole(page, panel):
    expect(page.locator(".second-cross")).to_have_count(2)
    for fault in ("run-through", "mains-off", "crank"):
        panel.send("act", do=fault)
    expect(page.locator(".wreck:visible")).to_have_count(1)
    expect(page.locator(".tip:visible")).to_have_count(1)
    expect(page.locator("#causes li")).to_have_count(3)
    assert page.locator("#causes").evaluate("list => list.scrollHeight <= list.clientHeight")


@pytest.mark.parametrize(
    ("time_of_day", "pen_y"), [("2026-03-01T12:30:00", 5), ("2026-03-01T00:30:00", 16)]
)
def test_the_day_pen_is_high_but_for_the_hour_after_midnight(open_page, panel, time_of_day, pen_y):
    page = open_page(panel, before_load=lambda page: page.clock.set_fixed_time(time_of_day))
    expect(page.locator("[data-pen=day]")).to_have_attribute("d", f"M0 {pen_y}H600")


def test_a_touch_breaks_a_lamp_a_barrier_or_the_cable_and_another_mends_it(open_page, panel):
    page = open_page(panel, BOX_SCREEN)
    for fault, flag in (("lamp-out a.left", "dead"), ("jam b", "shown"), ("cut-line", "cut")):
        for count in (1, 0):
            page.click(f".spot[value='{fault}']")
            expect(page.locator(f".spot[aria-pressed=true][value='{fault}']")).to_have_count(count)
            expect(page.locator(f"#scene [data-{flag}=true]")).to_have_count(count)
