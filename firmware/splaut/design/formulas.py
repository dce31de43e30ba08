"""The formulas in the notes to scheme S.PLaut.1, which feed the design report and the timers.

Every figure is at full size. The circular's letters are V for the line speed, t for the command
time, X and Y for the command and approach distances, L for the longest train, and D and S for the
distances to a main signal beyond the road and before it. 3.6 converts between km/h and m/s, and
1.1 allows for a train that runs 10% too fast.
"""

from dataclasses import dataclass
from math import ceil

from splaut.models.site import SIDES, Site

TEM_A_S = 300
"""Timer TemA, after which a closure counts as long (note 5)."""


@dataclass(frozen=True)
class Figure:
    """One calculated time or distance, with the formula that the design report shows for it."""

    rule: str
    name: str
    formula: str
    working: str
    """The formula with this site's numbers in place of its letters."""
    value: float
    unit: str

    def __post_init__(self) -> None:
        # 1100.0000000000002 m must compare as the 1100 m that it is on paper.
        object.__setattr__(self, "value", round(self.value, 6))


@dataclass(frozen=True)
class Figures:
    """All the calculated times and distances of one site. Any that it does not need is None."""

    prewarning: Figure
    command_time: Figure
    command_distance: Figure
    approach_distance: Figure | None
    tem_l: Figure | None
    tem_ld: Figure | None
    signal_delay: Figure | None
    opposing_times: tuple[Figure | None, ...]
    """T′ for side 1, then for side 2."""


def calculate_figures(site: Site) -> Figures:
    """Calculate all of a site's design times and distances from the circular's formulas."""
    return Figures(
        prewarning=prewarning(site),
        command_time=command_time(site),
        command_distance=command_distance(site),
        approach_distance=approach_distance(site),
        tem_l=tem_l(site),
        tem_ld=tem_ld(site),
        signal_delay=signal_delay(site),
        opposing_times=tuple(opposing_time(site, side) for side in SIDES),
    )


def prewarning(site: Site) -> Figure:
    """Return how long the lights and bells warn before the barriers start to come down."""
    return Figure(
        rule="DES-1",
        name="Pre-warning",
        formula="5 s, or 7 s with heavy traffic",
        working="",
        value=7 if site.heavy_traffic else 5,
        unit="s",
    )


def command_time(site: Site) -> Figure:
    """Return t: how long before the fastest train reaches the road the closure must begin."""
    base_s = 32 if site.heavy_traffic and site.tracks > 1 else 30
    extra_s = max(0, ceil((site.crossing_length_m - 15) / 3))
    return Figure(
        rule="DES-2",
        name="Command time t",
        formula=f"{base_s} + 1 for each started 3 m of crossing over 15 m",
        working=f"{base_s} + {extra_s}",
        value=base_s + extra_s,
        unit="s",
    )


def command_distance(site: Site) -> Figure:
    """Return X: how far from the road's edge a train commands the closure."""
    command_time_s = command_time(site).value
    return Figure(
        rule="DES-3",
        name="Command distance X",
        formula="t · V / 3.6 · 1.1",
        working=f"{command_time_s:g} · {site.line_speed_kmh:g} / 3.6 · 1.1",
        value=command_time_s * site.line_speed_kmh / 3.6 * 1.1,
        unit="m",
    )


def approach_distance(site: Site) -> Figure | None:
    """Return Y: how far before the command the approach device sees a train, if one is fitted."""
    if not site.approach:
        return None
    return Figure(
        rule="DES-3",
        name="Approach distance Y",
        formula="15 · V / 3.6 · 1.1",
        working=f"15 · {site.line_speed_kmh:g} / 3.6 · 1.1",
        value=15 * site.line_speed_kmh / 3.6 * 1.1,
        unit="m",
    )


def tem_l(site: Site) -> Figure | None:
    """Return timer TemL, which limits how long a direction relay stays up. Pedals have none."""
    if site.has_pedals:
        return None
    lengths_m = {"X": command_distance(site).value}
    if approach := approach_distance(site):
        lengths_m["Y"] = approach.value
    lengths_m["L"] = site.train_length_m
    sum_of_letters = " + ".join(lengths_m)
    sum_of_numbers = " + ".join(f"{length_m:g}" for length_m in lengths_m.values())
    return Figure(
        rule="DES-5",
        name="TemL",
        formula=f"({sum_of_letters}) / 40 · 3.6",
        working=f"({sum_of_numbers}) / 40 · 3.6",
        value=sum(lengths_m.values()) / 40 * 3.6,
        unit="s",
    )


