"""The attendant's handles, the hand cranks and the reset button (HAN-1 to HAN-6)."""

from itertools import product

import pytest

from splaut.models.names import AM_CONTACTS, JP_CONTACTS
from tests.support.desk import DROP_MS, PICK_MS, Desk


def attended_desk(**keys):
    desk = Desk(**keys)
    desk.turn("jp.attended")
    return desk


@pytest.mark.parametrize(("jp", "am"), list(product(JP_CONTACTS, AM_CONTACTS)))
def test_han_1_am_leaves_automatic_only_while_attended_in_service(jp, am):
    desk = Desk()
    desk.turn(jp)
    desk.turn(am)
    desk.wait(1100)
    assert ("handles_invalid" not in desk.faults) == (am == "am.auto" or jp == "jp.attended")


def test_han_2_am_closed_commands_closure():
    desk = attended_desk()
    desk.turn("am.closed")
    desk.wait(8000)
    assert desk.state == "closed"
    assert desk.scan.reasons == ("A/M is at closed",)
    desk.turn("am.auto")
    assert desk.up("V")


def test_han_2_am_open_overrides_trains_and_detection_runs_on():
    desk = attended_desk(approach=True)
    desk.work("even.pc1")
    desk.work("odd.pa")
    desk.turn("am.open")
    desk.release("even")
    desk.work("odd.pc1")
    assert desk.state == "open"
    assert desk.scan.reasons == ("A/M is at open, whatever the trains do",)
    desk.turn("am.auto")
    assert desk.state == "warning"
    assert desk.scan.reasons == ("1 train counted at odd.pc1",)


@pytest.mark.parametrize(
    ("level", "contact"),
    [(False, "jp.attended"), (False, "am.open"), (True, "jp.unattended"), (True, "am.closed")],
)
def test_han_3_invalid_positions_hold_for_1_s_and_then_close_the_road(level, contact):
    desk = attended_desk()
    desk.turn("am.open")
    invalid_ms = desk.set(level, contact) + (PICK_MS if level else DROP_MS)
    desk.wait(2000)
    assert (
        desk.change_times_ms("V", False) == desk.change_times_ms("JP", False) == [invalid_ms + 1000]
    )
    assert desk.faults == ["handles_invalid"]
    assert desk.scan.reasons == ("the handles read no valid position",)
    desk.set(not level, contact)
    desk.wait(100)
    assert desk.up("V", "JP")


def test_han_3_a_handle_in_transit_changes_nothing():
    desk = Desk()
    desk.work("jp.unattended", ms=900)
    assert desk.changes == []


@pytest.mark.parametrize(("closed", "relay"), [(False, "MA"), (True, "MC")])
def test_han_4_a_crank_drops_ma_and_mc_at_once(closed, relay):
    desk = Desk()
    desk.set(not closed, "odd.pc1")
    desk.wait(8000)
    inserted_ms = desk.work("cranks_out", ms=3000)
    assert desk.change_times_ms(relay, False) == [inserted_ms + DROP_MS]
    assert desk.change_times_ms(relay, True)[-1] == inserted_ms + 3000 + PICK_MS


def test_han_5_out_of_service_with_a_crank_in_is_dark_and_silent():
    desk = Desk()
    desk.work("odd.pc1")
    desk.turn("jp.out_of_service")
    desk.set(False, "cranks_out")
    desk.wait(20_000)
    assert desk.state == "out_of_service"
    assert desk.down("lamp_left", "lamp_right", "boom_lamps", "bell", "MA", "MC", "Ch", "V")
    assert desk.down("MS")
    assert desk.up("Sn", "JP")


def test_han_5_neither_out_of_service_alone_nor_a_crank_alone_puts_the_lights_out():
    desk = Desk()
    desk.turn("jp.out_of_service")
    desk.work("odd.pc1")
    desk.wait(8000)
    assert desk.state == "closed"
    desk.turn("jp.attended")
    desk.work("cranks_out")
    assert desk.change_times_ms("boom_lamps", False) == []


def test_han_5_coming_back_with_a_train_inside_reports_no_prewarning_as_the_barriers_fall():
    desk = Desk()
    desk.turn("jp.out_of_service")
    desk.set(False, "cranks_out")
    desk.work("odd.pc1")
    back_ms = desk.set(True, "cranks_out") + PICK_MS
    desk.wait(PICK_MS)
    assert desk.state == "lowering"
    desk.wait(6000)
    assert desk.change_times_ms("boom_lamps", True) == desk.change_times_ms("MC", True) == [back_ms]
    assert desk.change_times_ms("MA", True) == []


@pytest.mark.parametrize("position", ["jp.attended", "jp.out_of_service"])
def test_han_6_a_reset_clears_counts_and_faults_and_is_recorded(position):
    desk = Desk(approach=True, line_speed_kmh=120)
    for pedal in ("odd.pc1", "odd.pa", "even.pl2"):
        desk.work(pedal)
    desk.wait(2000)
    desk.turn(position)
    desk.press_reset()
    desk.turn("jp.unattended")
    assert desk.up("V")
    assert desk.faults == []
    assert desk.events == ["reset by the attendant"]


def test_han_6_the_reset_button_does_nothing_while_unattended():
    desk = Desk()
    desk.work("odd.pc1")
    desk.set(True, "reset")
    desk.wait(100)
    desk.turn("jp.attended")  # still held
    assert desk.down("V")
    assert desk.events == []


def test_han_6_the_reset_button_acts_once_for_each_press():
    desk = attended_desk()
    desk.set(True, "reset")
    desk.wait(100)
    desk.work("odd.pc1")
    assert desk.down("V")
    assert len(desk.events) == 1


@pytest.mark.parametrize("detector", ["odd.pc1", "odd.pl2", "odd.cb2"])
def test_han_6_a_detector_still_worked_goes_on_commanding(detector):
    desk = attended_desk(signal_distance_m=400)
    desk.set(False, detector)
    desk.press_reset()
    assert desk.change_times_ms("V", True) == []
    assert desk.down("V")


def test_han_6_a_button_stuck_from_before_the_start_is_no_press():
    desk = Desk(locked=True)
    desk.levels |= {"jp.unattended": False, "jp.attended": True}
    desk.set(True, "reset")
    desk.wait(1000)
    assert "start_lock" in desk.faults
