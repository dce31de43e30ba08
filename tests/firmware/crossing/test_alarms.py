import pytest

from tests.support.desk import DROP_MS, PICK_MS, Desk


@pytest.mark.parametrize(
    ("signal", "cause"), [("cranks_out", "crank_in"), ("barriers_intact", "run_through")]
)
def test_alm_1_all_a_needs_the_cranks_out_and_the_barriers_intact(signal, cause):
    desk = Desk()
    desk.set(False, signal)
    desk.wait(DROP_MS)
    assert (desk.out["All_a"], desk.faults) == (False, [cause])
    desk.set(True, signal)
    desk.wait(PICK_MS)
    assert desk.up("All_a")


@pytest.mark.parametrize("position", ["jp.attended", "jp.out_of_service"])
def test_alm_1_and_alm_6_attended_drops_all_a_and_picks_jp(position):
    desk = Desk()
    assert desk.down("JP")
    desk.turn(position)
    assert (desk.out["All_a"], desk.out["JP"], desk.faults) == (False, True, ["attended"])


@pytest.mark.parametrize("barrier", "ab")
def test_alm_2_ch_must_pick_within_15_s_of_the_prewarning(barrier):
    desk = Desk()
    desk.stick(f"{barrier}.down", False)
    desk.work("odd.pc1")
    desk.wait(30_000)
    assert desk.times("All_a", False) == [desk.times("MA", False)[0] + 15_000]
    assert desk.faults == [f"not_down:{barrier}"]


def test_alm_2_the_barriers_must_be_up_within_15_s_of_ma_picking():
    desk = Desk()
    desk.work("odd.pc1")
    desk.wait(10_000)
    desk.stick("b.up", False)
    desk.release()
    desk.wait(30_000)
    assert desk.times("All_a", False) == [desk.times("MA", True)[0] + 15_000]
    assert desk.faults == ["not_up:b"]


def test_alm_2_and_within_15_s_of_leaving_the_upper_position():
    desk = Desk()
    left = desk.stick("a.up", False) + DROP_MS
    desk.wait(30_000)
    assert desk.times("All_a", False) == [left + 15_000]


def test_alm_2_a_barrier_that_reads_both_up_and_down_is_neither():
    desk = Desk()
    desk.stick("a.down", True)
    desk.wait(100)
    assert (desk.state, desk.faults) == ("raising", ["up_and_down:a"])
    desk.stick("a.up", True)
    desk.work("odd.pc1")
    desk.wait(10_000)
    assert desk.state == "lowering"


@pytest.mark.parametrize(("lamp", "after_ms"), [("a.lamps.left", 1500), ("b.lamps.right", 2000)])
def test_alm_3_a_lamp_dead_on_two_flashes_is_a_fault_until_it_burns(lamp, after_ms):
    desk = Desk()
    desk.dead_lamps.add(lamp)
    start = desk.work("odd.pc1") + DROP_MS
    desk.wait(10_000)
    desk.release()
    desk.wait(10_000)
    assert desk.times("All_a", False) == [start + after_ms]
    assert (desk.state, desk.faults) == ("open", [f"lamp_dead:{lamp}"])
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
    assert desk.times("All_a", False) == []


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
    leaks = desk.stick("b.lamps", True) + PICK_MS
    desk.wait(2000)
    desk.work("odd.pc1")
    desk.stick("b.lamps", False)  # flashing tells nothing of a leak
    desk.wait(100)
    desk.stick("b.lamps", True)
    desk.release()
    desk.wait(2000)
    assert desk.times("All_a", False) == [leaks + 1000]
    assert (desk.times("All_a", True), desk.faults) == ([], ["lamp_current:b.lamps"])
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
    dropped = desk.work("odd.pc1") + DROP_MS
    desk.wait(400_000)
    assert desk.times("All_a", False) == [dropped + 300_000]
    assert (desk.state, desk.faults) == ("closed", ["long_closure"])


@pytest.mark.parametrize("side", [1, 2])
def test_alm_4_each_new_working_of_a_release_pedal_restarts_it(side):
    desk = Desk()
    desk.work(f"even.pc{side}")
    desk.wait(200_000)
    worked = desk.set(False, f"even.pl{side}") + DROP_MS  # and it stays worked
    desk.wait(100_000)
    desk.work("mains")
    desk.wait(300_000)
    assert desk.times("All_a", False) == [worked + 300_000]


