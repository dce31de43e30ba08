"""How long a train should need between one detector and the next."""

from typing import NamedTuple

from splaut.design.design import Design
from splaut.design.envelope import DAMPER_S, FASTEST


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
