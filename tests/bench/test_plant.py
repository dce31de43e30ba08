"""The simulated trains, barriers, handles and fail-safe circuit."""

from itertools import cycle, pairwise

import pytest

from splaut.stand_ins.barrier import FALLING, RISING, Barrier
from splaut_bench.plant.plant import Plant, PlantSetup
from splaut_bench.scenarios.journey import axle_offsets_m
from splaut_bench.scenarios.parts import HandleLock
from tests.support.plays import ONE_TRAIN, make_play, simulate

REDS = ["lamp_left", "lamp_right", "boom_lamps"]


def make_plant(play):
    return Plant(play, (play.design.inputs, play.design.outputs), PlantSetup())


def make_journey(site="double-pedal", **train):
    """Return the journey of a train that runs at 10 m/s, from 100 m before the command pedal."""
    play = make_play(site, train=[{"speed_kmh": 36, "start_m": 1204, **train}])
    return play.journeys[0]


@pytest.mark.parametrize("length_m", [5, 25, 200, 600])
def test_axles_span_the_train_in_bogies(length_m):
    axles_m = axle_offsets_m(length_m, 19)
    *whole_gaps_m, last_gap_m = (round(behind - ahead, 6) for ahead, behind in pairwise(axles_m))
    assert axles_m[0] == 0
    assert axles_m[-1] == length_m
    gaps_of_endless_train_m = cycle([2.5, 19, 2.5, 4.9])
    assert whole_gaps_m == [next(gaps_of_endless_train_m) for _ in whole_gaps_m]
    assert 0 < last_gap_m <= 19


@pytest.mark.parametrize(
    ("side", "expected"), [(1, ["pc1", "pl1", "pl2"]), (2, ["pl1", "pl2", "pc2"])]
)
def test_a_forfex_pedal_is_directional_and_a_cautor_pedal_is_not(side, expected):
    journey = make_journey(from_side=side)
    worked = [pedal for pedal in ("pc1", "pl1", "pl2", "pc2") if journey.pedal_spans(pedal, 6)]
    assert worked == expected


def test_the_damper_bridges_the_gaps_of_a_fast_train_but_not_of_a_slow_one():
    assert make_journey(length_m=100).pedal_spans("pc1", 6) == [pytest.approx((9.985, 26.015))]
    assert len(make_journey(length_m=100, speed_kmh=5).pedal_spans("pc1", 6)) == 5


def test_a_train_stops_restarts_and_reverses():
    moves = [{"at_m": -204, "wait_s": 50, "speed_kmh": 72}, {"at_m": 396, "reverse": True}]
    train = make_journey(moves=moves)
    assert [train.nose_m(at_s) for at_s in (0, 100, 150, 180, 190)] == [-1204, -204, -204, 396, 196]
    assert train.spans_over(-4, 4) == [pytest.approx((160, 170.4)), pytest.approx((189.6, 200))]
    assert len(train.pedal_spans("pc1", 6)) == 1


def test_a_wheel_that_stands_on_a_pedal_holds_it():
    journey = make_journey(moves=[{"at_m": -15, "wait_s": 100}])
    assert journey.pedal_spans("pl1", 6)[0] == pytest.approx((118.885, 244.915))


def test_a_barrier_takes_10_s_each_way_and_is_down_from_20_degrees():
    barrier = Barrier(rise_ms=10_000, fall_ms=10_000, angle_deg=90, at_ms=0, heading=FALLING)
    assert not barrier.up
    assert barrier.next_ms == 7778

    barrier.advance(20_000)
    assert barrier.down
    assert not barrier.falling

    barrier.heading = RISING
    barrier.advance(barrier.next_ms)
    assert not barrier.down
    assert barrier.next_ms == 30_000


@pytest.mark.parametrize(
    ("outputs", "event", "angle_deg"),
    [
        ({"MA": True}, {"do": "mains-off"}, 90),
        ({}, {"do": "mains-off"}, 45),
        ({"MC": True}, {"do": "jam", "on": "a"}, 90),
        ({"MA": True}, {"do": "stick-false", "on": "MA"}, 45),
        ({"MA": True}, {"do": "power-off"}, 45),
    ],
)
def test_barriers_are_held_fall_by_their_weight_and_jam(outputs, event, angle_deg):
    plant = make_plant(make_play(event=[event]))
    plant.advance(0)
    plant.barriers["a"].angle_deg = 90
    plant.drive(outputs)
    plant.advance(5000)
    assert plant.barriers["a"].angle_deg == angle_deg


