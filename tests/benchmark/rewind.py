"""Rewind on ten days of traffic, against one day."""

import random
import time
from contextlib import ExitStack
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory

from splaut_bench.rewind.rewind import Rewind
from tests.firmware.recorder.recordings import record_every_flash
from tests.support.plays import make_play

DAY_MS = 86_400_000
SEEKS = 200


def _timed(work, *args):
    """Processor milliseconds, and the result."""
    started_s = time.process_time()
    result = work(*args)
    return 1000 * (time.process_time() - started_s), result


def _index_afresh(path):
    with Rewind(path) as rewind:
        rewind.index(1)


def _seek_and_step_ms(rewind, t_ms):
    seek_ms, view = _timed(rewind.at, 1, t_ms)
    assert view.snapshot.contacts, view.no_circuits
    return seek_ms, _timed(rewind.step, 1, view.stored.sequence, -1)[0]


def measure():
    rng, rewinds, open_ms = random.Random(1), {}, {}
    with TemporaryDirectory() as folder, ExitStack() as stack:
        for days in (1, 10):
            trains = {"speed_kmh": 120, "length_m": 200, "count": 144 * days, "every_s": 600}
            path = Path(folder, f"{days}.db")
            record_every_flash(path, make_play(duration_s=86_400 * days, train=[trains]))
            open_ms[days], rewind = _timed(Rewind, path)
            rewinds[days] = stack.enter_context(rewind)
        # One day is indexed as often before as after, since the machine's speed wanders.
        day_ms = [_timed(_index_afresh, rewinds[1].path)[0] for _ in range(5)]
        ten_ms, _ = _timed(rewinds[10].index, 1)
        day_ms += [_timed(_index_afresh, rewinds[1].path)[0] for _ in range(5)]
        rewinds[1].index(1)
        # In turn, so that other load falls on each alike.
        rounds = [
            [_seek_and_step_ms(rewinds[days], rng.randrange(days * DAY_MS)) for days in (1, 10)]
            for _ in range(SEEKS)
        ]
        pens_ms, _ = _timed(rewinds[10].pens, 1, 0, 10 * DAY_MS, 1000)
        scans = rewinds[10].runs[0].last.sequence
    for n, name in enumerate(("seek", "step")):
        one, ten = ([pair[n] for pair in each] for each in zip(*rounds, strict=True))
        ratio = median(ten) / median(one)
        figures = f"{median(ten):.1f} ms against {median(one):.1f} ms: {ratio:.2f} times"
        yield (
            f"A {name} in ten days against one",
            f"{figures}; {max(ten):.0f} ms at worst",
            ratio < 2,
        )
    ratio = ten_ms / mean(day_ms)
    figures = f"{ten_ms / 1000:.1f} s against {mean(day_ms) / 1000:.2f} s: {ratio:.1f} times"
    yield "Indexing ten days against one", figures, ratio < 12
    figures = f"{open_ms[10]:.0f} ms to open {scans} scans, {pens_ms:.0f} ms to draw all their pens"
    yield "Ten days with no index", figures, None
