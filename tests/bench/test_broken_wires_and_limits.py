"""P7, and what the judge excuses as known limits 7 and 9 to 11."""

import pytest

from splaut.crossing.controller import Crossing
from splaut.crossing.detection.direction import Transit
from tests.support.desk import make_site
from tests.support.plays import (
    ONE_TRAIN,
    CrossingWithoutAlarmA,
    failed_checks,
    make_play,
    run_with_crossing,
    simulate,
    with_outputs,
)

TOO_FAST = [{"speed_kmh": 150, "start_m": 1204}]
STOPS_ON_ROAD = {"speed_kmh": 72, "start_m": 1204, "moves": [{"at_m": 196, "wait_s": 40}]}
TRACK_SUPPLY_SHORT = [
    {"do": "lose-shunt", "on": f"T.cb{n}", "at_s": 75, "for_s": 20} for n in (1, 2, 3)
]


def broken_wire(signal, **timing):
    """Return an event that breaks a signal's wire."""
    return {"do": "stick-false", "on": signal, **timing}


def test_p7_fails_a_controller_that_a_broken_wire_opens_though_it_raises_the_alarm():
    class HoldsBarriersUpOnAlarm(Crossing):
        def scan(self, now_ms, raw):
            scan = super().scan(now_ms, raw)
            if any(alarm.code == "run_through" for alarm in scan.alarms):
                return with_outputs(scan, {"MA": True})
            return scan

    keys = {"train": ONE_TRAIN, "event": [broken_wire("barriers_intact")]}
    assert simulate(**keys).passed
    [failure] = run_with_crossing(make_play(**keys), HoldsBarriersUpOnAlarm).failures
    assert failure.check == "P7"
    assert "a break in barriers_intact" in failure.text


@pytest.mark.parametrize(
    ("events", "checks"),
    [
        ([broken_wire("mains")], {"P7"}),
        ([broken_wire("MC", for_s=1)], {"P7"}),
        ([broken_wire("lamp_left")], set()),
        ([broken_wire("mains"), broken_wire("MC")], set()),
        ([broken_wire("mains", for_s=1, count=2, every_s=5)], set()),
        ([{"do": "stick-true", "on": "mains"}], set()),
    ],
)
def test_p7_is_owed_after_one_break_and_only_p6_after_other_faults(events, checks):
    assert failed_checks(simulate(train=TOO_FAST, event=events)) == checks


@pytest.mark.parametrize(
    ("lift_s", "for_s", "checks"),
    [(31, 7, set()), (31, 11, {"P6", "limit"}), (20, 30, {"P6", "limit"})],
)
def test_limit_7_is_only_for_a_barrier_short_of_upright(lift_s, for_s, checks):
    lift = {"do": "lift", "on": "a", "at_s": lift_s, "for_s": for_s}
    play = make_play(train=ONE_TRAIN, event=[lift], known_limit=7)
    assert failed_checks(run_with_crossing(play, CrossingWithoutAlarmA)) == checks


def test_limit_7_is_for_a_false_feed_too():
    events = [broken_wire("MC"), {"do": "stick-true", "on": "MA", "at_s": 31, "for_s": 7}]
    assert simulate(train=ONE_TRAIN, event=events, known_limit=7).passed


@pytest.mark.parametrize(("gap_ms", "checks"), [(1333, set()), (2000, {"P6"})])
def test_des_13_too_long_a_drive_gap_lets_a_false_feed_raise_the_barriers(gap_ms, checks):
    """V is up for a moment, and Ch picks again before MC can."""
    site = make_site(tracks=1, line_speed_kmh=120, settings={"drive_gap_ms": gap_ms})
    trains = [*ONE_TRAIN, ONE_TRAIN[0] | {"at_s": 46.6}]
    feed = [{"do": "stick-true", "on": "MA", "at_s": 40}]
    assert (
        failed_checks(simulate(site, train=trains, event=feed, plant={"barrier_rise_s": 6}))
        == checks
    )


