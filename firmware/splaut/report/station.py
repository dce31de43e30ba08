"""A station's design report: its table of conditions, its keys, and its points' detection."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from splaut.design import conditions, rules
from splaut.models.station import Points, Station


class DetectionEquipment(NamedTuple):
    """What it takes to detect the position of one set of points."""

    line_wires: int
    neutral_relays: int
    polarised_relays: int


NO_EQUIPMENT = DetectionEquipment(line_wires=0, neutral_relays=0, polarised_relays=0)
# By scheme and number of positions detected. The circular gives the wires of forms A and B; the
# other wire counts are one pair for each relay fed from the points.
EQUIPMENT = {
    ("S.96", 1): DetectionEquipment(line_wires=2, neutral_relays=1, polarised_relays=0),
    ("S.96", 2): DetectionEquipment(line_wires=2, neutral_relays=0, polarised_relays=1),
    ("S.97", 1): DetectionEquipment(line_wires=2, neutral_relays=1, polarised_relays=0),
    ("S.97A", 2): DetectionEquipment(line_wires=4, neutral_relays=2, polarised_relays=0),
    ("S.97B", 2): DetectionEquipment(line_wires=2, neutral_relays=2, polarised_relays=1),
}


def station_report_data(station: Station) -> dict[str, Any]:
    """Return a station's design report (routes, shunts, keys, points, checks) as data for JSON."""
    return {
        "name": station.name,
        "route_release_s": station.route_release_s,
        "conditions": {lever: _route_row(station, lever) for lever in station.levers},
        "shunts": {lever: _shunt_row(station, lever) for lever in station.shunts},
        "lever_tb_keys": list(station.levers),
        "cabin_tb_keys": [name for name, route in station.levers.items() if route.cabin_consent],
        "track_tb_keys": list(station.tracks) if station.cabins == "separate" else [],
        "td_keys": conditions.td_directions(station),
        "points": {name: _points_row(points) for name, points in station.points.items()},
        "checks": [finding._asdict() for finding in rules.station_findings(station)],
    }


def _route_row(station: Station, lever: str) -> dict[str, Any]:
    """Return a signal lever's row in the table of conditions."""
    route = station.levers[lever]
    platform_circuits = conditions.platform_ahead(station, route)
    return {
        "signal": f"{route.line}.{conditions.SIGNAL_BY_MOVE[route.move]}",
        "track": route.track,
        "circuits": [conditions.throat_circuit(station, route), *platform_circuits],
        "points": route.points,
        "zone_keys": conditions.zones_needed(route),
        "td": conditions.td_direction(station, route),
        "locks": conditions.conflicts(station, lever),
    }


def _shunt_row(station: Station, lever: str) -> dict[str, Any]:
    """Return a lever's row in the table of shunting moves."""
    shunt = station.shunts[lever]
    return {
        "track": shunt.track,
        "zone_keys": conditions.zones_needed(shunt),
        "te": shunt.direction,
        "f_te": shunt.area,
        "locks": conditions.conflicts(station, lever),
    }


def _points_row(points: Points) -> dict[str, Any]:
    """Return a row in the table of points: whether they need detection, and its equipment."""
    equipment = EQUIPMENT.get((points.scheme, points.positions), NO_EQUIPMENT)
    return {
        "detection_required": conditions.detection_required(points),
        "scheme": points.scheme,
        "line_wires": equipment.line_wires,
        "neutral_relays": equipment.neutral_relays,
        "polarised_relays": equipment.polarised_relays,
    }


def station_report_lines(station: Station) -> Iterator[str]:
    """Yield a station's design report (routes, shunts, keys, points, checks) as lines of text."""
    data = station_report_data(station)
    yield station.name
    yield "One cabin" if station.cabins == "one" else "Separate cabins, with consents"
    yield f"A route with no train outlasts its lever by {station.route_release_s:g} s"
    yield from _table_lines("Table of conditions", "lever", data["conditions"])
    yield from _table_lines("Shunting moves", "lever", data["shunts"])
    yield "\nKeys"
    yield _keys_line("KEY-3", "Tb, one for each signal lever", data["lever_tb_keys"])
    yield _keys_line("KEY-4", "Tb, one for each platform track", data["track_tb_keys"])
    yield _keys_line("KEY-10", "Tb, one for each consent between cabins", data["cabin_tb_keys"])
    yield _keys_line("KEY-8", "Td, one for each through direction", data["td_keys"])
    yield _keys_line("CAT-1", "Zone keys", station.zones)
    yield from _table_lines("Points", "points", data["points"])
    if findings := rules.station_findings(station):
        yield "\nChecks"
        for finding in findings:
            yield f"  {finding}"


def _keys_line(rule: str, description: str, keys: Sequence[str]) -> str:
    """Return a line that counts and names the station's keys of one kind."""
    line = f"  {rule:7}{description}: {len(keys)}"
    if keys:
        line += f" ({' '.join(keys)})"
    return line


def _table_lines(title: str, name_heading: str, rows: dict[str, dict[str, Any]]) -> Iterator[str]:
    """Yield a table with aligned columns, headed by the rows' keys. An empty one is left out."""
    if not rows:
        return
    first_row = next(iter(rows.values()))
    table = [[name_heading] + [key.replace("_", " ") for key in first_row]]
    for name, row in rows.items():
        table.append([name] + [_format_cell(value) for value in row.values()])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    yield f"\n{title}"
    for cells in table:
        padded = [cell.ljust(width) for cell, width in zip(cells, widths, strict=True)]
        yield "  " + "  ".join(padded).rstrip()


def _format_cell(value: object) -> str:
    """Format a value for a text table: yes or no, a dash if empty, or items joined by spaces."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not value:
        return "-"
    if isinstance(value, dict):  # points and their positions, such as p1:N
        return " ".join(f"{name}:{position[0].upper()}" for name, position in value.items())
    if isinstance(value, list):
        return " ".join(value)
    return str(value)
