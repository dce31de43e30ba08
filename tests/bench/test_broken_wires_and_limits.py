"""P7, and what the judge excuses as known limits 7 and 9 to 11."""

import pytest

from splaut.crossing.controller import Crossing
from splaut.crossing.detection.direction import Transit
from tests.support.desk import make_site
from tests.support.plays import ONE_TRAIN, failed, simulate

TOO_FAST = [{"speed_kmh": 150, "start_m": 1204}]
STOPS_ON_ROAD = {"speed_kmh": 72, "start_m": 1204, "moves": [{"at_m": 196, "wait_s": 40}]}
SHORT = [{"do": "lose-shunt", "on": f"T.cb{n}", "at_s": 75, "for_s": 20} for n in (1, 2, 3)]


def broken(on, **when):
    return {"do": "stick-false", "on": on, **when}


@pytest.fixture
def silent_post(monkeypatch):
    real = Crossing.scan

    def silent(self, now_ms, raw):
        scan = real(self, now_ms, raw)
        return scan._replace(outputs=scan.outputs | {"All_a": True}) if now_ms > -600 else scan

    monkeypatch.setattr(Crossing, "scan", silent)


def test_p7_fails_a_controller_that_a_broken_wire_opens_though_it_raises_the_alarm(monkeypatch):
    real = Crossing.scan

    def holds_the_barriers_up(self, now_ms, raw):
        scan = real(self, now_ms, raw)
        if any(alarm.code == "run_through" for alarm in scan.alarms):
            return scan._replace(outputs=scan.outputs | {"MA": True})
        return scan

    keys = {"train": ONE_TRAIN, "event": [broken("barriers_intact")]}
    assert simulate(**keys).passed
    monkeypatch.setattr(Crossing, "scan", holds_the_barriers_up)
    [failure] = simulate(**keys).failures
    assert (failure.check, "a break in barriers_intact" in failure.text) == ("P7", True)


@pytest.mark.parametrize(
    ("events", "checks"),
    [
        ([broken("mains")], {"P7"}),
        ([broken("MC", for_s=1)], {"P7"}),
        ([broken("lamp_left")], set()),
        ([broken("mains"), broken("MC")], set()),
        ([broken("mains", for_s=1, count=2, every_s=5)], set()),
        ([{"do": "stick-true", "on": "mains"}], set()),
    ],
)
def test_p7_is_owed_after_one_break_and_only_p6_after_other_faults(events, checks):
    assert failed(simulate(train=TOO_FAST, event=events)) == checks


@pytest.mark.parametrize(
    ("lift_s", "for_s", "checks"),
    [(31, 7, set()), (31, 11, {"P6", "limit"}), (20, 30, {"P6", "limit"})],
)
def test_limit_7_is_only_for_a_barrier_short_of_upright(silent_post, lift_s, for_s, checks):
    lift = {"do": "lift", "on": "a", "at_s": lift_s, "for_s": for_s}
    assert failed(simulate(train=ONE_TRAIN, event=[lift], known_limit=7)) == checks


def test_limit_7_is_for_a_false_feed_too():
    events = [broken("MC"), {"do": "stick-true", "on": "MA", "at_s": 31, "for_s": 7}]
    assert simulate(train=ONE_TRAIN, event=events, known_limit=7).passed


@pytest.mark.parametrize(("gap_ms", "checks"), [(1333, set()), (2000, {"P6"})])
def test_des_13_too_long_a_drive_gap_lets_a_false_feed_raise_the_barriers(gap_ms, checks):
    """V is up for a moment, and Ch picks again before MC can."""
    site = make_site(tracks=1, line_speed_kmh=120, settings={"drive_gap_ms": gap_ms})
    trains = [*ONE_TRAIN, ONE_TRAIN[0] | {"at_s": 46.6}]
    feed = [{"do": "stick-true", "on": "MA", "at_s": 40}]
    assert failed(simulate(site, train=trains, event=feed, plant={"barrier_rise_s": 6})) == checks


def following(every_s, count=2):
    return [{"speed_kmh": 30, "length_m": 100, "count": count, "every_s": every_s}]


@pytest.mark.parametrize("count", [2, 3])
def test_limit_9_is_for_trains_that_close_up(count):
    assert simulate(train=following(36, count), known_limit=9).passed


def test_limit_9_is_for_the_train_that_is_left_without_a_count():
    trains = [*following(36), following(36, 1)[0] | {"at_s": 90}]
    verdict = simulate(train=trains, known_limit=9)
    assert (verdict.passed, {each.text[:7] for each in verdict.tolerated}) == (True, {"train 3"})


def test_limit_9_does_not_excuse_a_setting_that_merges_trains_within_the_envelope():
    site = make_site(settings={"train_gap_s": 40})
    assert failed(simulate(site, train=following(45), known_limit=9)) == {"P1", "P2", "limit"}


def test_limit_9_is_not_for_a_break_that_leaves_the_pedal_its_rest():
    trains = [TOO_FAST[0] | {"count": 2, "every_s": 100}]
    verdict = simulate(train=trains, event=[broken("odd.pc1", at_s=20, for_s=1)], known_limit=9)
    assert failed(verdict) == {"P7", "limit"}


@pytest.mark.parametrize("limit", [10, 11])
def test_limits_10_and_11_are_not_for_a_steady_train_that_only_cb2_misses(limit):
    lost = [{"do": "lose-shunt", "on": "T.cb2"}, {"do": "jam", "on": "a"}]
    verdict = simulate("single-circuit", train=ONE_TRAIN, event=lost, known_limit=limit)
    assert (failed(verdict), bool(verdict.tolerated)) == ({"limit"}, True)


def test_trk_10_a_short_in_the_track_supply_leaves_the_road_closed():
    told = [{"at_s": 78, "cause": "train_vanished"}]
    assert simulate(
        "single-circuit", train=[STOPS_ON_ROAD], event=SHORT, expect=told, must_hold=["P1"]
    ).passed


@pytest.mark.parametrize("release_s", [0.1, 4])
def test_p5_holds_for_a_train_whose_pedals_have_different_dampers(release_s):
    keys = {
        "plant": {"damper_s": release_s, "dampers_s": {"pc1": 8}},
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
        ("single-circuit", 1, broken("T.cb2", at_s=55, for_s=85)),
        ("double-circuit", 2, broken("T.cba", at_s=100)),
    ],
)
def test_limit_5_is_for_each_circuit_that_keeps_a_direction_relay_up(site, side, fault):
    first = {"speed_kmh": 120, "start_m": 1704, "from_side": side}
    trains = [first, first | {"at_s": 110 if side == 1 else 140, "from_side": 3 - side}]
    assert failed(simulate(site, train=trains, event=[fault])) == {"P7"}
    assert simulate(site, train=trains, event=[fault], known_limit=5).passed


def test_limit_11_is_not_for_a_train_that_trk_10_should_hold(monkeypatch):
    monkeypatch.setattr(Transit, "may_be_on_road", lambda *_: False)
    verdict = simulate("single-circuit", train=[STOPS_ON_ROAD], event=SHORT, known_limit=11)
    assert failed(verdict) == {"P6", "limit"}
