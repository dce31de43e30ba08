"""The random search of a crossing, in closed loop with its plant and its post.

The fault campaign tries the cases that somebody thought of. The search looks for the others. Each
run draws up to four trains (`traffic.py`), the plant's timings, and some faults and actions of the
attendant (`scenarios.py`). With `--random-sites`, each batch of runs draws its site too
(`sites.py`).

Four runs in five stay within the envelope, with one fault at most, and must keep the judge's
properties. The fifth is disorderly: it has several faults, and people who do anything at any time.
No property is owed then, but the logic must not crash, and must still keep its timed rules.

Each run has a generator of its own, seeded by the search's seed and the run's number. A run is
therefore the same in whichever batch or process it is made. It also follows that any change in the
order in which these modules draw numbers changes what every seed means.

The first failure of each batch is shrunk to a short scenario (`shrink.py`).
"""

from collections import Counter
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from splaut.design.design import design_of
from splaut.models.site import Site
from splaut_bench.judge.circumstances import ALARM_WITHIN_MS
from splaut_bench.scenarios.parts import FAULTS, Event, Train
from splaut_bench.scenarios.scenario import Scenario
from splaut_bench.verify.random_search.scenarios import disorderly_scenario, orderly_scenario
from splaut_bench.verify.random_search.shrink import shrink
from splaut_bench.verify.random_search.sites import random_site
from splaut_bench.verify.scenario_tools import make_event, replaced
from splaut_bench.verify.trial import Failure, Trial

RUNS_PER_BATCH = 25
RUNS_PER_DISORDERLY_RUN = 5


class Batch(NamedTuple):
    """One worker's job: a range of numbered random simulations of one crossing."""

    seed: int
    runs: range
    site: Site | None
    """None for a random site."""


class BatchResult(NamedTuple):
    """What a batch of random runs found."""

    site: Site | None
    counts: Counter[str]
    """The number of trains, and of runs of each kind. The keys reach the JSON report."""
    failure: Failure | None
    """The batch's first failure."""


def split_runs(runs: int) -> Iterator[range]:
    """Split the run numbers from 0 to `runs` - 1 into ranges, one for each worker's job."""
    for first in range(0, runs, RUNS_PER_BATCH):
        yield range(first, min(runs, first + RUNS_PER_BATCH))


def describe_run(number: int, seed: int) -> str:
    """Return the description of a random run's scenario, which gives its number and seed."""
    return f"Run {number} of the random search with seed {seed}"


def crossing_batches(site: Site | None, runs: int, seed: int) -> list[Batch]:
    """Split the random runs into jobs. With `site` None, the runs use random sites."""
    return [Batch(seed, numbers, site) for numbers in split_runs(runs)]


def search_crossing(batch: Batch) -> BatchResult:
    """Run a batch of random scenarios. Return their statistics and first failure, simplified."""
    site = batch.site or random_site(Random(f"site {batch.seed} {batch.runs.start}"))
    counts = Counter[str]()
    first_failure = None
    for number in batch.runs:
        is_in_envelope = number % RUNS_PER_DISORDERLY_RUN != 1
        draw_scenario = orderly_scenario if is_in_envelope else disorderly_scenario
        scenario = draw_scenario(Random(f"run {batch.seed} {number}"), design_of(site))
        scenario = replaced(scenario, description=describe_run(number, batch.seed))
        trial = run_obeying_signals(scenario, site, is_in_envelope)
        counts.update(_categories(trial))
        counts["trains"] += trial.rig.world.judge.trains
        if trial.failure and not first_failure:
            first_failure = _shrink_failure(trial.failure, site, is_in_envelope)
    return BatchResult(site, counts, first_failure)


def run_obeying_signals(scenario: Scenario, site: Site, is_in_envelope: bool = True) -> Trial:
    """Run a scenario, without any train that would pass the protecting signal at danger.

    A simulated train never stops for a signal, but a driver would. So if one passes at danger, the
    scenario is run again without that train and those after it.
    """
    faultless = is_in_envelope and not _has_fault(scenario)
    while True:
        trial = Trial(scenario, site, faultless=faultless).run()
        trial.is_in_envelope = is_in_envelope
        if trial.monitor.passed_at_danger is None:
            return trial
        scenario = _without_trains_from(scenario, trial.monitor.passed_at_danger)


def _without_trains_from(scenario: Scenario, stopped: Train) -> Scenario:
    """Return a scenario without this train and the later ones, or their signal requests."""

    def is_later_request(event: Event) -> bool:
        """Return whether an event is a signal request that lasts until the stopped train starts."""
        return event.do == "ask-signal" and event.at_s + (event.for_s or 0) >= stopped.at_s

    trains = [train for train in scenario.train if train.at_s < stopped.at_s]
    events = [event for event in scenario.event if not is_later_request(event)]
    if not events:  # a scenario may not be empty, and this key does no harm
        events = [make_event("press", "post.acknowledge", 0)]
    return replaced(scenario, train=trains, event=events)


def _shrink_failure(failure: Failure, site: Site, is_in_envelope: bool) -> Failure:
    def reproduce(scenario: Scenario) -> Failure | None:
        again = run_obeying_signals(scenario, site, is_in_envelope).failure
        return again if again and again.check == failure.check else None

    return shrink(failure, reproduce)


def _has_fault(scenario: Scenario) -> bool:
    return any(event.do in FAULTS for event in scenario.event)


def _categories(trial: Trial) -> Iterator[str]:
    """Yield the name of each report counter, such as `failed`, that a finished run adds one to."""
    judge = trial.rig.world.judge
    yield "runs"
    if not trial.is_in_envelope:
        yield "outside_the_envelope"
    elif _has_fault(trial.scenario):
        yield "with_a_fault"
        if judge.circumstances.one_wire_broke:
            yield "judged_by_P7"
    else:
        yield "faultless"
        for name in ("P4", "P5"):
            if name not in judge.not_judged:
                yield f"judged_by_{name}"
    if trial.failure:
        yield "failed"
    elif trial.is_in_envelope:
        yield from _excuse_categories(trial)


def _excuse_categories(trial: Trial) -> Iterator[str]:
    """Yield the report counters that say why a run passed in spite of a safety violation.

    The reason is either a timely alarm or a documented limitation of the 1966 scheme.
    """
    judge = trial.rig.world.judge
    passages = [breach.passage for breach in judge.breaches if breach.passage]
    alarm_excuses = not judge.circumstances.one_wire_broke  # P7
    if alarm_excuses and passages and all(passage.alarmed_on_arrival for passage in passages):
        yield "unprotected_with_an_alarm"
        if trial.monitor.fault_reported_ms > passages[0].arrived_ms + ALARM_WITHIN_MS:
            yield "only_a_long_closure"
    else:
        for number in trial.known_limits:
            yield f"known_limit_{number}"
