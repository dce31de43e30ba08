"""The fault campaign, the timed rules and the checks that need no plant. Each can fail."""

from pathlib import Path

import pytest

from splaut import load_site
from splaut.crossing import controller
from splaut.design import formulas
from splaut.design.design import design_of
from splaut.logic.alarms import Cause
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.parts import Event
from splaut_bench.scenarios.scenario import Scenario, load_scenario
from splaut_bench.verify import report
from splaut_bench.verify.failure_files import scenario_as_toml
from splaut_bench.verify.fault_campaign.cases import plan_sweeps
from splaut_bench.verify.fault_campaign.dormant import DormantFault, list_suspects
from splaut_bench.verify.fault_campaign.instants import find_instants
from splaut_bench.verify.fault_campaign.outcome import prepare_trials
from splaut_bench.verify.jobs import run_job
from splaut_bench.verify.rule_checks.builder import Check
from splaut_bench.verify.rule_checks.design import check_design_rules
from splaut_bench.verify.rule_checks.post import check_bad_answers
from splaut_bench.verify.scenario_tools import replaced
from splaut_bench.verify.trial import Trial
from tests.support import firmware_bugs
from tests.support.desk import make_site

SINGLE_PEDAL = load_site("single-pedal")


@pytest.fixture(scope="module")
def sweeps():
    return list(plan_sweeps(SINGLE_PEDAL, 3000, seed=1))


def sweeps_of_fault(sweeps, fault_name, traffic=""):
    """Yield the sweeps with only one fault's cases, under traffic with this in its description."""
    for sweep in sweeps:
        cases = [case for case in sweep.cases if case.name == fault_name]
        if cases and traffic in sweep.traffic.description:
            yield sweep._replace(cases=cases)


def outcome_of_permanent_jam(sweeps):
    sweep = next(sweeps_of_fault(sweeps, "a jammed"))
    case = next(case for case in sweep.cases if case.for_ms is None)
    [outcome] = run_job(sweep._replace(cases=[case]))
    return outcome


def failures_of(job):
    return [result.failure for result in run_job(job) if result.failure]


def verdict_from_file(failure, folder):
    """Save a failure's scenario, and play the file as `simulate` would."""
    path = folder / "failure.toml"
    path.write_text(scenario_as_toml(replaced(failure.scenario, site="single-pedal")))
    return VirtualRig(load_scenario(path)).run()


def examine(fault_name):
    suspects = {suspect.fault.name: suspect for suspect in list_suspects(SINGLE_PEDAL)}
    return run_job(suspects[fault_name])


def test_the_campaign_tries_every_fault_of_every_signal(sweeps):
    crossing = controller.Crossing(SINGLE_PEDAL)
    input_faults = ("stuck true", "stuck false", "briefly wrong")
    faults = {f"{name} {how}" for name in crossing.inputs for how in input_faults}
    faults |= {f"{name} {how}" for name in crossing.outputs for how in ("dead", "welded")}
    faults |= {"a jammed", "b.left lamp dead", "link cut", "restart", "out of service"}
    assert faults <= {case.name for sweep in sweeps for case in sweep.cases}


def test_a_fault_begins_2_ms_from_an_instant(sweeps):
    distances_ms = set()
    for sweep in sweeps_of_fault(sweeps, "a jammed"):
        instants = find_instants(sweep.traffic.scenario, SINGLE_PEDAL)
        for case in sweep.cases:
            if case.at_ms > 0:
                distances_ms.add(min(abs(case.at_ms - instant.at_ms) for instant in instants))
    assert distances_ms == {2}


def test_a_restored_run_ends_like_one_played_from_the_start(sweeps):
    for sweep in sweeps[::6]:
        for _, restored in prepare_trials(sweep._replace(cases=sweep.cases[::50])):
            played = Trial(restored.scenario, SINGLE_PEDAL).run()
            end_ms = played.rig.world.now_ms
            restored.run(until=lambda trial, end_ms=end_ms: trial.rig.world.now_ms >= end_ms)
            assert restored.rig.world.verdict() == played.rig.world.verdict()
            assert restored.rig.world.plant.outputs["V"] == played.rig.world.plant.outputs["V"]
            assert bool(restored.monitor.first_alarm) == bool(played.monitor.first_alarm)


