"""The random search and the rule checks: what they cover, and that they find planted bugs.

The command's workers would not have a planted bug, so these tests run `verify`'s jobs in their own
process. Each names a run of seed 1 that is known to find its bug. If the generators come to draw
other numbers, try the runs from 0 upwards for a new one.
"""

import json
from itertools import takewhile
from random import Random

import pytest

from splaut import load_site
from splaut.crossing import command
from splaut.crossing.road import relay_proving
from splaut.design import envelope
from splaut.design.design import design_of
from splaut.loading import StationAndSite
from splaut.models.site import PROVABLE_RELAYS
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.journey import shortest_headway
from splaut_bench.scenarios.parts import FAULTS, Event, Train
from splaut_bench.scenarios.scenario import Scenario, load_scenario
from splaut_bench.verify.failure_files import write_failures
from splaut_bench.verify.jobs import Effort, Results, plan_jobs, run_job
from splaut_bench.verify.random_search.crossing import Batch, run_obeying_signals
from splaut_bench.verify.random_search.scenarios import orderly_scenario
from splaut_bench.verify.rule_checks.builder import Check
from splaut_bench.verify.scenario_tools import resolve_model
from tests.support import firmware_bugs
from tests.support.commands import run
from tests.support.desk import make_site

SINGLE_CIRCUIT = load_site("single-circuit")
DOUBLE_CIRCUIT = load_site("double-circuit")
BEHIND_A_SIGNAL = make_site(tracks=1, protecting_signal_m=300)
PROVED_RELAYS = make_site(tracks=1, proved_relays=PROVABLE_RELAYS)


def failed_rules(site):
    """Run a site's scripted rule checks, which are its first jobs. Return the rules that fail."""
    jobs = plan_jobs(StationAndSite(None, site), site.name, Effort(cases=0, runs=0, seed=1))
    checks = takewhile(lambda job: isinstance(job, Check), jobs)
    failures = [result.failure for check in checks for result in run_job(check) if result.failure]
    return {failure.description.partition(":")[0] for failure in failures}


def search(site, runs, seed=1):
    [result] = run_job(Batch(seed, runs, site))
    return result


def replayable_failure(site, run_number, folder):
    """Return the failure of one random run, having seen that its saved file fails too."""
    runs = range(run_number, run_number + 1)
    result = search(site, runs)
    assert result.failure is not None
    results = Results()
    results.add(Batch(1, runs, site=None), result)  # as for a random site, which is saved too
    write_failures(results, folder, "unused")
    [path] = folder.glob("*.toml")
    assert not VirtualRig(load_scenario(path)).run().passed
    return result.failure


@pytest.fixture(scope="module")
def random_plays():
    design = design_of(DOUBLE_CIRCUIT)
    scenarios = [orderly_scenario(Random(seed), design) for seed in range(400)]
    return [resolve_model(scenario, DOUBLE_CIRCUIT) for scenario in scenarios]


def test_random_trains_keep_the_headway(random_plays):
    assert min(shortest_headway(play.journeys)[0] for play in random_plays) >= envelope.HEADWAY_S


def test_random_trains_fill_the_envelope_and_stay_within_its_speeds(random_plays):
    trains = [train for play in random_plays for train in play.scenario.train]
    ways = {(train.track, train.from_side) for train in trains}
    assert ways == {("odd", 1), ("odd", 2), ("even", 1), ("even", 2)}
    assert min(train.speed_kmh for train in trains) == 5
    assert max(train.speed_kmh for train in trains) == 132
    assert {train.length_m for train in trains} >= {10, 600}
    assert {len(play.journeys) for play in random_plays} >= {1, 4}


def test_random_scenarios_have_every_fault_and_every_action_of_people(random_plays):
    events = [event for play in random_plays for event in play.scenario.event]
    assert {event.do for event in events} >= set(FAULTS)
    worked = {event.on for event in events if event.do in ("turn", "press")}
    assert worked >= {"jp.attended", "am.closed", "am.open"}
    assert worked >= {"reset", "post.reset", "post.acknowledge"}


def test_a_batch_on_a_random_site_passes_and_depends_only_on_its_seed():
    result = search(None, range(10), seed=1)
    assert result.failure is None
    assert result.counts["runs"] == 10
    assert search(None, range(10), seed=1) == result
    assert search(None, range(10), seed=2) != result


