"""The design rules that a well-formed site file can still break."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from splaut.config import formulas
from splaut.config.conditions import detection_required
from splaut.config.site import SIDES, Site
from splaut.config.station import Station


class Finding(NamedTuple):
    rule: str
    result: Literal["holds", "broken", "warning", "not checked"]
    text: str

    def __str__(self) -> str:
        return f"{self.rule} {self.result}: {self.text}"


def findings(site: Site) -> list[Finding]:
    return [
        *_approach(site),
        *_opposing_trains(site),
        *_pedal_check(site),
        *_signal(site),
        *_settings(site),
    ]


def station_findings(station: Station) -> list[Finding]:
    return [
        Finding("PNT-7", "broken", f"points {name} are facing and need detection; give a scheme")
        for name, points in station.points.items()
        if detection_required(points) and points.scheme == "none"
    ]


def _settings(site: Site) -> Iterator[Finding]:
    settings = site.settings
    if site.has_pedals and max(settings.release_rest_min_s, settings.release_rest_max_s) < 14:
        text = "release_rest_max_s is under 14 s, so the road can open under a train at 5 km/h"
        yield Finding("PED-3", "warning", text)
    if site.has_pedals and settings.train_gap_s > 24:
        text = "train_gap_s is over 24 s, so two trains 30 s apart can be counted as one"
        yield Finding("PED-2", "warning", text)


def _signal(site: Site) -> Iterator[Finding]:
    x = formulas.command_distance(site).value
    if site.protecting_signal_m is not None and site.protecting_signal_m >= x:
        text = f"the signal is not within X = {x:g} m. Remove protecting_signal_m"
        yield Finding("JOI-2", "broken", text)


def _approach(site: Site) -> Iterator[Finding]:
    if site.approach and not site.main_line_or_state_road:
        text = (
            "an approach device is an exception off main lines and state roads. "
            "If this is one, set main_line_or_state_road = true"
        )
        yield Finding("DES-4", "warning", text)


def _opposing_trains(site: Site) -> Iterator[Finding]:
    tem_l, tem_ld = formulas.tem_l(site), formulas.tem_ld(site)
    if tem_l is None:
        return
    for side in SIDES:
        # On double track a train leaves towards side 2 on `even` too, where TemL applies.
        timers = [tem_l] if side == 1 or tem_ld is None else [tem_ld, *[tem_l] * (site.tracks - 1)]
        timer, table = max(timers, key=lambda figure: figure.value), f"[station_{side}]"
        limit = formulas.opposing_time(site, side)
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


def _pedal_check(site: Site) -> Iterator[Finding]:
    if formulas.pedal_check_required(site) and not formulas.checked_sides(site):
        text = (
            f"the pedal check is required at {site.line_speed_kmh:g} km/h. Remove pedal_check = "
            "false, or set station_within_3km = true if that is so"
        )
        yield Finding("DES-9", "broken", text)
