"""The pool of worker processes that `verify` uses."""

import signal
import subprocess
import sys

import pytest

from splaut_bench.verify.pool import results_in_parallel
from tests.support.commands import PATIENCE_S

# The signal goes to another thread, so the blocked main thread misses it, as it does in the race.
WORKER_THAT_MISSES_A_SIGNAL = """
import signal, threading
from splaut_bench.controllers.process import kill_programs_on_signals
from splaut_bench.verify.pool import repeat_signals_until_handled

kill_programs_on_signals()
repeat_signals_until_handled()
threading.Timer(0.2, signal.raise_signal, [signal.SIGTERM]).start()
threading.Event().wait()
"""


@pytest.mark.slow
def test_results_come_in_the_order_of_the_jobs():
    with results_in_parallel(abs, [-3, 1, -2], processes=2) as results:
        assert list(results) == [3, 1, 2]


@pytest.mark.slow
def test_a_blocked_worker_that_misses_sigterm_is_still_ended_by_it():
    worker = subprocess.run([sys.executable, "-c", WORKER_THAT_MISSES_A_SIGNAL], timeout=PATIENCE_S)
    assert worker.returncode == -signal.SIGTERM
