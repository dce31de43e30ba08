"""All of a verification's work, spread over every core."""

import signal
from collections.abc import Callable
from functools import partial
from multiprocessing import get_context

from splaut.models.site import Site
from splaut.models.station import Station
from splaut_bench.verify.campaign import Case, cases
from splaut_bench.verify.crossing_studies import crossing_studies
from splaut_bench.verify.detection_studies import detection_studies
from splaut_bench.verify.explorer import Explored, Study, explore
from splaut_bench.verify.outcome import Outcome, run_case
from splaut_bench.verify.post_study import post_study
from splaut_bench.verify.station_studies import station_studies

STUDY_WEIGHT = 100
"""A study takes about as long as this many cases."""


def _do(config: Site | Station, job: Study | Case) -> Explored | Outcome:
    if isinstance(job, Study):
        return explore(job)
    assert isinstance(config, Site)
    return run_case(config, job)


def verify_all(
    config: Site | Station, progress: Callable[[float], None]
) -> tuple[list[Explored], list[Outcome]]:
    """`progress` is told the fraction done."""
    jobs: list[Study | Case]
    if isinstance(config, Station):
        jobs = [*station_studies(config)]
    else:
        jobs = [
            *detection_studies(config),
            *crossing_studies(config),
            post_study(config),
            *cases(config),
        ]
    weights = [STUDY_WEIGHT if isinstance(job, Study) else 1 for job in jobs]
    explored, outcomes, done = [], [], 0
    # Ctrl-C is for the parent, which ends the pool.
    with get_context("spawn").Pool(None, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        for weight, result in zip(weights, pool.imap(partial(_do, config), jobs), strict=True):
            if isinstance(result, Explored):
                explored.append(result)
            else:
                outcomes.append(result)
            progress((done := done + weight) / sum(weights))
    return explored, outcomes
