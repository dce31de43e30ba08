"""The alarm relays, and each cause that drops them (the ALM rules but ALM-7, and PST-3)."""

import pytest

from tests.support.desk import DROP_MS, PICK_MS, Desk


@pytest.mark.parametrize(
    ("signal", "cause"), [("cranks_out", "crank_in"), ("barriers_intact", "run_through")]
)
def test_alm_1_all_a_needs_the_cranks_out_and_the_barriers_intact(signal, cause):
    desk = Desk()
    desk.set(False, signal)
    desk.wait(DROP_MS)
    assert desk.down("All_a")
    assert desk.faults == [cause]
    desk.set(True, signal)
    desk.wait(PICK_MS)
    assert desk.up("All_a")


@pytest.mark.parametrize("position", ["jp.attended", "jp.out_of_service"])
def test_alm_1_and_alm_6_attended_drops_all_a_and_picks_jp(position):
    desk = Desk()
    assert desk.down("JP")
    desk.turn(position)
    assert desk.down("All_a")
    assert desk.up("JP")
    assert desk.faults == ["attended"]


@pytest.mark.parametrize("barrier", "ab")
def test_alm_2_ch_must_pick_within_15_s_of_the_prewarning(barrier):
    desk = Desk()
    desk.stick(f"{barrier}.down", False)
    desk.work("odd.pc1")
    desk.wait(30_000)
    assert desk.change_times_ms("All_a", False) == [desk.change_times_ms("MA", False)[0] + 15_000]
    assert desk.faults == [f"not_down:{barrier}"]


def test_alm_2_the_barriers_must_be_up_within_15_s_of_ma_picking():
    desk = Desk()
    desk.work("odd.pc1")
    desk.wait(10_000)
    desk.stick("b.up", False)
    desk.release()
    desk.wait(30_000)
    assert desk.change_times_ms("All_a", False) == [desk.change_times_ms("MA", True)[0] + 15_000]
    assert desk.faults == ["not_up:b"]


def test_alm_2_a_barrier_that_leaves_its_upper_position_must_be_back_within_15_s():
    desk = Desk()
    left_ms = desk.stick("a.up", False) + DROP_MS
    desk.wait(30_000)
    assert desk.change_times_ms("All_a", False) == [left_ms + 15_000]


def test_alm_2_a_barrier_that_reads_both_up_and_down_is_neither():
    desk = Desk()
    desk.stick("a.down", True)
    desk.wait(100)
    assert desk.state == "raising"
    assert desk.faults == ["up_and_down:a"]
    desk.stick("a.up", True)
    desk.work("odd.pc1")
    desk.wait(10_000)
    assert desk.state == "lowering"


@pytest.mark.parametrize(("lamp", "after_ms"), [("a.lamps.left", 1500), ("b.lamps.right", 2000)])
def test_alm_3_a_lamp_dead_on_two_flashes_is_a_fault_until_it_lights_again(lamp, after_ms):
    desk = Desk()
    desk.dead_lamps.add(lamp)
    start_ms = desk.work("odd.pc1") + DROP_MS
    desk.wait(10_000)
    desk.release()
    desk.wait(10_000)
    assert desk.change_times_ms("All_a", False) == [start_ms + after_ms]
    assert desk.state == "open"
    assert desk.faults == [f"lamp_dead:{lamp}"]
    desk.dead_lamps.clear()
    desk.work("even.pc1")
    desk.wait(1000)
    assert desk.up("All_a")


def test_alm_3_single_missed_flashes_are_no_fault():
    desk = Desk()
    desk.work("odd.pc1")
    for _ in range(5):
        desk.stick("a.lamps", False)
        desk.wait(1000)
        desk.stick("a.lamps", None)
        desk.wait(1000)
    assert desk.change_times_ms("All_a", False) == []


def test_alm_3_a_reset_clears_a_lamp_fault():
    desk = Desk()
    desk.dead_lamps.add("a.lamps.left")
    desk.work("odd.pc1")
    desk.wait(3000)
    desk.release()
    desk.reset()
    assert desk.faults == []


