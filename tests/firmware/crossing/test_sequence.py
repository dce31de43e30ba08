"""The barrier sequence, the lamps, the bell and the start lock (SEQ-1 to SEQ-9)."""

import pytest

from splaut.logic.timing import NEVER_MS
from tests.support.desk import DROP_MS, PICK_MS, Desk


def closed_desk(**keys):
    """Return a crossing that a train on odd.pc1 has closed."""
    desk = Desk(**keys)
    desk.work("odd.pc1")
    desk.wait(10_000)
    assert desk.state == "closed"
    return desk


def test_seq_1_v_is_up_only_when_nothing_commands():
    desk = closed_desk()
    desk.turn("jp.attended")
    desk.turn("am.closed")
    assert desk.scan.reasons == ("1 train counted at odd.pc1", "A/M is at closed")
    desk.release()
    assert desk.down("V")
    desk.turn("am.auto")
    assert desk.up("V")


@pytest.mark.parametrize(("heavy_traffic", "prewarning_ms"), [(False, 5000), (True, 7000)])
def test_seq_2_lights_and_bells_start_with_v_and_the_barriers_wait(heavy_traffic, prewarning_ms):
    desk = Desk(heavy_traffic=heavy_traffic)
    dropped_ms = desk.work("odd.pc1") + DROP_MS
    assert desk.state == "warning"
    first_changes = [change for change in desk.changes if change.at_ms == dropped_ms]
    assert {change.name for change in first_changes if not change.level} == {"V", "MS", "Sn"}
    switched_on = {change.name for change in first_changes if change.level}
    assert switched_on == {"lamp_left", "boom_lamps", "bell"}
    desk.wait(prewarning_ms)
    assert desk.state == "lowering"
    assert desk.change_times_ms("MA", False) == [dropped_ms + prewarning_ms]


def test_seq_3_100_ms_lie_between_ma_and_mc_and_mch_repeats_mc():
    desk = closed_desk()
    assert desk.up("MC")
    desk.release()
    desk.wait(1000)
    assert (
        desk.change_times_ms("MC", True)
        == desk.change_times_ms("MCh", False)
        == [desk.change_times_ms("MA", False)[0] + 100]
    )
    assert (
        desk.change_times_ms("MC", False)
        == desk.change_times_ms("MCh", True)
        == desk.change_times_ms("V", True)
    )
    assert desk.change_times_ms("MA", True) == [desk.change_times_ms("MC", False)[0] + 100]


def test_seq_3_the_gap_holds_when_the_very_next_scan_reverses_the_drive():
    crossing = Desk(locked=True).crossing
    assert not crossing.scan(50, {"jp.unattended": False, "jp.attended": True}).outputs["MC"]
    assert crossing.scan(100, {"am.auto": False, "am.open": True}).outputs["MC"]
    outputs = crossing.scan(600, {}).outputs
    assert outputs["V"]
    assert not outputs["MC"]
    assert not outputs["MA"]


def test_seq_4_ch_needs_both_barriers_and_then_holds_until_v_picks():
    desk = Desk()
    desk.stick("b.down", False)
    desk.work("odd.pc1")
    desk.wait(10_000)
    assert desk.down("Ch")
    freed_ms = desk.stick("b.down", None)
    desk.wait(1000)
    desk.stick("a.down", False)  # lifted by hand
    desk.wait(60_000)
    assert desk.state == "closed"
    assert desk.faults == []
    desk.release()
    assert desk.change_times_ms("Ch", True) == [freed_ms + PICK_MS]
    assert desk.change_times_ms("Ch", False) == desk.change_times_ms("V", True)


def test_seq_4_ch_does_not_pick_on_barriers_that_have_only_begun_to_rise():
    desk = closed_desk()
    desk.stuck |= {"a.down": True, "b.down": True}
    desk.release()
    desk.work("even.pc1")
    assert desk.up("MA", "bell")
    assert desk.down("Ch")


def test_seq_5_the_lights_burn_until_both_barriers_are_up():
    desk = closed_desk()
    desk.stick("b.up", False)
    desk.release()
    desk.wait(5000)
    assert desk.state == "raising"
    freed_ms = desk.stick("b.up", None)
    desk.wait(100)
    assert (
        desk.change_times_ms("MS", True)
        == desk.change_times_ms("boom_lamps", False)
        == [freed_ms + PICK_MS]
    )


def test_seq_5_the_lights_burn_whenever_a_barrier_leaves_its_upper_position():
    desk = Desk()
    left_ms = desk.stick("a.up", False)
    desk.wait(100)
    assert desk.change_times_ms("lamp_left", True) == [left_ms + DROP_MS]
    assert desk.up("V", "MA")


def test_seq_6_a_command_during_raising_gets_the_whole_prewarning():
    desk = closed_desk()
    desk.release()
    assert desk.state == "raising"
    dropped_ms = desk.work("even.pc1") + DROP_MS
    desk.wait(6000)
    _first_closure_ms, second_closure_ms = desk.change_times_ms("MA", False)
    assert second_closure_ms == dropped_ms + 5000


def test_seq_6_a_second_warning_is_timed_afresh():
    desk = Desk()
    desk.work("odd.pc1")
    desk.release(early=True)
    assert desk.state == "open"
    dropped_ms = desk.work("even.pc1") + DROP_MS
    desk.wait(6000)
    assert desk.change_times_ms("MA", False) == [dropped_ms + 5000]


def test_seq_6_ma_never_picks_while_v_is_down():
    desk = closed_desk()
    desk.work("odd.pl1", ms=300)
    desk.work("odd.pl2")
    desk.wait(360)  # V has just picked, and MA has not
    desk.work("even.pc1")
    desk.wait(6000)
    assert len(desk.change_times_ms("V", True)) == 1
    assert desk.change_times_ms("MA", True) == []
    _picked_for_first_train_ms, picked_again_ms = desk.change_times_ms("MC", True)
    assert picked_again_ms == desk.change_times_ms("V", True)[0] + 100


