"""Warn of settings that are outside the range in which safety properties P1 to P7 hold (DES-13).

A site file accepts a wider range for each setting than is safe, because what is safe depends on
the rest of the site. Each `Bound` here is one limit on one setting, worked out for the worst train
or barrier in the `envelope`. A setting may have several, and its safe range is what they share.
"""

from collections.abc import Iterator
from math import ceil, floor, inf
from typing import NamedTuple

from splaut.design import envelope
from splaut.design.design import Design
from splaut.design.formulas import head_time_s
from splaut.models.site import Site

SLOWEST_M_S = envelope.SLOWEST_KMH / envelope.KMH_PER_M_S
LONGEST_DAMPER_S = envelope.DAMPER_S[1]
FASTEST_BARRIER_S = envelope.BARRIER_S[0]
DOWN_SHARE = 20 / 90
"""The part of its travel in which a barrier counts as down."""

OPENS_UNDER_A_TRAIN = "the road can open under a slow train (P1)"
STAYS_CLOSED = "the road can stay closed behind a slow train (P5)"
DEAD_LAMP_REPORTED_LATE = "a train can meet a dead lamp before the post hears of it (P6)"


class Bound(NamedTuple):
    """A safe minimum or maximum for one key of the site file, and the hazard of passing it."""

    key: str
    minimum: float
    maximum: float
    hazard: str
    """What can happen if the value is beyond the limit."""


def unsafe_settings(design: Design) -> Iterator[str]:
    """Yield a warning, with the safe range, for each limit that a site's settings break."""
    site = design.site
    values = site.settings.model_dump()
    values["scale.time"] = site.scale.time
    values["startup_hold_s"] = site.startup_hold_s

    bounds = list(_bounds_for_every_site(design))
    if site.has_pedals:
        bounds += _bounds_for_pedals(design)
    if design.has_cb2:
        bounds += _bounds_for_track_circuits(design)

    for bound in bounds:
        if bound.maximum < 0:  # no value would do, so another setting is to blame
            continue
        value = values[bound.key]
        if not bound.minimum <= value <= bound.maximum:
            safe = _describe_range([other for other in bounds if other.key == bound.key])
            yield f"{bound.key} is {value:g}, so {bound.hazard}. The safe range here is {safe}"


def _describe_range(bounds: list[Bound]) -> str:
    """Describe the values that are within all these bounds, such as "from 14 to 21.9"."""
    minimum = max(bound.minimum for bound in bounds)
    maximum = min(bound.maximum for bound in bounds)
    if maximum == inf:
        return f"{minimum:g} or more"
    if minimum == 0:
        return f"up to {maximum:g}"
    return f"from {minimum:g} to {maximum:g}"


def _lower_bound(key: str, minimum: float, hazard: str) -> Bound:
    """Return a lower limit, rounded up to a tenth."""
    return Bound(key, ceil(round(minimum * 10, 6)) / 10, inf, hazard)


def _upper_bound(key: str, maximum: float, hazard: str) -> Bound:
    """Return an upper limit, rounded down to a tenth."""
    return Bound(key, 0, floor(round(maximum * 10, 6)) / 10, hazard)


def _full_size_s(site: Site, unscaled_ms: int) -> float:
    """Return the seconds on the real railway that a fixed delay stands for on a sped-up site.

    This is for delays that the site's time scale does not shorten, such as an input filter.
    """
    return unscaled_ms / 1000 * site.scale.time


