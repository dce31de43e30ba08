"""Copies of the logic along one run, so that a seek replays only the scans since the nearest."""

import io
import pickle
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any, NamedTuple

from splaut.design.design import Design
from splaut.files.model import Model
from splaut.logic.network import Circuits, Network
from splaut.recorder.player import Player
from splaut.recorder.reading import Moment, Run

SPACING_SCANS = 200
MOST_CHECKPOINTS = 4096
SHARED = frozenset((Circuits, Network, Design, Model, Run, frozenset))  # these never change


class Block(NamedTuple):
    """Some scans in a row, with what a search needs in order to pass over them."""

    first_id: int
    last_id: int
    checkpoint: bytes
    """The Player before the first of them."""
    moved: frozenset[str]
    notable: bool


class Checkpoints:
    def __init__(self, first: Moment) -> None:
        self.blocks: list[Block] = []
        self.spacing_scans = SPACING_SCANS
        self.next_id = first.id
        """The first row that is in no block yet."""
        self._shared: dict[int, object] = {}
        player = Player(first)
        self.circuits = player.circuits
        self.stopped = player.no_circuits
        """Why no scan beyond the blocks can be replayed, if none can."""
        self._latest = self._saved(player)

    def add(self, moments: Sequence[Moment]) -> None:
        """Make a block of the next moments."""
        player, notable = self._restored(self._latest), False
        moved: set[str] = set()
        for moment in moments:
            changes = player.play(moment)
            moved.update(changes.inputs, changes.outputs, changes.contacts)
            notable |= changes.notable
        last_id = moments[-1].id
        self.blocks.append(Block(self.next_id, last_id, self._latest, frozenset(moved), notable))
        self.next_id, self.stopped = last_id + 1, player.no_circuits
        self._latest = self._saved(player)
        if len(self.blocks) >= MOST_CHECKPOINTS:  # keep every other one, to bound the memory
            self.spacing_scans *= 2
            self.blocks = [
                Block(a.first_id, b.last_id, a.checkpoint, a.moved | b.moved, a.notable | b.notable)
                for a, b in zip(self.blocks[::2], self.blocks[1::2], strict=True)
            ]

    def before(self, row_id: int) -> tuple[int, Player]:
        """The nearest checkpoint: the first id that it has yet to play, and a copy to play on."""
        if row_id >= self.next_id:
            return self.next_id, self._restored(self._latest)
        block = self.blocks[bisect_left(self.blocks, row_id, key=lambda each: each.last_id)]
        return block.first_id, self._restored(block.checkpoint)

    def _saved(self, player: Player) -> bytes:
        """A pickle is far smaller than a deep copy. These never leave this object."""
        shared = self._shared

        class Saver(pickle.Pickler):
            def persistent_id(self, part: Any) -> int | None:
                if SHARED.isdisjoint(type(part).__mro__):
                    return None
                shared[id(part)] = part
                return id(part)

        Saver(buffer := io.BytesIO()).dump(player)
        return buffer.getvalue()

    def _restored(self, checkpoint: bytes) -> Player:
        shared = self._shared

        class Restorer(pickle.Unpickler):
            def persistent_load(self, key: int) -> object:
                return shared[key]

        player: Player = Restorer(io.BytesIO(checkpoint)).load()
        return player
