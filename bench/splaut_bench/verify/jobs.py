"""All of a verification's work, spread over every core."""

import signal
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from multiprocessing import get_context
from typing import NamedTuple

from splaut.design.design import design_of
from splaut.loading import Joined
from splaut.models.site import Site
from splaut_bench.verify.campaign import Case, cases
from splaut_bench.verify.crossing_studies import crossing_studies
from splaut_bench.verify.detection_checks import detection_checks
from splaut_bench.verify.detection_studies import detection_studies
from splaut_bench.verify.explorer import Explored, Study, explore
from splaut_bench.verify.joint_checks import joint_checks
from splaut_bench.verify.outcome import Outcome, run_case
from splaut_bench.verify.post_study import post_study
from splaut_bench.verify.script import Check, Script
from splaut_bench.verify.search import Batch, Searched, batches, search
from splaut_bench.verify.sequence_checks import sequence_checks
from splaut_bench.verify.station_search import StationBatch, search_station, station_batches
from splaut_bench.verify.station_studies import station_studies
from splaut_bench.verify.trial import Failure, play_out

Job = Study | Check | Case | Batch | StationBatch
WEIGHTS = {Study: 300, Check: 1, Case: 1, Batch: 60, StationBatch: 120}
"""About how long each takes."""


class Checked(NamedTuple):
    failure: Failure | None


@dataclass
class Results:
    explored: list[Explored] = field(default_factory=list)
    checks: int = 0
    outcomes: list[Outcome] = field(default_factory=list)
    searched: Counter[str] = field(default_factory=Counter)
    failures: dict[str, tuple[Failure, Site | None]] = field(default_factory=dict)
    """By a name for each, with the site if it was a random one."""

    @property
    def passed(self) -> bool:
        return not self.failures and not any(result.broken for result in self.explored)

    def add(self, job: Job, result: Explored | Checked | Outcome | Searched) -> None:
        if isinstance(result, Explored):
            self.explored.append(result)
            return
        name, site = "", None
        if isinstance(result, Checked):
            self.checks += 1
        elif isinstance(result, Outcome):
            self.outcomes.append(result)
            name = result.case.fault
        else:
            self.searched += result.counts
            site = result.site if isinstance(job, Batch) and not job.site else None
        if failure := result.failure:
            self.failures.setdefault(name or failure.scenario["description"], (failure, site))


def jobs_for(files: Joined, name: str, runs: int, seed: int) -> Iterator[Job]:
    """The quickest to find a fault come first. With no file, the search has random sites."""
    station, site = files
    if station:
        yield from joint_checks(Script(design_of(site)), station, name) if site else ()
        yield from station_studies(station)
        yield from station_batches(station, name, runs, seed)
    elif site:
        script = Script(design_of(site))
        yield from (*sequence_checks(script), *detection_checks(script))
        yield from (*detection_studies(site), *crossing_studies(site), post_study(site))
        yield from batches(site, runs, seed)
        yield from cases(site)
    else:
        yield from batches(None, runs, seed)


def do(job: Job) -> Explored | Checked | Outcome | Searched:
    if isinstance(job, Study):
        return explore(job)
    if isinstance(job, Check):
        return Checked(play_out(job.keys, job.site).failure)
    if isinstance(job, StationBatch):
        return search_station(job)
    return search(job) if isinstance(job, Batch) else run_case(job)


def do_all(jobs: list[Job], progress: Callable[[float], None], fail_fast: bool = False) -> Results:
    """`progress` is told the fraction done."""
    results, done, total = Results(), 0, sum(WEIGHTS[type(job)] for job in jobs)
    # Ctrl-C is for the parent, which ends the pool.
    with get_context("spawn").Pool(None, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        for job, result in zip(jobs, pool.imap(do, jobs), strict=True):
            results.add(job, result)
            progress((done := done + WEIGHTS[type(job)]) / total)
            if fail_fast and not results.passed:
                break
    return results
