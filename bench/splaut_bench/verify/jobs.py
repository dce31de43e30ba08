"""Splits a verification into jobs, runs them in several processes, and collects the results."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from splaut.design.design import design_of
from splaut.loading import StationAndSite
from splaut.models.site import Site
from splaut_bench.verify.exploration.crossing import crossing_studies
from splaut_bench.verify.exploration.detection import detection_studies
from splaut_bench.verify.exploration.explorer import Study, StudyResult, explore
from splaut_bench.verify.exploration.post import post_study
from splaut_bench.verify.exploration.station import station_studies
from splaut_bench.verify.fault_campaign.cases import CASES_PER_SWEEP, Sweep, plan_sweeps
from splaut_bench.verify.fault_campaign.dormant import (
    DormantFault,
    Suspect,
    examine_suspect,
    list_suspects,
)
from splaut_bench.verify.fault_campaign.outcome import Outcome, run_sweep
from splaut_bench.verify.fault_campaign.traffic import faultless_traffic
from splaut_bench.verify.pool import results_in_parallel
from splaut_bench.verify.random_search.crossing import (
    Batch,
    BatchResult,
    crossing_batches,
    search_crossing,
)
from splaut_bench.verify.random_search.station import StationBatch, search_station, station_batches
from splaut_bench.verify.rule_checks.builder import Check, CheckBuilder
from splaut_bench.verify.rule_checks.design import check_design_rules
from splaut_bench.verify.rule_checks.detection import detection_checks
from splaut_bench.verify.rule_checks.joint import joint_checks
from splaut_bench.verify.rule_checks.post import check_bad_answers
from splaut_bench.verify.rule_checks.sequence import sequence_checks
from splaut_bench.verify.scenario_tools import replaced
from splaut_bench.verify.trial import CalculationFailure, CheckResult, Failure, Trial

Calculation = Callable[[], Iterator[CheckResult]]
"""A group of rule checks that need no simulated plant."""
Job = Study | Check | Calculation | Sweep | Suspect | Batch | StationBatch
Result = StudyResult | CheckResult | Outcome | DormantFault | BatchResult

JOB_WEIGHTS = {Study: 300, Sweep: CASES_PER_SWEEP, Suspect: 20, Batch: 60, StationBatch: 120}
"""About how many short runs each kind of job is worth, for the progress bar. Others count 1."""


class Effort(NamedTuple):
    """How many injected faults and random runs `verify` tries, and the seed that chooses them."""

    cases: int
    runs: int
    seed: int


class FoundFailure(NamedTuple):
    """A failed check, with its site if that site was generated at random."""

    failure: Failure | CalculationFailure
    random_site: Site | None


@dataclass
class Results:
    """Everything that the jobs of one verification have found."""

    explored: list[StudyResult] = field(default_factory=list)
    rule_check_count: int = 0
    outcomes: list[Outcome] = field(default_factory=list)
    dormant_faults: list[DormantFault] = field(default_factory=list)
    search_counts: Counter[str] = field(default_factory=Counter)
    failures: dict[str, FoundFailure] = field(default_factory=dict)
    """The first failure under each name, which is that of a fault, a check or a random run."""

    @property
    def passed(self) -> bool:
        return not self.failures and not any(result.broken for result in self.explored)

    def add(self, job: Job, result: Result) -> None:
        """File one result of a job under its kind, and keep its failure if it has one."""
        match result:
            case StudyResult():
                self.explored.append(result)
            case DormantFault():
                self.dormant_faults.append(result)
            case CheckResult():
                self.rule_check_count += 1
                self._keep_failure(result.failure)
            case Outcome():
                self.outcomes.append(result)
                self._keep_failure(result.failure, name=result.case.name)
            case BatchResult():
                self.search_counts += result.counts
                is_random = isinstance(job, Batch) and job.site is None
                self._keep_failure(result.failure, random_site=result.site if is_random else None)

    def _keep_failure(
        self,
        failure: Failure | CalculationFailure | None,
        name: str = "",
        random_site: Site | None = None,
    ) -> None:
        """Store a failure under `name`, or under its description, unless one is already there."""
        if failure:
            found = FoundFailure(failure, random_site)
            self.failures.setdefault(name or failure.description, found)


def plan_jobs(files: StationAndSite, name: str, effort: Effort) -> Iterator[Job]:
    """Yield the jobs that verify a station or a site, with the quickest to find a bug first.

    `name` is what a scenario calls the station. With neither file, the sites are random.
    """
    if files.station:
        if files.site:
            yield from joint_checks(CheckBuilder(design_of(files.site)), files.station, name)
        yield from station_studies(files.station)
        yield from station_batches(files.station, name, effort.runs, effort.seed)
    elif files.site:
        yield from _site_jobs(files.site, effort)
    else:
        yield from crossing_batches(None, effort.runs, effort.seed)


def _site_jobs(site: Site, effort: Effort) -> Iterator[Job]:
    builder = CheckBuilder(design_of(site))
    yield from sequence_checks(builder)
    yield from detection_checks(builder)
    yield check_design_rules
    yield check_bad_answers
    for traffic in faultless_traffic(builder.design):
        scenario = replaced(traffic.scenario, description=f"No fault, with {traffic.description}")
        yield Check(scenario, site, is_faultless=True)
    yield from crossing_batches(site, effort.runs, effort.seed)
    yield from detection_studies(site)  # the longest jobs, which must not come last
    yield from plan_sweeps(site, effort.cases, effort.seed)
    yield from crossing_studies(site)
    yield post_study(site)
    if effort.cases:
        yield from list_suspects(site)


def run_job(job: Job) -> Sequence[Result]:
    """Run one job of any kind in this process, and return its results."""
    match job:
        case Study():
            return [explore(job)]
        case Check():
            trial = Trial(job.scenario, job.site, faultless=job.is_faultless).run()
            return [CheckResult(trial.failure)]
        case Sweep():
            return run_sweep(job)
        case Suspect():
            return list(examine_suspect(job))
        case Batch():
            return [search_crossing(job)]
        case StationBatch():
            return [search_station(job)]
    return list(job())


def run_jobs(
    jobs: list[Job],
    processes: int | None,
    show_progress: Callable[[float], None],
    fail_fast: bool,
) -> Results:
    """Run jobs in worker processes. `show_progress` is called with the fraction that is done."""
    results = Results()
    weights = [JOB_WEIGHTS.get(type(job), 1) for job in jobs]
    total_weight = sum(weights)
    weight_done = 0
    with results_in_parallel(run_job, jobs, processes) as results_by_job:
        for job, weight, job_results in zip(jobs, weights, results_by_job, strict=True):
            for result in job_results:
                results.add(job, result)
            weight_done += weight
            show_progress(weight_done / total_weight)
            if fail_fast and not results.passed:
                break
    return results
