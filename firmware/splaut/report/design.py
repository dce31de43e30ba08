"""What a designer worked out from the circular's notes (DES-1 to DES-12)."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from splaut.design import rules
from splaut.design.design import Design
from splaut.design.formulas import Figure, near_signal_because
from splaut.design.layout import PAST_SIGNAL_M

TRACK_WORDS = ("Single track", "Double track", "Three tracks", "Four tracks")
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


def figures(design: Design) -> list[Figure]:
    *single, opposing_times = vars(design.figures).values()
    return [figure for figure in (*single, *opposing_times) if figure]


def devices(design: Design) -> Iterator[tuple[str, str]]:
    site = design.site
    yield "DES-4", "Approach device: " + ("fitted on the legal side" if site.approach else "none")
    if site.approach:
        yield "DES-4", "Where it reaches into a station, it may be limited to the through track"
    yield "DES-8", _signal_verdict(design)
    if site.has_pedals:
        required = "required" if design.pedal_check_required else "not required"
        fitted = " and ".join(f"Pc{side}" for side in design.checked_sides) or "no pedal"
        why = f"{site.line_speed_kmh:g} km/h" + (
            ", station within 3 km" if site.station_within_3km else ""
        )
        yield "DES-9", f"Pedal check: {required} ({why}); fitted on {fitted}"
        if site.line_speed_kmh < 120:
            yield "DES-9", "The circular allows the pedal check only at 120 km/h and above"
        moved = design.layouts[site.track_names[0]].pc2_moved
        move = f"would lie less than L before the signal, so moves {PAST_SIGNAL_M} m past it"
        yield "DES-10", f"Pc2 {move if moved else 'stays at X'}"
    if site.protecting_signal_m is not None:
        yield "JOI-2", "The command from side 1 depends on the signal, and begins at it"
    clear = "about 2 m from the track, and 1.70 m clear of the nearest rail"
    yield "DES-11", f"Barriers: square to the road, {clear}"
    yield "DES-11", "Road signals: 0.50 m clear of the carriageway"
    if site.tracks == 1:
        yield "DES-11", "Track-count signs: left off"
    else:
        letters = "black on white, with letters 150 mm high on the upper and 100 mm on the lower"
        yield "DES-11", f"Track-count signs: fitted on each signal's post, {letters}"
    yield "DES-11", "Distance panels on the road: these are for the road's owner to put up"
    yield "DES-11", "Rear lights: aim them to cover the shadow zone of the front signal opposite"
    if site.road_signals == "tell-tale":
        yield "DES-11", 'Rear tell-tales: separate rear signals are preferred ("rear-signals")'
    if site.has_pedals and design.has_cb2:
        yield "DES-8", "Release circuit cb2: of the jointless type"
    if not site.has_pedals:
        yield "DES-5", "TemL: it acts by being energised, so it needs frequent inspection"
    yield "DES-12", f"Key type {site.key}: no other crossing on this post may have it"


def _signal_verdict(design: Design) -> str:
    site = design.site
    if cases := near_signal_because(site):
        added = "cb2 and alarm c are" if site.has_pedals and design.has_cb2 else "alarm c is"
        return f"Near a signal ({'; '.join(cases)}): {added} added"
    x, length = design.figures.command_distance.value, site.train_length_m
    d, s = site.signal_distance_m, site.signal_before_m
    given = [f"D = {d:g} m, L = {length:g} m"] if d else []
    given += [f"S = {s:g} m, X = {x:g} m"] if s else []
    return f"Not near a signal: {'; '.join(given) or 'none is given'}"


def places_m(design: Design, track: str) -> dict[str, tuple[float, ...]]:
    """Each pedal, or the two joints of each circuit, in order along the track."""
    layout = design.layouts[track]
    places = {name: (at_m,) for name, at_m in layout.pedals_m.items()} | layout.circuits_m
    ordered = sorted(places.items(), key=lambda place: sum(place[1]) / len(place[1]))
    return {name: tuple(round(at_m, 6) for at_m in ends) for name, ends in ordered}


def as_data(design: Design) -> dict[str, Any]:
    def value(figure: Figure | None) -> float | None:
        return figure.value if figure else None

    site = design.site
    return {
        "name": site.name,
        "prewarning_s": value(design.figures.prewarning),
        "command_time_s": value(design.figures.command_time),
        "command_distance_m": value(design.figures.command_distance),
        "approach_distance_m": value(design.figures.approach_distance),
        "tem_l_s": value(design.figures.tem_l),
        "tem_ld_s": value(design.figures.tem_ld),
        "pedal_check_required": design.pedal_check_required,
        "near_signal": design.near_signal,
        "scale": site.scale.model_dump(),
        "figures": [asdict(figure) for figure in figures(design)],
        "places_m": {track: places_m(design, track) for track in site.track_names},
        "devices": [{"rule": rule, "text": text} for rule, text in devices(design)],
        "checks": [finding._asdict() for finding in rules.findings(design)],
    }


def as_lines(design: Design) -> Iterator[str]:
    site, scale = design.site, design.site.scale
    scaled = (scale.time, scale.distance) != (1, 1)
    yield site.name
    yield (
        f"{TRACK_WORDS[site.tracks - 1]}, command by "
        f"{site.command.replace('-', ' ')}, V = {site.line_speed_kmh:g} km/h, "
        f"L = {site.train_length_m:g} m"
    )
    if scaled:
        top_m_s = site.line_speed_kmh / 3.6 * scale.time / scale.distance
        yield f"SCALED: times ÷ {scale.time:g}, distances ÷ {scale.distance:g}, shown in [ ]"
        yield f"V is [{top_m_s:.3g} m/s] and L is [{site.train_length_m / scale.distance:.3g} m]"

    yield "\nFigures"
    for figure in figures(design):
        divisor = scale.time if figure.unit == "s" else scale.distance
        result = f"{round(figure.value, 1):g} {figure.unit}"
        if scaled:
            result += f"  [{figure.value / divisor:.4g} {figure.unit}]"
        yield f"  {figure.rule:7}{figure.name} = {figure.formula}"
        yield (
            " " * (10 + len(figure.name))
            + "= "
            + " = ".join(filter(None, (figure.working, result)))
        )

    for track in site.track_names:
        yield f"\nTrack {track}, in metres from the middle of the road; side 1 is negative"
        for name, ends_m in places_m(design, track).items():
            place = " to ".join(f"{at_m:+.1f}" for at_m in ends_m)
            model = " to ".join(f"{at_m / scale.distance:+.3f}" for at_m in ends_m)
            yield f"  {name:5}{place:>20}  {PURPOSE[name]}" + (f"  [{model}]" if scaled else "")

    yield "\nDevices"
    yield from (f"  {rule:7}{text}" for rule, text in devices(design))
    if findings := rules.findings(design):
        yield "\nChecks"
        yield from (f"  {each.rule:7}{each.result}: {each.text}" for each in findings)
    yield "\nFor an emulator only: never use this design for a real road."
