"""The random search and the rule checks: what they cover, and that they can fail."""

import json
from collections import Counter
from dataclasses import replace
from random import Random

import pytest

from splaut import load_site
from splaut.crossing import command, controller
from splaut.crossing.road import relay_proving
from splaut.design import envelope
from splaut.design.design import design_of
from splaut.models.site import PROVABLE_RELAYS
from splaut.post import lamps
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.journey import closest_trains
from splaut_bench.scenarios.parts import FAULTS
from splaut_bench.scenarios.scenario import load_play, play_of
from splaut_bench.verify.failure_files import write_failures
from splaut_bench.verify.jobs import Results, do
from splaut_bench.verify.oracles import rule_watch
from splaut_bench.verify.random_search.crossing import Batch, obeying_signals, search
from splaut_bench.verify.random_search.scenarios import random_scenario
from splaut_bench.verify.rule_checks.detection import detection_checks
from splaut_bench.verify.rule_checks.script import Script
from splaut_bench.verify.rule_checks.sequence import sequence_checks
from tests.support.commands import run
from tests.support.desk import make_site

CIRCUITS = load_site("double-circuit")
BEHIND_A_SIGNAL = make_site(tracks=1, protecting_signal_m=300)


def failed_checks(site):
    script = Script(design_of(site))
    checks = [*sequence_checks(script), *detection_checks(script)]
    return {check.keys["description"].partition(":")[0] for check in checks if do(check)[0].failure}


def writes_nothing_wrong(monkeypatch, unit):
    def step(self, *arguments):
        return dict.fromkeys(real(self, *arguments), False)

    real = unit.step
    monkeypatch.setattr(unit, "step", step)


def first_failure(site, tmp_path):
    """It is written to a file, and must fail from there too."""
    for first in range(0, 2000, 5):
        batch = Batch(1, range(first, first + 5), site)
        if (searched := search(batch)).failure:
            (results := Results()).add(batch._replace(site=None), searched)
            write_failures(results, tmp_path, "unused")
            [path] = tmp_path.glob("*.toml")
            assert not VirtualRig(load_play(path)).run().passed
            return searched.failure
    return None


def test_the_scenarios_fill_the_envelope_and_have_every_fault_and_action():
    seen = Counter()
    for number in range(400):
        keys = random_scenario(Random(number), design_of(CIRCUITS))
        play = play_of(keys, CIRCUITS)
        assert closest_trains(play.journeys)[0] >= envelope.HEADWAY_S
        seen.update(e.on if e.do in ("turn", "press") else e.do for e in play.scenario.event)
        for train in play.scenario.train:
            assert 5 <= train.speed_kmh <= 132
            seen.update([(train.track, train.from_side), train.speed_kmh, f"{train.length_m:g} m"])
        seen[f"{len(play.journeys)} trains"] += 1
    people = ("jp.attended", "am.closed", "am.open", "reset", "post.reset", "post.acknowledge")
    ways = [(track, side) for track in ("odd", "even") for side in (1, 2)]
    wanted = (*FAULTS, *people, *ways, 5, 132, "10 m", "600 m", "1 trains", "4 trains")
    assert [each for each in wanted if not seen[each]] == []


def test_a_batch_passes_and_repeats_with_its_seed():
    one, again, other = (search(Batch(seed, range(10), None)) for seed in (1, 1, 2))
    assert one == again != other
    assert (one.failure, one.counts["runs"]) == (None, 10)


def test_a_train_stops_at_a_signal_that_never_clears():
    ask = {"at_s": 1, "for_s": 45, "do": "ask-signal", "on": "main"}
    keys = {"train": [{"at_s": 40, "speed_kmh": 100}], "event": [ask]}
    assert obeying_signals(keys, BEHIND_A_SIGNAL).rig.world.judge.trains == 1
    keys["event"].append({"at_s": 0, "do": "jam", "on": "a"})
    assert obeying_signals(keys, BEHIND_A_SIGNAL).rig.world.judge.trains == 0


def test_an_unheard_train_is_found_and_shrunk(monkeypatch, tmp_path):
    writes_nothing_wrong(monkeypatch, command.ClosureWatch)
    monkeypatch.setattr(rule_watch.RuleWatch, "look", lambda _: ())  # which would see it first
    failure = first_failure(load_site("single-circuit"), tmp_path)
    assert failure.check == "P6"
    assert len(failure.scenario["train"]) <= 2 >= len(failure.scenario["event"])


def test_a_false_alarm_is_found(monkeypatch, tmp_path):
    def nervous(self, clock, levels, at_road):
        return real(self, clock, levels, at_road) | {"short_warning": bool(at_road)}

    real = command.ClosureWatch.step
    monkeypatch.setattr(command.ClosureWatch, "step", nervous)
    assert first_failure(CIRCUITS, tmp_path).check == "false alarm"


def test_an_acknowledge_that_also_resets_is_found_by_both(monkeypatch, tmp_path):
    real = lamps.Lamps.step
    monkeypatch.setattr(
        lamps.Lamps, "step", lambda self, *a: real(self, *a[:3], reset=a[2] or a[3])
    )
    assert failed_checks(CIRCUITS) == {"PST-3 to PST-5"}
    assert first_failure(CIRCUITS, tmp_path).check == "latch"


def test_an_early_consent_is_found(monkeypatch, tmp_path):
    def consent(self, clock, levels):
        proved = {"Ch": True, "a.down": True, "b.down": True, "a.up": False, "b.up": False}
        return real(self, clock, levels | proved)

    real = command.ProtectingSignal.work_consent
    monkeypatch.setattr(command.ProtectingSignal, "work_consent", consent)
    assert "JOI-2" in failed_checks(BEHIND_A_SIGNAL)
    assert first_failure(BEHIND_A_SIGNAL, tmp_path).check == "consent"


@pytest.mark.parametrize(
    ("timer", "rule"),
    [(None, None), ("tem_l_ms", "TRK-5"), ("tem_a_ms", "ALM-4"), ("longest_closure_ms", "ALM-8")],
)
def test_a_timer_that_is_one_second_out_is_found(monkeypatch, timer, rule):
    site = load_site("single-circuit")
    design = design_of(site)
    timers = replace(
        design.timers, **({timer: getattr(design.timers, timer) + 1000} if timer else {})
    )
    monkeypatch.setattr(controller, "design_of", lambda _: replace(design, timers=timers))
    failed = failed_checks(site)  # the timed rules also watch the checks of other rules
    assert rule in failed if rule else not failed


def test_an_unsafe_site_fails_and_progress_shows_at_once(tmp_path):
    keys = 'name = "Slow"\ntracks = 1\ncommand = "pedals"\nline_speed_kmh = 120\n'
    (tmp_path / "slow.toml").write_text(f"{keys}train_length_m = 600\nsettings.input_drop_ms = 400")
    result = run("splaut-bench", "verify", "slow.toml", "--json", "--fail-fast", cwd=tmp_path)
    data = json.loads(result.stdout)
    assert (result.returncode, data["passed"]) == (1, False)
    assert "input_drop_ms is 400" in data["unsafe_settings"][0]
    assert result.stderr.startswith("Verifying Slow: 0%")


def test_proved_relays_pass_their_rule_checks_and_the_search(monkeypatch):
    site = make_site(tracks=1, proved_relays=PROVABLE_RELAYS)
    assert (failed_checks(site), search(Batch(1, range(25), site)).failure) == (set(), None)
    writes_nothing_wrong(monkeypatch, relay_proving.RelayProving)
    assert failed_checks(site) == {"ALM-9"}
