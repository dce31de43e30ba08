"""Saves the state of the logic or of a simulation as bytes, to be restored later or compared.

Objects that never change, such as the circuits and the site, are pickled as references to the
originals. That keeps the copies small and quick.
"""

import io
import pickle
from collections.abc import Callable, Iterator
from weakref import WeakValueDictionary

from splaut.design.design import Design
from splaut.design.timers import Timers
from splaut.files.model import Model
from splaut.logic.network import Circuits, Network

IMMUTABLE_TYPES = (Circuits, Network, Design, Timers, Model)
"""The immutable types, whose instances are shared between copies."""
_SAVERS_BY_ID = WeakValueDictionary[int, "StateSaver"]()


class StateSaver:
    """A pickler that saves immutable objects by reference.

    `pickle.loads` restores what it saved, but only in this process, and while the saver is alive.
    `also_shared` adds to the types in IMMUTABLE_TYPES. If `comparable`, equal states give
    equal bytes, but no mutable object may appear twice in a state.
    """

    def __init__(self, *also_shared: type, comparable: bool = False) -> None:
        self.shared_by_id: dict[int, object] = {}
        self._comparable = comparable
        shared_types = _with_subclasses(*IMMUTABLE_TYPES, *also_shared)
        self._dispatch_table = dict.fromkeys(shared_types, self._reduce_to_reference)
        _SAVERS_BY_ID[id(self)] = self

    def save(self, state: object) -> bytes:
        """Return a copy of the state, for `pickle.loads`."""
        buffer = io.BytesIO()
        pickler = pickle.Pickler(buffer)
        pickler.dispatch_table = self._dispatch_table
        pickler.fast = self._comparable  # no memo, so the bytes do not depend on objects' identity
        pickler.dump(state)
        return buffer.getvalue()

    def _reduce_to_reference(
        self, shared: object
    ) -> tuple[Callable[[int, int], object], tuple[int, int]]:
        """Keep an object, and tell pickle to restore it by looking it up."""
        self.shared_by_id[id(shared)] = shared
        return _look_up_shared, (id(self), id(shared))


def _look_up_shared(saver_id: int, object_id: int) -> object:
    """Return an object that a saver kept by reference. Pickle calls this when it loads."""
    return _SAVERS_BY_ID[saver_id].shared_by_id[object_id]


def _with_subclasses(*classes: type) -> Iterator[type]:
    """Yield these classes and all their descendants: a dispatch table matches exact types only."""
    for cls in classes:
        yield cls
        yield from _with_subclasses(*cls.__subclasses__())