def test_an_outcome_gives_the_effect_the_alarm_and_the_hidden_time(sweeps):
    outcome = outcome_of_permanent_jam(sweeps)
    assert outcome.effect == "open to a train"
    assert outcome.alarm == "a: not_down"
    assert outcome.hidden_s == pytest.approx(2.6 + 5 + 15, abs=0.2)
    assert outcome.known_limits == set()
    assert outcome.failure is None


def test_a_failing_case_is_reported_and_its_saved_scenario_fails_too(sweeps, tmp_path, monkeypatch):
    firmware_bugs.without_alarm(monkeypatch, Cause.NOT_DOWN, Cause.NOT_UP, Cause.UP_AND_DOWN)
    outcome = outcome_of_permanent_jam(sweeps)
    assert "FAILS" in "\n".join(report.campaign_lines([outcome]))
    assert verdict_from_file(outcome.failure, tmp_path).failures[0].check == "P6"


@pytest.mark.slow
@pytest.mark.parametrize(("rest_s", "limits"), [(0, {6}), (14, set())])
def test_the_campaign_meets_known_limit_6_unless_the_rest_is_long(rest_s, limits):
    site = make_site(tracks=1, line_speed_kmh=120, settings={"release_rest_min_s": rest_s})
    chosen = sweeps_of_fault(
        plan_sweeps(site, 20_000, seed=1),
        "main.pl2 briefly wrong",
        traffic="crawls over the road, on main from side 1",
    )
    outcomes = [outcome for sweep in chosen for outcome in run_job(sweep)]
    assert {number for outcome in outcomes for number in outcome.known_limits} == limits
    assert [outcome.failure for outcome in outcomes if outcome.failure] == []


def test_a_dead_mc_is_dormant_until_ma_welds_as_the_manual_says():
    assert examine("MC dead") == [DormantFault("MC dead", ["MA welded"])]
    manual = Path(__file__).parents[2] / "docs/background/verification.md"
    assert "| MC dead | MA welded |" in manual.read_text()


def test_a_jammed_barrier_is_not_dormant():
    assert examine("a jammed") == []


def test_a_restart_with_a_slow_input_filter_breaks_no_rule():
    site = make_site(tracks=1, settings={"input_pick_ms": 200})
    for number in range(20):
        restart = Event(at_s=1 + number / 47, do="kill", for_s=3 + number / 43)
        assert failures_of(Check(Scenario(event=[restart]), site)) == []


def test_a_timed_rule_is_checked_after_a_fault_too(monkeypatch, tmp_path):
    stuck_pedal = Event(at_s=1, do="stick-false", on="main.pc1", for_s=9)
    check = Check(Scenario(event=[stuck_pedal]), SINGLE_PEDAL)
    assert failures_of(check) == []
    firmware_bugs.with_timer_error(monkeypatch, "prewarning_ms", -10)
    [failure] = failures_of(check)
    assert failure.check == "SEQ-2"
    assert not verdict_from_file(failure, tmp_path).passed


def test_a_rule_broken_before_time_0_is_saved_as_a_scenario_that_loads(monkeypatch, tmp_path):
    check = Check(Scenario(event=[Event(at_s=1, do="jam", on="a")]), SINGLE_PEDAL)
    with monkeypatch.context() as patch:
        firmware_bugs.with_post_that_never_shows_attendant(patch)
        [failure] = failures_of(check)  # found during the attendant's reset, before time 0
    assert failure.check == "PST-2"
    assert verdict_from_file(failure, tmp_path).passed, "sound firmware must not be blamed"


def test_the_post_checks_find_a_post_that_takes_any_answer_for_a_sign_of_life(monkeypatch):
    firmware_bugs.with_post_that_trusts_any_answer(monkeypatch)
    first_failure = next(result.failure for result in check_bad_answers() if result.failure)
    assert "the wrong secret" in first_failure.description


def test_the_design_checks_pass_on_sound_firmware():
    assert failures_of(check_design_rules) == []


def test_the_design_checks_find_a_rule_that_is_wrong_only_at_its_boundary(monkeypatch):
    def pedal_check_required(site):
        return site.has_pedals and site.line_speed_kmh > 120 and not site.station_within_3km

    monkeypatch.setattr(formulas, "pedal_check_required", pedal_check_required)
    design_of.cache_clear()
    try:
        failures = failures_of(check_design_rules)
    finally:
        design_of.cache_clear()
    assert {failure.text.split()[0] for failure in failures} == {"DES-9"}