def test_alm_3_current_for_1_s_while_dark_is_a_fault_until_it_is_seen_dark():
    desk = Desk()
    leaks_ms = desk.stick("b.lamps", True) + PICK_MS
    desk.wait(2000)
    desk.work("odd.pc1")
    desk.stick("b.lamps", False)  # flashing tells nothing of a leak
    desk.wait(100)
    desk.stick("b.lamps", True)
    desk.release()
    desk.wait(2000)
    assert desk.change_times_ms("All_a", False) == [leaks_ms + 1000]
    assert desk.change_times_ms("All_a", True) == []
    assert desk.faults == ["lamp_current:b.lamps"]
    desk.stick("b.lamps", None)
    desk.wait(100)
    assert desk.up("All_a")


def test_alm_3_separate_rear_signals_have_their_own_sensing():
    desk = Desk(road_signals="rear-signals")
    desk.dead_lamps.add("b.rear_lamps.left")
    desk.work("odd.pc1")
    desk.wait(3000)
    assert desk.faults == ["lamp_dead:b.rear_lamps.left"]
    assert "b.rear_lamps" not in Desk(road_signals="tell-tale").crossing.inputs


def test_alm_4_tema_drops_all_a_after_300_s_and_opens_nothing():
    desk = Desk()
    dropped_ms = desk.work("odd.pc1") + DROP_MS
    desk.wait(400_000)
    assert desk.change_times_ms("All_a", False) == [dropped_ms + 300_000]
    assert desk.state == "closed"
    assert desk.faults == ["long_closure"]


@pytest.mark.parametrize("side", [1, 2])
def test_alm_4_each_new_working_of_a_release_pedal_restarts_tema(side):
    desk = Desk()
    desk.work(f"even.pc{side}")
    desk.wait(200_000)
    worked_ms = desk.set(False, f"even.pl{side}") + DROP_MS  # and it stays worked
    desk.wait(100_000)
    desk.work("mains")
    desk.wait(300_000)
    assert desk.change_times_ms("All_a", False) == [worked_ms + 300_000]


def test_alm_4_near_a_signal_tema_drops_all_c_and_nothing_restarts_it():
    desk = Desk(signal_distance_m=400)
    dropped_ms = desk.work("odd.pc1") + DROP_MS
    desk.wait(200_000)
    desk.work("odd.pl1")
    desk.wait(200_000)
    assert desk.change_times_ms("All_c", False) == [dropped_ms + 300_000]
    assert desk.up("All_a")
    assert desk.faults == ["long_closure_near_signal"]


@pytest.mark.parametrize(
    ("feed", "cause"), [("mains", "no_mains"), ("supply_ac", "no_ac"), ("supply_dc", "no_dc")]
)
def test_alm_5_all_b_needs_every_feed_and_the_crossing_works_on(feed, cause):
    desk = Desk()
    desk.set(False, feed)
    desk.work("odd.pc1")
    desk.wait(10_000)
    assert desk.state == "closed"
    assert desk.faults == [cause]
    assert desk.up("All_a")
    assert desk.down("All_b")


def test_pst_3_an_alarm_that_came_and_went_hides_none_that_lasts():
    desk = Desk()
    desk.crossing.scan(desk.now_ms, {"am.auto": False, "mains": False})
    desk.crossing.scan(desk.now_ms + 1000, {"am.auto": True})
    scan = desk.crossing.scan(desk.now_ms + 1100, {})
    assert [alarm.code for alarm in scan.alarms] == ["no_mains", "handles_invalid"]


@pytest.mark.parametrize(("commanded", "late_alarm"), [(True, "not_down:a"), (False, "not_up:a")])
def test_alm_2_a_barrier_that_reads_both_and_is_late_has_both_alarms(commanded, late_alarm):
    desk = Desk()
    desk.stuck |= {"a.up": True, "a.down": True}
    desk.set(not commanded, "odd.pc1")
    desk.wait(21_000)
    assert desk.faults == ["up_and_down:a", late_alarm]


