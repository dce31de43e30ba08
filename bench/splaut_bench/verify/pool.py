"""The pool of worker processes over which `verify` spreads its runs."""

import gc
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from multiprocessing import get_context
from typing import TypeVar

from splaut_bench.controllers.process import kill_programs_on_signals

Job = TypeVar("Job")
Result = TypeVar("Result")

REPEAT_SIGNAL_EVERY_S = 0.1


@contextmanager
def results_in_parallel(
    work: Callable[[Job], Result], jobs: Iterable[Job], processes: int | None
) -> Iterator[Iterator[Result]]:
    """Run `work` on each job in worker processes, and give the results in the jobs' order.

    Leaving the block ends the workers. With `processes` None, there is one for each core.
    """
    with get_context("spawn").Pool(processes, _prepare_worker) as pool:
        yield pool.imap(work, jobs)


def _prepare_worker() -> None:
    """Set up a new worker process's signal handling and garbage collection."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends the pool
    kill_programs_on_signals()  # so that no external controller outlives its worker
    repeat_signals_until_handled()
    gc.freeze()
    gc.set_threshold(100_000)  # each run makes many short-lived objects


def repeat_signals_until_handled() -> None:
    """Make sure that a signal which should end this process does end it.

    Python runs a handler only in the main thread, between two instructions. A signal that comes
    just before a worker blocks on the pool's queue would never be handled, and the pool would then
    wait for that worker for ever. A thread therefore sends the signal again, which ends the block.
    """
    read_fd, write_fd = os.pipe()
    os.set_blocking(write_fd, False)
    signal.set_wakeup_fd(write_fd, warn_on_full_buffer=False)
    main_thread_id = threading.get_ident()

    def repeat_first_signal() -> None:
        [signal_number] = os.read(read_fd, 1)
        while True:
            time.sleep(REPEAT_SIGNAL_EVERY_S)
            signal.pthread_kill(main_thread_id, signal_number)

    threading.Thread(target=repeat_first_signal, daemon=True).start()
