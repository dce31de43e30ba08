"""Train detection by track circuits, and the direction relays (TRK-1 to TRK-8)."""

import pytest

from tests.support.desk import DROP_MS
from tests.support.track import BOTH_WAYS, CLEAR_MS, TrackCircuitDesk

TEM_L_MS = 153_000
OTHER_RELAY = {"s": "d", "d": "s"}


@pytest.mark.parametrize("circuit", ["cb1", "cb3"])
@pytest.mark.parametrize("relay", ["i", "ii"])
def test_trk_1_either_relay_commands_and_one_alone_latches_a_fault(circuit, relay):
    desk = TrackCircuitDesk()
    dropped_ms = desk.work(f"odd.{circuit}_{relay}", ms=3000) + DROP_MS
    assert desk.change_times_ms("V", False) == [dropped_ms]
    assert desk.change_times_ms("All_a", False) == [dropped_ms + 1000]
    assert desk.faults == [f"relay_check:odd.{circuit}"]


def test_trk_1_the_second_relay_may_follow_within_1_s():
    desk = TrackCircuitDesk()
    desk.set(False, "odd.cb1_i")
    desk.wait(990)
    desk.move("+cb1")
    assert desk.faults == []


def test_trk_2_a_circuit_is_clear_only_after_2_s():
    desk = TrackCircuitDesk()
    desk.move("+cb1", "+cb2", "+cb3", "-cb1")
    desk.set(True, "odd.cb2")
    desk.wait(1900)
    cleared_ms = desk.move("+cb2", "-cb2")
    assert desk.change_times_ms("V", True) == [cleared_ms + CLEAR_MS]
    assert desk.faults == []


@pytest.mark.parametrize(("tracks", "track"), [(1, "main"), (2, "odd"), (2, "even")])
@BOTH_WAYS
def test_trk_3_a_train_closes_the_road_until_it_has_left_cb2(tracks, track, entry, exit_, relay):
    desk = TrackCircuitDesk(track, tracks=tracks)
    desk.move(f"+{entry}")
    assert desk.scan.reasons == (f"{track}.{entry} occupied",)
    desk.move("+cb2", f"+{exit_}", f"-{entry}")
    assert desk.scan.reasons == (f"{track}.cb2 occupied",)
    desk.move("-cb2")
    assert desk.up("V", "All_a", f"{track}.{relay}")


@BOTH_WAYS
def test_trk_3_lost_detection_on_the_approach_never_opens_the_road(entry, exit_, relay):
    desk = TrackCircuitDesk()
    desk.move(f"+{entry}", f"-{entry}")
    desk.wait(200_000)
    assert desk.scan.reasons == (f"odd.{entry} lost its train",)
    desk.move("+cb2", f"+{exit_}", "-cb2")
    assert desk.direction_relay() == relay
    assert desk.faults == []
    assert desk.up("V")


def test_trk_3_a_light_engine_that_clears_cb2_within_2_s_of_cb1_is_released():
    desk = TrackCircuitDesk()
    desk.move("+cb1")
    desk.give_warning()
    desk.set(False, "odd.cb2")
    desk.wait(800)
    desk.move("+cb3")
    desk.set(True, "odd.cb1_i", "odd.cb1_ii")
    desk.wait(800)
    desk.move("-cb2")
    assert desk.up("V")


def test_trk_3_a_moment_of_lost_shunt_behind_a_train_on_cb2_drops_no_command():
    desk = TrackCircuitDesk()
    desk.move("+cb1", "+cb2", "+cb3")
    desk.set(True, "odd.cb2")
    desk.wait(1000)
    desk.move("-cb1")
    assert desk.scan.reasons == ("odd.cb1 lost its train",)


@BOTH_WAYS
def test_trk_4_the_relay_picks_at_cb2_and_drops_when_the_exit_is_clear(entry, exit_, relay):
    desk = TrackCircuitDesk()
    reached_ms = desk.move(f"+{entry}", "+cb2")
    cleared_ms = desk.move(f"+{exit_}", f"-{entry}", "-cb2", f"-{exit_}")
    assert desk.change_times_ms(f"odd.{relay}", True) == [reached_ms + DROP_MS]
    assert desk.change_times_ms(f"odd.{relay}", False) == [cleared_ms + CLEAR_MS]
    assert len(desk.change_times_ms("V", False)) == 1
    desk.move(f"+{exit_}")
    assert desk.down("V")


@BOTH_WAYS
def test_trk_4_no_relay_picks_onto_an_exit_that_was_already_occupied(entry, exit_, relay):
    desk = TrackCircuitDesk()
    desk.move(f"+{exit_}", f"+{entry}", "+cb2")
    assert desk.direction_relay() == ""
    desk.move(f"-{entry}", "-cb2")
    assert desk.down("V")


