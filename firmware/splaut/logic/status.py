"""What a crossing tells its post: the circular's alarm lines, and their causes."""

from enum import IntEnum
from typing import NamedTuple

from splaut.logic.alarms import Cause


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
