"""The notes to scheme S.PLaut.1. The design report and the firmware's timers both come from here.

Each figure is at full size, and is None where the site has no use for it.
"""

from dataclasses import dataclass
from math import ceil

from splaut.models.site import SIDES, Site

TEM_A_S = 300  # note 5


@dataclass(frozen=True)
class Figure:
    rule: str
    name: str
    formula: str
    working: str
    value: float
    unit: str

    def __post_init__(self) -> None:
        # 1100.0000000000002 m must compare as the 1100 m that it is on paper.
        object.__setattr__(self, "value", round(self.value, 6))


@dataclass(frozen=True)
class Figures:
    prewarning: Figure
    command_time: Figure
    command_distance: Figure
    approach_distance: Figure | None
    tem_l: Figure | None
    tem_ld: Figure | None
    signal_delay: Figure | None
    opposing_times: tuple[Figure | None, ...]
    """For side 1, then side 2."""


def figures_of(site: Site) -> Figures:
    return Figures(
        prewarning(site),
        command_time(site),
        command_distance(site),
        approach_distance(site),
        tem_l(site),
        tem_ld(site),
        signal_delay(site),
        tuple(opposing_time(site, side) for side in SIDES),
    )


def prewarning(site: Site) -> Figure:
    formula = "5 s, or 7 s with heavy traffic"
    return Figure("DES-1", "Pre-warning", formula, "", 7 if site.heavy_traffic else 5, "s")


def command_time(site: Site) -> Figure:
    base_s = 32 if site.heavy_traffic and site.tracks > 1 else 30
    extra_s = max(0, ceil((site.crossing_length_m - 15) / 3))
    formula = f"{base_s} + 1 for each started 3 m of crossing over 15 m"
    return Figure(
        "DES-2", "Command time t", formula, f"{base_s} + {extra_s}", base_s + extra_s, "s"
    )


def command_distance(site: Site) -> Figure:
    t, v = command_time(site).value, site.line_speed_kmh
    formula, working = "t · V / 3.6 · 1.1", f"{t:g} · {v:g} / 3.6 · 1.1"
    return Figure("DES-3", "Command distance X", formula, working, t * v / 3.6 * 1.1, "m")


def approach_distance(site: Site) -> Figure | None:
    if not site.approach:
        return None
    v = site.line_speed_kmh
    formula, working = "15 · V / 3.6 · 1.1", f"15 · {v:g} / 3.6 · 1.1"
    return Figure("DES-3", "Approach distance Y", formula, working, 15 * v / 3.6 * 1.1, "m")


def tem_l(site: Site) -> Figure | None:
    if site.has_pedals:
        return None
    lengths_m = {"X": command_distance(site).value}
    if approach := approach_distance(site):
        lengths_m["Y"] = approach.value
    lengths_m["L"] = site.train_length_m
    formula = f"({' + '.join(lengths_m)}) / 40 · 3.6"
    working = f"({' + '.join(f'{length:g}' for length in lengths_m.values())}) / 40 · 3.6"
    return Figure("DES-5", "TemL", formula, working, sum(lengths_m.values()) / 40 * 3.6, "s")


def tem_ld(site: Site) -> Figure | None:
    length, d = site.train_length_m, site.signal_distance_m
    if site.has_pedals or d is None or length <= d:
        return None
    formula, working = "(L − D) / 15 · 3.6 + 20", f"({length:g} − {d:g}) / 15 · 3.6 + 20"
    return Figure("DES-7", "TemLd", formula, working, (length - d) / 15 * 3.6 + 20, "s")


def opposing_time(site: Site, side: int) -> Figure | None:
    """T′: the soonest that a train from the station on that side can follow one that went there."""
    station = site.station(side)
    z, w = station.points_distance_m, station.start_distance_m
    v_start, k = station.start_speed_kmh, station.route_time_s
    if z is None or w is None or v_start is None or k is None:
        return None
    x, v = command_distance(site).value, site.line_speed_kmh
    return Figure(
        "DES-6",
        f"T′ for side {side}",
        "((X + Z + 25) / (1.1 · V) + W / V′) · 3.6 + K",
        f"(({x:g} + {z:g} + 25) / (1.1 · {v:g}) + {w:g} / {v_start:g}) · 3.6 + {k:g}",
        ((x + z + 25) / (1.1 * v) + w / v_start) * 3.6 + k,
        "s",
    )


def signal_delay(site: Site) -> Figure | None:
    """JOI-2: the lights burn this long before the signal clears, so that P2 holds at any speed."""
    if (s := site.protecting_signal_m) is None:
        return None
    t, v = command_time(site).value, site.line_speed_kmh
    formula, working = "t − S / (1.1 · V) · 3.6", f"{t:g} − {s:g} / (1.1 · {v:g}) · 3.6"
    return Figure("JOI-2", "Signal delay", formula, working, max(0, t - s / (1.1 * v) * 3.6), "s")


def head_time_s(site: Site, speed_kmh: float) -> float:
    """What a train's head needs from one release pedal to the other, or to cross cb2."""
    return site.settings.release_spacing_m / speed_kmh * 3.6


def warning_at_release_s(site: Site) -> float:
    """ALM-7: the warning that the fastest train has given when it reaches Pl or cb2."""
    to_road_m = (site.settings.release_spacing_m - site.settings.road_width_m) / 2
    return command_time(site).value - to_road_m / (1.1 * site.line_speed_kmh) * 3.6


def waits_over_the_road(site: Site) -> bool:
    """DES-8: L > D, so a train that is held at the signal may still be on the road."""
    return site.signal_distance_m is not None and site.train_length_m > site.signal_distance_m


def near_signal_because(site: Site) -> list[str]:
    """DES-8: each of the circular's cases that holds."""
    x, length = command_distance(site).value, site.train_length_m
    d, s = site.signal_distance_m, site.signal_before_m
    cases = [f"L = {length:g} m > D = {d:g} m"] if waits_over_the_road(site) else []
    if s is not None and s < x:
        cases.append(f"S = {s:g} m < X = {x:g} m")
    if not cases and d is not None and d < x and not site.has_pedals:
        cases.append(f"a train that waits at D = {d:g} m stands on cb3, within X = {x:g} m")
    return cases


def pedal_check_required(site: Site) -> bool:
    """DES-9."""
    return site.has_pedals and site.line_speed_kmh >= 120 and not site.station_within_3km


def checked_sides(site: Site) -> tuple[int, ...]:
    """DES-9: the sides whose command pedal has a check contact."""
    fitted = pedal_check_required(site) if site.pedal_check is None else site.pedal_check
    if not fitted:
        return ()
    return SIDES if site.tracks == 1 else (1,)
