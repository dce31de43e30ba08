"""The fault campaign, the timed rules and the checks that need no plant. Each can fail."""

from dataclasses import replace
from itertools import chain
from pathlib import Path

import pytest

from splaut import load_site
from splaut.crossing import controller
from splaut.design import design, formulas
from splaut.design.design import design_of
from splaut.logic.alarms import Cause
from splaut.post import lamps
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import load_play
from splaut_bench.verify import report
from splaut_bench.verify.failure_files import as_file
from splaut_bench.verify.fault_campaign.cases import instants_of, sweeps
from splaut_bench.verify.fault_campaign.dormant import if_dormant, suspects
from splaut_bench.verify.fault_campaign.outcome import run_sweep, trials_of
from splaut_bench.verify.rule_checks.design import design_failures
from splaut_bench.verify.rule_checks.post import post_failures
from splaut_bench.verify.trial import Trial
from tests.bench.test_verify import without_alarm
from tests.support.desk import make_site

PEDALS = load_site("single-pedal")


@pytest.fixture(scope="module")
def campaign():
    return list(sweeps(PEDALS, 3000, seed=1))


def only(campaign, name, words="", lasts=False):
    for sweep in campaign:
        cases = [c for c in sweep.cases if c.name == name and not (lasts and c.for_ms)]
        if cases and words in sweep.traffic.words:
            yield sweep._replace(cases=cases)


def test_every_signal_has_every_fault(campaign):
    crossing = controller.Crossing(PEDALS)
    ways = ("stuck true", "stuck false", "briefly wrong")
    faults = {f"{name} {how}" for name in crossing.inputs for how in ways}
    faults |= {f"{name} {how}" for name in crossing.outputs for how in ("dead", "welded")}
    faults |= {"a jammed", "b.left lamp dead", "link cut", "restart", "out of service"}
    assert faults <= {case.name for sweep in campaign for case in sweep.cases}


def test_a_fault_begins_just_beside_an_instant(campaign):
    apart_ms = set()
    for sweep in only(campaign, "a jammed"):
        instants_ms = [each.at_ms for each in instants_of(sweep.traffic.keys, PEDALS)]
        apart_ms |= {min(abs(c.at_ms - ms) for ms in instants_ms) for c in sweep.cases if c.at_ms}
    assert apart_ms == {2}


def test_a_restored_run_ends_as_one_played_from_the_start(campaign):
    for sweep in campaign[::6]:
        for _, restored in trials_of(sweep._replace(cases=sweep.cases[::50])):
            played = Trial(restored.keys, PEDALS).run()
            restored.run(
                until=lambda trial, end_ms=played.rig.world.now_ms: trial.rig.world.now_ms >= end_ms
            )
            assert restored.rig.world.verdict() == played.rig.world.verdict()
            assert restored.rig.world.plant.outputs["V"] == played.rig.world.plant.outputs["V"]
            assert bool(restored.monitor.first_alarm) == bool(played.monitor.first_alarm)


def test_a_case_gives_its_effect_alarm_and_hidden_time(campaign):
    outcome = run_sweep(next(only(campaign, "a jammed", lasts=True)))[0]
    assert outcome[1:3] + outcome[4:] == ("open to a train", "a: not_down", set(), None)
    assert outcome.hidden_s == pytest.approx(2.6 + 5 + 15, abs=0.2)


def test_a_failing_case_is_written_as_a_scenario_that_fails_too(campaign, tmp_path, monkeypatch):
    without_alarm(monkeypatch, Cause.NOT_DOWN, Cause.NOT_UP, Cause.UP_AND_DOWN)
    outcome = run_sweep(next(only(campaign, "a jammed", lasts=True)))[0]
    assert "FAILS" in "\n".join(report.campaign_lines([outcome]))
    path = tmp_path / "case.toml"
    path.write_text(as_file({"site": "single-pedal", **outcome.failure.scenario}))
    assert VirtualRig(load_play(path)).run().failures[0].check == "P6"


@pytest.mark.parametrize(("rest_s", "limits"), [(0, {6}), (14, set())])
def test_the_campaign_finds_known_limit_6_and_its_remedy_works(rest_s, limits):
    site = make_site(tracks=1, line_speed_kmh=120, settings={"release_rest_min_s": rest_s})
    aimed = only(
        sweeps(site, 20_000, 1),
        "main.pl2 briefly wrong",
        "crawls over the road, on main from side 1",
    )
    outcomes = list(chain.from_iterable(map(run_sweep, aimed)))
    assert {number for each in outcomes for number in each.known_limits} == limits
    assert [each.failure for each in outcomes if each.failure] == []


def test_a_dead_mc_is_dormant_until_ma_welds_and_a_jam_is_not():
    by_name = {each.fault.name: each for each in suspects(PEDALS)}
    assert list(if_dormant(by_name["MC dead"])) == [("MC dead", ["MA welded"])]
    assert list(if_dormant(by_name["a jammed"])) == []
    manual = Path(__file__).parents[2] / "docs/background/verification.md"
    assert "| MC dead | MA welded |" in manual.read_text()


def test_a_restart_with_a_slow_input_filter_breaks_no_rule():
    site = make_site(tracks=1, settings={"input_pick_ms": 200})
    for n in range(20):
        keys = {"event": [{"at_s": 1 + n / 47, "do": "kill", "for_s": 3 + n / 43}]}
        assert Trial(keys, site).run().failure is None


def test_a_timed_rule_is_held_after_a_fault_too(monkeypatch, tmp_path):
    keys = {"event": [{"at_s": 1, "do": "stick-false", "on": "main.pc1", "for_s": 9}]}
    assert Trial(keys, PEDALS).run().failure is None
    timers = replace(design_of(PEDALS).timers, prewarning_ms=4990)
    monkeypatch.setattr(controller, "design_of", lambda s: replace(design_of(s), timers=timers))
    failure = Trial(keys, PEDALS).run().failure
    assert failure.check == "SEQ-2"
    (path := tmp_path / "case.toml").write_text(
        as_file({"site": "single-pedal", **failure.scenario})
    )
    assert not VirtualRig(load_play(path)).run().passed


def test_a_post_that_takes_any_answer_for_a_sign_of_life_is_found(monkeypatch):
    def step(self, clock, news, *buttons):
        if news:
            self.silence.restart()
        real(self, clock, news, *buttons)

    real = lamps.Lamps.step
    monkeypatch.setattr(lamps.Lamps, "step", step)
    failure = next(filter(None, post_failures()))
    assert "the wrong secret" in failure.scenario["description"]


def test_a_design_rule_that_is_wrong_only_at_its_boundary_is_found(monkeypatch):
    assert not any(design_failures())
    monkeypatch.setattr(
        formulas,
        "pedal_check_required",
        lambda site: site.has_pedals and site.line_speed_kmh > 120 and not site.station_within_3km,
    )
    design.design_of.cache_clear()
    try:
        assert {each.text[:5] for each in design_failures() if each} == {"DES-9"}
    finally:
        design.design_of.cache_clear()
