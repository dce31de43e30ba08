"""What a designer worked out from the circular's notes (DES-1 to DES-12)."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from splaut.config import formulas, rules
from splaut.config.formulas import Figure
from splaut.config.layout import PAST_SIGNAL_M, layout_of
from splaut.config.site import SIDES, Site

PURPOSE = {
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


def figures(site: Site) -> list[Figure]:
    every = (
        formulas.prewarning(site),
        formulas.command_time(site),
        formulas.command_distance(site),
        formulas.approach_distance(site),
        formulas.tem_l(site),
        formulas.tem_ld(site),
        formulas.signal_delay(site),
        *(formulas.opposing_time(site, side) for side in SIDES),
    )
    return [figure for figure in every if figure]


def devices(site: Site) -> Iterator[tuple[str, str]]:
    yield "DES-4", "Approach device: " + ("fitted on the legal side" if site.approach else "none")
    yield "DES-8", _signal_verdict(site)
    if site.has_pedals:
        required = "required" if formulas.pedal_check_required(site) else "not required"
        fitted = " and ".join(f"Pc{side}" for side in formulas.checked_sides(site)) or "no pedal"
        why = f"{site.line_speed_kmh:g} km/h" + ", station within 3 km" * site.station_within_3km
        yield "DES-9", f"Pedal check: {required} ({why}); fitted on {fitted}"
        moved = layout_of(site, site.track_names[0]).pc2_moved
        move = f"would lie less than L before the signal, so moves {PAST_SIGNAL_M} m past it"
        yield "DES-10", f"Pc2 {move if moved else 'stays at X'}"
    if site.protecting_signal_m is not None:
        yield "JOI-2", "The command from side 1 depends on the signal, and begins at it"
    yield "DES-11", "Barriers: about 2 m from the track, and 1.70 m clear of the nearest rail"
    yield "DES-11", "Road signals: 0.50 m clear of the carriageway"
    yield "DES-11", "Track-count signs: " + ("left off" if site.tracks == 1 else "fitted")
    yield "DES-12", f"Key type {site.key}: no other crossing on this post may have it"


def _signal_verdict(site: Site) -> str:
    d, length = site.signal_distance_m, site.train_length_m
    if d is None:
        return "Not near a signal: none is given"
    if not formulas.near_signal(site):
        return f"Not near a signal: D = {d:g} m, L = {length:g} m"
    why = f"L = {length:g} m > D = {d:g} m" if length > d else f"D = {d:g} m lies within X"
    return (
        f"Near a signal ({why}): {'cb2 and alarm c are' if site.has_pedals else 'alarm c is'} added"
    )


def places_m(site: Site, track: str) -> dict[str, tuple[float, ...]]:
    """Each pedal, or the two joints of each circuit, in order along the track."""
    layout = layout_of(site, track)
    places = {name: (at_m,) for name, at_m in layout.pedals_m.items()} | layout.circuits_m
    ordered = sorted(places.items(), key=lambda place: sum(place[1]) / len(place[1]))
    return {name: tuple(round(at_m, 6) for at_m in ends) for name, ends in ordered}


def as_data(site: Site) -> dict[str, Any]:
    def value(figure: Figure | None) -> float | None:
        return figure.value if figure else None

    return {
        "name": site.name,
        "prewarning_s": value(formulas.prewarning(site)),
        "command_time_s": value(formulas.command_time(site)),
        "command_distance_m": value(formulas.command_distance(site)),
        "approach_distance_m": value(formulas.approach_distance(site)),
        "tem_l_s": value(formulas.tem_l(site)),
        "tem_ld_s": value(formulas.tem_ld(site)),
        "pedal_check_required": formulas.pedal_check_required(site),
        "near_signal": formulas.near_signal(site),
        "scale": site.scale.model_dump(),
        "figures": [asdict(figure) for figure in figures(site)],
        "places_m": {track: places_m(site, track) for track in site.track_names},
        "devices": [{"rule": rule, "text": text} for rule, text in devices(site)],
        "checks": [finding._asdict() for finding in rules.findings(site)],
    }


def as_lines(site: Site) -> Iterator[str]:
    scale = site.scale
    scaled = (scale.time, scale.distance) != (1, 1)
    yield site.name
    yield (
        f"{'Single' if site.tracks == 1 else 'Double'} track, command by "
        f"{site.command.replace('-', ' ')}, V = {site.line_speed_kmh:g} km/h, "
        f"L = {site.train_length_m:g} m"
    )
    if scaled:
        top_m_s = site.line_speed_kmh / 3.6 * scale.time / scale.distance
        yield f"SCALED: times ÷ {scale.time:g}, distances ÷ {scale.distance:g}, shown in [ ]"
        yield f"V is [{top_m_s:.3g} m/s] and L is [{site.train_length_m / scale.distance:.3g} m]"

    yield "\nFigures"
    for figure in figures(site):
        divisor = scale.time if figure.unit == "s" else scale.distance
        result = f"{round(figure.value, 1):g} {figure.unit}"
        result += f"  [{figure.value / divisor:.4g} {figure.unit}]" * scaled
        yield f"  {figure.rule:7}{figure.name} = {figure.formula}"
        yield (
            " " * (10 + len(figure.name))
            + "= "
            + " = ".join(filter(None, (figure.working, result)))
        )

    for track in site.track_names:
        yield f"\nTrack {track}, in metres from the middle of the road; side 1 is negative"
        for name, ends_m in places_m(site, track).items():
            place = " to ".join(f"{at_m:+.1f}" for at_m in ends_m)
            model = " to ".join(f"{at_m / scale.distance:+.3f}" for at_m in ends_m)
            yield f"  {name:5}{place:>20}  {PURPOSE[name]}" + f"  [{model}]" * scaled

    yield "\nDevices"
    yield from (f"  {rule:7}{text}" for rule, text in devices(site))
    if findings := rules.findings(site):
        yield "\nChecks"
        yield from (f"  {each.rule:7}{each.result}: {each.text}" for each in findings)
    yield "\nFor an emulator only: this is no design for a real road."
