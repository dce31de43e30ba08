"""What detection by pedals and by track circuits have in common."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from splaut.design.design import Design
from splaut.logic.network import Levels
from splaut.logic.timing import Clock, Edge, SlowDrop, Timer, Unit


class Detected(NamedTuple):
    """What one track's detection found in one step."""

    contacts: Levels
    """The levels of this track's states, for V's circuit."""
    approaching: bool
    """Whether a train is on the approach, so that a closure must not end (PED-6, TRK-7)."""
    at_road: list[str]
    """The detectors at the road that are now worked or occupied."""
    enters_side_1: bool
    """Whether a new train has just commanded from side 1."""
    faults: Levels
    """Whether this step found each alarm, by its code. The caller latches them."""
    trains: Mapping[str, int] = {}
    """How many trains each command pedal has counted."""


class TrackDetection(Protocol):
    """The train detection of one track."""

    def step(self, clock: Clock, inputs: Mapping[str, bool]) -> Detected:
        """Update the trains on this track from its detectors, and return what was found.

        A detector's input is true at rest, and false under a train.
        """

    def reset(self) -> None:
        """Forget every train detected on this track, when the crossing is reset (HAN-6)."""


class PairCheck(Unit):
    """Checks that when one of two twin contacts drops, the other is seen down too.

    The other may drop a little earlier or later. See PED-7 and TRK-1.
    """

    def __init__(self, name: str) -> None:
        """`name` begins the names of this check's timers."""
        self.awaited: int | None = None
        """The index of the contact that has yet to follow its twin."""
        self.wait = Timer(f"{name}.wait")
        self.drops = (Edge(), Edge())
        self.lately_down = (
            SlowDrop(Timer(f"{name}.lately.1")),
            SlowDrop(Timer(f"{name}.lately.2")),
        )

    def step(self, clock: Clock, down: tuple[bool, bool], within_ms: int) -> bool:
        """Return true while the two contacts disagree."""
        was_lately_down = (
            self.lately_down[0].follow(clock, down[0], within_ms),
            self.lately_down[1].follow(clock, down[1], within_ms),
        )
        if self.awaited is not None and down[self.awaited]:
            self.awaited = None
        for contact, twin in ((0, 1), (1, 0)):
            has_just_dropped = self.drops[contact].rises(down[contact])
            if has_just_dropped and not was_lately_down[twin]:
                self.awaited = twin
        return self.wait.run(clock, self.awaited is not None, within_ms)


class HeadTimeEstimator(NamedTuple):
    """Estimates how long a train's head needs to cross the road, from its time on the approach.

    See PED-8 and TRK-9.
    """

    distance_ratio: float
    """The distance between the release pedals, divided by the distance run before them."""
    slowest_ms: int

    @classmethod
    def for_side(cls, design: Design, track: str, side: int) -> "HeadTimeEstimator":
        """Build the estimator for trains that come from one side of a track."""
        spacing_m = design.site.settings.release_spacing_m
        approach_m = design.layouts[track].command_m(side) - spacing_m / 2
        return cls(spacing_m / approach_m, design.timers.slowest_head_ms)

    def head_ms(self, approach_ms: int) -> int:
        """Estimate how long a train's head takes to cross the road.

        `approach_ms` is the time that it took to reach the road after commanding the closure.
        """
        return min(round(approach_ms * self.distance_ratio), self.slowest_ms)