def test_alm_3_after_a_reset_a_lamp_fault_still_needs_two_missed_flashes():
    desk = Desk()
    desk.reset()
    desk.dead_lamps.add("a.lamps.left")
    desk.work("odd.pc1")
    desk.wait(1000)
    assert desk.faults == []


def test_pst_3_an_alarm_that_came_and_went_between_two_scans_is_shown_once():
    desk = Desk()
    desk.crossing.scan(desk.now_ms, {"am.auto": False})
    desk.crossing.scan(desk.now_ms + 1000, {"am.auto": True})
    scan = desk.crossing.scan(desk.now_ms + 1100, {})
    assert [alarm.code for alarm in scan.alarms] == ["handles_invalid"]
    assert not scan.outputs["All_a"]
    assert scan.next_ms == desk.now_ms + 1101
    assert desk.crossing.scan(scan.next_ms, {}).outputs["All_a"]


@pytest.mark.parametrize("barrier", "ab")
def test_alm_10_a_barrier_that_is_raised_is_an_alarm_only_once_it_is_upright(barrier):
    desk = Desk()
    desk.work("odd.pc1")
    desk.wait(30_000)
    desk.stick(f"{barrier}.up", True)
    desk.wait(100)
    assert desk.faults == [f"up_and_down:{barrier}"]
    desk.stick(f"{barrier}.down", False)
    desk.wait(100)
    assert desk.up("Ch")
    assert desk.down("All_a")
    assert f"barrier_raised:{barrier}" in desk.faults


def test_alm_8_three_times_tema_is_a_long_closure_however_many_trains_pass():
    desk = Desk()
    dropped_ms = desk.work("even.pc1") + DROP_MS
    for _ in range(4):
        desk.work("odd.pc1")
        desk.wait(240_000)
        desk.release()
    assert desk.change_times_ms("All_a", False) == [dropped_ms + 900_000]
    assert desk.faults == ["long_closure"]


def desk_with_proved_relays(*relays):
    """Return an open crossing at which each of these relays has a working spare contact."""
    desk = Desk(locked=True, proved_relays=relays)
    desk.relay_by_back_contact = {f"{relay}.dropped": relay for relay in relays}
    desk.reset()
    desk.wait(3000)
    return desk


def test_alm_9_sound_relays_pass_a_train_with_no_alarm():
    desk = desk_with_proved_relays("V", "MS", "MA", "MC", "MCh", "Ch", "Sn")
    desk.work("odd.pc1")
    desk.release()
    desk.wait(5000)
    assert desk.state == "open"
    assert desk.faults == []


def test_alm_9_a_dead_relay_is_found_with_no_train_and_a_reset_clears_it_once_mended():
    desk = desk_with_proved_relays("MS", "Sn")
    died_ms = desk.stick("Sn.dropped", True) + PICK_MS
    desk.wait(2000)
    desk.stick("Sn.dropped", None)
    desk.wait(2000)
    assert desk.change_times_ms("All_a", False) == [died_ms + 1000]
    assert desk.faults == ["relay_stuck:Sn"]
    desk.reset()
    assert desk.faults == []


def test_alm_9_a_welded_relay_is_found_as_soon_as_it_should_drop():
    desk = desk_with_proved_relays("MS")
    desk.stick("MS.dropped", False)
    commanded_ms = desk.work("odd.pc1") + DROP_MS
    desk.wait(5000)
    assert desk.change_times_ms("All_a", False) == [commanded_ms + 1000]
    assert desk.faults == ["relay_stuck:MS"]


def test_alm_4_a_train_held_at_a_signal_before_the_road_gives_alarm_c():
    desk = Desk(signal_before_m=300)
    desk.work("odd.pc1")
    desk.wait(300_000)
    assert desk.faults == ["long_closure_near_signal"]
    assert desk.up("All_a")
    assert desk.down("All_c")
