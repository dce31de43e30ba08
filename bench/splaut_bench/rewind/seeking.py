"""Finds moments and changes in one run. Not thread-safe: `Rewind` calls it from one thread."""

from bisect import bisect_right
from dataclasses import replace
from typing import Literal, NamedTuple

from splaut.files.mistakes import InputError, unknown_name_advice
from splaut.logic.alarms import split_alarm_code
from splaut.logic.snapshot import AlarmData, Snapshot
from splaut.recorder.reading.moment import Moment, StoredAlarm
from splaut.recorder.reading.recording import Recording
from splaut_bench.rewind.checkpoints import Checkpoints, ResumePoint
from splaut_bench.rewind.player import Changes, NoCircuitsReason, Player

MAX_SCANS_PAST_INDEX = 1000
"""A seek replays this far past the last checkpoint. Beyond that it shows only what was stored."""
STILL_INDEXING = NoCircuitsReason("indexing", "The replay has not reached this moment yet.")


class RewindView(NamedTuple):
    """The crossing at one time in a recording. Views share their dicts: do not change them."""

    snapshot: Snapshot
    """The snapshot's time is monotonic, and may lie between the stored moment and the next."""
    wall_ms: int
    stored: Moment
    """The last stored moment at or before that time."""
    changes: Changes
    """What changed at the stored moment."""
    no_circuits: NoCircuitsReason | None
    """Why the snapshot has only what was stored, and so no contacts."""


class IdRange(NamedTuple):
    """A range of row ids, with both ends included."""

    first_id: int
    last_id: int


def alarm_data(alarm: StoredAlarm) -> AlarmData:
    """Convert a recorded alarm to the form that a snapshot has."""
    code, where = split_alarm_code(alarm.code)
    return AlarmData(code=code, line=alarm.line, where=where, words=alarm.message)


