"""The scenarios that are tried on another's controller."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, cycle, islice, product, zip_longest
from random import Random
from typing import NamedTuple

from splaut.design import envelope
from splaut.design.design import Design
from splaut_bench.scenarios.abilities import Abilities
from splaut_bench.scenarios.parts import FAULTS, Event
from splaut_bench.verify.fault_campaign.cases import sweeps
from splaut_bench.verify.fault_campaign.traffic import chosen_traffic
from splaut_bench.verify.random_search.scenarios import random_scenario
from splaut_bench.verify.trial import Keys, plant_for

SPEEDS_KMH = 100, 60, 30, 15, envelope.SLOWEST_KMH
MANY_TRAINS, MANY_TRAINS_APART_S = 12, 400


class Options(NamedTuple):
    cases: int
    runs: int
    seed: int
    with_faults: bool
    sensors: str


def scenarios_for(design: Design, abilities: Abilities, options: Options) -> list[Keys]:
    every = [*_single_trains(design), _many_trains(design)]
    every += {t.words: t.keys for seed in (0, 1) for t in chosen_traffic(design, seed)}.values()
    for number in range(options.runs):
        keys = random_scenario(Random(f"run {options.seed} {number}"), design)
        every.append(keys | {"event": _faults_it_feels(keys["event"], abilities, options)})
    if options.with_faults and options.cases:
        every += _campaign(design, abilities, options)
    return [keys | {"plant": _plant(keys["plant"], options.sensors)} for keys in every]


def _single_trains(design: Design) -> Iterator[Keys]:
    site = design.site
    top_kmh = round(envelope.FASTEST * site.line_speed_kmh, 6)
    speeds_kmh = {top_kmh, site.line_speed_kmh, *(kmh for kmh in SPEEDS_KMH if kmh < top_kmh)}
    lengths_m = {envelope.SHORTEST_TRAIN_M, min(200, site.train_length_m), site.train_length_m}
    first, *others = site.track_names
    ways = [
        *product([first], (1, 2), sorted(speeds_kmh), sorted(lengths_m)),
        *product(others, (1, 2), (top_kmh, 30), [site.train_length_m]),
    ]
    for way in ways:
        train = dict(zip(("track", "from_side", "speed_kmh", "length_m"), way, strict=True))
        yield {"plant": plant_for(site), "train": [{"at_s": 1, **train}], "event": []}


def _many_trains(design: Design) -> Keys:
    """For a controller that wears out: a count that overflows, or a flag that is never cleared."""
    site = design.site
    ways = islice(cycle(product((1, 2), site.track_names)), MANY_TRAINS)
    same = {"speed_kmh": site.line_speed_kmh, "length_m": min(200, site.train_length_m)}
    trains = [
        {"at_s": 1 + n * MANY_TRAINS_APART_S, "track": track, "from_side": side, **same}
        for n, (side, track) in enumerate(ways)
    ]
    return {"plant": plant_for(site), "train": trains, "event": []}


def _campaign(design: Design, abilities: Abilities, options: Options) -> Iterator[Keys]:
    """Each fault that it can feel is first there from the start, and they then take turns."""
    of_fault, rng = defaultdict(list), Random(f"program {options.seed}")
    for sweep in sweeps(design.site, 4 * options.cases, options.seed):
        for case in (each for each in sweep.cases if not each.fault.is_a_visit):
            if events := _faults_it_feels(case.events(design.site), abilities, options):
                is_plain = sweep.traffic.is_basic and not (case.at_ms or case.for_ms)
                keys = sweep.traffic.keys | {"event": events}
                keys |= {"train": keys["train"][:1]} if is_plain else {}
                of_fault[case.fault.name].append((not is_plain, rng.random(), keys))
    queues = [[keys for *_, keys in sorted(cases)] for cases in of_fault.values()]
    in_turn = filter(None, chain.from_iterable(zip_longest(*queues)))
    return islice(in_turn, max(options.cases, len(queues)))


def _faults_it_feels(events: list[Keys], abilities: Abilities, options: Options) -> list[Keys]:
    signals = abilities.reads | abilities.drives
    return [
        keys
        for keys in events
        if options.with_faults and keys["do"] in FAULTS
        if not abilities.missing_for(event := Event.model_validate(keys))
        if event.on in signals or not (event.do.startswith("stick") or event.do == "false-feed")
        if abilities.is_whole_scheme or not _is_beyond_any_program(event, events)
    ]


def _is_beyond_any_program(event: Event, events: list[Keys]) -> bool:
    """Only hardware can answer these, or nothing can. The report says that they were left out."""
    stays_dead = event.do == "kill" and not 0 < (event.for_s or 0) <= 2
    is_never_seen = event.do == "lose-shunt" and [e["do"] for e in events].count(event.do) > 1
    return stays_dead or is_never_seen or event.do in ("freeze", "power-off")


def _plant(plant: Keys, sensors: str) -> Keys:
    kept = ("barrier", "damper") if sensors == "pedals" else "barrier"
    plant = {key: value for key, value in plant.items() if key.startswith(kept)}
    return plant if sensors == "pedals" else plant | {"sensors": sensors}
