"""Counting trains in by the command and approach pedals (PED-1, PED-2, and PED-5 to PED-7)."""

import pytest

from tests.support.desk import DROP_MS, PICK_MS, Desk

EVERY_TRACK_AND_SIDE = [
    (2, "odd", 1),
    (2, "odd", 2),
    (2, "even", 1),
    (2, "even", 2),
    (1, "main", 1),
    (1, "main", 2),
]


@pytest.mark.parametrize(("tracks", "track", "side"), EVERY_TRACK_AND_SIDE)
def test_ped_1_the_command_holds_until_the_release(tracks, track, side):
    desk = Desk(tracks=tracks)
    desk.work(f"{track}.pc{side}")
    desk.wait(200_000)
    assert desk.state == "closed"
    assert desk.scan.reasons == (f"1 train counted at {track}.pc{side}",)
    desk.release(track, side)
    desk.wait(5000)
    assert desk.up("V", "All_a")
    assert desk.scan.reasons == ()


def test_ped_1_a_pedal_that_stays_worked_goes_on_commanding():
    desk = Desk()
    desk.set(False, "odd.pc1")
    desk.wait(100)
    desk.release()
    assert desk.change_times_ms("V", True) == []


@pytest.mark.parametrize(("rest_ms", "trains"), [(19_900, 1), (20_100, 2)])
def test_ped_2_workings_less_than_20_s_apart_are_one_train(rest_ms, trains):
    desk = Desk()
    desk.work("odd.pc1")
    desk.wait(rest_ms - 100)
    desk.work("odd.pc1")
    for _ in range(trains):
        assert desk.down("V")
        desk.release()
    assert desk.up("V", "All_a")


def test_ped_2_the_rest_is_counted_from_the_last_wheel():
    desk = Desk()
    for _ in range(5):
        desk.work("odd.pc1")
        desk.wait(15_000)
    desk.release()
    desk.wait(1000)
    assert desk.up("V")


@pytest.mark.parametrize("other", ["even.pc1", "odd.pc2"])
def test_ped_2_one_release_never_cancels_another_command(other):
    desk = Desk()
    desk.work("odd.pc1")
    desk.work(other)
    desk.release()
    assert desk.scan.reasons == (f"1 train counted at {other}",)


def test_ped_2_with_no_train_counted_a_working_always_counts():
    desk = Desk()
    desk.work("odd.pc1")
    desk.release(early=True)
    assert desk.up("V")
    desk.work("odd.pc1")
    assert desk.down("V")


def test_ped_5_cb2_occupied_commands_closure():
    desk = Desk(signal_distance_m=400)
    cleared_ms = desk.work("even.cb2", ms=5000) + 5000 + PICK_MS
    assert desk.scan.reasons == ("even.cb2 occupied",)
    desk.wait(5000)
    assert desk.change_times_ms("V", True) == [cleared_ms + 2000]


def test_ped_5_the_last_axle_releases():
    desk = Desk(signal_distance_m=400)
    desk.work("odd.pc1")
    desk.give_warning()
    desk.set(False, "odd.cb2")
    desk.work("odd.pl1")
    desk.wait(4700)
    desk.work("odd.pl2")
    desk.wait(100_000)
    cleared_ms = desk.set(True, "odd.cb2") + PICK_MS
    desk.wait(10_000)
    assert desk.change_times_ms("V", True) == [cleared_ms + 5000]
    assert desk.faults == []


def test_ped_5_a_moment_of_lost_shunt_releases_no_standing_train():
    desk = Desk(signal_distance_m=400)
    desk.work("odd.pc1")
    desk.set(False, "odd.cb2")
    desk.release()
    desk.set(True, "odd.cb2")
    desk.wait(1500)
    desk.set(False, "odd.cb2")
    desk.wait(100)
    assert desk.scan.reasons == ("1 train counted at odd.pc1", "odd.cb2 occupied")


def test_ped_6_pa_never_closes_an_open_crossing():
    desk = Desk(approach=True)
    desk.work("odd.pa", ms=30_000)
    assert desk.changes == []


def test_ped_6_a_closure_does_not_end_between_pa_and_pc1():
    desk = Desk(approach=True)
    desk.work("even.pc1")
    desk.work("odd.pa")
    desk.release("even")
    desk.wait(100_000)
    assert desk.scan.reasons == ("a train is approaching on odd",)
    desk.work("odd.pc1")
    desk.release("odd")
    assert len(desk.change_times_ms("V", True)) == 1
    assert desk.up("V")


def test_ped_6_a_train_longer_than_y_counts_once():
    desk = Desk(approach=True)
    desk.work("odd.pa")
    desk.work("odd.pa", "odd.pc1")
    desk.work("odd.pa")
    desk.release()
    assert desk.up("V")


