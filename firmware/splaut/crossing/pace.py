"""PED-8 and TRK-9: how long a train should need over the road, from its speed on the approach."""

from typing import NamedTuple

from splaut.design.design import Design


class Pace(NamedTuple):
    share: float
    """The distance between the release pedals, as a share of the distance run before them."""
    slowest_ms: int

    def head_ms(self, approach_ms: int) -> int:
        return min(round(approach_ms * self.share), self.slowest_ms)


def pace_from(design: Design, track: str, side: int) -> Pace:
    spacing_m = design.site.settings.release_spacing_m
    approach_m = design.layouts[track].command_m(side) - spacing_m / 2
    return Pace(spacing_m / approach_m, design.timers.slowest_head_ms)
