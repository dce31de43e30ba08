"""Saved copies of the logic along one run, so that a seek replays only from the nearest one."""

import pickle
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from splaut.recorder.reading.moment import Moment, Run
from splaut_bench.rewind.player import Player
from splaut_bench.saved_states import StateSaver

SPACING_SCANS = 200
MAX_CHECKPOINTS = 4096


class Segment(NamedTuple):
    """The scans from one checkpoint to the next, summarised so that a search can skip them."""

    first_id: int
    last_id: int
    checkpoint: bytes
    """The pickled Player, as it stood before the first of these scans."""
    changed_names: frozenset[str]
    """Every input, output and contact that changed in these scans."""
    has_notable_change: bool

    def has_change(self, name: str | None) -> bool:
        """Return whether the named signal changed here or, with no name, anything notable did."""
        return name in self.changed_names if name else self.has_notable_change

    def merged_with(self, following: "Segment") -> "Segment":
        return Segment(
            first_id=self.first_id,
            last_id=following.last_id,
            checkpoint=self.checkpoint,
            changed_names=self.changed_names | following.changed_names,
            has_notable_change=self.has_notable_change or following.has_notable_change,
        )


class ResumePoint(NamedTuple):
    """A player that is ready to play on, and the id of the first row that it has yet to play."""

    next_id: int
    player: Player


class Checkpoints:
    """The index of one run. It grows by a segment at a time, from the run's first stored moment."""

    def __init__(self, first: Moment) -> None:
        player = Player(first)
        self.segments: list[Segment] = []
        self.spacing_scans = SPACING_SCANS
        self.next_id = first.id
        """The first row that is in no segment yet."""
        self.circuits = player.circuits
        self.no_circuits = player.no_circuits
        """Why no scan beyond the segments can be replayed, if none can."""
        self._saver = StateSaver(Run)
        self._latest_checkpoint = self._saver.save(player)

    def add_segment(self, moments: Sequence[Moment]) -> None:
        """Replay the moments that follow the last segment, and save a checkpoint after them."""
        player = pickle.loads(self._latest_checkpoint)
        changed_names: set[str] = set()
        has_notable_change = False
        for moment in moments:
            changes = player.play(moment)
            changed_names.update(changes.inputs, changes.outputs, changes.contacts)
            if changes.notable:
                has_notable_change = True
        segment = Segment(
            first_id=self.next_id,
            last_id=moments[-1].id,
            checkpoint=self._latest_checkpoint,
            changed_names=frozenset(changed_names),
            has_notable_change=has_notable_change,
        )
        self.segments.append(segment)
        self.next_id = segment.last_id + 1
        self.no_circuits = player.no_circuits
        self._latest_checkpoint = self._saver.save(player)
        if len(self.segments) >= MAX_CHECKPOINTS:
            self._drop_every_other_checkpoint()

    def restore_before(self, row_id: int) -> ResumePoint:
        """Return a fresh copy of the player at the nearest checkpoint before this row."""
        if row_id >= self.next_id:
            return ResumePoint(self.next_id, pickle.loads(self._latest_checkpoint))
        index = bisect_left(self.segments, row_id, key=lambda segment: segment.last_id)
        segment = self.segments[index]
        return ResumePoint(segment.first_id, pickle.loads(segment.checkpoint))

    def _drop_every_other_checkpoint(self) -> None:
        """Merge the segments in pairs, which bounds the memory that a long run takes."""
        self.spacing_scans *= 2
        pairs = zip(self.segments[::2], self.segments[1::2], strict=True)
        self.segments = [earlier.merged_with(later) for earlier, later in pairs]
