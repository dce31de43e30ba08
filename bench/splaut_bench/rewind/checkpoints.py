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
    """A range of recorded scans, with the replay state before it and the signals that changed.

    A search can skip a range in which its signal did not change.
    """

    first_id: int
    last_id: int
    checkpoint: bytes
    """The pickled Player, as it stood before the first of these scans."""
    changed_names: frozenset[str]
    """Every input, output and contact that changed in these scans."""
    has_notable_change: bool

    def has_change(self, name: str | None) -> bool:
        """Return whether the named signal changed in this range of scans.

        With no name, return whether anything happened besides the flashing of the lamps.
        """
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
    """A restored replay state, and the id of the next row of the recording to replay."""

    next_id: int
    player: Player


class Checkpoints:
    """Replay states saved at intervals through a recorded run, so that seeking is quick.

    They are added one at a time, starting from the run's first stored scan.
    """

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
        """Replay the next recorded scans, note what changed, and save the state after them."""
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
        """Return a fresh copy of the nearest replay state that was saved before this row."""
        if row_id >= self.next_id:
            return ResumePoint(self.next_id, pickle.loads(self._latest_checkpoint))
        index = bisect_left(self.segments, row_id, key=lambda segment: segment.last_id)
        segment = self.segments[index]
        return ResumePoint(segment.first_id, pickle.loads(segment.checkpoint))

    def _drop_every_other_checkpoint(self) -> None:
        """Discard every second saved replay state, to bound the memory that a long run takes."""
        self.spacing_scans *= 2
        pairs = zip(self.segments[::2], self.segments[1::2], strict=True)
        self.segments = [earlier.merged_with(later) for earlier, later in pairs]
