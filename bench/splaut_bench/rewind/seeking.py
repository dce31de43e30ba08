"""Finds moments and changes in one run. It is for one thread; `Rewind` sees to that."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from splaut.files.mistakes import InputError, advice
from splaut.logic.snapshot import AlarmData, Snapshot
from splaut.recorder.reading.recording import Moment, Recording, StoredAlarm
from splaut_bench.rewind.checkpoints import Checkpoints
from splaut_bench.rewind.player import Changes, NoCircuits, Player

NEAR_SCANS = 1000  # so far past the last checkpoint, a seek does not wait for the next
INDEXING = NoCircuits("indexing", "The replay has not reached this moment yet.")


class View(NamedTuple):
    """The crossing at one time. Views share their dicts: do not change them."""

    snapshot: Snapshot
    """Its time is monotonic, and may lie between the stored moment and the next."""
    wall_ms: int
    stored: Moment
    """Its sequence, raw inputs, outputs, state, alarms, reasons and events."""
    changes: Changes
    """What changed at the stored moment."""
    no_circuits: NoCircuits | None
    """Why the snapshot has only what was stored, and so no contacts."""


def alarm_data(alarm: StoredAlarm) -> AlarmData:
    code, _, where = alarm.code.partition(":")
    return AlarmData(code=code, line=alarm.line, where=where, words=alarm.words)


class Seeker:
    def __init__(self, recording: Recording, first: Moment, last: Moment) -> None:
        self._recording = recording
        self.first, self.last = first, last
        self.checkpoints = Checkpoints(first)

    @property
    def progress(self) -> float:
        done_id, last_id = self.checkpoints.next_id, self.last.id
        if last_id - done_id < self.checkpoints.spacing_scans:
            return 1.0
        return max(0, done_id - self.first.id) / (last_id + 1 - self.first.id)

    def index_more(self) -> bool:
        """Add one checkpoint, if one is due."""
        if self.progress == 1:
            return False
        checkpoints = self.checkpoints
        moments = self._page(checkpoints.next_id, self.last.id, checkpoints.spacing_scans)
        if moments:
            checkpoints.add(moments)
        return bool(moments)

    def find(self, field: str, value: int) -> Moment:
        """The last moment whose `field` is at most the value, or else the first of all."""
        ids = range(self.first.id, self.last.id + 1)
        count = bisect_right(ids, value, key=lambda row_id: getattr(self._until(row_id), field))
        return self._until(ids[max(0, count - 1)])

    def after(self, moment: Moment) -> Moment | None:
        return next(iter(self._page(moment.id + 1, self.last.id, 1)), None)

    def view(self, moment: Moment, t_ms: int | None = None) -> View:
        first_id, player = self._player_before(moment.id)
        for each in self._page(first_id, moment.id - 1, moment.id - first_id):
            player.play(each)
        changes = player.play(moment)
        scan, no_circuits, now_ms = player.scan, player.no_circuits, moment.monotonic_ms
        if t_ms is not None and t_ms > now_ms and (then := self.after(moment)):
            now_ms = t_ms
            if gap := then.gap_since(moment):
                scan, no_circuits = None, NoCircuits("gap", f"Nothing is known here: {gap}.")
        replayed = Snapshot.of(now_ms, {}, scan, player.crossing) if scan else Snapshot(now_ms, "")
        snapshot = replace(
            replayed,
            state=moment.state,
            inputs=moment.inputs,
            outputs=moment.outputs,
            alarms=list(map(alarm_data, moment.alarms)),
            reasons=moment.reasons,
        )
        wall_ms = moment.wall_ms + now_ms - moment.monotonic_ms
        return View(snapshot, wall_ms, moment, changes, no_circuits)

    def change(self, here: Moment, from_id: int, backwards: bool, name: str | None) -> View | None:
        """The nearest change at that id or beyond it."""
        needs_replay = name is not None and self._needs_replay(name, here)
        low_id, high_id = (self.first.id, from_id) if backwards else (from_id, self.last.id)
        while low_id <= high_id:
            first_id, last_id = self._next_span(low_id, high_id, backwards, name)
            if first_id > last_id:
                return None
            start_id, player = self._player_before(first_id)
            if needs_replay and player.no_circuits:
                raise InputError(f"{name} can be followed no further. {player.no_circuits.words}")
            found = [
                moment
                for moment, changes in self._played(player, start_id, last_id)
                if moment.id >= first_id and (name in changes.levels if name else changes.notable)
            ]
            if found:
                return self.view(found[-1 if backwards else 0])
            low_id, high_id = (low_id, first_id - 1) if backwards else (last_id + 1, high_id)
        return None

    def _needs_replay(self, name: str, here: Moment) -> bool:
        stored, circuits = (*here.run.outputs, *here.run.inputs), self.checkpoints.circuits
        if name in stored:
            return False
        if no_circuits := self.view(here).no_circuits:
            raise InputError(f'no signal "{name}" was recorded. {no_circuits.words}')
        known = dict.fromkeys((*stored, *(circuits.all_down if circuits else ())))
        if name not in known:
            raise InputError(f'there is no relay, input or contact "{name}"; {advice(name, known)}')
        return True

    def _next_span(
        self, low_id: int, high_id: int, backwards: bool, name: str | None
    ) -> tuple[int, int]:
        """The ids to search next. Segments that hold no such change are passed over."""
        tail_id, count = self.checkpoints.next_id, self.checkpoints.spacing_scans
        spans = [
            (max(low_id, segment.first_id), min(high_id, segment.last_id))
            for segment in self.checkpoints.segments
            if segment.first_id <= high_id and segment.last_id >= low_id
            if (name in segment.moved if name else segment.notable)
        ]
        if tail := self._page(max(low_id, tail_id), high_id, count, backwards):
            ends = tail[0].id, tail[-1].id
            spans.append((min(ends), max(ends)))
        return spans[-1 if backwards else 0] if spans else (1, 0)

    def _player_before(self, row_id: int) -> tuple[int, Player]:
        if row_id - self.checkpoints.next_id <= NEAR_SCANS:
            return self.checkpoints.before(row_id)
        before = self._until(row_id - 1)
        player = Player(before, self.checkpoints.stopped or INDEXING)
        if before.id < row_id:
            player.play(before)
        return row_id, player

    def _played(self, by: Player, first_id: int, last_id: int) -> Iterator[tuple[Moment, Changes]]:
        for moment in self._page(first_id, last_id, last_id + 1 - first_id):
            yield moment, by.play(moment)

    def _until(self, row_id: int) -> Moment:
        return next(iter(self._page(self.first.id, row_id, 1, backwards=True)), self.first)

    def _page(
        self, first_id: int, last_id: int, count: int, backwards: bool = False
    ) -> list[Moment]:
        run = self.first.run.number
        return self._recording.page(run, first_id, last_id, count, backwards=backwards)
