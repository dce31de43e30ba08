"""How long a train should need between one detector and the next.

What pedals and track circuits have in common.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from splaut.design.design import Design
from splaut.design.envelope import DAMPER_S, FASTEST
from splaut.logic.network import Levels
from splaut.logic.scan import Timed
from splaut.logic.timing import NEVER_MS, Clock, Edge, SlowDrop, Timer

Inputs = Mapping[str, bool]


class Detected(NamedTuple):
    contacts: Levels
    """The levels of this track's states, for V's circuit."""
    approaching: bool
    """A closure already commanded must not end (PED-6, TRK-7)."""
    at_road: list[str]
    """The detectors at the road that are now worked or occupied."""
    enters_side_1: bool
    """A new train has just commanded from there."""
    faults: Levels
    """Whether this step found each alarm, by its code. The caller latches them."""
    trains: Mapping[str, int] = {}
    """How many each command pedal has counted."""


class Detection(Timed, Protocol):
    """The detection of one track."""

    @property
    def writes(self) -> tuple[str, ...]:
        """Its contacts and its faults."""

    def step(self, clock: Clock, inputs: Inputs) -> Detected: ...

    def reset(self) -> None:
        """Forget the trains (HAN-6)."""


@dataclass
class SkipWhenIdle:
    """A track with every input true and no timer running cannot change, so it is not stepped."""

    track: Detection
    inputs: tuple[str, ...]
    settled: Detected | None = None

    def step(self, clock: Clock, inputs: Inputs) -> Detected:
        at_rest = all(map(inputs.__getitem__, self.inputs))
        if self.settled and at_rest:
            return self.settled
        detected = self.track.step(own := Clock(clock.now_ms), inputs)
        self.settled = detected if at_rest and own.next_ms == NEVER_MS else None
        clock.reached(own.next_ms)
        return detected

    def reset(self) -> None:
        self.track.reset()
        self.settled = None


@dataclass
class PairCheck:
    """PED-7 and TRK-1: when one of two contacts drops, the other must be seen down too."""

    awaited: int | None = None
    wait: Timer = field(default_factory=Timer)
    drops: tuple[Edge, Edge] = field(default_factory=lambda: (Edge(), Edge()))
    lately: tuple[SlowDrop, SlowDrop] = field(default_factory=lambda: (SlowDrop(), SlowDrop()))

    def step(self, clock: Clock, down: tuple[bool, bool], within_ms: int) -> bool:
        """True while they disagree."""
        lately, drops = self.lately, self.drops
        seen = (
            lately[0].follow(clock, down[0], within_ms),
            lately[1].follow(clock, down[1], within_ms),
        )
        if self.awaited is not None and down[self.awaited]:
            self.awaited = None
        for one, other in ((0, 1), (1, 0)):
            if drops[one].rises(down[one]) and not seen[other]:
                self.awaited = other
        return self.wait.run(clock, self.awaited is not None, within_ms)

    def named_timers(self) -> dict[str, Timer]:
        one, two = self.lately
        return {"wait": self.wait, "lately.1": one.timer, "lately.2": two.timer}


class HeadTime(NamedTuple):
    """PED-8 and TRK-9: a train's time over the road, from its speed on the approach."""

    share: float
    """The distance between the release pedals, as a share of the distance run before them."""
    slowest_ms: int

    def head_ms(self, approach_ms: int) -> int:
        return min(round(approach_ms * self.share), self.slowest_ms)


def head_time_from(design: Design, track: str, side: int) -> HeadTime:
    spacing_m = design.site.settings.release_spacing_m
    approach_m = design.layouts[track].command_m(side) - spacing_m / 2
    return HeadTime(spacing_m / approach_m, design.timers.slowest_head_ms)


def together_ms(design: Design, track: str, way_out: str) -> int:
    """TRK-10: no train's tail runs the length of this exit circuit so quickly."""
    first_m, last_m = design.layouts[track].circuits_m[way_out]
    too_fast_s = (last_m - first_m) / (3 * design.site.line_speed_kmh) * 3.6
    return min(design.timers.circuit_clear_ms, design.site.scaled_ms(too_fast_s))


def damper_lag_ms(design: Design, track: str, side: int) -> int:
    """PED-3: how long a train's command pedal may stay down after its release pedals are up."""
    site = design.site
    to_far_pedal_m = design.layouts[track].command_m(side) + site.settings.release_spacing_m / 2
    tail_s = to_far_pedal_m / (FASTEST * site.line_speed_kmh) * 3.6
    hold_ms = max(design.timers.train_gap_ms, round(1000 * DAMPER_S[1]))  # no shorter on a model
    return max(0, hold_ms - site.scaled_ms(tail_s))
