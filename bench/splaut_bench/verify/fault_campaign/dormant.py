"""Faults that raise no alarm, and the second faults that then leave a train unprotected."""

from collections.abc import Iterator
from typing import NamedTuple

from splaut.design.design import design_of
from splaut.models.names import BARRIERS, COMMON_INPUTS
from splaut.models.site import Site
from splaut_bench.verify.fault_campaign.cases import Case, Sweep, instants_of
from splaut_bench.verify.fault_campaign.faults import (
    SingleFault,
    detection_faults,
    equipment_faults,
)
from splaut_bench.verify.fault_campaign.outcome import trials_of
from splaut_bench.verify.fault_campaign.traffic import engines
from splaut_bench.verify.trial import Checked, Trial

INDICATORS = ("V", "MCh", "Ch", "JP", "All_a", "All_b", "All_c", "s", "d")
"""Outputs that work nothing at the road."""
NO_TRAIN_MOVES = [name for name in COMMON_INPUTS if name.partition(".")[0] not in BARRIERS]
BEFORE_THE_ROAD_S = 3, 2
"""A barrier then has time to leave the road, but not to come upright."""


class Suspect(NamedTuple):
    site: Site
    fault: SingleFault


class Dormant(NamedTuple):
    fault: str
    second_faults: list[str]
    """With any of these, a train is unprotected and the post hears nothing in time."""


def suspects(site: Site) -> Iterator[Suspect]:
    """The other tracks run the same code as the first."""
    return (Suspect(site, fault) for fault in _lasting_faults(site))


def if_dormant(suspect: Suspect) -> Iterator[Dormant | Checked]:
    """A run that crashes or breaks a timed rule fails here as anywhere else."""
    site, fault = suspect
    for sides in ((1, 2), (2, 1), (1,)):  # the last is quick enough for every second fault
        traffic = engines(design_of(site), sides)
        events = [*traffic.keys["event"], *Case(fault, 0).events(site)]
        latent = traffic._replace(keys=traffic.keys | {"event": events})
        alone = Trial(latent.keys, site).run(until=_is_heard_or_over)
        world = alone.rig.world
        if alone.monitor.first_alarm or world.judge.breaches or not world.plant.barriers.up:
            return  # the campaign judges this run
    arrives_ms = next(i.at_ms for i in instants_of(traffic.keys, site) if "road" in i.change)
    # No other signal's sticking can move a handle or a supply, and so show this one up.
    on, is_unmoved = fault.acts[0][1], fault.acts[0][1] in NO_TRAIN_MOVES
    cases = [
        Case(second, at_ms)
        for at_ms in (0, *(arrives_ms - site.scaled_ms(s) for s in BEFORE_THE_ROAD_S))
        for second in _lasting_faults(site)
        if not (second.stuck and (is_unmoved or second.acts[0][1] == on))
    ]
    unheard = []
    for case, trial in trials_of(Sweep(site, latent, cases)):
        trial.is_in_the_envelope = False
        trial.keys["description"] = f"{fault.name}, and then {case.name}"
        if _leaves_a_train_unheard(trial):
            unheard.append(case)
        if trial.failure:
            yield Checked(trial.failure)
    without_the_first = trials_of(Sweep(site, traffic, unheard))
    names = {case.name for case, trial in without_the_first if not _leaves_a_train_unheard(trial)}
    yield Dormant(fault.name, sorted(names))


def _lasting_faults(site: Site) -> list[SingleFault]:
    design = design_of(site)
    faults = *detection_faults(design, site.track_names[0]), *equipment_faults(design)
    return [each for each in faults if each.acts[0][1].rpartition(".")[2] not in INDICATORS]


def _leaves_a_train_unheard(trial: Trial) -> bool:
    passages = (
        breach.passage for breach in trial.run(until=_is_heard_or_over).rig.world.judge.breaches
    )
    return (
        any(each and not each.alarmed for each in passages) and not trial.monitor.passed_at_danger
    )


def _is_heard_or_over(trial: Trial) -> bool:
    """Alarm a latches, so that it is there for every later train."""
    world, first = trial.rig.world, trial.monitor.first_alarm
    return world.now_ms >= world.end_ms or bool(first and first[1].cause.line == "a")
