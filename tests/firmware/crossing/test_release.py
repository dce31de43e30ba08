"""Counting trains out by the release pedals (PED-3, PED-4, PED-8 and PED-9)."""

import pytest

from tests.support.desk import DROP_MS, PICK_MS, Desk


@pytest.mark.parametrize(("head_ms", "rest_ms"), [(900, 900), (21_600, 21_600), (90_000, 60_000)])
def test_ped_3_the_rest_is_as_long_as_the_head_took(head_ms, rest_ms):
    desk = Desk()
    desk.work("odd.pc1")
    desk.work("odd.pl1")
    desk.wait(head_ms - 300)
    at_rest_ms = desk.work("odd.pl2") + 200 + PICK_MS
    desk.wait(70_000)
    assert desk.change_times_ms("V", True) == [at_rest_ms + rest_ms]


@pytest.mark.parametrize("pedal", ["odd.pl1", "odd.pl2"])
def test_ped_3_each_further_wheel_starts_the_rest_again(pedal):
    desk = Desk()
    desk.work("odd.pc1")
    desk.work("odd.pl1")
    desk.wait(9700)
    desk.work("odd.pl2")
    desk.wait(9000)
    at_rest_ms = desk.work(pedal) + 200 + PICK_MS
    desk.wait(20_000)
    assert desk.change_times_ms("V", True) == [at_rest_ms + 10_000]


def test_ped_3_the_near_pedal_alone_releases_nothing():
    desk = Desk()
    desk.work("odd.pc1")
    desk.work("odd.pl1")
    desk.work("odd.pl1")
    desk.wait(200_000)
    assert desk.down("V")


def test_ped_3_both_pedals_in_one_instant_are_a_fault_and_no_release():
    desk = Desk()
    desk.work("odd.pc1")
    desk.work("odd.pl1", "odd.pl2")
    desk.wait(100_000)
    assert desk.down("V")
    assert desk.faults == ["unannounced:odd.pl1", "short_warning"]


def test_ped_4_both_pedals_in_one_instant_give_no_speed_and_get_the_longest_rest():
    desk = Desk()
    at_rest_ms = desk.work("odd.pl1", "odd.pl2") + 200 + PICK_MS
    desk.wait(70_000)
    assert desk.change_times_ms("V", True) == [at_rest_ms + 60_000]


@pytest.mark.parametrize("side", [1, 2])
def test_ped_4_an_unannounced_train_closes_the_road_and_latches_a_fault(side):
    desk = Desk()
    pressed_ms = desk.work(f"odd.pl{side}")
    desk.wait(100_000)
    assert (
        desk.change_times_ms("V", False)
        == desk.change_times_ms("All_a", False)
        == [pressed_ms + DROP_MS]
    )
    assert desk.scan.reasons == (f"odd.pl{side} worked with no train counted",)
    desk.work(f"odd.pl{3 - side}")
    desk.wait(59_000)
    assert desk.down("V")
    desk.wait(5000)
    assert desk.up("V")
    assert desk.faults == [f"unannounced:odd.pl{side}"]


def test_ped_4_an_unannounced_train_takes_no_train_off_a_count():
    desk = Desk()
    desk.work("odd.pc1")
    desk.release(side=2)
    assert desk.scan.reasons == ("1 train counted at odd.pc1",)
    assert desk.down("All_a")
    desk.release(side=1)
    assert desk.up("V")


def test_ped_3_the_rest_can_be_given_a_floor():
    desk = Desk(settings={"release_rest_min_s": 14})
    desk.work("odd.pc1")
    desk.work("odd.pl1", ms=300)
    at_rest_ms = desk.work("odd.pl2") + 200 + PICK_MS
    desk.wait(20_000)
    assert desk.change_times_ms("V", True) == [at_rest_ms + 14_000]


def test_ped_3_a_scaled_site_waits_8_real_seconds_for_a_command_pedal_that_stays_down():
    desk = Desk(line_speed_kmh=120, pedal_check=False, scale={"time": 10})
    desk.set(False, "odd.pc1")
    desk.wait(3000)
    desk.work("odd.pl1")
    at_rest_ms = desk.work("odd.pl2") + 200 + PICK_MS
    tail_ms = 3052  # 1119 m from Pc1 to Pl2, at 1.1 · 120 km/h and a tenth of the time
    damper = desk.crossing.named_timers()["odd.release.damper"]
    assert damper.due_ms == at_rest_ms - tail_ms + 8000


