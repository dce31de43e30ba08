"""Following a train across cb2, so that a circuit which fails clear opens nothing (TRK-9, 10)."""

import pytest

from tests.support.track import BOTH_WAYS, CLEAR_MS, TrackCircuitDesk


@BOTH_WAYS
def test_trk_9_a_train_that_never_reaches_its_exit_keeps_the_road_closed(entry, exit_, relay):
    desk = TrackCircuitDesk()
    desk.move(f"+{entry}", "+cb2", f"-{entry}", "-cb2")
    desk.wait(200_000)
    assert desk.scan.reasons == (f"a train may not yet be wholly on odd.{exit_}",)
    assert desk.faults == []
    desk.reset()
    assert desk.up("V")


@BOTH_WAYS
@pytest.mark.parametrize(
    ("head_ms", "longest_s", "hold_ms"),
    [(20_000, 60, 20_000), (90_000, 60, 60_000), (90_000, 1, 21_600)],
)
def test_trk_9_the_command_outlasts_the_entry_by_the_time_that_the_head_took(
    entry, exit_, relay, head_ms, longest_s, hold_ms
):
    desk = TrackCircuitDesk(settings={"release_rest_max_s": longest_s})
    desk.move(f"+{entry}", "+cb2")
    desk.wait(head_ms - 3000)
    cleared_ms = desk.move(f"+{exit_}", f"-{entry}") + CLEAR_MS
    desk.move("-cb2")  # as if it were bridged
    desk.wait(70_000)
    assert desk.change_times_ms("V", True) == [cleared_ms + hold_ms]


def test_trk_9_a_short_train_clears_its_entry_first_and_waits_no_longer_for_that():
    desk = TrackCircuitDesk()
    desk.move("+cb1", "+cb2")
    cleared_ms = desk.move("-cb1") + CLEAR_MS
    desk.wait(10_000)
    desk.move("+cb3", "-cb2")
    desk.wait(20_000)
    assert desk.change_times_ms("V", True) == [cleared_ms + 16_000]


def test_trk_9_a_lost_shunt_on_the_entry_starts_the_hold_again():
    desk = TrackCircuitDesk()
    desk.move("+cb1", "+cb2")
    desk.wait(17_000)
    cleared_ms = desk.move("+cb3", "-cb1", "+cb1", "-cb1") + CLEAR_MS
    desk.move("-cb2")
    desk.wait(30_000)
    assert desk.change_times_ms("V", True) == [cleared_ms + 20_000]


@BOTH_WAYS
def test_trk_9_behind_another_train_the_head_is_timed_by_its_approach(entry, exit_, relay):
    desk = TrackCircuitDesk()
    desk.cross(entry, exit_)
    desk.move(f"+{entry}")
    desk.wait(363_000 - 3000)  # 1089 m at 3 m/s, at which 30 m take 10 s
    cleared_ms = desk.move("+cb2", f"-{entry}") + CLEAR_MS
    desk.move("-cb2")
    desk.wait(30_000)
    _after_first_train_ms, after_second_train_ms = desk.change_times_ms("V", True)
    assert after_second_train_ms == cleared_ms + 10_000


def test_trk_9_the_approach_from_a_protecting_signal_is_shorter():
    desk = TrackCircuitDesk(protecting_signal_m=311)
    desk.cross("cb1", "cb3")
    desk.move("+cb1")
    desk.wait(100_000 - 3000)  # 300 m at 3 m/s
    cleared_ms = desk.move("+cb2", "-cb1") + CLEAR_MS
    desk.move("-cb2")
    desk.wait(30_000)
    _after_first_train_ms, after_second_train_ms = desk.change_times_ms("V", True)
    assert after_second_train_ms == cleared_ms + 10_000


def clear_in_turn(desk, first, second, apart_ms):
    """Clear two circuits one after the other, and wait until the hold of TRK-9 is over."""
    desk.set(True, *desk.circuit_inputs(first))
    desk.wait(apart_ms)
    desk.set(True, *desk.circuit_inputs(second))
    desk.wait(100_000)


@BOTH_WAYS
@pytest.mark.parametrize(("apart_ms", "vanished"), [(0, True), (2000, True), (2001, False)])
def test_trk_10_the_exit_must_outlast_cb2(entry, exit_, relay, apart_ms, vanished):
    desk = TrackCircuitDesk()
    desk.move(f"+{entry}", "+cb2", f"+{exit_}", f"-{entry}")
    clear_in_turn(desk, "cb2", exit_, apart_ms)
    assert desk.faults == (["train_vanished:odd"] if vanished else [])
    assert len(desk.change_times_ms("V", True)) == (0 if vanished else 1)


def test_trk_10_an_exit_that_clears_first_has_lost_its_train_too():
    desk = TrackCircuitDesk()
    desk.move("+cb1", "+cb2", "+cb3", "-cb1", "-cb3")
    assert desk.faults == []
    desk.move("-cb2")
    assert desk.faults == ["train_vanished:odd"]
    assert desk.change_times_ms("V", True) == []


def test_trk_10_a_moment_of_lost_shunt_on_the_exit_only_delays_the_release():
    desk = TrackCircuitDesk()
    desk.move("+cb1", "+cb2", "+cb3", "-cb1")
    desk.set(True, "odd.cb2")
    desk.wait(1500)
    desk.set(True, "odd.cb3_i", "odd.cb3_ii")
    desk.wait(1000)
    seen_ms = desk.move("+cb3") + 10
    assert desk.faults == []
    assert desk.change_times_ms("V", True) == [seen_ms]


def test_trk_10_a_train_that_has_left_cb2_may_leave_its_exit_before_trk_9_has_run():
    desk = TrackCircuitDesk()
    desk.move("+cb1", "+cb2")
    desk.wait(20_000)
    desk.move("+cb3", "-cb1", "-cb2", "-cb3")
    desk.wait(20_000)
    assert desk.faults == []
    assert desk.up("V")


def test_trk_10_only_a_reset_reopens_the_road_though_other_trains_pass():
    desk = TrackCircuitDesk()
    desk.move("+cb1", "+cb2", "+cb3", "-cb1")
    clear_in_turn(desk, "cb2", "cb3", 0)
    desk.cross("cb1", "cb3")
    desk.wait(100_000)
    desk.move("-cb3")
    assert desk.change_times_ms("V", True) == []
    desk.reset()
    assert desk.faults == []
    assert desk.up("V")


@pytest.mark.parametrize(("apart_ms", "vanished"), [(490, True), (491, False)])
def test_trk_10_a_short_exit_behind_a_signal_may_clear_sooner(apart_ms, vanished):
    desk = TrackCircuitDesk(protecting_signal_m=60)  # cb1 is 49 m long, which is 490 ms at 360 km/h
    desk.move("+cb3", "+cb2", "+cb1", "-cb3")
    clear_in_turn(desk, "cb2", "cb1", apart_ms)
    assert desk.faults == (["train_vanished:odd"] if vanished else [])
