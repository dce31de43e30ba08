"""The input filter (INP-1 and INP-2), late scans, and the signals that each site has."""

import copy

import pytest

from splaut import Crossing, load_site
from tests.support.desk import Desk, make_site


def test_inp_1_dead_inputs_close_the_road_and_raise_the_alarms():
    desk = Desk()
    for name in desk.crossing.inputs:
        desk.stick(name, False)
    desk.wait(6000)
    assert desk.down("V", "MS", "MA", "MC", "All_a", "All_b", "JP")  # they fall by their weight
    assert desk.up("boom_lamps", "bell")


@pytest.mark.parametrize(("spike_ms", "is_accepted"), [(1, False), (9, False), (10, True)])
def test_inp_2_a_change_to_false_counts_after_10_ms(spike_ms, is_accepted):
    desk = Desk()
    pressed_ms = desk.work("odd.pc1", ms=spike_ms)
    assert desk.change_times_ms("V", False) == ([pressed_ms + 10] if is_accepted else [])


@pytest.mark.parametrize(("pulse_ms", "is_accepted"), [(49, False), (50, True)])
def test_inp_2_a_change_to_true_counts_after_50_ms(pulse_ms, is_accepted):
    desk = Desk()
    desk.set(False, "mains")
    desk.wait(100)
    restored_ms = desk.set(True, "mains")
    desk.wait(pulse_ms)
    desk.set(False, "mains")
    desk.wait(100)
    assert desk.change_times_ms("All_b", True) == ([restored_ms + 50] if is_accepted else [])


def test_inp_2_contact_bounce_is_one_change():
    desk = Desk()
    for level, ms in [(False, 2), (True, 1), (False, 20), (True, 30), (False, 20), (True, 200)]:
        desk.set(level, "mains")
        desk.wait(ms)
    assert [change.level for change in desk.changes if change.name == "All_b"] == [False, True]


def test_inp_2_the_filter_delays_follow_the_settings():
    desk = Desk(settings={"input_drop_ms": 30, "input_pick_ms": 70})
    pressed_ms = desk.work("mains")
    assert desk.change_times_ms("All_b", False) == [pressed_ms + 30]
    assert desk.change_times_ms("All_b", True) == [pressed_ms + 270]


def test_the_first_50_ms_of_false_inputs_are_not_taken_for_trains_or_faults():
    desk = Desk(locked=True)
    seen = set(desk.faults)
    for _ in range(100):
        desk.wait(1)
        seen.update(desk.faults)
    assert seen == {"start_lock"}
    assert desk.scan.reasons == ("locked after the start",)


def test_trains_are_counted_as_they_passed_however_far_apart_the_scans_are():
    desk = Desk()
    for after_ms, level in [(0, False), (500, True), (40_000, False), (40_500, True)]:
        scan = desk.crossing.scan(desk.now_ms + after_ms, {"odd.pc1": level})
    assert scan.reasons == ("2 trains counted at odd.pc1",)


def test_a_late_scan_never_shortens_the_prewarning():
    desk = Desk()
    desk.crossing.scan(desk.now_ms, {"odd.pc1": False})
    assert desk.crossing.scan(desk.now_ms + 60_000, {}).state == "warning"
    assert desk.crossing.scan(desk.now_ms + 64_999, {}).outputs["MA"]
    assert not desk.crossing.scan(desk.now_ms + 65_000, {}).outputs["MA"]


def test_an_idle_crossing_asks_for_no_scan():
    assert Desk().scan.next_ms > 10**15


def test_a_bad_scan_is_refused_and_changes_nothing():
    crossing = Crossing(make_site())
    crossing.scan(100, {})
    with pytest.raises(ValueError, match=r"^time went back from 100 to 99 ms$"):
        crossing.scan(99, {"mains": True})
    with pytest.raises(ValueError, match=r"^no such input: main\.pc1, pc2$"):
        crossing.scan(200, {"mains": True, "main.pc1": True, "pc2": True})
    assert "no_mains" in [alarm.code for alarm in crossing.scan(300, {}).alarms]


def test_a_copy_of_the_controller_runs_apart_from_the_original():
    desk = Desk()
    twin = copy.deepcopy(desk.crossing)
    twin.scan(desk.now_ms, {"odd.pc1": False})
    assert twin.scan(desk.now_ms + 10, {}).state == "warning"
    desk.wait(10)
    assert desk.state == "open"


COMMON_INPUTS = (
    "a.up a.down b.up b.down a.lamps b.lamps barriers_intact cranks_out jp.unattended jp.attended "
    "jp.out_of_service am.auto am.closed am.open reset mains supply_ac supply_dc"
)
COMMON_OUTPUTS = "V MS MA MC MCh Ch Sn All_a All_b JP lamp_left lamp_right boom_lamps bell"


@pytest.mark.parametrize(
    ("site", "tracks", "detectors", "more_outputs"),
    [
        ("single-pedal", "main", "pc1 pc1_check pc2 pc2_check pl1 pl2", ""),
        ("double-pedal", "odd even", "pa pc1 pc1_check pc2 pl1 pl2", ""),
        ("near-signal", "odd even", "pc1 pc1_check pc2 pl1 pl2 cb2", "All_c"),
        ("single-circuit", "main", "cb1_i cb1_ii cb2 cb3_i cb3_ii", "main.s main.d"),
        (
            "double-circuit",
            "odd even",
            "cba cb1_i cb1_ii cb2 cb3_i cb3_ii",
            "odd.s odd.d even.s even.d",
        ),
    ],
)
def test_a_site_has_only_the_signals_that_it_needs(site, tracks, detectors, more_outputs):
    crossing = Crossing(load_site(site))
    on_tracks = [f"{track}.{name}" for track in tracks.split() for name in detectors.split()]
    assert sorted(crossing.inputs) == sorted(on_tracks + COMMON_INPUTS.split())
    assert sorted(crossing.outputs) == sorted(COMMON_OUTPUTS.split() + more_outputs.split())
    for now_ms in (0, 100):
        assert list(crossing.scan(now_ms, {}).outputs) == list(crossing.outputs)