def test_ped_6_the_road_stays_closed_for_each_approaching_train():
    desk = Desk(approach=True)
    desk.work("odd.pa")
    desk.wait(25_000)
    desk.work("odd.pa")
    desk.work("odd.pc1")
    desk.work("odd.pc1")  # more wheels of the first train
    desk.release()
    assert desk.down("V")
    desk.wait(25_000)
    desk.work("odd.pc1")
    desk.release()
    assert desk.up("V")


def test_ped_6_a_train_that_missed_pa_or_came_by_pc2_does_not_end_the_hold_for_the_next():
    desk = Desk(approach=True)
    desk.work("odd.pc1")
    desk.work("odd.pa")
    desk.work("odd.pc2")
    desk.release(side=1)
    desk.release(side=2)
    assert desk.scan.reasons == ("a train is approaching on odd",)


def test_ped_6_a_pa_with_a_cut_wire_keeps_a_closed_road_closed():
    desk = Desk(approach=True)
    desk.set(False, "odd.pa")
    desk.work("odd.pc1")
    desk.release()
    assert desk.down("V")


@pytest.mark.parametrize("at_danger", [True, False])
def test_ped_6_an_approach_signal_at_danger_keeps_a_hold_from_beginning(at_danger):
    desk = Desk(approach=True, approach_signal=True)
    desk.set(at_danger, "odd.approach_at_danger")
    desk.work("even.pc1")
    desk.work("odd.pa")
    desk.release("even")
    assert desk.outputs["V"] == at_danger


@pytest.mark.parametrize("at_danger", [True, False])
def test_ped_6_a_pa_worked_at_power_on_begins_a_hold_only_if_the_signal_is_clear(at_danger):
    desk = Desk(locked=True, approach=True, approach_signal=True)
    desk.set(at_danger, "odd.approach_at_danger")
    desk.work("odd.pa")
    assert desk.scan.contacts["odd.approach"] is not at_danger


@pytest.mark.parametrize("side", [1, 2])
@pytest.mark.parametrize("suffix", ["", "_check"])
def test_ped_7_either_contact_commands_and_one_alone_latches_a_fault(side, suffix):
    desk = Desk(tracks=1, line_speed_kmh=120)
    pedal = f"main.pc{side}"
    pressed_ms = desk.work(pedal + suffix) + DROP_MS
    desk.wait(5000)
    assert desk.change_times_ms("V", False) == [pressed_ms]
    assert desk.change_times_ms("All_a", False) == [pressed_ms + 1000]
    desk.work(pedal, f"{pedal}_check")
    desk.release("main", side)
    assert desk.up("V")
    assert desk.faults == [f"pedal_check:{pedal}"]


@pytest.mark.parametrize(
    ("first", "second"), [("odd.pc1", "odd.pc1_check"), ("odd.pc1_check", "odd.pc1")]
)
def test_ped_7_contacts_within_1_s_agree_and_count_one_train(first, second):
    desk = Desk(line_speed_kmh=120)
    desk.work(first)
    desk.wait(650)
    desk.work(second, ms=4000)  # its damper is slower, too
    desk.release()
    desk.wait(5000)
    assert desk.up("V", "All_a")


def test_ped_7_an_earlier_train_does_not_vouch_for_a_contact():
    desk = Desk(line_speed_kmh=120)
    desk.work("odd.pc1", "odd.pc1_check")
    desk.wait(1100)
    desk.work("odd.pc1")
    desk.wait(1000)
    assert desk.faults == ["pedal_check:odd.pc1"]


def test_ped_6_a_hold_stays_when_its_train_puts_the_signal_back_and_ends_with_that_train():
    desk = Desk(approach=True, approach_signal=True)
    desk.set(False, "odd.approach_at_danger")
    desk.work("even.pc1")
    desk.work("odd.pa")
    desk.set(True, "odd.approach_at_danger")
    desk.release("even")
    assert desk.scan.reasons == ("a train is approaching on odd",)
    desk.work("odd.pc1")
    desk.work("odd.pa")
    desk.release()
    assert desk.up("V")


def test_han_6_a_reset_ends_a_hold_that_a_signal_at_danger_would_not_begin():
    desk = Desk(approach=True, approach_signal=True)
    desk.set(False, "odd.approach_at_danger", "odd.pa")
    desk.work("even.pc1")
    desk.set(True, "odd.approach_at_danger")
    desk.reset()
    assert desk.up("V")


def test_ped_1_each_of_four_tracks_holds_the_road_by_itself():
    desk = Desk(tracks=4)
    tracks = ("odd", "even", "odd2", "even2")
    desk.work(*(f"{track}.pc1" for track in tracks))
    for track in tracks:
        assert f"1 train counted at {track}.pc1" in desk.scan.reasons
        desk.release(track)
    assert desk.up("V")
    assert desk.faults == []
