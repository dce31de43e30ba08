"""The cost of rewinding a recording of ten days, against one of a single day."""

import random
import time
from collections import defaultdict
from contextlib import contextmanager
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory

from splaut_bench.rewind.rewind import Rewind
from tests.benchmark.measuring import Result
from tests.support.plays import make_play
from tests.support.recordings import record_every_flash

DAY_MS = 86_400_000
SEEKS = 200
RUN = 1  # each recording holds one run


class Stopwatch:
    """Collects the processor time of blocks of code, in a list for each label."""

    def __init__(self):
        self.samples_ms = defaultdict(list)

    @contextmanager
    def timing(self, label):
        started_s = time.process_time()
        yield
        self.samples_ms[label].append(1000 * (time.process_time() - started_s))


def measure():
    stopwatch = Stopwatch()
    with TemporaryDirectory() as folder:
        one_day_file = _record_traffic(folder, days=1)
        ten_days_file = _record_traffic(folder, days=10)
        with stopwatch.timing("open"):
            ten_days = Rewind(ten_days_file)
        with ten_days, Rewind(one_day_file) as one_day:
            # One day is indexed as often before as after, since the machine's speed wanders.
            _time_indexing_one_day(stopwatch, one_day_file)
            with stopwatch.timing("index ten days"):
                ten_days.index(RUN)
            _time_indexing_one_day(stopwatch, one_day_file)

            one_day.index(RUN)
            rng = random.Random(1)
            for _ in range(SEEKS):  # in turn, so that other load falls on each alike
                _time_seek_and_step(stopwatch, one_day, "one day", rng.randrange(DAY_MS))
                _time_seek_and_step(stopwatch, ten_days, "ten days", rng.randrange(10 * DAY_MS))

            with stopwatch.timing("pens"):
                ten_days.pens(RUN, 0, 10 * DAY_MS, 1000)
            scan_count = ten_days.runs[0].last.sequence
    yield from _results(stopwatch.samples_ms, scan_count)


def _record_traffic(folder, days):
    """Record a train every ten minutes, and return the recording's path."""
    trains = {"speed_kmh": 120, "length_m": 200, "count": 144 * days, "every_s": 600}
    path = Path(folder, f"{days}.db")
    record_every_flash(path, make_play(duration_s=86_400 * days, train=[trains]))
    return path


def _time_indexing_one_day(stopwatch, path):
    for _ in range(5):
        with stopwatch.timing("index one day"), Rewind(path) as rewind:
            rewind.index(RUN)


def _time_seek_and_step(stopwatch, rewind, length, at_ms):
    with stopwatch.timing(f"seek {length}"):
        view = rewind.view_at(RUN, at_ms)
    assert view.snapshot.contacts, view.no_circuits
    with stopwatch.timing(f"step {length}"):
        rewind.step_to_change(RUN, view.stored.sequence, -1)


def _results(samples_ms, scan_count):
    for action in ("seek", "step"):
        short_ms = median(samples_ms[f"{action} one day"])
        long_ms = median(samples_ms[f"{action} ten days"])
        worst_ms = max(samples_ms[f"{action} ten days"])
        ratio = long_ms / short_ms
        figures = (
            f"{long_ms:.1f} ms against {short_ms:.1f} ms: {ratio:.2f} times; "
            f"{worst_ms:.0f} ms at worst"
        )
        yield Result(f"A {action} in ten days against one", figures, ratio < 2)

    short_s = mean(samples_ms["index one day"]) / 1000
    long_s = mean(samples_ms["index ten days"]) / 1000
    figures = f"{long_s:.1f} s against {short_s:.2f} s: {long_s / short_s:.1f} times"
    yield Result("Indexing ten days against one", figures, long_s / short_s < 12)

    [open_ms] = samples_ms["open"]
    [pens_ms] = samples_ms["pens"]
    figures = (
        f"{open_ms:.0f} ms to open {scan_count} scans, {pens_ms:.0f} ms to draw all their pens"
    )
    yield Result("Ten days with no index", figures)
