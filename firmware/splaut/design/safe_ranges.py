"""DES-13: the range within which each setting keeps P1 to P7 on a site."""

from collections.abc import Iterator
from math import ceil, floor, inf
from typing import NamedTuple

from splaut.design import envelope
from splaut.design.design import Design
from splaut.design.formulas import head_time_s

SLOWEST_M_S = envelope.SLOWEST_KMH / 3.6
LONGEST_DAMPER_S = envelope.DAMPER_S[1]
DOWN_SHARE = 20 / 90
"""The part of its travel in which a barrier counts as down."""
OPENS_UNDER_A_TRAIN = "the road can open under a slow train (P1)"
STAYS_CLOSED = "the road can stay closed behind a slow train (P5)"


class Bound(NamedTuple):
    key: str
    value: float
    least: float
    most: float
    otherwise: str
    """What can happen beyond it."""


def unsafe_settings(design: Design) -> Iterator[str]:
    bounds = [*_of_every_site(design), *_of_pedals(design), *_of_circuits(design)]
    for key, value, least, most, otherwise in bounds:
        if most >= 0 and not least <= value <= most:  # below 0, another setting is to blame
            same_key = [bound for bound in bounds if bound.key == key]
            least, most = max(b.least for b in same_key), min(b.most for b in same_key)
            safe = _range(least, most)
            yield f"{key} is {value:g}, so {otherwise}. The safe range here is {safe}"


def _range(least: float, most: float) -> str:
    if most == inf:
        return f"{least:g} or more"
    return f"from {least:g} to {most:g}" if least else f"up to {most:g}"


def _at_least(key: str, value: float, least: float, otherwise: str) -> Bound:
    return Bound(key, value, ceil(round(least * 10, 6)) / 10, inf, otherwise)


def _at_most(key: str, value: float, most: float, otherwise: str) -> Bound:
    return Bound(key, value, 0, floor(round(most * 10, 6)) / 10, otherwise)


def _of_every_site(design: Design) -> Iterator[Bound]:
    site, settings, figures = design.site, design.site.settings, design.figures
    yield _at_most("input_drop_ms", settings.input_drop_ms, 95, "the lights start late (P2)")
    # The command is seen late by the one filter, and a barrier's arrival by the other.
    filters_s = (settings.input_pick_ms - settings.input_drop_ms) / 1000 * site.scale.time
    to_fall_s = figures.command_time.value - figures.prewarning.value + min(0, filters_s)
    unheard = "a train can meet a barrier that is not down before the post hears of it (P6)"
    yield _at_most("lowering_limit_s", settings.lowering_limit_s, to_fall_s, unheard)
    unheard = "a train can meet a dead lamp before the post hears of it (P6)"
    yield _at_most("lamp_missed_flashes", settings.lamp_missed_flashes, 2, unheard)
    yield _at_most("scale.time", site.scale.time, 16, unheard)
    # In the gap nothing drives a barrier down, and Ch may pick meanwhile.
    to_rise_ms = 1000 * envelope.BARRIER_S[0] * DOWN_SHARE / site.scale.time
    unheard = "a false feed can raise a barrier that is down, with no alarm (P6)"
    yield _at_most("drive_gap_ms", settings.drive_gap_ms, floor(to_rise_ms), unheard)
    if site.approach:
        too_brief = "the road can be open too briefly between two trains (P4)"
        yield _at_most("drive_gap_ms", settings.drive_gap_ms, 490, too_brief)
    # With the far detector blind, a braking train's tail must still clear the road in time.
    least_m = 2 * settings.road_width_m - 6
    yield _at_least("release_spacing_m", settings.release_spacing_m, least_m, OPENS_UNDER_A_TRAIN)


def _of_pedals(design: Design) -> Iterator[Bound]:
    site, settings = design.site, design.site.settings
    if not site.has_pedals:
        return
    between_axles_s = envelope.LONGEST_AXLE_GAP_M / SLOWEST_M_S
    head_s = head_time_s(site, envelope.SLOWEST_KMH)
    worked_s = LONGEST_DAMPER_S + settings.input_pick_ms / 1000 * site.scale.time

    gap = "train_gap_s", settings.train_gap_s
    yield _at_least(*gap, ceil(between_axles_s), "a slow train can be counted twice (P5)")
    yield _at_most(*gap, envelope.HEADWAY_S - worked_s, "two trains can count as one (P1)")
    longest_rest = "release_rest_max_s", settings.release_rest_max_s
    # With the far pedal bridged, the rest must also take the tail from the near one off the road.
    off_road_s = (settings.release_spacing_m + settings.road_width_m) / 2 / SLOWEST_M_S
    yield _at_least(*longest_rest, ceil(max(between_axles_s, off_road_s)), OPENS_UNDER_A_TRAIN)
    # The tail must reach the far pedal, and the rest must end, before the next train comes.
    free_s = envelope.REOPENING_HEADWAY_S - worked_s
    yield _at_most("release_rest_min_s", settings.release_rest_min_s, free_s - head_s, STAYS_CLOSED)
    spacing = "release_spacing_m", settings.release_spacing_m
    yield _at_most(*spacing, free_s / 2 * SLOWEST_M_S, STAYS_CLOSED)
    least_m = envelope.LONGEST_AXLE_GAP_M / envelope.LEAST_SPEED_KEPT / envelope.LEAST_REST
    yield _at_least(*spacing, least_m, OPENS_UNDER_A_TRAIN)
    if site.startup_hold_s is not None and not design.has_cb2:
        after_a_restart = "a restart can open the road under a slow train (P6)"
        yield _at_least("startup_hold_s", site.startup_hold_s, head_s, after_a_restart)


def _of_circuits(design: Design) -> Iterator[Bound]:
    site, settings = design.site, design.site.settings
    if not design.has_cb2:
        return
    fastest_m_s = envelope.FASTEST * site.line_speed_kmh / 3.6 * site.scale.time
    on_cb2_ms = 1000 * (settings.release_spacing_m + envelope.SHORTEST_TRAIN_M) / fastest_m_s
    missed = "cb2 can miss a fast light engine (P5)"
    yield _at_most("input_drop_ms", settings.input_drop_ms, floor(on_cb2_ms) - 1, missed)
    clear = "circuit_clear_s", settings.circuit_clear_s
    filter_s = 0.1 + settings.input_pick_ms / 1000 * site.scale.time
    yield _at_most(*clear, envelope.HEADWAY_S - filter_s, "two trains can be taken for one (P1)")
    if site.approach and not site.has_pedals:
        again = "TemL can lower the barriers again behind a train that has gone (P4)"
        yield _at_most(*clear, design.figures.prewarning.value - filter_s, again)
