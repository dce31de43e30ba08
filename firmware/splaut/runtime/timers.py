"""Finds the running timers of any logic, and names each after the way to it."""

from collections.abc import Iterable, Mapping
from enum import Enum
from functools import cache
from typing import Any

from splaut.logic.network import Circuits, Network
from splaut.logic.timing import Timer

_LOGIC = ("splaut.nodes", "splaut.crossing.", "splaut.post.", "splaut.station.", "splaut.logic.")
_HOLD_NONE = (Enum, tuple, Circuits, Network)
_NOT_IN_NAMES = {
    *("crossing", "post", "logic", "scheme", "frame", "command", "protection"),
    *("timer", "track", "tracks", "lamps"),
}


def running_timers(node: object, now_ms: int) -> dict[str, float]:
    """The seconds that each has left."""
    left_s, seen = {}, set()
    found: list[tuple[tuple[object, ...], Any]] = [((), node)]
    for path, part in found:  # it grows as it is read, so the shortest way to a timer names it
        if isinstance(part, Timer):
            if part.due_ms is not None and part.due_ms > now_ms:
                words = (str(word).strip("_") for word in path)
                name = ".".join(word for word in words if word not in _NOT_IN_NAMES)
                left_s[name] = (part.due_ms - now_ms) / 1000
            continue
        for key, child in _children(part):
            kind: type = type(child)
            if _may_hold_timers(kind) and id(child) not in seen:
                seen.add(id(child))
                found.append(((*path, key), child))
    return left_s


@cache
def _may_hold_timers(kind: type) -> bool:
    of_the_logic = kind.__module__.startswith(_LOGIC) and not issubclass(kind, _HOLD_NONE)
    return of_the_logic or kind in (dict, list, tuple)


def _children(part: Any) -> Iterable[tuple[object, object]]:
    if isinstance(part, dict):
        return part.items()
    if isinstance(part, list | tuple):
        return [
            (getattr(each, "name", None) or getattr(each, "track", number), each)
            for number, each in enumerate(part, start=1)
        ]
    names = getattr(part, "__dict__", None) or getattr(part, "__slots__", ())
    return [(name, getattr(part, name)) for name in names]


def contact_timers_s(timers: Mapping[str, Timer], now_ms: int) -> dict[str, float]:
    """The seconds until a timer next moves each contact, for those that are running."""
    left_ms = {name: t.due_ms - now_ms for name, t in timers.items() if t.due_ms is not None}
    return {name: ms / 1000 for name, ms in left_ms.items() if ms > 0}
