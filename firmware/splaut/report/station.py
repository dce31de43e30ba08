"""A station's design report: its table of conditions, its keys, and its points' detection."""

from collections.abc import Iterator
from typing import Any

from splaut.design import conditions, rules
from splaut.models.station import Points, Station

# Line wires, neutral relays and polarised relays. The circular gives the wires of forms A and B;
# the other wire counts are one pair for each relay fed from the points.
EQUIPMENT = {
    ("S.96", 1): (2, 1, 0),
    ("S.96", 2): (2, 0, 1),
    ("S.97", 1): (2, 1, 0),
    ("S.97A", 2): (4, 2, 0),
    ("S.97B", 2): (2, 2, 1),
}


def _detection(points: Points) -> dict[str, Any]:
    wires, neutral, polarised = EQUIPMENT.get((points.scheme, points.positions), (0, 0, 0))
    return {
        "detection_required": conditions.detection_required(points),
        "scheme": points.scheme,
        "line_wires": wires,
        "neutral_relays": neutral,
        "polarised_relays": polarised,
    }


def as_data(station: Station) -> dict[str, Any]:
    table = {}
    for name, route in station.levers.items():
        platform = conditions.platform_ahead(station, route)
        table[name] = {
            "signal": f"{route.line}.{conditions.SIGNAL_OF[route.move]}",
            "track": route.track,
            "circuits": [conditions.throat_circuit(station, route), *platform],
            "points": route.points,
            "zone_keys": conditions.zones_needed(route),
            "td": conditions.td_direction(station, route),
            "locks": conditions.conflicts(station, name),
        }
    shunts = {
        name: {
            "track": shunt.track,
            "zone_keys": conditions.zones_needed(shunt),
            "te": shunt.direction,
            "f_te": shunt.area,
            "locks": conditions.conflicts(station, name),
        }
        for name, shunt in station.shunts.items()
    }
    return {
        "name": station.name,
        "route_release_s": station.route_release_s,
        "conditions": table,
        "shunts": shunts,
        "lever_tb_keys": list(station.levers),
        "cabin_tb_keys": [name for name, route in station.levers.items() if route.cabin_consent],
        "track_tb_keys": list(station.tracks) if station.cabins == "separate" else [],
        "td_keys": conditions.td_directions(station),
        "points": {name: _detection(points) for name, points in station.points.items()},
        "checks": [finding._asdict() for finding in rules.station_findings(station)],
    }


def as_lines(station: Station) -> Iterator[str]:
    data = as_data(station)
    yield station.name
    yield "One cabin" if station.cabins == "one" else "Separate cabins, with consents"
    yield f"A route with no train outlasts its lever by {station.route_release_s:g} s"
    yield from _table("Table of conditions", "lever", data["conditions"])
    yield from _table("Shunting moves", "lever", data["shunts"])
    yield "\nKeys"
    for rule, name, keys in (
        ("KEY-3", "Tb, one for each signal lever", data["lever_tb_keys"]),
        ("KEY-4", "Tb, one for each platform track", data["track_tb_keys"]),
        ("KEY-10", "Tb, one for each consent between cabins", data["cabin_tb_keys"]),
        ("KEY-8", "Td, one for each through direction", data["td_keys"]),
        ("CAT-1", "Zone keys", station.zones),
    ):
        yield f"  {rule:7}{name}: {len(keys)}" + (f" ({' '.join(keys)})" if keys else "")
    yield from _table("Points", "points", data["points"])
    if findings := rules.station_findings(station):
        yield "\nChecks"
        yield from (f"  {finding}" for finding in findings)


def _table(title: str, first: str, rows: dict[str, dict[str, Any]]) -> Iterator[str]:
    if not rows:
        return
    heads = [first, *(key.replace("_", " ") for key in next(iter(rows.values())))]
    cells = [heads, *([name, *map(_cell, row.values())] for name, row in rows.items())]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    yield f"\n{title}"
    for line in cells:
        yield "  " + "  ".join(map(str.ljust, line, widths)).rstrip()


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        value = [f"{name}:{position[0].upper()}" for name, position in value.items()]
    return (" ".join(value) if isinstance(value, list) else str(value or "")) or "-"
