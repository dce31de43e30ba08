"""What one scan gives, for the crossing, the post and the station alike.

What a crossing tells its post: the circular's alarm lines, and their causes.
"""

from collections.abc import Callable, Mapping
from enum import Enum, IntEnum
from typing import NamedTuple, Protocol

from splaut.logic.alarms import Alarm, Cause
from splaut.logic.timing import Timer
from splaut.words.en import LOGGED_REASONS


class LineB(IntEnum):
    """ALM-6: line b is polarised."""

    DEAD = 0
    SUPPLY_GOOD = 1
    ATTENDED = 2


class Status(NamedTuple):
    line_a: bool
    line_b: LineB
    line_c: bool | None
    """None away from a signal."""
    drops: int
    """Changes each time All_a drops, so that the post learns of a drop between two polls."""
    causes: tuple[Cause, ...] = ()
    drop_cause: Cause | None = None
    """Why All_a last dropped."""


News = Status | Cause
"""What a post learns of a crossing: its status, or why its answers cannot be believed."""


class Reason(NamedTuple):
    """Kept apart from its English words, so that the panel can give it in Italian too."""

    why: Enum
    where: str = ""
    trains: int = 1
    about: str = ""
    """The lever that it concerns."""

    def __str__(self) -> str:
        trains = "1 train" if self.trains == 1 else f"{self.trains} trains"
        words = LOGGED_REASONS[self.why.name.lower()]
        return words.format(where=self.where, trains=trains, about=self.about)


class Scan(NamedTuple):
    outputs: dict[str, bool]
    state: str
    alarms: tuple[Alarm, ...]
    next_ms: int
    """When the logic needs its next scan, if no input changes first."""
    why: tuple[Reason, ...] = ()
    """Why it is in this state."""
    events: tuple[str, ...] = ()
    """What happened once, in this scan, such as a reset."""
    steady_ms: int = 0
    """Until then, the only deadlines are the flashes of the reds."""
    contacts: Mapping[str, bool] = {}
    """The level of every name in the circuits. A station has none."""

    @property
    def reasons(self) -> tuple[str, ...]:
        return tuple(map(str, self.why))


Watcher = Callable[[int, Mapping[str, bool], Scan], None]
"""A callback that gets the time, raw inputs and result of each scan. It must never block."""


class Timed(Protocol):
    def named_timers(self) -> dict[str, Timer]: ...

    def contact_timers(self) -> dict[str, Timer]:
        """The timer that will next move each contact."""


class Logic(Timed, Protocol):
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]

    def scan(self, now_ms: int, raw: Mapping[str, bool]) -> Scan: ...
