"""A crossing's design report, as text or as JSON data.

It gives what a designer would work out from the circular's notes (DES-1 to DES-12): the figures
with their formulas, the place of each detector, the devices to fit, and the checks.
"""

from collections.abc import Iterator
from dataclasses import asdict
from statistics import fmean
from typing import Any, NamedTuple

from splaut.design import rules
from splaut.design.design import Design
from splaut.design.envelope import KMH_PER_M_S
from splaut.design.formulas import Figure, near_signal_reasons
from splaut.design.layout import PAST_SIGNAL_M
from splaut.models.site import Site

TRACK_COUNT_NAMES = ("Single track", "Double track", "Three tracks", "Four tracks")
DETECTOR_DESCRIPTIONS = {
    "pa": "approach pedal, Forfex",
    "pc1": "command pedal, Forfex",
    "pc2": "command pedal, Forfex",
    "pl1": "release pedal, Cautor",
    "pl2": "release pedal, Cautor",
    "cba": "approach circuit",
    "cb1": "command circuit, two relays",
    "cb2": "circuit over the road",
    "cb3": "command circuit, two relays",
}


class DeviceNote(NamedTuple):
    """A line of the report's Devices section, and the rule that it comes from."""

    rule: str
    text: str


def design_report_data(design: Design) -> dict[str, Any]:
    """Return a crossing's design report as data for JSON."""
    site = design.site
    figures = design.figures
    return {
        "name": site.name,
        "prewarning_s": figures.prewarning.value,
        "command_time_s": figures.command_time.value,
        "command_distance_m": figures.command_distance.value,
        "approach_distance_m": _value_if_any(figures.approach_distance),
        "tem_l_s": _value_if_any(figures.tem_l),
        "tem_ld_s": _value_if_any(figures.tem_ld),
        "pedal_check_required": design.pedal_check_required,
        "near_signal": design.near_signal,
        "scale": site.scale.model_dump(),
        "figures": [asdict(figure) for figure in _applicable_figures(design)],
        "places_m": {track: _detector_positions_m(design, track) for track in site.track_names},
        "devices": [note._asdict() for note in device_notes(design)],
        "checks": [finding._asdict() for finding in rules.findings(design)],
    }


def design_report_lines(design: Design) -> Iterator[str]:
    """Yield a crossing's design report as lines of text."""
    yield from _heading_lines(design.site)
    yield "\nFigures"
    for figure in _applicable_figures(design):
        yield from _figure_lines(figure, design.site)
    for track in design.site.track_names:
        yield from _track_lines(design, track)
    yield "\nDevices"
    for note in device_notes(design):
        yield f"  {note.rule:7}{note.text}"
    if findings := rules.findings(design):
        yield "\nChecks"
        for finding in findings:
            yield f"  {finding.rule:7}{finding.result}: {finding.text}"
    yield "\nFor an emulator only: never use this design for a real road."


def device_notes(design: Design) -> Iterator[DeviceNote]:
    """Yield a note on each device that the site needs or may leave out."""
    site = design.site
    if site.approach:
        yield DeviceNote("DES-4", "Approach device: fitted on the legal side")
        yield DeviceNote(
            "DES-4", "Where it reaches into a station, it may be limited to the through track"
        )
    else:
        yield DeviceNote("DES-4", "Approach device: none")
    yield DeviceNote("DES-8", _describe_nearness_to_signal(design))
    if site.has_pedals:
        yield from _pedal_notes(design)
    if site.protecting_signal_m is not None:
        yield DeviceNote("JOI-2", "The command from side 1 depends on the signal, and begins at it")
    for text in _roadside_advice(site):
        yield DeviceNote("DES-11", text)
    if site.has_pedals and design.has_cb2:
        yield DeviceNote("DES-8", "Release circuit cb2: of the jointless type")
    if not site.has_pedals:
        yield DeviceNote(
            "DES-5", "TemL: it acts by being energised, so it needs frequent inspection"
        )
    yield DeviceNote("DES-12", f"Key type {site.key}: no other crossing on this post may have it")


def _pedal_notes(design: Design) -> Iterator[DeviceNote]:
    """Yield the design report's notes on a site's pedals.

    They say whether pedals must be monitored for failure (DES-9), and whether the command pedal Pc2
    has to move past a railway signal (DES-10).
    """
    site = design.site
    required = "required" if design.pedal_check_required else "not required"
    grounds = f"{site.line_speed_kmh:g} km/h"
    if site.station_within_3km:
        grounds += ", station within 3 km"
    checked_pedals = [f"Pc{side}" for side in design.checked_sides]
    fitted_on = " and ".join(checked_pedals) if checked_pedals else "no pedal"
    yield DeviceNote("DES-9", f"Pedal check: {required} ({grounds}); fitted on {fitted_on}")
    if site.line_speed_kmh < 120:
        yield DeviceNote("DES-9", "The circular allows the pedal check only at 120 km/h and above")
    if design.layouts[site.track_names[0]].pc2_moved:
        text = f"Pc2 would lie less than L before the signal, so moves {PAST_SIGNAL_M} m past it"
        yield DeviceNote("DES-10", text)
    else:
        yield DeviceNote("DES-10", "Pc2 stays at X")