def _bounds_for_every_site(design: Design) -> Iterator[Bound]:
    """Yield the safe limits on settings that apply however a site detects its trains."""
    site = design.site
    settings = site.settings
    yield _upper_bound("input_drop_ms", 95, "the lights start late (P2)")

    # The command is seen late by the drop filter, and a barrier's arrival by the pick filter.
    filters_s = _full_size_s(site, settings.input_pick_ms - settings.input_drop_ms)
    after_prewarning_s = design.figures.command_time.value - design.figures.prewarning.value
    yield _upper_bound(
        "lowering_limit_s",
        after_prewarning_s + min(0, filters_s),
        "a train can meet a barrier that is not down before the post hears of it (P6)",
    )
    yield _upper_bound("lamp_missed_flashes", 2, DEAD_LAMP_REPORTED_LATE)
    yield _upper_bound("scale.time", 16, DEAD_LAMP_REPORTED_LATE)

    # In the gap nothing drives a barrier down, and Ch may pick meanwhile.
    rise_past_down_contact_ms = 1000 * FASTEST_BARRIER_S * DOWN_SHARE / site.scale.time
    yield _upper_bound(
        "drive_gap_ms",
        floor(rise_past_down_contact_ms),
        "a false feed can raise a barrier that is down, with no alarm (P6)",
    )
    if site.approach:
        yield _upper_bound(
            "drive_gap_ms", 490, "the road can be open too briefly between two trains (P4)"
        )

    # With the far detector blind, a braking train's tail must still clear the road in time.
    yield _lower_bound("release_spacing_m", 2 * settings.road_width_m - 6, OPENS_UNDER_A_TRAIN)


def _bounds_for_pedals(design: Design) -> Iterator[Bound]:
    """Yield the safe limits on settings that apply to a site with pedals."""
    site = design.site
    settings = site.settings
    between_axles_s = envelope.LONGEST_AXLE_GAP_M / SLOWEST_M_S
    between_pedals_s = head_time_s(site, envelope.SLOWEST_KMH)
    worked_after_train_s = LONGEST_DAMPER_S + _full_size_s(site, settings.input_pick_ms)

    yield _lower_bound(
        "train_gap_s", ceil(between_axles_s), "a slow train can be counted twice (P5)"
    )
    yield _upper_bound(
        "train_gap_s", envelope.HEADWAY_S - worked_after_train_s, "two trains can count as one (P1)"
    )

    # With the far pedal bridged, the rest must also take the tail from the near one off the road.
    off_road_s = (settings.release_spacing_m + settings.road_width_m) / 2 / SLOWEST_M_S
    needed_rest_s = ceil(max(between_axles_s, off_road_s))
    yield _lower_bound("release_rest_max_s", needed_rest_s, OPENS_UNDER_A_TRAIN)

    # The tail must reach the far pedal, and the rest must end, before the next train comes.
    until_next_train_s = envelope.REOPENING_HEADWAY_S - worked_after_train_s
    yield _upper_bound("release_rest_min_s", until_next_train_s - between_pedals_s, STAYS_CLOSED)
    yield _upper_bound("release_spacing_m", until_next_train_s / 2 * SLOWEST_M_S, STAYS_CLOSED)

    min_spacing_m = envelope.LONGEST_AXLE_GAP_M / envelope.MIN_SPEED_SHARE / envelope.MIN_REST_SHARE
    yield _lower_bound("release_spacing_m", min_spacing_m, OPENS_UNDER_A_TRAIN)

    if site.startup_hold_s is not None and not design.has_cb2:
        yield _lower_bound(
            "startup_hold_s",
            between_pedals_s,
            "a restart can open the road under a slow train (P6)",
        )


def _bounds_for_track_circuits(design: Design) -> Iterator[Bound]:
    """Yield the safe limits for a site with track circuit cb2. Some sites with pedals have it."""
    site = design.site
    settings = site.settings
    fastest_m_s = (
        envelope.TOP_SPEED_FACTOR * site.line_speed_kmh / envelope.KMH_PER_M_S * site.scale.time
    )
    on_cb2_ms = 1000 * (settings.release_spacing_m + envelope.SHORTEST_TRAIN_M) / fastest_m_s
    yield _upper_bound(
        "input_drop_ms", floor(on_cb2_ms) - 1, "cb2 can miss a fast light engine (P5)"
    )

    filter_s = 0.1 + _full_size_s(site, settings.input_pick_ms)
    yield _upper_bound(
        "circuit_clear_s", envelope.HEADWAY_S - filter_s, "two trains can be taken for one (P1)"
    )
    if site.approach and not site.has_pedals:
        yield _upper_bound(
            "circuit_clear_s",
            design.figures.prewarning.value - filter_s,
            "TemL can lower the barriers again behind a train that has gone (P4)",
        )
