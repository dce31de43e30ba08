"""Copies of the logic along one run, so that a seek replays only the scans since the nearest."""

import pickle
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from splaut.recorder.reading.recording import Moment, Run
from splaut_bench.rewind.player import Player
from splaut_bench.saved_states import Saver

SPACING_SCANS = 200
MOST_CHECKPOINTS = 4096


class Segment(NamedTuple):
    """Some scans in a row, with what a search needs in order to pass over them."""

    first_id: int
    last_id: int
    checkpoint: bytes
    """The Player before the first of them."""
    moved: frozenset[str]
    notable: bool


class Checkpoints:
    def __init__(self, first: Moment) -> None:
        self.segments: list[Segment] = []
        self.spacing_scans = SPACING_SCANS
        self.next_id = first.id
        """The first row that is in no segment yet."""
        self._saver = Saver(Run)
        player = Player(first)
        self.circuits = player.circuits
        self.stopped = player.no_circuits
        """Why no scan beyond the segments can be replayed, if none can."""
        self._latest = self._saver.save(player)

    def add(self, moments: Sequence[Moment]) -> None:
        """Make a segment of the next moments."""
        player, notable = pickle.loads(self._latest), False
        moved: set[str] = set()
        for moment in moments:
            changes = player.play(moment)
            moved.update(changes.inputs, changes.outputs, changes.contacts)
            notable |= changes.notable
        last_id = moments[-1].id
        self.segments.append(
            Segment(self.next_id, last_id, self._latest, frozenset(moved), notable)
        )
        self.next_id, self.stopped = last_id + 1, player.no_circuits
        self._latest = self._saver.save(player)
        if len(self.segments) >= MOST_CHECKPOINTS:  # keep every other one, to bound the memory
            self.spacing_scans *= 2
            self.segments = [
                Segment(
                    a.first_id, b.last_id, a.checkpoint, a.moved | b.moved, a.notable | b.notable
                )
                for a, b in zip(self.segments[::2], self.segments[1::2], strict=True)
            ]

    def before(self, row_id: int) -> tuple[int, Player]:
        """The nearest checkpoint: the first id that it has yet to play, and a copy to play on."""
        if row_id >= self.next_id:
            return self.next_id, pickle.loads(self._latest)
        segment = self.segments[bisect_left(self.segments, row_id, key=lambda each: each.last_id)]
        return segment.first_id, pickle.loads(segment.checkpoint)
