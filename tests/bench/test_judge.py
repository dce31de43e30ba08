"""The judge must fail a controller that is wrong."""

from dataclasses import replace

import pytest

from splaut import load_site
from splaut.crossing.controller import Crossing
from splaut.crossing.detection import pedals, release
from splaut.link.polling import POLL_PERIOD_MS
from splaut_bench.controllers.own import OwnController
from splaut_bench.judge.known_limits import KNOWN_LIMITS
from splaut_bench.rigs.observers import Timeline
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import load_play
from tests.support.desk import make_site
from tests.support.plays import ONE_TRAIN, failed, make_play, simulate

JAM = {"do": "jam", "on": "a"}


def with_controller(tamper, **keys):
    """`tamper` changes the controller's inputs and outputs, unknown to the scenario."""

    levels = {}

    class Broken(Crossing):
        def scan(self, now_ms, raw):
            levels.update(raw)
            return tamper(super().scan, now_ms, levels) if now_ms > 0 else super().scan(now_ms, raw)

    play = make_play(**keys)
    return VirtualRig(play, controller=OwnController(play, make_crossing=Broken)).run()


def forcing(inputs=(), outputs=()):
    def tamper(scan, now_ms, raw):
        result = scan(now_ms, raw | dict(inputs))
        return result._replace(outputs=result.outputs | dict(outputs))

    return tamper


def test_the_true_controller_passes_the_same_way():
    assert with_controller(forcing(), train=ONE_TRAIN).passed


def test_p1_fails_a_controller_that_opens_between_the_axles_of_a_slow_train(monkeypatch):
    def hasty(design, track):
        timers = replace(design.timers, release_rest_max_ms=1000)
        return release.Release(replace(design, timers=timers), track)

    monkeypatch.setattr(pedals, "Release", hasty)
    monkeypatch.setattr(release, "LEAST_REST", 0)
    assert "P1" in failed(simulate(train=[{"speed_kmh": 5}]))


def test_p2_fails_a_controller_that_warns_late():
    def deaf_for_4_s(scan, now_ms, raw):
        return scan(
            now_ms, raw | ({"odd.pc1": True, "odd.pc1_check": True} if now_ms < 7000 else {})
        )

    wake = [{"at_s": 7, "do": "mains-off"}]
    assert failed(with_controller(deaf_for_4_s, train=ONE_TRAIN, event=wake)) == {"P2"}


def test_p2_fails_a_train_that_is_too_fast_and_passes_one_at_the_limit():
    assert simulate(train=[{"speed_kmh": 132}]).passed
    assert failed(simulate(train=[{"speed_kmh": 133}])) == {"P2"}


def test_p3_fails_a_controller_with_no_prewarning():
    def hasty(scan, now_ms, raw):
        result = scan(now_ms, raw)
        return result._replace(outputs=result.outputs | {"MA": result.outputs["V"]})

    assert failed(with_controller(hasty, train=ONE_TRAIN)) == {"P3"}


def test_p4_fails_a_controller_that_ignores_the_approach_pedal():
    trains = [*ONE_TRAIN, {"at_s": 38, "track": "even", "speed_kmh": 120}]
    assert failed(with_controller(forcing({"even.pa": True}), train=trains)) == {"P4"}


def test_p5_fails_a_controller_that_never_reopens():
    assert failed(with_controller(forcing({"odd.pl2": True}), train=ONE_TRAIN)) == {"P5"}


def test_p6_fails_a_controller_that_hides_a_fault_from_the_post():
    keys = {"train": ONE_TRAIN, "event": [{"do": "jam", "on": "a"}, {"do": "mains-off"}]}
    assert failed(with_controller(forcing(outputs={"All_a": True}), **keys)) == {"P6"}
    assert [remark.check for remark in simulate(**keys).tolerated] == ["P1"]
    assert failed(simulate(**keys, must_hold=["P1"])) == {"P1"}


def test_p6_gives_the_post_2_s_and_no_more():
    def alarm_at(at_s):
        events = [{"do": "jam", "on": "a"}, {"do": "stick-true", "on": "a.down", "at_s": 9}]
        events += [
            {"do": "stick-false", "on": "a.up", "at_s": 8},
            {"do": "run-through", "at_s": at_s},
        ]
        return simulate(train=ONE_TRAIN, event=events)

    assert alarm_at(37.7).passed  # the train reaches the road at 36 s
    assert failed(alarm_at(38.1)) == {"P6"}


@pytest.mark.parametrize("limit", KNOWN_LIMITS)
def test_a_declared_limit_must_really_occur_and_excuses_nothing_else(limit):
    assert failed(simulate(train=ONE_TRAIN, known_limit=limit)) == {"limit"}
    assert failed(simulate(train=[{"speed_kmh": 150}], known_limit=limit)) == {"limit", "P2"}