@pytest.mark.parametrize(
    ("faults", "trains_that_come"),
    [([], 1), ([Event(do="jam", on="a")], 0)],
    ids=["the signal clears", "a jammed barrier holds it at danger"],
)
def test_a_train_comes_only_if_its_signal_clears(faults, trains_that_come):
    request = Event(at_s=1, for_s=45, do="ask-signal", on="main")
    scenario = Scenario(train=[Train(at_s=40, speed_kmh=100)], event=[request, *faults])
    trial = run_obeying_signals(scenario, BEHIND_A_SIGNAL)
    assert trial.rig.world.judge.trains == trains_that_come


def test_the_search_finds_and_shrinks_a_train_unprotected_with_no_alarm(monkeypatch, tmp_path):
    firmware_bugs.with_blind_unit(monkeypatch, command.ClosureWatch)
    failure = replayable_failure(SINGLE_CIRCUIT, 468, tmp_path)
    assert failure.check == "P6"
    assert len(failure.scenario.train) == 1
    assert len(failure.scenario.event) <= 2


def test_the_search_finds_a_false_alarm(monkeypatch, tmp_path):
    firmware_bugs.with_alarm_at_every_train(monkeypatch)
    assert replayable_failure(DOUBLE_CIRCUIT, 2, tmp_path).check == "false alarm"


def test_the_search_finds_an_acknowledge_that_also_resets(monkeypatch, tmp_path):
    firmware_bugs.with_acknowledge_that_resets(monkeypatch)
    assert replayable_failure(DOUBLE_CIRCUIT, 1, tmp_path).check == "latch"


def test_the_search_finds_a_consent_that_ignores_the_barriers(monkeypatch, tmp_path):
    firmware_bugs.with_consent_ignoring_barriers(monkeypatch)
    assert replayable_failure(BEHIND_A_SIGNAL, 201, tmp_path).check == "consent"


@pytest.mark.slow
def test_the_search_passes_on_a_site_with_proved_relays():
    assert search(PROVED_RELAYS, range(25)).failure is None


@pytest.mark.parametrize("site", [SINGLE_CIRCUIT, PROVED_RELAYS], ids=["circuits", "proved relays"])
def test_the_rule_checks_pass_on_sound_firmware(site):
    assert failed_rules(site) == set()


def test_the_rule_checks_find_an_acknowledge_that_also_resets(monkeypatch):
    firmware_bugs.with_acknowledge_that_resets(monkeypatch)
    assert failed_rules(DOUBLE_CIRCUIT) == {"PST-3 to PST-5"}


def test_the_rule_checks_find_a_consent_that_ignores_the_barriers(monkeypatch):
    firmware_bugs.with_consent_ignoring_barriers(monkeypatch)
    assert "JOI-2" in failed_rules(BEHIND_A_SIGNAL)


def test_the_rule_checks_find_relay_proving_that_sees_nothing(monkeypatch):
    firmware_bugs.with_blind_unit(monkeypatch, relay_proving.RelayProving)
    assert failed_rules(PROVED_RELAYS) == {"ALM-9"}


@pytest.mark.parametrize(
    ("timer", "rule"),
    [("tem_l_ms", "TRK-5"), ("tem_a_ms", "ALM-4"), ("longest_closure_ms", "ALM-8")],
)
def test_the_rule_checks_find_a_timer_that_is_one_second_long(monkeypatch, timer, rule):
    firmware_bugs.with_timer_error(monkeypatch, timer, 1000)
    # Others may fail too, because the timed rules watch every check.
    assert rule in failed_rules(SINGLE_CIRCUIT)


def test_verify_fails_a_site_with_an_unsafe_setting_and_shows_progress_at_once(tmp_path):
    keys = 'name = "Slow"\ntracks = 1\ncommand = "pedals"\nline_speed_kmh = 120\n'
    (tmp_path / "slow.toml").write_text(f"{keys}train_length_m = 600\nsettings.input_drop_ms = 400")
    options = ("--json", "--fail-fast", "--jobs", 1)
    result = run("splaut-bench", "verify", "slow.toml", *options, cwd=tmp_path)
    report = json.loads(result.stdout)
    assert result.returncode == 1
    assert report["passed"] is False
    assert "input_drop_ms is 400" in report["unsafe_settings"][0]
    assert result.stderr.startswith("Verifying Slow: 0%")