def test_trk_4_neither_relay_picks_when_both_sides_have_lost_a_train():
    desk = TrackCircuitDesk()
    desk.move("+cb1", "-cb1", "+cb3", "-cb3", "+cb2")
    assert desk.direction_relay() == ""


@BOTH_WAYS
def test_trk_4_a_following_train_commands_and_gets_the_whole_of_teml(entry, exit_, relay):
    desk = TrackCircuitDesk()
    desk.cross(entry, exit_)
    desk.move(f"+{entry}")
    assert desk.down("V")
    reached_ms = desk.move("+cb2") + DROP_MS
    desk.move(f"-{entry}", "-cb2")
    assert desk.up("V")
    desk.wait(TEM_L_MS)
    assert desk.change_times_ms(f"odd.{relay}", False) == [reached_ms + TEM_L_MS]


@BOTH_WAYS
def test_trk_4_the_relay_picks_again_while_the_exit_holds_the_train_before(entry, exit_, relay):
    desk = TrackCircuitDesk()
    desk.cross(entry, exit_)
    desk.wait(TEM_L_MS)
    assert desk.direction_relay() == ""
    desk.cross(entry, exit_)
    assert desk.direction_relay() == relay
    assert desk.up("V")


@BOTH_WAYS
def test_trk_5_teml_closes_the_road_again_until_the_exit_clears(entry, exit_, relay):
    desk = TrackCircuitDesk()
    entered_ms = desk.cross(entry, exit_)
    desk.wait(TEM_L_MS)
    assert desk.change_times_ms(f"odd.{relay}", False) == [entered_ms + TEM_L_MS]
    _closed_for_train_ms, closed_again_ms = desk.change_times_ms("V", False)
    assert closed_again_ms == entered_ms + TEM_L_MS
    desk.move(f"-{exit_}")
    assert desk.up("V", "All_a")
    desk.move(f"+{exit_}", f"-{exit_}")
    assert desk.down("V")


@BOTH_WAYS
def test_trk_5_a_train_that_comes_back_after_teml_picks_the_other_relay(entry, exit_, relay):
    desk = TrackCircuitDesk()
    desk.cross(entry, exit_)
    desk.wait(TEM_L_MS)
    desk.cross(exit_, entry)
    assert desk.direction_relay() == OTHER_RELAY[relay]
    assert desk.up("V", "All_a")


def test_trk_5_a_train_that_stands_on_cb2_does_not_pick_the_relay_again():
    desk = TrackCircuitDesk()
    desk.move("+cb1", "+cb2", "+cb3")
    desk.wait(TEM_L_MS)
    desk.move("-cb1", "-cb2")
    assert desk.direction_relay() == ""
    assert desk.down("V")
    desk.move("-cb3")
    assert desk.up("V", "All_a")


def test_trk_5_towards_the_signal_temld_runs_from_cb2_clearing():
    desk = TrackCircuitDesk(signal_distance_m=400)
    desk.move("+cb1", "+cb2", "+cb3", "-cb1")
    desk.wait(200_000)
    cleared_ms = desk.move("-cb2") + CLEAR_MS
    desk.wait(100_000)
    assert desk.change_times_ms("odd.d", False) == [cleared_ms + 68_000]


@pytest.mark.parametrize(
    ("track", "entry", "exit_", "relay"), [("odd", "cb3", "cb1", "s"), ("even", "cb1", "cb3", "d")]
)
def test_trk_5_trains_that_do_not_run_towards_the_signal_are_timed_by_teml_alone(
    track, entry, exit_, relay
):
    desk = TrackCircuitDesk(track, signal_distance_m=400)
    entered_ms = desk.cross(entry, exit_)
    desk.wait(TEM_L_MS)
    assert desk.change_times_ms(f"{track}.{relay}", False) == [entered_ms + TEM_L_MS]


@pytest.mark.parametrize(
    ("track", "entry", "exit_", "signal"),
    [
        ("odd", "cb1", "cb3", "odd.departure2_at_danger"),
        ("even", "cb3", "cb1", "even.departure1_at_danger"),
    ],
)
def test_trk_6_clearing_the_opposing_departure_signal_drops_the_relay(track, entry, exit_, signal):
    desk = TrackCircuitDesk(track, station_2={"departure_cut": True})
    desk.cross(entry, exit_)
    assert desk.direction_relay()
    cleared_ms = desk.work(signal)
    _closed_for_train_ms, closed_again_ms = desk.change_times_ms("V", False)
    assert closed_again_ms == cleared_ms + DROP_MS
    assert desk.direction_relay() == ""


