"""The judge must fail a controller that is wrong."""

from dataclasses import replace

import pytest

from splaut.crossing.controller import Crossing
from splaut.crossing.detection import pedals, release
from splaut.link.polling import POLL_PERIOD_MS
from splaut_bench.judge.known_limits import KNOWN_LIMITS
from splaut_bench.rigs.observers import Timeline
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import load_scenario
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

JAM = {"do": "jam", "on": "a"}


def simulate_tampered(tamper, **keys):
    """Run a scenario against a crossing whose inputs or outputs are changed behind its back.

    From time 0, remark scan calls `tamper(real_scan, now_ms, inputs)` and uses what that returns.
    """
    inputs = {}

    class TamperedCrossing(Crossing):
        def scan(self, now_ms, raw):
            inputs.update(raw)
            if now_ms > 0:
                return tamper(super().scan, now_ms, inputs)
            return super().scan(now_ms, raw)

    return run_with_crossing(make_play(**keys), TamperedCrossing)


def forcing(inputs=(), outputs=()):
    """Return a `tamper` function that holds these inputs and outputs at fixed levels."""

    def tamper(real_scan, now_ms, real_inputs):
        return with_outputs(real_scan(now_ms, real_inputs | dict(inputs)), dict(outputs))

    return tamper


def test_a_controller_passes_if_the_tampering_changes_nothing():
    assert simulate_tampered(forcing(), train=ONE_TRAIN).passed


def test_p1_fails_a_controller_that_opens_between_the_axles_of_a_slow_train(monkeypatch):
    def release_after_1_s(design, track):
        timers = replace(design.timers, release_rest_max_ms=1000)
        return release.Release(replace(design, timers=timers), track)

    monkeypatch.setattr(pedals, "Release", release_after_1_s)
    monkeypatch.setattr(release, "MIN_REST_SHARE", 0)
    assert "P1" in failed_checks(simulate(train=[{"speed_kmh": 5}]))


def test_p2_fails_a_controller_that_warns_late():
    def miss_the_pedal_for_4_s(real_scan, now_ms, inputs):
        if now_ms < 7000:
            inputs = inputs | {"odd.pc1": True, "odd.pc1_check": True}
        return real_scan(now_ms, inputs)

    causes_a_scan = [{"at_s": 7, "do": "mains-off"}]
    verdict = simulate_tampered(miss_the_pedal_for_4_s, train=ONE_TRAIN, event=causes_a_scan)
    assert failed_checks(verdict) == {"P2"}


def test_p2_fails_a_train_that_is_too_fast_and_passes_one_at_the_limit():
    assert simulate(train=[{"speed_kmh": 132}]).passed
    assert failed_checks(simulate(train=[{"speed_kmh": 133}])) == {"P2"}


def test_p3_fails_a_controller_with_no_prewarning():
    def drop_ma_with_v(real_scan, now_ms, inputs):
        scan = real_scan(now_ms, inputs)
        return with_outputs(scan, {"MA": scan.outputs["V"]})

    assert failed_checks(simulate_tampered(drop_ma_with_v, train=ONE_TRAIN)) == {"P3"}


def test_p4_fails_a_controller_that_ignores_the_approach_pedal():
    trains = [*ONE_TRAIN, {"at_s": 38, "track": "even", "speed_kmh": 120}]
    assert failed_checks(simulate_tampered(forcing({"even.pa": True}), train=trains)) == {"P4"}


def test_p5_fails_a_controller_that_never_reopens():
    assert failed_checks(simulate_tampered(forcing({"odd.pl2": True}), train=ONE_TRAIN)) == {"P5"}


def test_p6_fails_a_controller_that_hides_a_fault_from_the_post():
    keys = {"train": ONE_TRAIN, "event": [JAM, {"do": "mains-off"}]}
    assert failed_checks(simulate_tampered(forcing(outputs={"All_a": True}), **keys)) == {"P6"}
    assert [remark.check for remark in simulate(**keys).tolerated] == ["P1"]
    assert failed_checks(simulate(**keys, must_hold=["P1"])) == {"P1"}


