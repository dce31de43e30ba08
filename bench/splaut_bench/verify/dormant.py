"""Faults that raise no alarm, and the second faults that then leave a train unprotected."""

from collections.abc import Iterator
from typing import NamedTuple

from splaut.design.design import design_of
from splaut.models.site import Site
from splaut_bench.verify.campaign import Case, Sweep
from splaut_bench.verify.chosen_traffic import ChosenTraffic, opposing_engines
from splaut_bench.verify.instants import instants_of
from splaut_bench.verify.outcome import trials_of
from splaut_bench.verify.single_faults import SingleFault, detection_faults, equipment_faults
from splaut_bench.verify.trial import Trial

INDICATORS = ("V", "MCh", "Ch", "JP", "All_a", "All_b", "All_c", "s", "d")
"""Outputs that work nothing at the road."""
BEFORE_THE_ROAD_MS = 3000
"""At full size. A barrier then has time to leave the road, but not to come upright."""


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


def if_dormant(suspect: Suspect) -> Dormant | None:
    site, fault = suspect
    for first_side in (2, 1):
        traffic = opposing_engines(design_of(site), first_side)
        events = [*traffic.keys["event"], *Case(fault, 0).events(site)]
        latent = traffic._replace(keys=traffic.keys | {"event": events})
        alone = Trial(latent.keys, site).run(_until_heard)
        world = alone.rig.world
        if alone.monitor.first_alarm or world.judge.breaches or not world.plant.barriers.up:
            return None
    arrives_ms = next(i.at_ms for i in instants_of(traffic.keys, site) if "road" in i.change)
    cases = [
        Case(second, at_ms)
        for at_ms in (0, arrives_ms - site.scaled_ms(BEFORE_THE_ROAD_MS / 1000))
        for second in _lasting_faults(site)
        if second.acts[0][1] != fault.acts[0][1] or not second.stuck
    ]
    cases = _unheard(site, latent, cases)
    enough_alone = _unheard(site, traffic, cases)
    return Dormant(fault.name, sorted({case.name for case in cases if case not in enough_alone}))


def _lasting_faults(site: Site) -> list[SingleFault]:
    design = design_of(site)
    faults = *detection_faults(design, site.track_names[0]), *equipment_faults(design)
    return [each for each in faults if each.acts[0][1].rpartition(".")[2] not in INDICATORS]


def _unheard(site: Site, traffic: ChosenTraffic, cases: list[Case]) -> list[Case]:
    return [
        case
        for case, trial in trials_of(Sweep(site, traffic, cases))
        if any(
            breach.passage and not breach.passage.alarmed
            for breach in trial.run(_until_heard).rig.world.judge.breaches
        )
        and not trial.monitor.passed_at_danger
    ]


def _until_heard(trial: Trial) -> bool:
    """Alarm a latches, so that it is there for every later train."""
    world, first = trial.rig.world, trial.monitor.first_alarm
    return world.now_ms < world.end_ms and not (first and first[1].cause.line == "a")