@pytest.mark.parametrize(
    "name",
    [
        *("1-stop-on-road", "2-reversal", "3-bridged-pedal", "5-hidden-train", "6-stray-pulse"),
        "9-merged-trains",
    ],
)
def test_a_limit_excuses_nothing_unless_its_promised_alarm_comes(monkeypatch, name):
    real = Crossing.scan

    def silent(self, now_ms, raw):
        scan = real(self, now_ms, raw)
        return scan._replace(outputs=scan.outputs | {"All_a": True}) if now_ms > -600 else scan

    monkeypatch.setattr(Crossing, "scan", silent)
    failures = VirtualRig(load_play(f"limit-{name}")).run().failures
    assert any(f"known limit {name[0]}, which promises an alarm" in each.text for each in failures)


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
    assert "limit" in failed(verdict)
    assert verdict.tolerated
    assert not any("known limit" in each.text for each in verdict.tolerated)


def test_limit_1_is_not_for_a_train_that_speeds_up_or_meets_a_jammed_barrier():
    for speed_kmh in (20, 125):
        train = [
            {"speed_kmh": 90, "length_m": 500, "moves": [{"at_m": 310, "speed_kmh": speed_kmh}]}
        ]
        verdict = simulate(train=train, event=[{"do": "jam", "on": "a"}], known_limit=1)
        assert failed(verdict) == {"limit"}


def test_limit_8_is_not_for_a_red_that_flickers():
    flicker = {
        "at_s": 10,
        "for_s": 0.9,
        "count": 10,
        "every_s": 2,
        "do": "lamp-out",
        "on": "a.left",
    }
    assert failed(simulate(train=ONE_TRAIN, event=[flicker], known_limit=8)) == {"limit", "P6"}


def test_limit_8_covers_a_scaled_closure_that_ends_before_the_second_missed_flash():
    site = make_site(line_speed_kmh=273.6, heavy_traffic=True, scale={"time": 12.06})
    train = {"at_s": 1.15, "track": "even", "from_side": 2, "speed_kmh": 67.79, "length_m": 11}
    keys = {
        "plant": {"damper_s": 2.33, "barrier_rise_s": 6.55},
        "event": [{"at_s": 138.48, "do": "stick-false", "on": "lamp_right"}],
        "known_limit": 8,
    }
    told = [
        {"at_s": 0, "until_s": 400, "on": ["post.All_a"]},
        {"at_s": 440, "cause": "lamp_dead"},
    ]
    assert simulate(site, train=[train, train | {"at_s": 400}], expect=told, **keys).passed
    keys["plant"]["barrier_rise_s"] = 30
    assert "limit" in failed(simulate(site, train=[train], **keys))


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
        ({"at_s": 1, "cause": "no_mains"}, "the post has not been told of no_mains"),
    ],
)
def test_each_kind_of_expectation_can_fail(expect, text):
    verdict = simulate(train=ONE_TRAIN, expect=[expect], closures=2)
    assert [remark.text for remark in verdict.failures] == [
        f"expect[1]: {text}",
        "1 closures, not 2",
    ]


def test_pausing_the_post_changes_no_lamp_and_no_time_by_more_than_a_poll():
    def post_lines(may_pause):
        lines = []
        events = [
            {"at_s": 3.03, "for_s": 0.02, "do": "run-through"},
            {"at_s": 6, "do": "press", "on": "post.reset"},
            {"at_s": 9.07, "for_s": 4, "do": "cut-line"},
            {"at_s": 20, "for_s": 0.3, "do": "kill"},
        ]
        rig = VirtualRig(
            make_play(load_site("near-signal"), event=events),
            short_cuts=may_pause,
        )
        rig.run([Timeline(rig.world.play.site.key, lambda *line: lines.append(line))])
        return [(at_ms, words) for at_ms, who, words in lines if who == "post"]

    paused, polled = post_lines(True), post_lines(False)
    assert [words for _, words in paused] == [words for _, words in polled]
    assert len(paused) >= 5
    assert all(
        abs(one[0] - other[0]) <= POLL_PERIOD_MS for one, other in zip(paused, polled, strict=True)
    )


def test_a_cut_line_costs_no_more_steps_than_a_sound_one():
    def steps(*event):
        rig, count = VirtualRig(make_play(train=ONE_TRAIN, event=list(event), duration_s=86_400)), 0
        while rig.world.now_ms < rig.world.end_ms:
            rig.step(rig.next_ms if count else rig.world.now_ms)
            count += 1
        return count

    stuck = {"do": "press", "on": "post.reset", "for_s": 80_000}
    two_causes = {"do": "run-through"}, {"do": "crank"}, {"do": "mains-off"}
    for events in ([{"do": "cut-line"}], [{"do": "kill"}], [stuck], two_causes):
        assert steps(*events) < 2 * steps()


def test_p5_waits_for_a_request_that_outlasts_its_train_and_no_longer():
    ask = [{"at_s": 1, "for_s": 150, "do": "ask-signal", "on": "main"}]
    site = make_site(tracks=1, protecting_signal_m=300)
    keys = {
        "site": site,
        "train": [{"at_s": 40, "speed_kmh": 100}],
        "event": ask,
        "duration_s": 200,
    }
    assert with_controller(forcing(), **keys).passed
    assert failed(with_controller(forcing({"main.pl2": True}), **keys)) == {"P5"}
