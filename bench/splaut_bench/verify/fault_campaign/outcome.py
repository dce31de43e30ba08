"""Running the cases of the campaign, and what became of each."""

import pickle
from collections.abc import Iterator
from typing import NamedTuple

from splaut.models.site import Site
from splaut_bench.judge.passage import Property
from splaut_bench.saved_states import Saver
from splaut_bench.scenarios.journey import Journey
from splaut_bench.scenarios.scenario import Play
from splaut_bench.verify.fault_campaign.cases import Case, Sweep
from splaut_bench.verify.oracles.reference_formulas import TEM_A_S
from splaut_bench.verify.oracles.timed_rules import TimedRules
from splaut_bench.verify.trial import Failure, Trial

EFFECTS = ("none", "stays closed", "short warning", "open to a train")


class Outcome(NamedTuple):
    case: Case
    effect: str
    alarm: str | None
    hidden_s: float | None
    """From the fault to the post's first alarm."""
    known_limits: set[int]
    failure: Failure | None


def trials_of(sweep: Sweep) -> Iterator[tuple[Case, Trial]]:
    """Each has its fault still to come. The run up to there is made once, and copied."""
    sound, saver, saved = (
        Trial(sweep.traffic.keys, sweep.site),
        Saver(Play, Journey, Site, TimedRules),
        b"",
    )
    for case in sweep.cases:
        before_ms = sound.rig.world.now_ms
        sound.run(until=lambda trial, at_ms=case.at_ms: trial.rig.next_ms >= at_ms)  # type: ignore[misc]
        if not saved or sound.rig.world.now_ms != before_ms:
            saved = saver.save(sound)
        trial: Trial = pickle.loads(saved)
        trial.add(case.events(sweep.site))
        trial.keys["description"] = f"{case.name}, with {sweep.traffic.words}"
        yield case, trial


def run_sweep(sweep: Sweep) -> list[Outcome]:
    return [_outcome(case, trial.run(until=_is_over)) for case, trial in trials_of(sweep)]


def _is_over(trial: Trial) -> bool:
    """A road that stays closed in silence is given the time for TemA to speak."""
    world = trial.rig.world
    if world.now_ms < world.end_ms:
        return False
    in_time = trial.rig.next_ms <= world.end_ms + world.play.site.scaled_ms(TEM_A_S + 5)
    return not (in_time and world.plant.reds.both_show and not trial.monitor.first_alarm)


def _released(case: Case, trial: Trial) -> Failure | None:
    """PED-8 and TRK-9: no fault at the road may open it under a steady train, alarm or not."""
    steady = not any("moves" in train for train in trial.keys["train"])
    if (
        steady
        and trial.is_in_the_envelope
        and all(".pl" in on or ".cb2" in on for _, on in case.fault.acts)
    ):
        for breach in trial.rig.world.judge.breaches:
            if breach.property is Property.P1 and not trial.known_limits:
                text = f"{breach.text} ({breach.at_ms / 1000:g} s)"
                return Failure("PED-8 and TRK-9", text, trial.keys | {"must_hold": ["P1"]})
    return None


def _outcome(case: Case, trial: Trial) -> Outcome:
    world, limits = trial.rig.world, trial.known_limits
    broken = {breach.property for breach in world.judge.breaches}
    closed = not world.plant.barriers.up or world.plant.reds.both_show
    effect = EFFECTS[3 if Property.P1 in broken else 2 if Property.P2 in broken else int(closed)]
    # A driver would have stopped at the signal, so that train's fate says nothing.
    trial.is_in_the_envelope = not trial.monitor.passed_at_danger
    failure = trial.failure or _released(case, trial)
    if not trial.monitor.first_alarm:
        return Outcome(case, effect, None, None, limits, failure)
    alarm_ms, (cause, _) = trial.monitor.first_alarm
    hidden_s = (alarm_ms - case.at_ms) / 1000
    return Outcome(case, effect, f"{cause.line}: {cause.code}", hidden_s, limits, failure)