def test_alm_4_near_a_signal_it_drops_all_c_and_nothing_restarts_it():
    desk = Desk(signal_distance_m=400)
    dropped = desk.work("odd.pc1") + DROP_MS
    desk.wait(200_000)
    desk.work("odd.pl1")
    desk.wait(200_000)
    assert desk.times("All_c", False) == [dropped + 300_000]
    assert (desk.out["All_a"], desk.faults) == (True, ["long_closure_near_signal"])


@pytest.mark.parametrize(
    ("feed", "cause"), [("mains", "no_mains"), ("supply_ac", "no_ac"), ("supply_dc", "no_dc")]
)
def test_alm_5_all_b_needs_every_feed_and_the_crossing_works_on(feed, cause):
    desk = Desk()
    desk.set(False, feed)
    desk.work("odd.pc1")
    desk.wait(10_000)
    assert (desk.state, desk.faults) == ("closed", [cause])
    assert (desk.out["All_a"], desk.out["All_b"]) == (True, False)


def test_pst_3_an_alarm_that_came_and_went_hides_none_that_lasts():
    desk = Desk()
    desk.crossing.scan(desk.now, {"am.auto": False, "mains": False})
    desk.crossing.scan(desk.now + 1000, {"am.auto": True})
    scan = desk.crossing.scan(desk.now + 1100, {})
    assert [alarm.code for alarm in scan.alarms] == ["no_mains", "handles_invalid"]


@pytest.mark.parametrize(("commanded", "late"), [(True, "not_down:a"), (False, "not_up:a")])
def test_alm_2_a_barrier_that_reads_both_and_is_late_has_both_alarms(commanded, late):
    desk = Desk()
    desk.stuck |= {"a.up": True, "a.down": True}
    desk.set(not commanded, "odd.pc1")
    desk.wait(21_000)
    assert desk.faults == ["up_and_down:a", late]


def test_alm_3_after_a_reset_it_still_takes_two_misses():
    desk = Desk()
    desk.reset()
    desk.dead_lamps.add("a.lamps.left")
    desk.work("odd.pc1")
    desk.wait(1000)
    assert desk.faults == []


def test_pst_3_an_alarm_that_came_and_went_between_two_scans_is_shown_once():
    desk = Desk()
    desk.crossing.scan(desk.now, {"am.auto": False})
    desk.crossing.scan(desk.now + 1000, {"am.auto": True})
    scan = desk.crossing.scan(desk.now + 1100, {})
    assert ([alarm.code for alarm in scan.alarms], scan.outputs["All_a"]) == (
        ["handles_invalid"],
        False,
    )
    assert scan.next_ms == desk.now + 1101
    assert desk.crossing.scan(scan.next_ms, {}).outputs["All_a"]


# At 1.1 · 120 km/h, the 11 m from Pl or cb2 to the road take 300 ms of the 30 s. With the 10 ms of
# the filter, 88 ms more are all that P2 forgives.
@pytest.mark.parametrize(("after_ms", "short"), [(29_611, True), (29_612, False)])
@pytest.mark.parametrize(
    ("keys", "command", "at_road"),
    [
        ({"pedal_check": False}, ["odd.pc1"], "odd.pl1"),
        ({"pedal_check": False}, ["even.pc2"], "even.pl2"),
        ({"pedal_check": False, "signal_distance_m": 400}, ["odd.pc1"], "odd.cb2"),
        ({"command": "track-circuits"}, ["odd.cb3_i", "odd.cb3_ii"], "odd.cb2"),
    ],
)
def test_alm_7_a_train_at_the_road_before_its_time_is_an_alarm(
    keys, command, at_road, after_ms, short
):
    desk = Desk(line_speed_kmh=120, **keys)
    desk.set(False, *command)
    desk.wait(after_ms)
    desk.work(at_road)
    assert (desk.faults, desk.out["All_a"]) == (["short_warning"] * short, not short)


def test_alm_7_it_lasts_until_the_road_has_reopened_and_needs_no_reset():
    desk = Desk()
    desk.work("odd.pc1")
    desk.wait(10_000)
    desk.release(early=True)
    assert (desk.state, desk.faults) == ("raising", ["short_warning"])
    desk.wait(5000)
    assert desk.times("All_a", True) == desk.times("MS", True) != []


def test_alm_7_a_reset_clears_it_and_wheels_that_leave_do_not_raise_it_again():
    desk = Desk()
    desk.set(False, "odd.pl1", "even.pl1")
    desk.wait(100)
    desk.reset()
    desk.set(True, "odd.pl1")
    desk.wait(100)
    assert desk.faults == ["unannounced:odd.pl1", "unannounced:even.pl1"]


