"""Check the design rules that a valid site or station file can still break."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from splaut.design.conditions import detection_required
from splaut.design.design import Design
from splaut.design.formulas import Figure, release_to_road_m
from splaut.design.safe_ranges import unsafe_settings
from splaut.models.site import SIDES, Site
from splaut.models.station import Station

STOPS_SHORT_OF_SIGNAL_M = 10
TRACK_SPACING_M = 4


class Finding(NamedTuple):
    """The result of checking one design rule, with its explanation for the user."""

    rule: str
    result: Literal["holds", "broken", "warning", "not checked"]
    text: str

    def __str__(self) -> str:
        return f"{self.rule} {self.result}: {self.text}"


def findings(design: Design) -> list[Finding]:
    """Check a crossing against the design rules. Most rules give no finding when they hold."""
    return [
        *_check_approach_is_justified(design.site),
        *_check_opposing_trains(design),
        *_check_pedal_check_is_fitted(design),
        *_check_protecting_signal(design),
        *(Finding("DES-13", "warning", text) for text in unsafe_settings(design)),
        *_check_waiting_train_clears_road(design),
        *_check_waiting_train_clears_pc1(design),
        *_check_crossing_length(design.site),
    ]


def station_findings(station: Station) -> list[Finding]:
    """Check a station against its one design rule, that facing points are detected (PNT-7)."""
    found = []
    for name, points in station.points.items():
        if points.scheme != "none":
            continue
        arrival_levers = [
            lever
            for lever, route in station.levers.items()
            if route.move == "arrival" and name in route.points
        ]
        if detection_required(points):
            text = f"points {name} are facing and need detection; give a scheme"
            found.append(Finding("PNT-7", "broken", text))
        elif points.facing and arrival_levers:
            text = (
                f"points {name} are exempt from detection as goods-only, but lie in the arrival "
                f"route of lever {' and '.join(arrival_levers)}. Give them a scheme, unless only "
                "goods trains take that route, at 30 km/h"
            )
            found.append(Finding("PNT-7", "warning", text))
    return found


def _check_approach_is_justified(site: Site) -> Iterator[Finding]:
    """Warn of an approach device anywhere but where a main line crosses a state road."""
    if site.approach and not (site.main_line and site.state_road):
        text = "an approach device is an exception, unless a main line crosses a state road. "
        if site.main_line_or_state_road:
            text += "main_line_or_state_road says only that one of them holds. "
        text += "If both hold, set main_line = true and state_road = true"
        yield Finding("DES-4", "warning", text)


def _check_opposing_trains(design: Design) -> Iterator[Finding]:
    """Check on each side that the direction relay drops before an opposing train can arrive."""
    tem_l = design.figures.tem_l
    tem_ld = design.figures.tem_ld
    if tem_l is None:
        return
    for side in SIDES:
        # TRK-5: on side 2, the relay waits for both timers.
        if side == 2 and tem_ld is not None and tem_ld.value >= tem_l.value:
            yield _opposing_train_finding(design, side, tem_ld)
        else:
            yield _opposing_train_finding(design, side, tem_l)


def _opposing_train_finding(design: Design, side: int, timer: Figure) -> Finding:
    """Compare T, the direction relay's timer, with T′, the opposing train's time (DES-6)."""
    opposing_time = design.figures.opposing_times[side - 1]
    has_departure_cut = design.site.station(side).departure_cut
    table = f"[station_{side}]"

    if opposing_time is None:
        if has_departure_cut:
            return Finding("DES-6", "holds", f"side {side}: the departure signal cuts the relay")
        text = f"side {side}: the check T < T′ was not made; give Z, W, V′ and K under {table}"
        return Finding("DES-6", "not checked", text)

    times = f"{timer.name} = {timer.value:.1f} s, T′ = {opposing_time.value:.1f} s"
    if timer.value < opposing_time.value:
        return Finding("DES-6", "holds", f"side {side}: T < T′ ({times})")
    failure = f"side {side}: T < T′ fails ({times})"
    if has_departure_cut:
        return Finding("DES-6", "holds", f"{failure}, but the departure signal cuts the relay")
    remedy = f"Have the departure signal cut the relay: departure_cut = true under {table}"
    return Finding("DES-6", "broken", f"{failure}. {remedy}")


def _check_pedal_check_is_fitted(design: Design) -> Iterator[Finding]:
    """Report command pedals that lack a check contact where one is required."""
    if design.pedal_check_required and not design.checked_sides:
        text = (
            f"the pedal check is required at {design.site.line_speed_kmh:g} km/h. Remove "
            "pedal_check = false, or set station_within_3km = true if that is so"
        )
        yield Finding("DES-9", "broken", text)


def _check_protecting_signal(design: Design) -> Iterator[Finding]:
    """Report a protecting signal that is not within the command distance."""
    signal_m = design.site.protecting_signal_m
    command_m = design.figures.command_distance.value
    if signal_m is not None and signal_m >= command_m:
        text = f"the signal is not within X = {command_m:g} m. Remove protecting_signal_m"
        yield Finding("JOI-2", "broken", text)


def _check_waiting_train_clears_road(design: Design) -> Iterator[Finding]:
    """Warn if a train waiting at the signal beyond the road could foul a road that has no cb2."""
    site = design.site
    if site.signal_distance_m is None or design.has_cb2:
        return
    min_distance_m = site.train_length_m + release_to_road_m(site) + STOPS_SHORT_OF_SIGNAL_M
    if site.signal_distance_m < min_distance_m:
        text = (
            f"signal_distance_m is {site.signal_distance_m:g}, so the longest train, waiting at "
            "the signal, would foul the road or its release pedals, and there is no cb2 to keep "
            f"the road closed. The safe range here is {min_distance_m:g} or more; or give a "
            "train_length_m above it, which fits cb2"
        )
        yield Finding("DES-13", "warning", text)


def _check_waiting_train_clears_pc1(design: Design) -> Iterator[Finding]:
    """Warn if a train waiting at the signal before the road could stand on the command pedal."""
    site = design.site
    if not site.has_pedals or site.signal_before_m is None:
        return
    pedal_to_signal_m = design.figures.command_distance.value - site.signal_before_m
    if 0 < pedal_to_signal_m < site.train_length_m + STOPS_SHORT_OF_SIGNAL_M:
        text = (
            "a long train that waits at the signal before the road stands over Pc1, and can be "
            "counted twice, which leaves the road closed until a reset. Use track circuits here"
        )
        yield Finding("DES-8", "warning", text)


def _check_crossing_length(site: Site) -> Iterator[Finding]:
    """Warn if the crossing seems too short to span its three or four tracks."""
    if site.tracks > 2 and site.crossing_length_m < TRACK_SPACING_M * site.tracks:
        text = (
            f"crossing_length_m is {site.crossing_length_m:g}, which seems too short for "
            f"{site.tracks} tracks, so the warning may be too short. Give the real length"
        )
        yield Finding("DES-2", "warning", text)
