"""Goes to any moment of a recording, and shows every relay and contact as it stood then.

A recording stores only inputs and outputs. The contacts and timers inside the logic are recovered
by replaying the run (player.py). Replaying from the start at each seek would be too slow, so the
first look at a run starts to index it: the run is replayed once, and a copy of the logic is saved
every few hundred scans (checkpoints.py). A seek restores the nearest copy and replays from there
(seeking.py).

One worker thread does both the indexing and the seeking, so nothing needs a lock. Indexing is
queued one checkpoint at a time, so a request waits for at most one checkpoint to be built.
"""

from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Concatenate, NamedTuple, ParamSpec, Self, TypeVar

from splaut.files.mistakes import InputError
from splaut.logic.network import Circuits
from splaut.recorder.reading.chart import NO_SHADING, PEN_SHADING
from splaut.recorder.reading.moment import Moment, Run
from splaut.recorder.reading.recording import LATEST_MS, Recording
from splaut.recorder.reading.time_axis import Stretch
from splaut.recorder.reading.traces import TracePart, trace_pens
from splaut_bench.rewind.seeking import RewindView, RunSeeker

MAX_INDEXED_RUNS = 4
MAX_COLUMNS = 10_000
P = ParamSpec("P")
T = TypeVar("T")


class StoredRun(NamedTuple):
    """A run, with the first and the last of its moments that the file holds."""

    run: Run
    first: Moment
    last: Moment


class Pen(NamedTuple):
    """One signal's trace on the panel's chart. The page reads these fields by name."""

    name: str
    parts: list[TracePart]
    shaded: bool | None
    """The level that the chart shades, if any."""
    meaning: str
    """What the shaded level means."""


def _on_worker_thread(
    method: Callable[Concatenate["Rewind", P], T],
) -> Callable[Concatenate["Rewind", P], T]:
    """Make a method of Rewind run on its worker thread, after catching up with the file."""

    @wraps(method)
    def submit_and_wait(self: "Rewind", /, *args: P.args, **kwargs: P.kwargs) -> T:
        def job() -> T:
            self._sync_with_file()
            return method(self, *args, **kwargs)

        try:
            future = self._worker.submit(job)
        except RuntimeError:
            raise InputError(f"{self.path}: it has been closed") from None
        with suppress(CancelledError):
            return future.result()
        raise InputError(f"{self.path}: it has been closed")

    return submit_and_wait


