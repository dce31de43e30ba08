"""The design rules that a well-formed site file can still break."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from splaut.design.conditions import detection_required
from splaut.design.design import Design
from splaut.design.safe_ranges import unsafe_settings
from splaut.models.site import SIDES, Site
from splaut.models.station import Station

STOPS_SHORT_M = 10  # of a signal at danger
TRACK_SPACING_M = 4


class Finding(NamedTuple):
    rule: str
    result: Literal["holds", "broken", "warning", "not checked"]
    text: str

    def __str__(self) -> str:
        return f"{self.rule} {self.result}: {self.text}"


def findings(design: Design) -> list[Finding]:
    return [
        *_approach(design.site),
        *_opposing_trains(design),
        *_pedal_check(design),
        *_signal(design),
        *(Finding("DES-13", "warning", text) for text in unsafe_settings(design)),
        *_waiting_train(design),
        *_held_on_the_pedal(design),
        *_crossing_length(design.site),
    ]


def station_findings(station: Station) -> list[Finding]:
    return list(_undetected_points(station))


def _undetected_points(station: Station) -> Iterator[Finding]:
    for name, points in station.points.items():
        arrivals = [
            n for n, r in station.levers.items() if r.move == "arrival" and name in r.points
        ]
        if points.scheme != "none":
            continue
        if detection_required(points):
            yield Finding(
                "PNT-7", "broken", f"points {name} are facing and need detection; give a scheme"
            )
        elif points.facing and arrivals:
            text = (
                f"points {name} are exempt from detection as goods-only, but lie in the arrival "
                f"route of lever {' and '.join(arrivals)}. Give them a scheme, unless only goods "
                "trains take that route, at 30 km/h"
            )
            yield Finding("PNT-7", "warning", text)


def _waiting_train(design: Design) -> Iterator[Finding]:
    site, settings = design.site, design.site.settings
    if site.signal_distance_m is None or design.has_cb2:
        return
    to_pl2_m = (settings.release_spacing_m - settings.road_width_m) / 2
    least_m = site.train_length_m + to_pl2_m + STOPS_SHORT_M
    if site.signal_distance_m < least_m:
        text = (
            f"signal_distance_m is {site.signal_distance_m:g}, so the longest train, waiting at "
            "the signal, would foul the road or its release pedals, and there is no cb2 to keep "
            f"the road closed. The safe range here is {least_m:g} or more; or give a "
            "train_length_m above it, which fits cb2"
        )
        yield Finding("DES-13", "warning", text)


def _held_on_the_pedal(design: Design) -> Iterator[Finding]:
    site, x = design.site, design.figures.command_distance.value
    if (
        site.has_pedals
        and 0 < x - (site.signal_before_m or x) < site.train_length_m + STOPS_SHORT_M
    ):
        text = (
            "a long train that waits at the signal before the road stands over Pc1, and can be "
            "counted twice, which leaves the road closed until a reset. Use track circuits here"
        )
        yield Finding("DES-8", "warning", text)


def _crossing_length(site: Site) -> Iterator[Finding]:
    if site.tracks > 2 and site.crossing_length_m < TRACK_SPACING_M * site.tracks:
        text = (
            f"crossing_length_m is {site.crossing_length_m:g}, which seems too short for "
            f"{site.tracks} tracks, so the warning may be too short. Give the real length"
        )
        yield Finding("DES-2", "warning", text)


def _signal(design: Design) -> Iterator[Finding]:
    site, x = design.site, design.figures.command_distance.value
    if site.protecting_signal_m is not None and site.protecting_signal_m >= x:
        text = f"the signal is not within X = {x:g} m. Remove protecting_signal_m"
        yield Finding("JOI-2", "broken", text)


def _approach(site: Site) -> Iterator[Finding]:
    if site.approach and not (site.main_line and site.state_road):
        text = "an approach device is an exception, unless a main line crosses a state road. "
        if site.main_line_or_state_road:
            text += "main_line_or_state_road says only that one of them holds. "
        text += "If both hold, set main_line = true and state_road = true"
        yield Finding("DES-4", "warning", text)


def _opposing_trains(design: Design) -> Iterator[Finding]:
    site, tem_l, tem_ld = design.site, design.figures.tem_l, design.figures.tem_ld
    if tem_l is None:
        return
    for side in SIDES:
        timers = [tem_l] if side == 1 or tem_ld is None else [tem_ld, tem_l]  # TRK-5
        timer, table = max(timers, key=lambda figure: figure.value), f"[station_{side}]"
        limit = design.figures.opposing_times[side - 1]
        sides = limit and f"{timer.name} = {timer.value:.1f} s, T′ = {limit.value:.1f} s"
        if limit and timer.value < limit.value:
            yield Finding("DES-6", "holds", f"side {side}: T < T′ ({sides})")
        elif site.station(side).departure_cut:
            why = f"T < T′ fails ({sides}), but " if limit else ""
            yield Finding(
                "DES-6", "holds", f"side {side}: {why}the departure signal cuts the relay"
            )
        elif limit:
            remedy = f"Have the departure signal cut the relay: departure_cut = true under {table}"
            yield Finding("DES-6", "broken", f"side {side}: T < T′ fails ({sides}). {remedy}")
        else:
            text = f"side {side}: the check T < T′ was not made; give Z, W, V′ and K under {table}"
            yield Finding("DES-6", "not checked", text)


def _pedal_check(design: Design) -> Iterator[Finding]:
    if design.pedal_check_required and not design.checked_sides:
        text = (
            f"the pedal check is required at {design.site.line_speed_kmh:g} km/h. Remove "
            "pedal_check = false, or set station_within_3km = true if that is so"
        )
        yield Finding("DES-9", "broken", text)
