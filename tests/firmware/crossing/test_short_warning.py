"""The alarm for a train that reaches the road before the warning has run (ALM-7)."""

import pytest

from tests.support.desk import Desk


# At 1.1 · 120 km/h, the 11 m from Pl or cb2 to the road take 300 ms of the 30 s. With the 10 ms of
# the filter, 88 ms more are all that P2 forgives.
@pytest.mark.parametrize(("after_ms", "is_short"), [(29_611, True), (29_612, False)])
@pytest.mark.parametrize(
    ("keys", "command", "at_road"),
    [
        ({"pedal_check": False}, ["odd.pc1"], "odd.pl1"),
        ({"pedal_check": False}, ["even.pc2"], "even.pl2"),
        ({"pedal_check": False, "signal_distance_m": 400}, ["odd.pc1"], "odd.cb2"),
        ({"command": "track-circuits"}, ["odd.cb3_i", "odd.cb3_ii"], "odd.cb2"),
    ],
)
def test_alm_7_a_train_that_reaches_the_road_too_soon_raises_short_warning(
    keys, command, at_road, after_ms, is_short
):
    desk = Desk(line_speed_kmh=120, **keys)
    desk.set(False, *command)
    desk.wait(after_ms)
    desk.work(at_road)
    assert desk.faults == (["short_warning"] if is_short else [])
    assert desk.down("All_a") == is_short


def test_alm_7_a_short_warning_alarm_ends_without_a_reset_when_the_road_reopens():
    desk = Desk()
    desk.work("odd.pc1")
    desk.wait(10_000)
    desk.release(early=True)
    assert desk.state == "raising"
    assert desk.faults == ["short_warning"]
    desk.wait(5000)
    assert desk.change_times_ms("MS", True) != []
    assert desk.change_times_ms("All_a", True) == desk.change_times_ms("MS", True)


def test_alm_7_a_reset_clears_a_short_warning_and_wheels_that_leave_do_not_raise_it_again():
    desk = Desk()
    desk.set(False, "odd.pl1", "even.pl1")
    desk.wait(100)
    desk.reset()
    desk.set(True, "odd.pl1")
    desk.wait(100)
    assert desk.faults == ["unannounced:odd.pl1", "unannounced:even.pl1"]


def test_alm_7_the_warning_counts_from_the_command_though_the_lights_were_still_on():
    desk = Desk()
    desk.work("odd.pc1")
    desk.release()
    assert desk.state == "raising"
    desk.work("even.pc1")
    desk.work("even.pl1")
    assert desk.faults == ["short_warning"]


def out_of_service_with_a_train():
    """Return a dark crossing under trestles, 40 s after a train has commanded it."""
    desk = Desk()
    desk.turn("jp.out_of_service")
    desk.set(False, "cranks_out")
    desk.work("odd.pc1")
    desk.wait(40_000)
    return desk


@pytest.mark.parametrize(("lit_ms", "is_short"), [(4000, True), (30_000, False)])
def test_alm_7_the_time_out_of_service_is_no_warning(lit_ms, is_short):
    desk = out_of_service_with_a_train()
    desk.set(True, "cranks_out")
    desk.turn("jp.unattended")
    desk.wait(lit_ms)
    desk.work("odd.pl1")
    assert desk.faults == (["short_warning"] if is_short else [])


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


def test_alm_7_cb2_raises_short_warning_even_while_a_release_pedal_is_worked():
    desk = Desk(signal_distance_m=400)
    desk.set(False, "odd.pl1")
    desk.wait(100)
    desk.reset()
    desk.work("odd.cb2")
    assert desk.faults == ["unannounced:odd.pl1", "short_warning"]


def test_alm_7_a_train_on_one_tracks_cb2_does_not_hide_a_short_warning_on_the_other():
    desk = Desk(command="track-circuits")
    desk.set(False, "odd.cb2")
    desk.wait(100)
    desk.reset()
    assert "short_warning" not in desk.faults
    desk.work("even.cb2")
    assert "short_warning" in desk.faults
