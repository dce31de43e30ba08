"""Copies of the logic, as bytes. What never changes is shared, so they are small and quick."""

import io
import pickle
from collections.abc import Callable, Iterator
from weakref import WeakValueDictionary

from splaut.design.design import Design
from splaut.design.timers import Timers
from splaut.files.model import Model
from splaut.logic.network import Circuits, Network

NEVER_CHANGE = Circuits, Network, Design, Timers, Model
_SAVERS = WeakValueDictionary[int, "Saver"]()


class Saver:
    """`pickle.loads` restores what it saved, in this process and for as long as it is kept."""

    def __init__(self, *also_shared: type, comparable: bool = False) -> None:
        """If `comparable`, equal states give equal bytes, but no part may be held twice."""
        self.shared: dict[int, object] = {}
        _SAVERS[id(self)] = self
        self._comparable = comparable
        kinds = _with_subclasses(*NEVER_CHANGE, *also_shared)
        self._table = dict.fromkeys(kinds, self._by_reference)

    def save(self, state: object) -> bytes:
        pickler = pickle.Pickler(buffer := io.BytesIO())
        pickler.dispatch_table, pickler.fast = self._table, self._comparable
        pickler.dump(state)
        return buffer.getvalue()

    def _by_reference(self, part: object) -> tuple[Callable[[int, int], object], tuple[int, int]]:
        self.shared[id(part)] = part
        return _shared, (id(self), id(part))


def _shared(saver: int, part: int) -> object:
    return _SAVERS[saver].shared[part]


def _with_subclasses(*kinds: type) -> Iterator[type]:
    for kind in kinds:
        yield from (kind, *_with_subclasses(*kind.__subclasses__()))
