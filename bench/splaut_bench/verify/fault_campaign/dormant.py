"""Finds dormant faults, and the second faults that then leave a train unprotected.

A fault is dormant if trains pass as usual and no alarm is raised, so only an inspection finds it.
Each dormant fault is tried together with every other fault. A pair is reported if it leaves a train
unprotected with no alarm in time, and the second fault alone does not.
"""

from collections.abc import Iterator
from typing import NamedTuple

from splaut.design.design import design_of
from splaut.models.names import COMMON_INPUTS, LIMIT_SWITCHES, DeviceKind, is_of_kind
from splaut.models.site import Site
from splaut_bench.verify.fault_campaign.cases import Case, Sweep
from splaut_bench.verify.fault_campaign.faults import (
    SingleFault,
    detection_faults,
    equipment_faults,
)
from splaut_bench.verify.fault_campaign.instants import TRAIN_ON_ROAD, find_instants
from splaut_bench.verify.fault_campaign.outcome import prepare_trials
from splaut_bench.verify.fault_campaign.traffic import CampaignTraffic, engine_traffic
from splaut_bench.verify.scenario_tools import replaced
from splaut_bench.verify.trial import CheckResult, Trial

INDICATOR_OUTPUTS = ("V", "MCh", "Ch", "JP", "All_a", "All_b", "All_c")
"""The outputs that work nothing at the road. Neither do those of the direction relays."""
INPUTS_NO_TRAIN_MOVES = [name for name in COMMON_INPUTS if name not in LIMIT_SWITCHES]
SECOND_FAULT_LEADS_S = (3, 2)
"""How long before the train a second fault begins: a barrier can leave the road, but not rise."""
SIDES_THAT_MAY_REVEAL = ((1, 2), (2, 1), (1,))
"""A fault is dormant if engines from these sides, in these orders, all fail to reveal it."""


class Suspect(NamedTuple):
    """A job: find out whether one fault is dormant, which means that nothing reveals it."""

    site: Site
    fault: SingleFault


class DormantFault(NamedTuple):
    """A fault that raises no alarm. The fields are keys of the JSON report."""

    fault: str
    second_faults: list[str]
    """The faults that, together with it, leave a train unprotected with no alarm in time."""


def list_suspects(site: Site) -> list[Suspect]:
    """Return a job for each fault that can affect the road, to see whether it goes unnoticed."""
    return [Suspect(site, fault) for fault in _faults_to_pair(site)]


def examine_suspect(suspect: Suspect) -> Iterator[DormantFault | CheckResult]:
    """If a fault goes unnoticed, yield it with the second faults that then endanger a train.

    A pair of faults that crashes the logic or breaks a timed rule is yielded as a failed check.
    """
    if not _is_dormant(suspect):
        return  # the campaign judges it
    site = suspect.site
    traffic = engine_traffic(design_of(site), (1,))  # quick enough to try every second fault
    cases = _second_fault_cases(suspect, traffic)
    dangerous = []
    for case, trial in prepare_trials(Sweep(site, _with_fault(traffic, suspect), cases)):
        trial.is_in_envelope = False
        trial.set_description(f"{suspect.fault.name}, and then {case.name}")
        if _endangers_train_without_alarm(trial):
            dangerous.append(case)
        if trial.failure:
            yield CheckResult(trial.failure)
    second_faults = set()
    for case, trial_alone in prepare_trials(Sweep(site, traffic, dangerous)):
        if not _endangers_train_without_alarm(trial_alone):
            second_faults.add(case.name)
    yield DormantFault(suspect.fault.name, sorted(second_faults))


def _is_dormant(suspect: Suspect) -> bool:
    """Return whether a fault goes unnoticed: trains pass safely, no alarm rings, the road opens."""
    for sides in SIDES_THAT_MAY_REVEAL:
        traffic = _with_fault(engine_traffic(design_of(suspect.site), sides), suspect)
        trial = Trial(traffic.scenario, suspect.site).run(until=_has_alarm_a_or_ended)
        world = trial.rig.world
        if trial.monitor.first_alarm or world.judge.breaches or not world.plant.barriers.up:
            return False
    return True


def _with_fault(traffic: CampaignTraffic, suspect: Suspect) -> CampaignTraffic:
    """Return a copy of the train scenario with the suspected fault present from the start."""
    events = [*traffic.scenario.event, *Case(suspect.fault, 0).events(suspect.site)]
    return traffic._replace(scenario=replaced(traffic.scenario, event=events))


def _second_fault_cases(suspect: Suspect, traffic: CampaignTraffic) -> list[Case]:
    """Return the second faults to try: each from the start, and again just before the train."""
    site = suspect.site
    instants = find_instants(traffic.scenario, site)
    arrival_ms = next(instant.at_ms for instant in instants if TRAIN_ON_ROAD in instant.changed)
    starts_ms = [0, *(arrival_ms - site.scaled_ms(lead_s) for lead_s in SECOND_FAULT_LEADS_S)]
    faults = [fault for fault in _faults_to_pair(site) if _is_worth_pairing(suspect.fault, fault)]
    return [Case(fault, at_ms) for at_ms in starts_ms for fault in faults]


def _is_worth_pairing(first: SingleFault, second: SingleFault) -> bool:
    """Return whether to try the fault `second` while the unnoticed fault `first` is present."""
    if second.stuck is None:
        return True
    # No other signal's sticking can move a handle or a supply, and so reveal a fault of theirs.
    return first.target not in INPUTS_NO_TRAIN_MOVES and second.target != first.target


def _faults_to_pair(site: Site) -> list[SingleFault]:
    """Return the faults that can affect the road. The other tracks run the first one's code."""
    design = design_of(site)
    faults = (*detection_faults(design, site.track_names[0]), *equipment_faults(design))
    return [fault for fault in faults if not _is_indicator(fault.target)]


def _is_indicator(name: str) -> bool:
    """Return whether an output only shows a state, and drives nothing at the road."""
    return name in INDICATOR_OUTPUTS or is_of_kind(name, DeviceKind.DIRECTION_RELAY)


def _endangers_train_without_alarm(trial: Trial) -> bool:
    """Run a trial, and return whether it left a train unprotected with no alarm in time."""
    trial.run(until=_has_alarm_a_or_ended)
    if trial.monitor.passed_at_danger:
        return False
    breaches = trial.rig.world.judge.breaches
    return any(breach.passage and not breach.passage.alarmed_on_arrival for breach in breaches)


def _has_alarm_a_or_ended(trial: Trial) -> bool:
    """Return whether the run has ended, or its first alarm was the one of relay All_a.

    Alarm a latches, so it will be there for every later train.
    """
    world = trial.rig.world
    if world.now_ms >= world.end_ms:
        return True
    first_alarm = trial.monitor.first_alarm
    return first_alarm is not None and first_alarm.alarm.cause.line == "a"