def test_alm_7_the_time_counts_from_the_command_though_the_lights_were_still_on():
    desk = Desk()
    desk.work("odd.pc1")
    desk.release()
    assert desk.state == "raising"
    desk.work("even.pc1")
    desk.work("even.pl1")
    assert desk.faults == ["short_warning"]


def out_of_service_with_a_train():
    desk = Desk()
    desk.turn("jp.out_of_service")
    desk.set(False, "cranks_out")
    desk.work("odd.pc1")
    desk.wait(40_000)
    return desk


@pytest.mark.parametrize(("lit_ms", "short"), [(4000, True), (30_000, False)])
def test_alm_7_the_time_out_of_service_is_no_warning(lit_ms, short):
    desk = out_of_service_with_a_train()
    desk.set(True, "cranks_out")
    desk.turn("jp.unattended")
    desk.wait(lit_ms)
    desk.work("odd.pl1")
    assert desk.faults == ["short_warning"] * short


def test_alm_7_a_train_that_came_under_trestles_is_an_alarm_only_if_the_crank_comes_out():
    desk = out_of_service_with_a_train()
    desk.work("odd.pl1")
    assert desk.faults == ["attended", "crank_in"]
    desk.set(True, "cranks_out")
    desk.turn("jp.unattended")
    assert desk.faults == ["short_warning"]


def test_alm_7_lights_that_go_out_with_the_train_already_at_the_road_cut_its_warning_short():
    desk = Desk()
    desk.work("odd.pc1")
    desk.give_warning()
    desk.set(False, "odd.pl1")
    desk.turn("jp.out_of_service")
    desk.work("cranks_out")
    desk.turn("jp.unattended")
    assert desk.faults == ["short_warning"]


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
    assert (desk.up("Ch"), desk.down("All_a")) == (True, True)
    assert f"barrier_raised:{barrier}" in desk.faults


def test_alm_8_three_times_tema_is_a_long_closure_however_many_trains_pass():
    desk = Desk()
    dropped = desk.work("even.pc1") + DROP_MS
    for _ in range(4):
        desk.work("odd.pc1")
        desk.wait(240_000)
        desk.release()
    assert desk.times("All_a", False) == [dropped + 900_000]
    assert desk.faults == ["long_closure"]


def test_alm_7_cb2_counts_while_the_release_pedals_are_in_use_too():
    desk = Desk(signal_distance_m=400)
    desk.set(False, "odd.pl1")
    desk.wait(100)
    desk.reset()
    desk.work("odd.cb2")
    assert desk.faults == ["unannounced:odd.pl1", "short_warning"]


def proving(*relays):
    desk = Desk(locked=True, proved_relays=relays)
    desk.follows = {f"{relay}.dropped": relay for relay in relays}
    desk.reset()
    desk.wait(3000)
    return desk


def test_alm_9_sound_relays_pass_a_train_with_no_alarm():
    desk = proving("V", "MS", "MA", "MC", "MCh", "Ch", "Sn")
    desk.work("odd.pc1")
    desk.release()
    desk.wait(5000)
    assert (desk.state, desk.faults) == ("open", [])


def test_alm_9_a_dead_relay_is_found_with_no_train_and_a_reset_clears_it_once_mended():
    desk = proving("MS", "Sn")
    died = desk.stick("Sn.dropped", True) + PICK_MS
    desk.wait(2000)
    desk.stick("Sn.dropped", None)
    desk.wait(2000)
    assert (desk.times("All_a", False), desk.faults) == ([died + 1000], ["relay_stuck:Sn"])
    desk.reset()
    assert desk.faults == []


def test_alm_9_a_welded_relay_is_found_as_soon_as_it_should_drop():
    desk = proving("MS")
    desk.stick("MS.dropped", False)
    commanded = desk.work("odd.pc1") + DROP_MS
    desk.wait(5000)
    assert (desk.times("All_a", False), desk.faults) == ([commanded + 1000], ["relay_stuck:MS"])


def test_alm_4_a_train_held_at_a_signal_before_the_road_gives_alarm_c():
    desk = Desk(signal_before_m=300)
    desk.work("odd.pc1")
    desk.wait(300_000)
    assert (desk.faults, desk.up("All_a"), desk.down("All_c")) == (
        ["long_closure_near_signal"],
        True,
        True,
    )
