"""What one scan gives, for the crossing and the post alike."""

from typing import NamedTuple

from splaut.logic.alarms import Alarm


class Scan(NamedTuple):
    outputs: dict[str, bool]
    state: str
    alarms: tuple[Alarm, ...]
    next_ms: int
    """When the logic needs its next scan, if no input changes first."""
    reasons: tuple[str, ...] = ()
    """Why it is in this state, in words."""
    events: tuple[str, ...] = ()
    """What happened once, in this scan, such as a reset."""