class Rewind:
    """Random access to a recording, which may still be growing. Use it in a `with`.

    Any thread may call it. A run is given by its number, and times are that run's monotonic
    milliseconds. Until the indexing reaches a moment, its view has only what was stored, and
    `no_circuits.code` is "indexing". Bad files and requests raise InputError.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._recording = Recording(path)
        self._inode = path.stat().st_ino
        self._stored_runs: dict[int, StoredRun] = {}
        self._seekers: dict[int, RunSeeker] = {}  # by run, least recently used first
        self._queued_for_indexing: set[RunSeeker] = set()
        self._last_seen_id = 0
        self._sync_with_file()
        self._worker = ThreadPoolExecutor(max_workers=1, thread_name_prefix="rewind")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._worker.shutdown(cancel_futures=True)

    @property
    @_on_worker_thread
    def runs(self) -> list[StoredRun]:
        """The runs in the file, oldest first."""
        return list(self._stored_runs.values())

    @property
    @_on_worker_thread
    def damage(self) -> str:
        """A description of the damage found in the file so far, or ""."""
        return self._recording.damage

    @_on_worker_thread
    def circuits(self, run: int) -> Circuits | None:
        """Return the circuits of the run's site, or None if none of the run can be replayed."""
        return self._seeker_for(run).checkpoints.circuits

    @_on_worker_thread
    def progress(self, run: int) -> float:
        """Return the fraction of a run, from 0 to 1, that has been indexed for quick seeking."""
        return self._seeker_for(run).indexed_fraction

    def index(self, run: int) -> None:
        """Replay a whole run and save checkpoints for quick seeking. Blocks until that is done."""
        while self._index_one_segment(run):
            pass

    @_on_worker_thread
    def view_at(
        self, run: int, t_ms: int | None = None, *, sequence: int | None = None
    ) -> RewindView:
        """Return the crossing's recorded state at a time, or at a scan's sequence number.

        A time or number outside the run gives the nearer end.
        """
        seeker = self._seeker_for(run)
        if t_ms is not None and sequence is None:
            return seeker.view(seeker.moment_at_time(t_ms), t_ms)
        if sequence is not None and t_ms is None:
            return seeker.view(seeker.moment_at_sequence(sequence))
        raise InputError("give either a time or a sequence number")

    @_on_worker_thread
    def step_to_change(
        self, run: int, sequence: int, direction: int, name: str | None = None
    ) -> RewindView | None:
        """Return the next change after a scan (direction 1), the last before it (-1), or None.

        It is a change of the named relay, input or contact; or else of anything but the flashing.
        """
        if direction not in (-1, 1):
            raise InputError(f"the direction must be 1 or -1, but it is {direction}")
        backwards = direction == -1
        seeker = self._seeker_for(run)
        current = seeker.moment_at_sequence(sequence)
        # If that scan is not stored, the nearest one may already lie in the right direction.
        is_past_scan = current.sequence < sequence if backwards else current.sequence > sequence
        from_id = current.id if is_past_scan else current.id + direction
        return seeker.find_change(current, from_id, name, backwards=backwards)

    @_on_worker_thread
    def last_change(self, run: int, sequence: int, name: str) -> RewindView | None:
        """Return the crossing's state at a signal's last change up to this scan, or None."""
        seeker = self._seeker_for(run)
        current = seeker.moment_at_sequence(sequence)
        return seeker.find_change(current, current.id, name, backwards=True)

    @_on_worker_thread
    def pens(self, run: int, from_ms: int, to_ms: int, columns: int) -> list[Pen]:
        """Return each charted signal's trace between two times, with x from 0 to `columns`.

        This needs no index.
        """
        if not -LATEST_MS < from_ms < to_ms < LATEST_MS:
            raise InputError(f"the pens cannot be drawn from {from_ms} ms to {to_ms} ms")
        if not 0 < columns <= MAX_COLUMNS:
            raise InputError(f"the pens need from 1 to {MAX_COLUMNS} columns, not {columns}")
        seeker = self._seeker_for(run)
        # The moments just outside the range give the levels at its two edges.
        first = seeker.moment_at_time(from_ms - 1)
        last = seeker.moment_at_time(to_ms)
        following = seeker.moment_after(last)
        stretch = Stretch(
            run=first.run,
            first_id=first.id,
            last_id=following.id if following else last.id,
            from_ms=from_ms,
            to_ms=to_ms,
            wall_offset_ms=first.wall_ms - first.monotonic_ms,
            gap_before_ms=None,
            px_per_ms=columns / (to_ms - from_ms),
        )
        pens = []
        for name, trace in trace_pens(self._recording, [stretch], first.run.pens, columns).items():
            shading = PEN_SHADING.get(name, NO_SHADING)
            pens.append(Pen(name, list(trace.parts()), shading.level, shading.meaning))
        return pens

    @_on_worker_thread
    def _index_one_segment(self, run: int) -> bool:
        """Replay a run as far as its next checkpoint. Return False if nothing was left to index."""
        return self._seeker_for(run).index_one_segment()

    def _seeker_for(self, run: int) -> RunSeeker:
        """Return the cached or new object that seeks within a run, and queue it for indexing."""
        if run not in self._stored_runs:
            raise InputError(f"{self.path}: it holds no run {run}")
        stored = self._stored_runs[run]
        seeker = self._seekers.pop(run, None)
        if seeker and seeker.first.sequence == 0 and stored.first.sequence != 0:
            # The size limit has dropped the start of the run since it was indexed.
            self._queued_for_indexing.discard(seeker)
            seeker = None
        if seeker is None:
            seeker = RunSeeker(self._recording, stored.first, stored.last)
        seeker.first = stored.first
        seeker.last = stored.last
        self._seekers[run] = seeker
        if len(self._seekers) > MAX_INDEXED_RUNS:
            least_recent_run = next(iter(self._seekers))
            self._queued_for_indexing.discard(self._seekers.pop(least_recent_run))
        if seeker not in self._queued_for_indexing:
            self._queue_indexing(seeker)
        return seeker

    def _queue_indexing(self, seeker: RunSeeker) -> None:
        self._queued_for_indexing.add(seeker)
        with suppress(RuntimeError):  # the worker is being shut down
            self._worker.submit(self._index_and_requeue, seeker)

    def _index_and_requeue(self, seeker: RunSeeker) -> None:
        """Build one checkpoint, then go to the back of the worker's queue to build the next."""
        if seeker not in self._queued_for_indexing:  # it was discarded while it waited
            return
        self._queued_for_indexing.remove(seeker)
        if seeker.index_one_segment():
            self._queue_indexing(seeker)

    def _sync_with_file(self) -> None:
        """Catch up with a file that the firmware may still be adding to and pruning."""
        if not self.path.exists():
            raise InputError(f"{self.path}: it has been moved or deleted; open it again")
        with suppress(OSError):  # reading the file will report the cause
            if self.path.stat().st_ino != self._inode:
                raise InputError(f"{self.path}: another file has taken its place; open it again")
        self._take_in_new_scans()
        self._forget_pruned_scans()

    def _take_in_new_scans(self) -> None:
        """Add or extend the stored runs, from the scans written since the last look at the file."""
        for number, first_id, last_id in self._recording.run_id_ranges(self._last_seen_id):
            self._last_seen_id = max(self._last_seen_id, last_id)
            last = self._read_one(number, first_id, last_id, backwards=True)
            if last is None:
                continue
            known = self._stored_runs.get(number)
            first = known.first if known else self._read_one(number, first_id, last_id)
            self._stored_runs[number] = StoredRun(last.run, first if first else last, last)

    def _forget_pruned_scans(self) -> None:
        """Move on the start of the oldest run, and forget any run with no scans left."""
        for number, stored in list(self._stored_runs.items()):
            if first := self._read_one(number, stored.first.id, stored.last.id):
                self._stored_runs[number] = stored._replace(first=first)
                return  # the oldest scans go first, so the later runs are whole
            del self._stored_runs[number]

    def _read_one(
        self, run: int, first_id: int, last_id: int, backwards: bool = False
    ) -> Moment | None:
        """Return a run's first readable moment between two ids, or with `backwards` its last."""
        found = self._recording.read_moments(run, first_id, last_id, limit=1, backwards=backwards)
        return found[0] if found else None