class RunSeeker:
    """Seeks within one run of a recording, and builds the run's index of checkpoints.

    `first` and `last` are the run's stored ends. The caller updates them as the file changes.
    """

    def __init__(self, recording: Recording, first: Moment, last: Moment) -> None:
        self._recording = recording
        self.first = first
        self.last = last
        self.checkpoints = Checkpoints(first)

    @property
    def indexed_fraction(self) -> float:
        """How much of the run has checkpoints for quick seeking, from 0 to 1.

        It is 1 once too few scans remain to need another checkpoint.
        """
        next_id = self.checkpoints.next_id
        if self.last.id - next_id < self.checkpoints.spacing_scans:
            return 1.0
        return max(0, next_id - self.first.id) / (self.last.id + 1 - self.first.id)

    def index_one_segment(self) -> bool:
        """Replay the next batch of scans and save a checkpoint. Return False if none was needed."""
        if self.indexed_fraction == 1:
            return False
        checkpoints = self.checkpoints
        moments = self._read(checkpoints.next_id, self.last.id, checkpoints.spacing_scans)
        if not moments:
            return False
        checkpoints.add_segment(moments)
        return True

    def moment_at_time(self, monotonic_ms: int) -> Moment:
        """Return the last moment at or before a time, or else the run's first."""
        return self._bisect("monotonic_ms", monotonic_ms)

    def moment_at_sequence(self, sequence: int) -> Moment:
        """Return the last moment at or before a sequence number, or else the run's first."""
        return self._bisect("sequence", sequence)

    def moment_after(self, moment: Moment) -> Moment | None:
        following = self._read(moment.id + 1, self.last.id, limit=1)
        return following[0] if following else None

    def view(self, moment: Moment, t_ms: int | None = None) -> RewindView:
        """Replay up to a recorded scan, and return the crossing's state there.

        A `t_ms` between that scan and the next runs the timers on to that time.
        """
        next_id, player = self._resume_before(moment.id)
        for earlier in self._read_all(next_id, moment.id - 1):
            player.play(earlier)
        changes = player.play(moment)
        scan = player.scan
        no_circuits = player.no_circuits
        view_ms = moment.monotonic_ms
        if t_ms is not None and t_ms > view_ms and (following := self.moment_after(moment)):
            view_ms = t_ms
            if gap := following.describe_gap_since(moment):
                scan = None
                no_circuits = NoCircuitsReason("gap", f"Nothing is known here: {gap}.")
        if scan:
            replayed = Snapshot.from_scan(view_ms, {}, scan, player.crossing)
        else:
            replayed = Snapshot(view_ms, "")
        snapshot = replace(
            replayed,
            state=moment.state,
            inputs=moment.inputs,
            outputs=moment.outputs,
            alarms=[alarm_data(alarm) for alarm in moment.alarms],
            reasons=moment.reasons,
        )
        wall_ms = moment.wall_ms + view_ms - moment.monotonic_ms
        return RewindView(snapshot, wall_ms, moment, changes, no_circuits)

    def find_change(
        self, current: Moment, from_id: int, name: str | None, *, backwards: bool
    ) -> RewindView | None:
        """Return the view of the nearest change at row `from_id` or beyond it, or None.

        It is a change of the named signal or, with no name, any notable change. `current` is the
        moment that the user is looking at, where the name must be known.
        """
        needs_replay = name is not None and self._is_replayed_contact(name, current)
        if backwards:
            unsearched = IdRange(self.first.id, from_id)
        else:
            unsearched = IdRange(from_id, self.last.id)
        while unsearched.first_id <= unsearched.last_id:
            candidate = self._next_range_to_search(unsearched, name, backwards)
            if candidate is None:
                return None
            matches = self._moments_with_change(candidate, name, needs_replay)
            if matches:
                return self.view(matches[-1] if backwards else matches[0])
            if backwards:
                unsearched = unsearched._replace(last_id=candidate.first_id - 1)
            else:
                unsearched = unsearched._replace(first_id=candidate.last_id + 1)
        return None

    def _is_replayed_contact(self, name: str, current: Moment) -> bool:
        """Return True for a contact that only replay can show, and False for a stored signal.

        Raises InputError for any other name, and for a contact if `current` cannot be replayed.
        """
        stored_names = current.run.outputs + current.run.inputs
        if name in stored_names:
            return False
        if no_circuits := self.view(current).no_circuits:
            raise InputError(f'no signal "{name}" was recorded. {no_circuits.words}')
        known = dict.fromkeys(stored_names)
        if circuits := self.checkpoints.circuits:
            known |= dict.fromkeys(circuits.all_down)
        if name not in known:
            raise InputError(
                f'there is no relay, input or contact "{name}"; {unknown_name_advice(name, known)}'
            )
        return True

    def _next_range_to_search(
        self, unsearched: IdRange, name: str | None, backwards: bool
    ) -> IdRange | None:
        """Return the nearest range of rows in which the signal may have changed, or None.

        Rows that the index shows to have no such change are skipped.
        """
        low_id, high_id = unsearched
        candidates = []
        for segment in self.checkpoints.segments:
            overlaps = segment.first_id <= high_id and segment.last_id >= low_id
            if overlaps and segment.has_change(name):
                overlap = IdRange(max(low_id, segment.first_id), min(high_id, segment.last_id))
                candidates.append(overlap)
        # Rows that are not indexed yet have no summary, so any of them may hold it.
        tail_id = max(low_id, self.checkpoints.next_id)
        if tail := self._read(tail_id, high_id, self.checkpoints.spacing_scans, backwards):
            tail_ids = [moment.id for moment in tail]
            candidates.append(IdRange(min(tail_ids), max(tail_ids)))
        if not candidates:
            return None
        return candidates[-1] if backwards else candidates[0]

    def _moments_with_change(
        self, rows: IdRange, name: str | None, needs_replay: bool
    ) -> list[Moment]:
        """Play through a range of rows, and return those at which the change happens."""
        next_id, player = self._resume_before(rows.first_id)
        if needs_replay and player.no_circuits:
            raise InputError(f"{name} can be followed no further. {player.no_circuits.words}")
        matches = []
        for moment in self._read_all(next_id, rows.last_id):
            changes = player.play(moment)
            if moment.id >= rows.first_id and changes.has_change(name):
                matches.append(moment)
        return matches

    def _resume_before(self, row_id: int) -> ResumePoint:
        """Return a replay state from which to play forward to a row of the recording.

        If the row is far beyond the last checkpoint, the player only compares stored signals, and
        does not run the logic.
        """
        if row_id - self.checkpoints.next_id <= MAX_SCANS_PAST_INDEX:
            return self.checkpoints.restore_before(row_id)
        previous = self._moment_at_id(row_id - 1)
        no_circuits = self.checkpoints.no_circuits
        player = Player(previous, no_circuits if no_circuits else STILL_INDEXING)
        if previous.id < row_id:
            player.play(previous)
        return ResumePoint(row_id, player)

    def _bisect(self, field: Literal["monotonic_ms", "sequence"], value: int) -> Moment:
        """Return the last moment whose `field` is at most the value, or else the run's first."""
        ids = range(self.first.id, self.last.id + 1)
        count = bisect_right(ids, value, key=lambda id_: getattr(self._moment_at_id(id_), field))
        return self._moment_at_id(ids[max(0, count - 1)])

    def _moment_at_id(self, row_id: int) -> Moment:
        """Return the last readable moment at or before a row, or else the run's first."""
        found = self._read(self.first.id, row_id, limit=1, backwards=True)
        return found[0] if found else self.first

    def _read_all(self, first_id: int, last_id: int) -> list[Moment]:
        """Return all of this run's moments between two row ids, with both ends included."""
        return self._read(first_id, last_id, limit=last_id + 1 - first_id)

    def _read(
        self, first_id: int, last_id: int, limit: int, backwards: bool = False
    ) -> list[Moment]:
        """Return up to `limit` of this run's moments, as `Recording.read_moments` does."""
        run = self.first.run.number
        return self._recording.read_moments(run, first_id, last_id, limit, backwards=backwards)