def _roadside_advice(site: Site) -> Iterator[str]:
    """Yield the circular's advice on barriers, road signals and signs (DES-11)."""
    yield (
        "Barriers: square to the road, about 2 m from the track, "
        "and 1.70 m clear of the nearest rail"
    )
    yield "Road signals: 0.50 m clear of the carriageway"
    if site.tracks == 1:
        yield "Track-count signs: left off"
    else:
        yield (
            "Track-count signs: fitted on each signal's post, black on white, "
            "with letters 150 mm high on the upper and 100 mm on the lower"
        )
    yield "Distance panels on the road: these are for the road's owner to put up"
    yield "Rear lights: aim them to cover the shadow zone of the front signal opposite"
    if site.road_signals == "tell-tale":
        yield 'Rear tell-tales: separate rear signals are preferred ("rear-signals")'


def _describe_nearness_to_signal(design: Design) -> str:
    """Say whether the crossing counts as near a signal (DES-8), and on which distances."""
    site = design.site
    if reasons := near_signal_reasons(site):
        added = "cb2 and alarm c are" if site.has_pedals and design.has_cb2 else "alarm c is"
        return f"Near a signal ({'; '.join(reasons)}): {added} added"
    distances = []
    if site.signal_distance_m:
        distances.append(f"D = {site.signal_distance_m:g} m, L = {site.train_length_m:g} m")
    if site.signal_before_m:
        command_distance_m = design.figures.command_distance.value
        distances.append(f"S = {site.signal_before_m:g} m, X = {command_distance_m:g} m")
    if not distances:
        return "Not near a signal: none is given"
    return f"Not near a signal: {'; '.join(distances)}"


def _applicable_figures(design: Design) -> list[Figure]:
    """Return the calculated times and distances that apply to this site, in the report's order."""
    figures = design.figures
    candidates = [
        figures.prewarning,
        figures.command_time,
        figures.command_distance,
        figures.approach_distance,
        figures.tem_l,
        figures.tem_ld,
        figures.signal_delay,
        *figures.opposing_times,
    ]
    return [figure for figure in candidates if figure]


def _value_if_any(figure: Figure | None) -> float | None:
    return figure.value if figure else None


def _detector_positions_m(design: Design, track: str) -> dict[str, tuple[float, ...]]:
    """Return the place of each pedal, and the two joints of each circuit, in track order."""
    layout = design.layouts[track]
    positions_m = {name: (at_m,) for name, at_m in layout.pedals_m.items()} | layout.circuits_m
    rounded_m = {}
    for name in sorted(positions_m, key=lambda name: fmean(positions_m[name])):
        rounded_m[name] = tuple(round(at_m, 6) for at_m in positions_m[name])
    return rounded_m


def _is_scaled(site: Site) -> bool:
    """Return whether the site's times or distances are scaled, as for a model railway."""
    return site.scale.time != 1 or site.scale.distance != 1


def _heading_lines(site: Site) -> Iterator[str]:
    """Yield the report's heading: the site's name, its main parameters, and any scale."""
    yield site.name
    yield (
        f"{TRACK_COUNT_NAMES[site.tracks - 1]}, command by {site.command.replace('-', ' ')}, "
        f"V = {site.line_speed_kmh:g} km/h, L = {site.train_length_m:g} m"
    )
    if _is_scaled(site):
        scale = site.scale
        speed_m_s = site.line_speed_kmh / KMH_PER_M_S * scale.time / scale.distance
        yield f"SCALED: times ÷ {scale.time:g}, distances ÷ {scale.distance:g}, shown in [ ]"
        yield f"V is [{speed_m_s:.3g} m/s] and L is [{site.train_length_m / scale.distance:.3g} m]"


def _figure_lines(figure: Figure, site: Site) -> Iterator[str]:
    """Yield two lines for a calculated time or distance: its formula, then working and result."""
    result = f"{round(figure.value, 1):g} {figure.unit}"
    if _is_scaled(site):
        divisor = site.scale.time if figure.unit == "s" else site.scale.distance
        result += f"  [{figure.value / divisor:.4g} {figure.unit}]"
    if figure.working:
        result = f"{figure.working} = {result}"
    indent = " " * (10 + len(figure.name))
    yield f"  {figure.rule:7}{figure.name} = {figure.formula}"
    yield f"{indent}= {result}"


def _track_lines(design: Design, track: str) -> Iterator[str]:
    """Yield the table of one track's detectors and their positions."""
    site = design.site
    yield f"\nTrack {track}, in metres from the middle of the road; side 1 is negative"
    for name, ends_m in _detector_positions_m(design, track).items():
        position = " to ".join(f"{at_m:+.1f}" for at_m in ends_m)
        line = f"  {name:5}{position:>20}  {DETECTOR_DESCRIPTIONS[name]}"
        if _is_scaled(site):
            scaled_position = " to ".join(f"{at_m / site.scale.distance:+.3f}" for at_m in ends_m)
            line += f"  [{scaled_position}]"
        yield line
