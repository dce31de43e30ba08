"""Runs the cases of the fault campaign, and records the outcome of each."""

import pickle
from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

from splaut.models.names import ROAD_DETECTOR_KINDS, is_of_kind
from splaut.models.site import Site
from splaut_bench.judge.passage import Property
from splaut_bench.judge.profile import Profile
from splaut_bench.rigs.world import World
from splaut_bench.saved_states import StateSaver
from splaut_bench.scenarios.journey import Journey
from splaut_bench.scenarios.scenario import ResolvedScenario
from splaut_bench.verify.fault_campaign.cases import Case, Sweep
from splaut_bench.verify.oracles.reference_formulas import TEM_A_S
from splaut_bench.verify.oracles.timed_rules import TimedRules
from splaut_bench.verify.scenario_tools import replaced
from splaut_bench.verify.trial import Failure, Trial


class RoadEffect(StrEnum):
    """What a fault did at the road, from the least serious to the most."""

    NONE = "none"
    STAYS_CLOSED = "stays closed"
    SHORT_WARNING = "short warning"
    OPEN_TO_A_TRAIN = "open to a train"


class Outcome(NamedTuple):
    """The result of one run with an injected fault: the effect at the road, and the first alarm."""

    case: Case
    effect: RoadEffect
    alarm: str | None
    """The line and the cause of the post's first alarm, such as `a: not_down`."""
    hidden_s: float | None
    """The time from the fault to that alarm."""
    known_limits: set[int]
    failure: Failure | None


def run_sweep(sweep: Sweep) -> list[Outcome]:
    """Run the same trains once for each of a job's timed faults, and return the results."""
    return [_outcome(case, trial.run(until=_is_over)) for case, trial in prepare_trials(sweep)]


def prepare_trials(sweep: Sweep) -> Iterator[tuple[Case, Trial]]:
    """Yield each timed fault of a job, with a simulation paused just before that fault begins.

    The traffic is played only once, with no fault, and each trial is a copy of that run.
    """
    faultless = Trial(sweep.traffic.scenario, sweep.site)
    saver = StateSaver(ResolvedScenario, Profile, Journey, Site, TimedRules)
    saved = b""
    for case in sweep.cases:
        previous_ms = faultless.rig.world.now_ms
        _run_until_just_before(faultless, case.at_ms)
        if not saved or faultless.rig.world.now_ms != previous_ms:
            saved = saver.save(faultless)
        trial: Trial = pickle.loads(saved)
        trial.add_events(case.events(sweep.site))
        trial.set_description(f"{case.name}, with {sweep.traffic.description}")
        yield case, trial


def _run_until_just_before(trial: Trial, at_ms: int) -> None:
    trial.run(until=lambda running: running.rig.next_ms >= at_ms)


def _is_over(trial: Trial) -> bool:
    """Return whether a simulation with an injected fault may stop.

    A road that stays closed with no alarm is given extra time, so that TemA can run out.
    """
    world = trial.rig.world
    if world.now_ms < world.end_ms:
        return False
    awaits_alarm = world.plant.reds.both_signals_lit and not trial.monitor.first_alarm
    give_up_ms = world.end_ms + world.play.site.scaled_ms(TEM_A_S + 5)
    return not awaits_alarm or trial.rig.next_ms > give_up_ms


def _outcome(case: Case, trial: Trial) -> Outcome:
    """Summarise a finished trial: the effect at the road, the first alarm and any failure."""
    # A driver would have stopped at the signal, so that train's fate says nothing.
    trial.is_in_envelope = not trial.monitor.passed_at_danger
    failure = trial.failure or _release_under_train(case, trial)
    alarm = None
    hidden_s = None
    first_alarm = trial.monitor.first_alarm
    if first_alarm:
        cause = first_alarm.alarm.cause
        alarm = f"{cause.line}: {cause.code}"
        hidden_s = (first_alarm.at_ms - case.at_ms) / 1000
    effect = _road_effect(trial.rig.world)
    return Outcome(case, effect, alarm, hidden_s, trial.known_limits, failure)


def _road_effect(world: World) -> RoadEffect:
    """Return the worst thing that happened at the road in a finished run."""
    broken = {breach.property for breach in world.judge.breaches}
    if Property.P1 in broken:
        return RoadEffect.OPEN_TO_A_TRAIN
    if Property.P2 in broken:
        return RoadEffect.SHORT_WARNING
    if not world.plant.barriers.up or world.plant.reds.both_signals_lit:
        return RoadEffect.STAYS_CLOSED
    return RoadEffect.NONE


def _release_under_train(case: Case, trial: Trial) -> Failure | None:
    """Return a failure if a faulty detector at the road let it open to a constant-speed train.

    PED-8 and TRK-9 forbid that even where there is an alarm.
    """
    are_steady = not any(train.moves for train in trial.scenario.train)
    is_at_road = all(is_of_kind(action.on, *ROAD_DETECTOR_KINDS) for action in case.fault.actions)
    if not (are_steady and is_at_road and trial.is_in_envelope):
        return None
    for breach in trial.rig.world.judge.breaches:
        if breach.property is Property.P1 and not trial.known_limits:
            text = f"{breach.text} ({breach.at_ms / 1000:g} s)"
            return Failure("PED-8 and TRK-9", text, replaced(trial.scenario, must_hold=["P1"]))
    return None