def slow_trains(every_s, count=2):
    return [{"speed_kmh": 30, "length_m": 100, "count": count, "every_s": every_s}]


@pytest.mark.parametrize("count", [2, 3])
def test_limit_9_is_for_trains_that_close_up(count):
    assert simulate(train=slow_trains(36, count), known_limit=9).passed


def test_limit_9_is_for_the_train_that_is_left_without_a_count():
    trains = [*slow_trains(36), slow_trains(36, 1)[0] | {"at_s": 90}]
    verdict = simulate(train=trains, known_limit=9)
    assert verdict.passed
    assert verdict.tolerated
    assert all(remark.text.startswith("train 3 ") for remark in verdict.tolerated)


def test_limit_9_does_not_excuse_a_setting_that_merges_trains_within_the_envelope():
    site = make_site(settings={"train_gap_s": 40})
    assert failed_checks(simulate(site, train=slow_trains(45), known_limit=9)) == {
        "P1",
        "P2",
        "limit",
    }


def test_limit_9_is_not_for_a_break_that_leaves_the_pedal_its_rest():
    trains = [TOO_FAST[0] | {"count": 2, "every_s": 100}]
    verdict = simulate(
        train=trains, event=[broken_wire("odd.pc1", at_s=20, for_s=1)], known_limit=9
    )
    assert failed_checks(verdict) == {"P7", "limit"}


@pytest.mark.parametrize("limit", [10, 11])
def test_limits_10_and_11_are_not_for_a_steady_train_that_only_cb2_misses(limit):
    lost = [{"do": "lose-shunt", "on": "T.cb2"}, {"do": "jam", "on": "a"}]
    verdict = simulate("single-circuit", train=ONE_TRAIN, event=lost, known_limit=limit)
    assert failed_checks(verdict) == {"limit"}
    assert verdict.tolerated


def test_trk_10_a_short_in_the_track_supply_leaves_the_road_closed():
    verdict = simulate(
        "single-circuit",
        train=[STOPS_ON_ROAD],
        event=TRACK_SUPPLY_SHORT,
        expect=[{"at_s": 78, "cause": "train_vanished"}],
        must_hold=["P1"],
    )
    assert verdict.passed


@pytest.mark.parametrize("release_damper_s", [0.1, 4])
def test_p5_holds_for_a_train_whose_pedals_have_different_dampers(release_damper_s):
    keys = {
        "plant": {"damper_s": release_damper_s, "dampers_s": {"pc1": 8}},
        "train": [{"at_s": 35, "speed_kmh": 120, "start_m": 104}],
        "event": [{"do": "ask-signal", "on": "main", "for_s": 36}],
        # The tail leaves Pc1 at 41.6 s.
        "expect": [{"at_s": 49.5, "off": ["V"]}, {"at_s": 49.8, "on": ["V", "post.All_a"]}],
    }
    site = make_site(tracks=1, line_speed_kmh=120, protecting_signal_m=80)
    assert simulate(site, **keys).passed


@pytest.mark.parametrize(
    ("site", "side", "fault"),
    [
        ("single-circuit", 1, broken_wire("T.cb2", at_s=55, for_s=85)),
        ("double-circuit", 2, broken_wire("T.cba", at_s=100)),
    ],
)
def test_limit_5_is_for_each_circuit_that_keeps_a_direction_relay_up(site, side, fault):
    first = {"speed_kmh": 120, "start_m": 1704, "from_side": side}
    trains = [first, first | {"at_s": 110 if side == 1 else 140, "from_side": 3 - side}]
    assert failed_checks(simulate(site, train=trains, event=[fault])) == {"P7"}
    assert simulate(site, train=trains, event=[fault], known_limit=5).passed


def test_limit_11_is_not_for_a_train_that_trk_10_should_hold(monkeypatch):
    monkeypatch.setattr(Transit, "may_be_on_road", lambda *_: False)
    verdict = simulate(
        "single-circuit", train=[STOPS_ON_ROAD], event=TRACK_SUPPLY_SHORT, known_limit=11
    )
    assert failed_checks(verdict) == {"P6", "limit"}
