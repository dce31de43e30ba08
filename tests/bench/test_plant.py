from itertools import pairwise

import pytest

from splaut.stand_ins.barrier import Barrier
from splaut_bench.plant.plant import Plant, PlantSetup
from splaut_bench.scenarios.journey import axle_offsets_m
from splaut_bench.scenarios.parts import HandleLock
from tests.support.plays import ONE_TRAIN, make_play, simulate


def plant_of(play):
    return Plant(play, (play.design.inputs, play.design.outputs), PlantSetup())


def journey(site="double-pedal", **train):
    play = make_play(site, train=[{"speed_kmh": 36, "start_m": 1204, **train}])
    return play.journeys[0]


@pytest.mark.parametrize("length_m", [5, 25, 200, 600])
def test_axles_span_the_train_in_bogies(length_m):
    axles = axle_offsets_m(length_m, 19)
    gaps = [round(b - a, 6) for a, b in pairwise(axles)]
    assert (axles[0], axles[-1]) == (0, length_m)
    assert gaps[:-1] == ([2.5, 19, 2.5, 4.9] * 30)[: len(gaps) - 1]
    assert 0 < gaps[-1] <= 19


def test_a_forfex_pedal_is_directional_and_a_cautor_pedal_is_not():
    worked = {
        side: [p for p in ("pc1", "pl1", "pl2", "pc2") if journey(from_side=side).pedal_spans(p, 6)]
        for side in (1, 2)
    }
    assert worked == {1: ["pc1", "pl1", "pl2"], 2: ["pl1", "pl2", "pc2"]}


def test_the_damper_bridges_the_gaps_of_a_fast_train_but_not_of_a_slow_one():
    assert journey(length_m=100).pedal_spans("pc1", 6) == [pytest.approx((9.985, 26.015))]
    assert len(journey(length_m=100, speed_kmh=5).pedal_spans("pc1", 6)) == 5


def test_a_train_stops_restarts_and_reverses():
    moves = [{"at_m": -204, "wait_s": 50, "speed_kmh": 72}, {"at_m": 396, "reverse": True}]
    train = journey(moves=moves)
    assert [train.nose_m(at_s) for at_s in (0, 100, 150, 180, 190)] == [-1204, -204, -204, 396, 196]
    assert train.over(-4, 4) == [pytest.approx((160, 170.4)), pytest.approx((189.6, 200))]
    assert len(train.pedal_spans("pc1", 6)) == 1


def test_a_wheel_that_stands_on_a_pedal_holds_it():
    assert journey(moves=[{"at_m": -15, "wait_s": 100}]).pedal_spans("pl1", 6)[0] == pytest.approx(
        (118.885, 244.915)
    )


def test_a_barrier_takes_10_s_each_way_and_is_down_from_20_degrees():
    barrier = Barrier(10_000, 10_000, 90, 0, heading=-1)
    assert (barrier.up, barrier.next_ms) == (False, 7778)
    barrier.advance(20_000)
    assert (barrier.down, barrier.falling) == (True, False)
    barrier.heading = 1
    barrier.advance(barrier.next_ms)
    assert (barrier.down, barrier.next_ms) == (False, 30_000)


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
    plant = plant_of(make_play(event=[event]))
    plant.advance(0)
    plant.barriers["a"].angle_deg = 90
    plant.drive(outputs)
    plant.advance(5000)
    assert plant.barriers["a"].angle_deg == angle_deg


def test_han_4_a_crank_winds_both_barriers_up():
    plant = plant_of(make_play(start="locked", event=[{"do": "crank"}]))
    plant.advance(0)
    plant.drive({"MC": True})
    plant.advance(5000)
    assert [barrier.angle_deg for barrier in plant.barriers.values()] == [45, 45]


def test_lost_shunt_hides_a_train_from_both_relays_and_a_false_feed_from_one():
    events = [
        {"at_s": 5, "for_s": 5, "do": "lose-shunt", "on": "T.cb1"},
        {"at_s": 15, "do": "false-feed", "on": "T.cb1_ii"},
    ]
    plant = plant_of(make_play("single-circuit", train=[{"speed_kmh": 120}], event=events))
    seen = []
    for at_ms in (4000, 6000, 11_000, 16_000):
        plant.advance(at_ms)
        seen.append((plant.inputs["main.cb1_i"], plant.inputs["main.cb1_ii"]))
    assert seen == [(False, False), (True, True), (False, False), (False, True)]


def test_han_1_the_handles_lock_each_other_and_the_key():
    lock = HandleLock()
    assert lock.key_is_free
    turns = [
        "am.open",
        "jp.attended",
        "am.open",
        "jp.unattended",
        "jp.out_of_service",
        "am.auto",
        "jp.out_of_service",
        "am.closed",
    ]
    assert [lock.turn(position) is None for position in turns] == [
        False,
        True,
        True,
        False,
        False,
        True,
        True,
        False,
    ]
    assert not lock.key_is_free


REDS = ["lamp_left", "lamp_right", "boom_lamps"]


@pytest.mark.parametrize(
    ("event", "drops_s"),
    [
        ({"do": "kill"}, 0.46),
        ({"do": "freeze"}, 5.8),
        ({"do": "stick-false", "on": "heartbeat"}, 2.9),
        ({"do": "stick-true", "on": "heartbeat"}, 5.8),
    ],
)
def test_without_a_heartbeat_hb_drops_and_then_the_reds_burn_and_the_bell_rings(event, drops_s):
    expect = [
        {"at_s": 0, "until_s": 0.99 + drops_s, "on": ["MS", "MA"], "off": [*REDS, "bell"]},
        {"at_s": 1 + drops_s, "until_s": 30, "on": [*REDS, "bell"], "off": ["MS", "MA"]},
        {"at_s": 30, "barriers": "down", "off": ["post.All_a"]},
    ]
    assert simulate(event=[event | {"at_s": 1}], expect=expect).failures == []


@pytest.mark.parametrize(
    ("do", "on", "seen"),
    [
        ("stick-true", "MS", {"off": [*REDS, "post.All_a"], "cause": "lamp_dead"}),
        ("stick-true", "Sn", {"off": ["bell"], "on": ["lights"]}),
        ("stick-false", "bell", {"off": ["bell"], "on": ["lights"]}),
    ],
)
def test_the_reds_are_fed_through_ms_and_the_bell_through_sn(do, on, seen):
    verdict = simulate(train=ONE_TRAIN, event=[{"do": do, "on": on}], expect=[{"at_s": 7, **seen}])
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