def tem_ld(site: Site) -> Figure | None:
    """Return timer TemLd, which also holds direction relay d up where a signal is near.

    Only a site with track circuits and L > D has it.
    """
    train_m = site.train_length_m
    signal_m = site.signal_distance_m
    if site.has_pedals or signal_m is None or train_m <= signal_m:
        return None
    return Figure(
        rule="DES-7",
        name="TemLd",
        formula="(L − D) / 15 · 3.6 + 20",
        working=f"({train_m:g} − {signal_m:g}) / 15 · 3.6 + 20",
        value=(train_m - signal_m) / 15 * 3.6 + 20,
        unit="s",
    )


def opposing_time(site: Site, side: int) -> Figure | None:
    """Return T′: how soon after a train leaves for the station on one side another can come back.

    Return None if the site file gives no figures for that station.
    """
    station = site.station(side)
    points_m = station.points_distance_m
    start_m = station.start_distance_m
    start_kmh = station.start_speed_kmh
    route_s = station.route_time_s
    if points_m is None or start_m is None or start_kmh is None or route_s is None:
        return None
    command_m = command_distance(site).value
    line_kmh = site.line_speed_kmh
    return Figure(
        rule="DES-6",
        name=f"T′ for side {side}",
        formula="((X + Z + 25) / (1.1 · V) + W / V′) · 3.6 + K",
        working=f"(({command_m:g} + {points_m:g} + 25) / (1.1 · {line_kmh:g}) "
        f"+ {start_m:g} / {start_kmh:g}) · 3.6 + {route_s:g}",
        value=((command_m + points_m + 25) / (1.1 * line_kmh) + start_m / start_kmh) * 3.6
        + route_s,
        unit="s",
    )


def signal_delay(site: Site) -> Figure | None:
    """Return how long the lights burn before the protecting signal clears, if there is one.

    The delay makes the warning long enough (P2) for a train at any speed.
    """
    signal_m = site.protecting_signal_m
    if signal_m is None:
        return None
    command_time_s = command_time(site).value
    return Figure(
        rule="JOI-2",
        name="Signal delay",
        formula="t − S / (1.1 · V) · 3.6",
        working=f"{command_time_s:g} − {signal_m:g} / (1.1 · {site.line_speed_kmh:g}) · 3.6",
        value=max(0, command_time_s - signal_m / (1.1 * site.line_speed_kmh) * 3.6),
        unit="s",
    )


def head_time_s(site: Site, speed_kmh: float) -> float:
    """Return the time that a train's head takes between the release pedals, or to cross cb2."""
    return site.settings.release_spacing_m / speed_kmh * 3.6


def release_to_road_m(site: Site) -> float:
    """Return the distance from a release pedal, or an end of cb2, to the road's near edge."""
    return (site.settings.release_spacing_m - site.settings.road_width_m) / 2


def warning_at_release_s(site: Site) -> float:
    """Return how long the warning has lasted when the fastest train reaches Pl or cb2 (ALM-7)."""
    return command_time(site).value - release_to_road_m(site) / (1.1 * site.line_speed_kmh) * 3.6


def train_can_wait_on_road(site: Site) -> bool:
    """Return whether a train held at the signal beyond the road may still be on it (DES-8).

    That is so when the longest train is longer than the distance to the signal: L > D.
    """
    return site.signal_distance_m is not None and site.train_length_m > site.signal_distance_m


def near_signal_reasons(site: Site) -> list[str]:
    """Return each reason why the crossing counts as near a main signal (DES-8), if it does."""
    command_m = command_distance(site).value
    beyond_m = site.signal_distance_m
    before_m = site.signal_before_m
    reasons = []
    if train_can_wait_on_road(site):
        reasons.append(f"L = {site.train_length_m:g} m > D = {beyond_m:g} m")
    if before_m is not None and before_m < command_m:
        reasons.append(f"S = {before_m:g} m < X = {command_m:g} m")
    if not reasons and not site.has_pedals and beyond_m is not None and beyond_m < command_m:
        reasons.append(
            f"a train that waits at D = {beyond_m:g} m stands on cb3, within X = {command_m:g} m"
        )
    return reasons


def pedal_check_required(site: Site) -> bool:
    """Return whether the command pedals must have a check contact (DES-9)."""
    return site.has_pedals and site.line_speed_kmh >= 120 and not site.station_within_3km


def checked_sides(site: Site) -> tuple[int, ...]:
    """Return the sides whose command pedal has a check contact (DES-9)."""
    is_fitted = pedal_check_required(site) if site.pedal_check is None else site.pedal_check
    if not is_fitted:
        return ()
    return SIDES if site.tracks == 1 else (1,)
