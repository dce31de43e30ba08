"""All of a verification's work, spread over several processes."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from splaut.design.design import design_of
from splaut.loading import Joined
from splaut.models.site import Site
from splaut_bench.verify.exploration.crossing import crossing_studies
from splaut_bench.verify.exploration.detection import detection_studies
from splaut_bench.verify.exploration.explorer import Explored, Study, explore
from splaut_bench.verify.exploration.post import post_study
from splaut_bench.verify.exploration.station import station_studies
from splaut_bench.verify.fault_campaign.cases import CASES_IN_A_SWEEP, Sweep, sweeps
from splaut_bench.verify.fault_campaign.dormant import Dormant, Suspect, if_dormant, suspects
from splaut_bench.verify.fault_campaign.outcome import Outcome, run_sweep
from splaut_bench.verify.fault_campaign.traffic import faultless_traffic
from splaut_bench.verify.pool import results_in_parallel
from splaut_bench.verify.random_search.crossing import Batch, Searched, batches, search
from splaut_bench.verify.random_search.station import StationBatch, search_station, station_batches
from splaut_bench.verify.rule_checks.design import design_failures
from splaut_bench.verify.rule_checks.detection import detection_checks
from splaut_bench.verify.rule_checks.joint import joint_checks
from splaut_bench.verify.rule_checks.post import post_failures
from splaut_bench.verify.rule_checks.script import Check, Script
from splaut_bench.verify.rule_checks.sequence import sequence_checks
from splaut_bench.verify.trial import Checked, Failure, Trial

Calculation = Callable[[], Iterator[Failure | None]]
"""Rule checks that need no plant."""
Job = Study | Check | Calculation | Sweep | Suspect | Batch | StationBatch
WEIGHTS = {Study: 300, Sweep: CASES_IN_A_SWEEP, Suspect: 20, Batch: 60, StationBatch: 120}
"""About how long each takes, where it is longer than one short run."""


class Effort(NamedTuple):
    cases: int
    runs: int
    seed: int


Result = Explored | Checked | Outcome | Dormant | Searched


@dataclass
class Results:
    explored: list[Explored] = field(default_factory=list)
    checks: int = 0
    outcomes: list[Outcome] = field(default_factory=list)
    dormant: list[Dormant] = field(default_factory=list)
    searched: Counter[str] = field(default_factory=Counter)
    failures: dict[str, tuple[Failure, Site | None]] = field(default_factory=dict)
    """By a name for each, with the site if it was a random one."""

    @property
    def passed(self) -> bool:
        return not self.failures and not any(result.broken for result in self.explored)

    def add(self, job: Job, result: Result) -> None:
        match result:
            case Explored():
                self.explored.append(result)
            case Dormant():
                self.dormant.append(result)
            case Checked():
                self.checks += 1
                self._note(result.failure)
            case Outcome():
                self.outcomes.append(result)
                self._note(result.failure, result.case.name)
            case Searched():
                self.searched += result.counts
                is_random = isinstance(job, Batch) and not job.site
                self._note(result.failure, site=result.site if is_random else None)

    def _note(self, failure: Failure | None, name: str = "", site: Site | None = None) -> None:
        if failure:
            self.failures.setdefault(name or failure.scenario["description"], (failure, site))


def jobs_for(files: Joined, name: str, effort: Effort) -> Iterator[Job]:
    """The quickest to find a fault come first. With no file, the search has random sites."""
    (station, site), (cases, runs, seed) = files, effort
    if station:
        yield from joint_checks(Script(design_of(site)), station, name) if site else ()
        yield from station_studies(station)
        yield from station_batches(station, name, runs, seed)
    elif site:
        script = Script(design_of(site))
        yield from (*sequence_checks(script), *detection_checks(script))
        yield from (design_failures, post_failures)
        for traffic in faultless_traffic(script.design):
            keys = traffic.keys | {"description": f"No fault, with {traffic.words}"}
            yield Check(keys, site, is_faultless=True)
        yield from batches(site, runs, seed)
        yield from detection_studies(site)  # the longest jobs, which must not come last
        yield from sweeps(site, cases, seed)
        yield from (*crossing_studies(site), post_study(site))
        yield from suspects(site) if cases else ()
    else:
        yield from batches(None, runs, seed)


def do(job: Job) -> Sequence[Result]:
    match job:
        case Study():
            return [explore(job)]
        case Check():
            return [Checked(Trial(job.keys, job.site, faultless=job.is_faultless).run().failure)]
        case Sweep():
            return run_sweep(job)
        case Suspect():
            return list(if_dormant(job))
        case Batch():
            return [search(job)]
        case StationBatch():
            return [search_station(job)]
    return [Checked(failure) for failure in job()]


def do_all(
    jobs: list[Job], processes: int | None, progress: Callable[[float], None], fail_fast: bool
) -> Results:
    """`progress` is told the fraction done."""
    results, done, weights = Results(), 0, [WEIGHTS.get(type(job), 1) for job in jobs]
    with results_in_parallel(do, jobs, processes) as results_by_job:
        for job, weight, found in zip(jobs, weights, results_by_job, strict=True):
            for result in found:
                results.add(job, result)
            progress((done := done + weight) / sum(weights))
            if fail_fast and not results.passed:
                break
    return results