def test_ped_3_a_command_pedal_far_from_the_road_is_not_waited_for():
    desk = Desk()
    desk.set(False, "odd.pc1")
    desk.give_warning()
    desk.work("odd.pl1")
    at_rest_ms = desk.work("odd.pl2") + 200 + PICK_MS
    damper = desk.crossing.named_timers()["odd.release.damper"]
    assert damper.due_ms == at_rest_ms


def measure_rest_ms(desk, side, approach_ms, head_ms=400):
    """Pass a light engine with these running times, and return how long the release waits."""
    desk.work(f"odd.pc{side}")
    desk.wait(approach_ms - 300)
    desk.work(f"odd.pl{side}", ms=100)
    desk.wait(head_ms - 200)
    at_rest_ms = desk.work(f"odd.pl{3 - side}") + 200 + PICK_MS
    desk.wait(70_000)
    return desk.change_times_ms("V", True)[-1] - at_rest_ms


@pytest.mark.parametrize(
    ("side", "approach_ms", "rest_ms"),
    [
        (1, 108_900, 2700),  # 1089 m at 36 km/h, at which 30 m take 3 s
        (2, 119_900, 2700),  # Pc2 lies 10 m past the signal, so 1199 m from Pl2
        (1, 1_000_000, 19_440),  # taken as 5 km/h
    ],
)
def test_ped_8_the_rest_is_at_least_nine_tenths_of_what_the_mean_speed_gives(
    side, approach_ms, rest_ms
):
    settings = {"release_rest_max_s": 1}
    desk = Desk(line_speed_kmh=120, pedal_check=False, signal_distance_m=1200, settings=settings)
    assert measure_rest_ms(desk, side, approach_ms) == rest_ms


def test_ped_8_each_train_is_timed_from_its_own_command():
    desk = Desk(line_speed_kmh=120, pedal_check=False)
    desk.work("odd.pc1")
    desk.wait(500_000)
    second_command_ms = desk.work("odd.pc1")
    desk.release()
    desk.wait(second_command_ms + 217_800 - desk.now_ms)
    desk.work("odd.pl1", ms=300)
    at_rest_ms = desk.work("odd.pl2") + 200 + PICK_MS
    desk.wait(30_000)
    assert desk.change_times_ms("V", True) == [at_rest_ms + 5400]


@pytest.mark.parametrize(("head_ms", "released"), [(359, False), (360, True)])
def test_ped_9_pedals_worked_faster_than_three_times_line_speed_release_nothing(head_ms, released):
    desk = Desk()
    desk.work("odd.pc1")
    desk.give_warning()
    desk.work("odd.pl1")
    desk.wait(head_ms - 300)
    desk.work("odd.pl2")
    desk.wait(100_000)
    assert desk.outputs["V"] == released
    assert desk.faults == ([] if released else ["release_check:odd"])


@pytest.mark.parametrize(("after_ms", "released"), [(59_000, False), (61_000, True)])
def test_ped_9_the_real_train_is_released_only_after_the_longest_rest(after_ms, released):
    desk = Desk()
    desk.work("odd.pc1")
    desk.work("odd.pl1")
    desk.work("odd.pl2")
    desk.wait(after_ms)
    desk.release()
    desk.wait(100_000)
    assert desk.outputs["V"] == released


def test_ped_9_where_cb2_is_fitted_a_release_needs_it_to_have_been_occupied():
    desk = Desk(signal_distance_m=400)
    for _ in range(2):  # the first train's cb2 does not vouch for the second
        desk.work("odd.pc1")
        desk.release()
        desk.wait(100_000)
        assert desk.scan.reasons == ("1 train counted at odd.pc1",)
        desk.work("odd.cb2")
        desk.wait(3000)
        assert desk.up("V")


def test_ped_4_the_fault_of_each_pedal_stays_latched():
    desk = Desk()
    desk.release(side=1)
    desk.release(side=2)
    assert desk.faults == ["unannounced:odd.pl1", "unannounced:odd.pl2"]