def test_p6_gives_the_post_2_s_and_no_more():
    def simulate_alarm_at(at_s):
        events = [
            JAM,
            # The limit switches hide the jam, so the only alarm is that of the run-through.
            {"do": "stick-true", "on": "a.down", "at_s": 9},
            {"do": "stick-false", "on": "a.up", "at_s": 8},
            {"do": "run-through", "at_s": at_s},
        ]
        return simulate(train=ONE_TRAIN, event=events)

    assert simulate_alarm_at(37.7).passed  # the train reaches the road at 36 s
    assert failed_checks(simulate_alarm_at(38.1)) == {"P6"}


@pytest.mark.parametrize("limit", KNOWN_LIMITS)
def test_a_declared_limit_must_really_occur_and_excuses_nothing_else(limit):
    assert failed_checks(simulate(train=ONE_TRAIN, known_limit=limit)) == {"limit"}
    assert failed_checks(simulate(train=[{"speed_kmh": 150}], known_limit=limit)) == {"limit", "P2"}


@pytest.mark.parametrize(
    ("limit", "name"),
    [
        (1, "stop-on-road"),
        (2, "reversal"),
        (3, "bridged-pedal"),
        (5, "hidden-train"),
        (6, "stray-pulse"),
        (9, "merged-trains"),
    ],
)
def test_a_limit_excuses_nothing_unless_its_promised_alarm_comes(limit, name):
    verdict = run_with_crossing(load_scenario(f"limit-{limit}-{name}"), CrossingWithoutAlarmA)
    broken_promise = f"known limit {limit}, which promises an alarm"
    assert any(broken_promise in remark.text for remark in verdict.failures)


@pytest.mark.parametrize(
    ("limit", "keys"),
    [
        (3, {"event": [{"do": "stick-true", "on": "odd.pc2"}]}),  # not this train's pedal
        (6, {"event": [{"do": "stick-false", "on": "odd.pl2", "at_s": 28.7, "for_s": 1}, JAM]}),
        (7, {"event": [{"do": "lift", "on": "a", "at_s": 9}]}),  # before it was down
        (8, {"event": [{"do": "lamp-out", "on": "a.left", "at_s": 9, "for_s": 3}]}),
        (7, {"event": [{"do": "lift", "on": "a", "at_s": 20}]}),  # all the way
    ],
)
def test_a_limit_excuses_only_what_its_text_says(limit, keys):
    train = [{"speed_kmh": 150 if limit in (3, 6) else 120, "start_m": 1204}]
    verdict = simulate(train=train, known_limit=limit, **keys)
    assert "limit" in failed_checks(verdict)
    assert verdict.tolerated
    assert not any("known limit" in remark.text for remark in verdict.tolerated)


@pytest.mark.parametrize("new_speed_kmh", [20, 125])
def test_limit_1_is_not_for_a_train_that_speeds_up_or_meets_a_jammed_barrier(new_speed_kmh):
    train = {"speed_kmh": 90, "length_m": 500, "moves": [{"at_m": 310, "speed_kmh": new_speed_kmh}]}
    verdict = simulate(train=[train], event=[JAM], known_limit=1)
    assert failed_checks(verdict) == {"limit"}


def test_limit_8_is_not_for_a_red_that_flickers():
    flicker = {
        "at_s": 10,
        "for_s": 0.9,
        "count": 10,
        "every_s": 2,
        "do": "lamp-out",
        "on": "a.left",
    }
    assert failed_checks(simulate(train=ONE_TRAIN, event=[flicker], known_limit=8)) == {
        "limit",
        "P6",
    }


def test_limit_8_covers_a_scaled_closure_that_ends_before_the_second_missed_flash():
    site = make_site(line_speed_kmh=273.6, heavy_traffic=True, scale={"time": 12.06})
    train = {"at_s": 1.15, "track": "even", "from_side": 2, "speed_kmh": 67.79, "length_m": 11}
    keys = {
        "plant": {"damper_s": 2.33, "barrier_rise_s": 6.55},
        "event": [{"at_s": 138.48, "do": "stick-false", "on": "lamp_right"}],
        "known_limit": 8,
    }
    alarm_for_second_train = [
        {"at_s": 0, "until_s": 400, "on": ["post.All_a"]},
        {"at_s": 440, "cause": "lamp_dead"},
    ]
    assert simulate(
        site, train=[train, train | {"at_s": 400}], expect=alarm_for_second_train, **keys
    ).passed
    keys["plant"]["barrier_rise_s"] = 30
    assert "limit" in failed_checks(simulate(site, train=[train], **keys))