def test_trk_6_a_signal_already_clear_keeps_the_relay_down_but_not_the_other():
    desk = TrackCircuitDesk(station_2={"departure_cut": True})
    desk.set(False, "odd.departure2_at_danger")
    desk.cross("cb1", "cb3")
    desk.move("-cb3")
    assert desk.change_times_ms("odd.d", True) == []
    desk.cross("cb3", "cb1")
    assert desk.direction_relay() == "s"
    assert desk.up("V")


def test_trk_7_cba_holds_a_closure_but_never_commands_one():
    desk = TrackCircuitDesk("even", approach=True)
    desk.set(False, "odd.cba")
    desk.wait(5000)
    assert desk.up("V")
    desk.cross("cb1", "cb3")
    assert desk.scan.reasons == ("a train is approaching on odd",)


def test_trk_7_s_masks_cba_until_the_train_has_left_it():
    desk = TrackCircuitDesk(approach=True)
    desk.cross("cb3", "cb1")
    desk.move("+cba", "-cb1")
    desk.turn("jp.attended")
    desk.turn("am.closed")
    desk.turn("am.auto")
    assert desk.direction_relay() == "s"
    assert desk.up("V")
    desk.move("-cba")
    assert desk.direction_relay() == ""


def test_trk_7_a_cba_that_fails_behind_a_train_does_not_stop_the_next_command_from_holding():
    desk = TrackCircuitDesk(approach=True)
    desk.cross("cb3", "cb1")
    desk.move("+cba", "-cb1")
    desk.wait(203_000)
    desk.move("+cb1", "-cb1")
    assert desk.scan.reasons == ("odd.cb1 lost its train",)


def test_trk_8_cb2_with_no_command_latches_a_fault():
    desk = TrackCircuitDesk()
    desk.move("+cb2")
    assert desk.direction_relay() == ""
    assert desk.down("V")
    desk.move("-cb2")
    desk.cross("cb1", "cb3")
    desk.wait(3000)
    assert desk.up("V")
    assert desk.faults == ["unannounced:odd.cb2"]


def test_trk_8_a_masked_circuit_gives_no_command():
    desk = TrackCircuitDesk()
    desk.cross("cb1", "cb3")
    desk.move("+cb2")
    assert desk.faults == ["unannounced:odd.cb2", "short_warning"]


def test_alm_4_each_new_occupation_of_cb2_restarts_tema():
    desk = TrackCircuitDesk()
    desk.move("+cb1")
    desk.wait(200_000)
    reached_ms = desk.move("+cb2") + DROP_MS
    desk.wait(400_000)
    assert desk.change_times_ms("All_a", False) == [reached_ms + 300_000]


def test_han_6_a_reset_clears_held_commands_direction_relays_and_faults():
    desk = TrackCircuitDesk()
    desk.move("+cb2", "-cb2")
    desk.cross("cb1", "cb3")
    desk.work("even.cb1_i", ms=2000)
    desk.wait(3000)
    desk.reset()
    assert desk.direction_relay() == ""
    assert desk.faults == []
    assert desk.scan.reasons == ("odd.cb3 occupied",)


@BOTH_WAYS
def test_trk_5_once_started_teml_runs_on_though_the_exit_clears(entry, exit_, relay):
    desk = TrackCircuitDesk()
    entered_ms = desk.move(f"+{entry}", "+cb2", f"+{exit_}") + DROP_MS
    desk.move(f"-{entry}", f"-{exit_}")
    desk.wait(TEM_L_MS)
    assert desk.change_times_ms(f"odd.{relay}", False) == [entered_ms + TEM_L_MS]


def test_trk_5_temld_alone_does_not_drop_the_relay():
    desk = TrackCircuitDesk(signal_distance_m=400)
    entered_ms = desk.cross("cb1", "cb3")
    desk.wait(TEM_L_MS)
    assert desk.change_times_ms("odd.d", False) == [entered_ms + TEM_L_MS]


def test_trk_5_each_train_gets_the_whole_of_temld():
    desk = TrackCircuitDesk(signal_distance_m=400)
    desk.cross("cb1", "cb3")
    desk.move("+cb1", "+cb2", "-cb1")
    desk.wait(200_000)
    cleared_ms = desk.move("-cb2") + CLEAR_MS
    desk.wait(100_000)
    assert desk.change_times_ms("odd.d", False) == [cleared_ms + 68_000]


def test_trk_5_only_the_signals_track_has_temld():
    desk = TrackCircuitDesk("even", signal_distance_m=400, train_length_m=3000)
    entered_ms = desk.cross("cb1", "cb3")
    desk.wait(700_000)
    assert desk.change_times_ms("even.d", False) == [entered_ms + 369_000]
