"""The studies of a station's circuits.

A whole station has too many states. Each study therefore keeps one lever, or two that conflict,
and varies those levers and the few inputs of one circuit.
"""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from itertools import combinations

from splaut.design import conditions
from splaut.models.station import Line, Station
from splaut_bench.verify.exploration.explorer import Study
from splaut_bench.verify.exploration.station_subject import (
    LeverFrameSubject,
    pedal_input,
    route_circuits,
    waits_for_crossing,
)
from splaut_bench.verify.exploration.subject import all_level_combinations


class OptionalCircuit(Enum):
    """A station circuit that is model-checked only where needed, as it multiplies the states."""

    CABIN_CONSENT = auto()
    ROUTE_TIMER = auto()
    BLOCK = auto()


def station_studies(station: Station) -> Iterator[Study]:
    """Yield model-checking jobs for each lever's circuits, then each pair of conflicting levers."""
    studied_pedals: set[str] = set()
    for lever, route in station.levers.items():
        is_first_of_its_signal = pedal_input(route) not in studied_pedals
        studied_pedals.add(pedal_input(route))
        yield from _lever_studies(station, lever, is_first_of_its_signal)
    for one, other in combinations(station.levers, 2):
        if other in conditions.conflicts(station, one):
            yield _build_study("locking", station, [one, other], keep=OptionalCircuit.ROUTE_TIMER)


def _lever_studies(station: Station, lever: str, is_first_of_its_signal: bool) -> Iterator[Study]:
    """Yield a model-checking job for each circuit that a lever depends on.

    Route locking and the block are studied for only the first lever of each signal, because the
    others run the same code.
    """
    route = station.levers[lever]
    tb_key = f"{lever}.Tb"
    td_direction = conditions.td_direction(station, route)
    td_keys = [f"{td_direction}.Td"] if td_direction else []

    for circuit in route_circuits(station, route):
        varied = [tb_key, *td_keys, f"{route.track}.Tb", circuit]
        yield _build_study("Tb and Td", station, [lever], varied)
    yield _build_study(
        "restart", station, [lever], keep=OptionalCircuit.ROUTE_TIMER, starts_reversed=True
    )
    if is_first_of_its_signal:
        varied = [tb_key, pedal_input(route), conditions.throat_circuit(station, route)]
        yield _build_study("route locking", station, [lever], varied, OptionalCircuit.ROUTE_TIMER)
    if route.cabin_consent:
        platform_circuits = conditions.platform_ahead(station, route)
        varied = [f"{lever}.cabin_Tb", *td_keys, *platform_circuits[:1]]
        yield _build_study("cabin consent", station, [lever], varied, OptionalCircuit.CABIN_CONSENT)
    for points, position in route.points.items():
        varied = [tb_key, f"{points}.normal", f"{points}.reverse", f"{points}.key_{position}"]
        yield _build_study("points", station, [lever], varied)
    for zone in route.zones:
        varied = [tb_key, f"{zone}.key_in", f"{zone}.key_out"]
        yield _build_study("zones", station, [lever], varied)
    if waits_for_crossing(station, route):
        yield _build_study("crossing", station, [lever], [tb_key, "crossing.consent"])
    if station.lines[route.line].block and is_first_of_its_signal:
        varied = [f"{route.line}.block_handle", f"{route.line}.block_release"]
        if route.move == "arrival":
            varied.append(pedal_input(route))
        yield _build_study("block", station, [lever], varied, OptionalCircuit.BLOCK)


def _build_study(
    unit: str,
    station: Station,
    levers: list[str],
    varied_inputs: Sequence[str] = (),
    keep: OptionalCircuit | None = None,
    starts_reversed: bool = False,
) -> Study:
    """Build a model-checking job that varies these levers, their consents and `varied_inputs`.

    An input that the reduced station lacks is skipped.
    """
    subject = LeverFrameSubject(_reduce_station(station, levers, keep), starts_reversed)
    names = []
    for lever in levers:
        names += [f"{lever}.lever", f"{lever}.consent", f"{lever}.cabin_consent"]
    names += varied_inputs
    existing_names = [name for name in names if name in subject.tables.permissive_inputs]
    return Study(
        unit=unit,
        subject=subject,
        choices=all_level_combinations(*existing_names),
        abstracted="other levers normal; other inputs allow the route",
    )


def _reduce_station(station: Station, levers: list[str], keep: OptionalCircuit | None) -> Station:
    """Return a station with only these levers, what their routes use, and one optional circuit."""
    routes = {lever: station.levers[lever] for lever in levers}
    if keep is not OptionalCircuit.CABIN_CONSENT:
        routes = {
            lever: route.model_copy(update={"cabin_consent": False})
            for lever, route in routes.items()
        }

    lines = {}
    used_tracks = set()
    used_points: set[str] = set()
    used_zones: set[str] = set()
    for route in routes.values():
        line = station.lines[route.line]
        if keep is not OptionalCircuit.BLOCK:
            line = Line(end="left", tracks=line.tracks)
        lines[route.line] = line
        used_tracks.add(route.track)
        used_points.update(route.points)
        used_zones.update(route.zones)

    reduced = {
        "levers": routes,
        "shunts": {},
        "lines": lines,
        "tracks": {name: track for name, track in station.tracks.items() if name in used_tracks},
        "points": {name: points for name, points in station.points.items() if name in used_points},
        "zones": [zone for zone in station.zones if zone in used_zones],
        "route_release_s": station.route_release_s if keep is OptionalCircuit.ROUTE_TIMER else 0,
    }
    return station.model_copy(update=reduced)