def test_seq_6_a_crank_ends_the_prewarning_in_the_scan_that_drops_ma():
    desk = Desk()
    desk.work("odd.pc1")
    desk.set(False, "cranks_out")
    desk.now_ms += DROP_MS
    scan = desk.crossing.scan(desk.now_ms, {})
    assert scan.state == "lowering"
    assert not scan.outputs["MA"]


@pytest.mark.parametrize(("bells", "silenced_by"), [("until-down", "Ch"), ("whole-closure", "MS")])
def test_seq_7_the_bell_rings_from_v_dropping_until_its_rule_silences_it(bells, silenced_by):
    desk = closed_desk(bells=bells)
    desk.release()
    desk.wait(5000)
    assert desk.change_times_ms("bell", True) == desk.change_times_ms("V", False)
    assert (
        desk.change_times_ms("bell", False)
        == desk.change_times_ms("Sn", True)
        == desk.change_times_ms(silenced_by, True)
    )


def test_seq_8_the_reds_alternate_60_times_a_minute():
    desk = Desk()
    start_ms = desk.work("odd.pc1") + DROP_MS
    desk.wait(59_600)
    assert desk.change_times_ms("lamp_left", True) == list(range(start_ms, start_ms + 60_000, 1000))
    assert desk.change_times_ms("lamp_right", True) == list(
        range(start_ms + 500, start_ms + 60_000, 1000)
    )
    assert desk.change_times_ms("lamp_left", False) == desk.change_times_ms("lamp_right", True)
    assert desk.change_times_ms("boom_lamps", False) == []


def test_seq_8_late_scans_do_not_add_up_and_a_stall_starts_the_flashes_afresh():
    desk = Desk()
    start_ms = desk.work("odd.pc1") + DROP_MS
    scans = [desk.crossing.scan(start_ms + after_ms, {}) for after_ms in (999, 1100, 2000, 3001)]
    assert [scan.next_ms - start_ms for scan in scans] == [1000, 1500, 2500, 3501]


def test_seq_9_a_start_is_locked_closed_and_no_timer_opens_it():
    desk = Desk(locked=True)
    assert desk.state == "lowering"
    assert desk.up("lamp_left", "boom_lamps")
    desk.work("odd.pc1")
    desk.release()
    desk.wait(1_000_000)
    assert (
        desk.change_times_ms("V", True)
        == desk.change_times_ms("All_a", True)
        == desk.change_times_ms("MA", True)
        == []
    )
    desk.reset()
    assert desk.up("V", "All_a")


def test_seq_9_am_open_overrides_the_lock_only_while_it_is_there():
    desk = Desk(locked=True)
    desk.turn("jp.attended")
    desk.turn("am.open")
    desk.wait(3000)
    assert desk.state == "open"
    desk.turn("am.auto")
    assert desk.state == "warning"


def test_seq_9_startup_hold_resets_once_after_all_detectors_have_rested():
    desk = Desk(locked=True, startup_hold_s=10)
    desk.wait(8000)
    rested_ms = desk.work("even.pl2") + 200 + PICK_MS
    desk.wait(20_000)
    assert (
        desk.change_times_ms("V", True)
        == desk.change_times_ms("All_a", True)
        == [rested_ms + 10_000]
    )
    desk.work("odd.pc1")
    desk.wait(100_000)
    assert desk.down("V")
    assert desk.events == ["reset by itself, as startup_hold_s asks"]


def test_a_scaled_site_scales_the_prewarning_but_not_the_flashes_or_the_drive_gap():
    desk = Desk(scale={"time": 2})
    start_ms = desk.work("odd.pc1") + DROP_MS
    desk.wait(3000)
    assert desk.change_times_ms("MA", False) == [start_ms + 2500]
    assert desk.change_times_ms("MC", True) == [start_ms + 2600]
    assert desk.change_times_ms("lamp_right", True)[0] == start_ms + 500


def test_seq_9_the_very_first_scan_warns_and_says_that_it_is_locked():
    desk = Desk(locked=True)
    assert desk.outputs == {
        name: name in ("MCh", "lamp_left", "boom_lamps", "bell") for name in desk.crossing.outputs
    }
    assert desk.faults == ["start_lock"]
    assert desk.scan.reasons == ("locked after the start",)


def test_seq_5_v_picking_turns_back_barriers_that_are_not_yet_down():
    desk = Desk()
    desk.stick("b.down", False)
    desk.work("odd.pc1")
    desk.wait(10_000)
    assert desk.state == "lowering"
    desk.release()
    assert desk.state == "raising"
    assert desk.up("MA")
    assert desk.down("MC")


def test_a_crossing_at_rest_has_no_deadline_and_a_closed_one_only_its_flashes():
    desk = Desk()
    assert desk.scan.next_ms == desk.scan.steady_ms == NEVER_MS
    dropped_ms = desk.work("odd.pc1") + DROP_MS
    desk.wait(40_000)
    assert desk.scan.next_ms == dropped_ms + 40_500
    assert desk.scan.steady_ms == dropped_ms + 300_000


def test_seq_3_a_scan_just_before_the_drive_reverses_does_not_shorten_the_gap():
    desk = closed_desk()
    desk.turn("jp.attended")
    desk.wait(1000)
    desk.turn("am.open")  # its two contacts are believed 40 ms apart
    desk.wait(1000)
    assert desk.change_times_ms("MA", True) == [desk.change_times_ms("MC", False)[0] + 100]
