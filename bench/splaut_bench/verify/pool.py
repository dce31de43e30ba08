"""The pool of worker processes over which `verify` spreads its runs."""

import gc
import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from multiprocessing import get_context
from typing import TypeVar

from splaut_bench.controllers.process import end_cleanly_on_signals

Job = TypeVar("Job")
Result = TypeVar("Result")


@contextmanager
def results_in_parallel(
    work: Callable[[Job], Result], jobs: Iterable[Job], processes: int | None
) -> Iterator[Iterator[Result]]:
    """Give the result of each job, in the jobs' order. Leaving the block ends the workers.

    With `processes` None, there is one worker for each core.
    """
    with get_context("spawn").Pool(processes, _prepare_worker) as pool:
        yield pool.imap(work, jobs)


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends the pool
    end_cleanly_on_signals()  # so that no external controller outlives its worker
    gc.freeze()
    gc.set_threshold(100_000)  # each run makes many short-lived objects