def test_han_4_a_crank_winds_both_barriers_up():
    plant = make_plant(make_play(start="locked", event=[{"do": "crank"}]))
    plant.advance(0)
    plant.drive({"MC": True})
    plant.advance(5000)
    assert [barrier.angle_deg for barrier in plant.barriers.values()] == [45, 45]


def test_lost_shunt_hides_a_train_from_both_relays_and_a_false_feed_from_one():
    events = [
        {"at_s": 5, "for_s": 5, "do": "lose-shunt", "on": "T.cb1"},
        {"at_s": 15, "do": "false-feed", "on": "T.cb1_ii"},
    ]
    plant = make_plant(make_play("single-circuit", train=[{"speed_kmh": 120}], event=events))
    for at_ms, relay_i_is_clear, relay_ii_is_clear in [
        (4000, False, False),
        (6000, True, True),
        (11_000, False, False),
        (16_000, False, True),
    ]:
        plant.advance(at_ms)
        assert plant.inputs["main.cb1_i"] == relay_i_is_clear, at_ms
        assert plant.inputs["main.cb1_ii"] == relay_ii_is_clear, at_ms


def test_han_1_the_handles_lock_each_other_and_the_key():
    handles = HandleLock()
    assert handles.key_is_free
    for position, is_allowed in [
        ("am.open", False),
        ("jp.attended", True),
        ("am.open", True),
        ("jp.unattended", False),
        ("jp.out_of_service", False),
        ("am.auto", True),
        ("jp.out_of_service", True),
        ("am.closed", False),
    ]:
        refusal = handles.turn(position)
        assert (refusal is None) == is_allowed, position
    assert not handles.key_is_free


@pytest.mark.parametrize(
    ("event", "drop_delay_s"),
    [
        ({"do": "kill"}, 0.46),
        ({"do": "freeze"}, 5.8),
        ({"do": "stick-false", "on": "heartbeat"}, 2.9),
        ({"do": "stick-true", "on": "heartbeat"}, 5.8),
    ],
)
def test_without_a_heartbeat_hb_drops_and_then_the_reds_burn_and_the_bell_rings(
    event, drop_delay_s
):
    expect = [
        {"at_s": 0, "until_s": 0.99 + drop_delay_s, "on": ["MS", "MA"], "off": [*REDS, "bell"]},
        {"at_s": 1 + drop_delay_s, "until_s": 30, "on": [*REDS, "bell"], "off": ["MS", "MA"]},
        {"at_s": 30, "barriers": "down", "off": ["post.All_a"]},
    ]
    assert simulate(event=[event | {"at_s": 1}], expect=expect).failures == []


@pytest.mark.parametrize(
    ("do", "on", "expected"),
    [
        ("stick-true", "MS", {"off": [*REDS, "post.All_a"], "cause": "lamp_dead"}),
        ("stick-true", "Sn", {"off": ["bell"], "on": ["lights"]}),
        ("stick-false", "bell", {"off": ["bell"], "on": ["lights"]}),
    ],
)
def test_the_reds_are_fed_through_ms_and_the_bell_through_sn(do, on, expected):
    verdict = simulate(
        train=ONE_TRAIN, event=[{"do": do, "on": on}], expect=[{"at_s": 7, **expected}]
    )
    assert verdict.failures == []


@pytest.mark.parametrize("stop", ["kill", "freeze"])
@pytest.mark.parametrize("relay", ["MS", "MA", "MC", "MCh", "Sn", *REDS])
def test_a_dead_pi_closes_the_road_whichever_relay_is_welded(stop, relay):
    events = [{"do": "stick-true", "on": relay}, {"at_s": 1, "do": stop}]
    closed = {"at_s": 20, "until_s": 40, "barriers": "down", "on": [*REDS, "bell"]}
    assert simulate(event=events, expect=[closed]).failures == []


def test_ma_alone_cannot_lift_barriers_that_are_down():
    welded = [{"at_s": 20, "do": "stick-true", "on": "MA"}]
    assert simulate(train=ONE_TRAIN, event=welded, must_hold=["P1", "P2"]).passed