def test_an_undeclared_limit_fails_and_is_pointed_out():
    stop = [{"speed_kmh": 72, "length_m": 500, "moves": [{"at_m": 310, "wait_s": 120}]}]
    assert "see known limit 1" in simulate(train=stop).failures[0].text


@pytest.mark.parametrize(
    ("expect", "text"),
    [
        ({"at_s": 1, "on": ["lights"]}, "lights is off"),
        ({"at_s": 1, "until_s": 10, "off": ["bell"]}, "bell is on"),
        ({"at_s": 10, "barriers": "down"}, "barrier a is not down, barrier b is not down"),
        ({"at_s": 1, "off": ["post.All_a"]}, "post.All_a is on"),
        (
            {"at_s": 1, "cause": "no_mains"},
            "the post has not been told of no_mains",
        ),
    ],
)
def test_each_kind_of_expectation_can_fail(expect, text):
    verdict = simulate(train=ONE_TRAIN, expect=[expect], closures=2)
    assert [remark.text for remark in verdict.failures] == [
        f"expect[1]: {text}",
        "1 closures, not 2",
    ]


def post_timeline(short_cuts):
    """Return the times and the texts of the post's lines, in a run with several faults."""
    events = [
        {"at_s": 3.03, "for_s": 0.02, "do": "run-through"},
        {"at_s": 6, "do": "press", "on": "post.reset"},
        {"at_s": 9.07, "for_s": 4, "do": "cut-line"},
        {"at_s": 20, "for_s": 0.3, "do": "kill"},
    ]
    times_ms = []
    texts = []

    def keep_post_line(at_ms, who, text):
        if who == "post":
            times_ms.append(at_ms)
            texts.append(text)

    play = make_play("near-signal", event=events)
    VirtualRig(play, short_cuts=short_cuts).run([Timeline(play.site.key, keep_post_line)])
    return times_ms, texts


def test_pausing_the_post_changes_no_lamp_and_no_time_by_more_than_a_poll():
    paused_times_ms, paused_texts = post_timeline(short_cuts=True)
    polled_times_ms, polled_texts = post_timeline(short_cuts=False)
    assert paused_texts == polled_texts
    assert len(paused_texts) >= 5
    assert paused_times_ms == pytest.approx(polled_times_ms, abs=POLL_PERIOD_MS)


def count_steps_in_a_day(events):
    """Return how many steps the simulator takes over a day with one train and these events."""
    rig = VirtualRig(make_play(train=ONE_TRAIN, event=events, duration_s=86_400))
    rig.step(rig.world.now_ms)
    steps = 1
    while rig.world.now_ms < rig.world.end_ms:
        rig.step(rig.next_ms)
        steps += 1
    return steps


@pytest.mark.parametrize(
    "events",
    [
        [{"do": "cut-line"}],
        [{"do": "kill"}],
        [{"do": "press", "on": "post.reset", "for_s": 80_000}],
        [{"do": "run-through"}, {"do": "crank"}, {"do": "mains-off"}],
    ],
    ids=["cut line", "dead firmware", "stuck button", "several causes"],
)
def test_a_lasting_fault_at_the_post_does_not_double_the_simulators_steps(events):
    assert count_steps_in_a_day(events) < 2 * count_steps_in_a_day([])


def test_p5_waits_for_a_request_that_outlasts_its_train_and_no_longer():
    ask = [{"at_s": 1, "for_s": 150, "do": "ask-signal", "on": "main"}]
    site = make_site(tracks=1, protecting_signal_m=300)
    keys = {
        "site": site,
        "train": [{"at_s": 40, "speed_kmh": 100}],
        "event": ask,
        "duration_s": 200,
    }
    assert simulate_tampered(forcing(), **keys).passed
    assert failed_checks(simulate_tampered(forcing({"main.pl2": True}), **keys)) == {"P5"}
