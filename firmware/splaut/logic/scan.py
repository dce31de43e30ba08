"""The interface of a logic, and the result of one scan of the crossing, the post or the station.

`Status` is here too, because the crossing, the link and the post all need it.
"""

from collections.abc import Callable, Mapping
from enum import Enum, IntEnum
from typing import NamedTuple, Protocol

from splaut.logic.alarms import Alarm, Cause
from splaut.logic.timing import Timer
from splaut.words.en import LOGGED_REASONS


class Reason(NamedTuple):
    """One reason for a logic's state, such as a train that keeps the road closed.

    A reason is kept apart from its English words, so that the panel can give it in Italian too.
    """

    why: Enum
    where: str = ""
    trains: int = 1
    about: str = ""
    """The lever that the reason concerns."""

    def __str__(self) -> str:
        trains = "1 train" if self.trains == 1 else f"{self.trains} trains"
        template = LOGGED_REASONS[self.why.name.lower()]
        return template.format(where=self.where, trains=trains, about=self.about)


class Scan(NamedTuple):
    """The result of one run of a controller: its outputs, state, alarms and next deadline."""

    outputs: dict[str, bool]
    state: str
    alarms: tuple[Alarm, ...]
    next_ms: int
    """When the logic needs its next scan, if no input changes first."""
    why: tuple[Reason, ...] = ()
    """The reasons for this state."""
    events: tuple[str, ...] = ()
    """Log messages for what happened once, in this scan, such as a reset."""
    steady_ms: int = 0
    """Until this time, the only deadlines are the flashes of the red lamps."""
    contacts: Mapping[str, bool] = {}
    """The level of every name in the circuits. A station has none."""

    @property
    def reasons(self) -> tuple[str, ...]:
        """The reasons for this state, in English."""
        return tuple(str(reason) for reason in self.why)


Watcher = Callable[[int, Mapping[str, bool], Scan], None]
"""A callback that gets the time, raw inputs and result of each scan. It must never block."""


class Timed(Protocol):
    """An object that can list its timers, for display. `timing.Unit` implements this."""

    def named_timers(self) -> dict[str, Timer]:
        """Return every timer, by its name."""

    def contact_timers(self) -> dict[str, Timer]:
        """Return the timer that will next move each contact, by the contact's name."""


class Logic(Timed, Protocol):
    """A controller that turns the time and its inputs into outputs, with no I/O of its own."""

    inputs: tuple[str, ...]
    outputs: tuple[str, ...]

    def scan(self, now_ms: int, raw: Mapping[str, bool]) -> Scan:
        """Run one scan. `raw` holds at least the inputs that have changed."""


class LineB(IntEnum):
    """What alarm line b tells the post by its polarity: dead, supply good or attended (ALM-6)."""

    DEAD = 0
    SUPPLY_GOOD = 1
    ATTENDED = 2


class Status(NamedTuple):
    """What a crossing reports to its post: the circular's alarm lines, and the alarms' causes."""

    line_a: bool
    line_b: LineB
    line_c: bool | None
    """None at a crossing that is not near a signal."""
    drops: int
    """A count of All_a's drops, so that the post learns of a drop between two polls."""
    causes: tuple[Cause, ...] = ()
    drop_cause: Cause | None = None
    """Why All_a last dropped."""


News = Status | Cause
"""What a post learns of a crossing: its status, or why its answers cannot be believed."""
