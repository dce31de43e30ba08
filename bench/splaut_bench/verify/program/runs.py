"""Chooses the scenarios that are tried on an external controller."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import cycle, islice, product
from random import Random
from typing import NamedTuple

from splaut.design import envelope
from splaut.design.design import Design
from splaut_bench.plant.plant import STUCK_AT
from splaut_bench.scenarios.abilities import Abilities
from splaut_bench.scenarios.parts import FAULTS, Event, Train
from splaut_bench.scenarios.scenario import PlantSettings, Scenario
from splaut_bench.verify.fault_campaign.cases import plan_sweeps, round_robin
from splaut_bench.verify.fault_campaign.traffic import traffic_of_all_seeds
from splaut_bench.verify.random_search.scenarios import orderly_scenario
from splaut_bench.verify.scenario_tools import replaced, without
from splaut_bench.verify.trial import slowest_barriers

SPEEDS_KMH = (100, 60, 30, 15, envelope.SLOWEST_KMH)
LONG_SERIES_TRAINS = 12
LONG_SERIES_APART_S = 400


class SearchOptions(NamedTuple):
    """The options of `verify --controller` that decide which scenarios are tried."""

    cases: int
    runs: int
    seed: int
    with_faults: bool
    sensors: str


class _RankedScenario(NamedTuple):
    """A one-fault scenario with its sort order: `is_plain` ones first, then the lowest `rank`."""

    is_plain: bool
    rank: float
    scenario: Scenario


def scenarios_to_try(
    design: Design, abilities: Abilities, options: SearchOptions
) -> list[Scenario]:
    """Return all scenarios for an external controller: set trains, random runs, then faults."""
    scenarios = [*_single_trains(design), _long_series(design)]
    scenarios += [traffic.scenario for traffic in traffic_of_all_seeds(design)]
    for number in range(options.runs):
        scenario = orderly_scenario(Random(f"run {options.seed} {number}"), design)
        faults = _applicable_faults(scenario.event, abilities) if options.with_faults else []
        scenarios.append(replaced(scenario, event=faults))
    if options.with_faults and options.cases:
        scenarios += _single_faults(design, abilities, options)
    return [
        replaced(scenario, plant=_with_sensors(scenario.plant, options.sensors))
        for scenario in scenarios
    ]


def _single_trains(design: Design) -> Iterator[Scenario]:
    """Yield one train at each speed and length on the first track, and a few on the others."""
    site = design.site
    top_kmh = round(envelope.TOP_SPEED_FACTOR * site.line_speed_kmh, 6)
    speeds_kmh = {top_kmh, site.line_speed_kmh, *(kmh for kmh in SPEEDS_KMH if kmh < top_kmh)}
    lengths_m = {envelope.SHORTEST_TRAIN_M, min(200, site.train_length_m), site.train_length_m}
    first_track, *other_tracks = site.track_names
    combinations = [
        *product([first_track], (1, 2), sorted(speeds_kmh), sorted(lengths_m)),
        *product(other_tracks, (1, 2), (top_kmh, 30), [site.train_length_m]),
    ]
    for track, side, speed_kmh, length_m in combinations:
        train = Train(at_s=1, track=track, from_side=side, speed_kmh=speed_kmh, length_m=length_m)
        yield Scenario(plant=slowest_barriers(site), train=[train])


def _long_series(design: Design) -> Scenario:
    """Return many trains in a row, to find a count that overflows or a flag that is left set."""
    site = design.site
    ways = islice(cycle(product((1, 2), site.track_names)), LONG_SERIES_TRAINS)
    trains = [
        Train(
            at_s=1 + number * LONG_SERIES_APART_S,
            track=track,
            from_side=side,
            speed_kmh=site.line_speed_kmh,
            length_m=min(200, site.train_length_m),
        )
        for number, (side, track) in enumerate(ways)
    ]
    return Scenario(plant=slowest_barriers(site), train=trains)


def _single_faults(design: Design, abilities: Abilities, options: SearchOptions) -> list[Scenario]:
    """Return one-fault scenarios, shared evenly among the faults that apply to this controller.

    Each fault's first cases are plain: it is there from the start, under one everyday train.
    """
    rng = Random(f"program {options.seed}")
    ranked_by_fault = defaultdict(list)
    for sweep in plan_sweeps(design.site, 4 * options.cases, options.seed):
        for case in sweep.cases:
            if case.fault.is_visit:
                continue
            faults = _applicable_faults(case.events(design.site), abilities)
            if not faults:
                continue
            scenario = replaced(sweep.traffic.scenario, event=faults)
            is_plain = sweep.traffic.is_basic and case.at_ms == 0 and case.for_ms is None
            if is_plain:
                scenario = replaced(scenario, train=scenario.train[:1])
            ranked = _RankedScenario(is_plain, rng.random(), scenario)
            ranked_by_fault[case.fault.name].append(ranked)
    queues = [
        sorted(queue, key=lambda ranked: (not ranked.is_plain, ranked.rank))
        for queue in ranked_by_fault.values()
    ]
    chosen = islice(round_robin(queues), max(options.cases, len(queues)))
    return [ranked.scenario for ranked in chosen]


def _applicable_faults(events: list[Event], abilities: Abilities) -> list[Event]:
    """Return the fault events that this controller has the signals to notice and to handle."""
    signals = abilities.reads | abilities.drives
    faults = []
    for event in events:
        if event.do not in FAULTS or abilities.missing_for(event):
            continue
        if event.do in STUCK_AT and event.on not in signals:
            continue
        if abilities.is_whole_scheme or not _is_beyond_any_program(event, events):
            faults.append(event)
    return faults


def _is_beyond_any_program(event: Event, events: list[Event]) -> bool:
    """Return whether no software could cope with a fault, as with a power cut or a freeze.

    The report lists these as left out.
    """
    if event.do == "kill":
        return event.for_s is None or event.for_s > 2  # the controller stays dead
    if event.do == "lose-shunt":
        lost_circuits = [other.on for other in events if other.do == "lose-shunt"]
        return len(lost_circuits) > 1  # the train is never seen
    return event.do in ("freeze", "power-off")


def _with_sensors(plant: PlantSettings, sensors: str) -> PlantSettings:
    """Return the simulation's settings with this kind of train sensor, and no wiring file."""
    plant = without(plant, "sensors", "wiring")
    if sensors == "pedals":
        return plant
    return replaced(without(plant, "damper_s", "dampers_s"), sensors=sensors)
