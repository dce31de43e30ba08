"""The random search of the whole closed loop: any traffic, no fault or one, and people at work."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from random import Random
from typing import NamedTuple

from splaut.design.design import design_of
from splaut.models.site import Site
from splaut_bench.judge.circumstances import ALARM_WITHIN_MS
from splaut_bench.scenarios.parts import FAULTS
from splaut_bench.verify.random_search.scenarios import disorder, random_scenario
from splaut_bench.verify.random_search.shrink import shrunk
from splaut_bench.verify.random_search.sites import random_site
from splaut_bench.verify.trial import Failure, Keys, Trial

RUNS_IN_A_BATCH = 25
ONE_IN_DISORDER = 5


class Batch(NamedTuple):
    seed: int
    runs: range
    site: Site | None
    """None for a random one."""


class Searched(NamedTuple):
    site: Site | None
    counts: Counter[str]
    failure: Failure | None
    """The first, made as short as it can be."""


def batches(site: Site | None, runs: int, seed: int) -> Iterator[Batch]:
    for first in range(0, runs, RUNS_IN_A_BATCH):
        yield Batch(seed, range(first, min(runs, first + RUNS_IN_A_BATCH)), site)


def search(batch: Batch) -> Searched:
    site = batch.site or random_site(Random(f"site {batch.seed} {batch.runs.start}"))
    counts, first = Counter[str](), None
    for number in batch.runs:
        rng, is_owed = Random(f"run {batch.seed} {number}"), number % ONE_IN_DISORDER != 1
        keys = (random_scenario if is_owed else disorder)(rng, design_of(site))
        keys["description"] = f"Run {number} of the random search with seed {batch.seed}"
        played = obeying_signals(keys, site, is_owed)
        counts.update(_kinds(played))
        counts["trains"] += played.rig.world.judge.trains
        if played.failure and not first:
            first = shrunk(played.failure, partial(_failure_of, site, is_owed))
    return Searched(site, counts, first)


def _failure_of(site: Site, is_in_the_envelope: bool, keys: Keys) -> Failure | None:
    return obeying_signals(keys, site, is_in_the_envelope).failure


def _kinds(played: Trial) -> Iterator[str]:
    world = played.rig.world
    yield "runs"
    if not played.is_in_the_envelope:
        yield from ("outside_the_envelope", *(["failed"] if played.failure else []))
        return
    if any(event.do in FAULTS for event in world.play.scenario.event):
        yield "with_a_fault"
        if world.judge.circumstances.one_wire_broke:
            yield "judged_by_P7"
    else:
        yield "faultless"
        yield from (f"judged_by_{p}" for p in ("P4", "P5") if p not in world.judge.not_judged)
    passages = [breach.passage for breach in world.judge.breaches if breach.passage]
    if played.failure:
        yield "failed"
    elif world.judge.circumstances.one_wire_broke:  # an alarm is then no excuse
        yield from (f"known_limit_{number}" for number in played.known_limits)
    elif passages and all(passage.alarmed for passage in passages):
        yield "unprotected_with_an_alarm"
        if played.monitor.fault_told_ms > passages[0].arrived_ms + ALARM_WITHIN_MS:
            yield "only_a_long_closure"
    else:
        yield from (f"known_limit_{number}" for number in played.known_limits)


def obeying_signals(keys: Keys, site: Site, is_in_the_envelope: bool = True) -> Trial:
    """A driver who finds the protecting signal at danger stops, so that train never comes."""
    faultless = is_in_the_envelope and not any(event["do"] in FAULTS for event in keys["event"])
    while True:
        played = Trial(keys, site, faultless=faultless).run()
        played.is_in_the_envelope = is_in_the_envelope
        if (late := played.monitor.passed_at_danger) is None:
            return played
        trains = [train for train in keys["train"] if train["at_s"] < late.at_s]
        events = [
            event
            for event in keys["event"]
            if event["do"] != "ask-signal" or event["at_s"] + event["for_s"] < late.at_s
        ]
        # The operator's key keeps it a scenario if nothing else is left.
        events = events or [{"at_s": 0, "do": "press", "on": "post.acknowledge"}]
        keys = keys | {"train": trains, "event": events}
