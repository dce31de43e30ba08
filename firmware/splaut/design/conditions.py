"""What follows from a station file: its table of conditions, its keys and its signals."""

from splaut.models.names import ST
from splaut.models.station import Points, Route, Shunt, Station

SIGNAL_OF = {"arrival": "home", "departure": "departure"}
PEDAL_RELAY_OF = {"arrival": "P", "departure": "L"}
DIRECTIONS = ("left", "right")


def zones_needed(move: Route | Shunt) -> list[str]:
    """CAT-2 and CAT-5: only a move over a boundary between two zones depends on their keys."""
    return move.zones if len(move.zones) > 1 else []


def td_direction(station: Station, route: Route) -> str | None:
    """KEY-8: a single line is one direction and a double line two. None off a through track."""
    if not station.tracks[route.track].through:
        return None
    way = "_in" if route.move == "arrival" else "_out"
    return route.line + (way if station.lines[route.line].tracks == 2 else "")


def td_directions(station: Station) -> list[str]:
    directions = (td_direction(station, route) for route in station.levers.values())
    return list(dict.fromkeys(filter(None, directions)))


def conflicts(station: Station, name: str) -> list[str]:
    """The levers and shunting moves that lock this one."""
    moves: dict[str, Route | Shunt] = {**station.levers, **station.shunts}

    def meet(one: Route | Shunt, other: Route | Shunt) -> bool:
        if isinstance(one, Shunt) or isinstance(other, Shunt):
            return one.track == other.track
        same_move = one.move == other.move
        same_line = one.line == other.line and (same_move or station.lines[one.line].tracks == 1)
        same_track = one.track == other.track and (same_move or one.line == other.line)
        return same_line or same_track or not one.points.keys().isdisjoint(other.points)

    return [other for other, move in moves.items() if other != name and meet(moves[name], move)]


def detection_required(points: Points) -> bool:
    """PNT-7."""
    return points.facing and not points.goods_only


def positions(points: Points) -> tuple[str, ...]:
    """Those that are detected."""
    return () if points.scheme == "none" else ("normal", "reverse")[: points.positions]


def platform_circuits(station: Station, track: str) -> list[str]:
    suffixes = ("",) if station.tracks[track].circuits == 1 else ("1", "2")
    return [f"{track}.cb{suffix}" for suffix in suffixes]


def platform_ahead(station: Station, route: Route) -> list[str]:
    """The circuits that an arrival runs on to. A departure has none."""
    return platform_circuits(station, route.track) if route.move == "arrival" else []


def throat_circuit(station: Station, route: Route) -> str:
    """The circuit between the platforms and the line: one for each of the line's tracks."""
    way = "_in" if route.move == "arrival" else "_out"
    return f"{route.line}.cb" + (way if station.lines[route.line].tracks == 2 else "")


def detectors(station: Station) -> list[str]:
    """Circuits and pedals, which are true while clear."""
    names = [circuit for track in station.tracks for circuit in platform_circuits(station, track)]
    for route in station.levers.values():
        names += [throat_circuit(station, route), f"{route.line}.{SIGNAL_OF[route.move]}_pedal"]
    return list(dict.fromkeys(names))


def controls(station: Station) -> list[str]:
    """Levers and keys, which are true while a hand has them over."""
    separate = station.cabins == "separate"
    names = [f"{name}.{part}" for name in station.levers for part in ("lever", "Tb")]
    names += [f"{direction}.Td" for direction in td_directions(station)]
    if separate:
        names += [f"{name}.consent" for name in station.levers]
        names += [f"{track}.Tb" for track in station.tracks]
    for name, route in station.levers.items():
        if route.cabin_consent:
            names += [f"{name}.cabin_consent", f"{name}.cabin_Tb"]
    for name, shunt in station.shunts.items():
        names += [f"{name}.lever", f"{shunt.area}.F_Te"]
    for name, line in station.lines.items():
        parts = ("block_handle", "bell_key", "block_release")
        if line.block:
            names += [f"{name}.{part}" for part in parts]
    for name, points in station.points.items():
        names += [f"{name}.key_{at}" for at in positions(points) if points.scheme != "S.96"]
    if not station.central_interlocking and any(
        p.scheme == "S.96" for p in station.points.values()
    ):
        names.append("Ts")
    return list(dict.fromkeys(names))


def resting_inputs(station: Station) -> dict[str, bool]:
    """Every input, as it reads at a quiet station with its points normal and its keys in."""
    levels = dict.fromkeys(detectors(station), True) | dict.fromkeys(controls(station), False)
    for name, points in station.points.items():
        levels |= {f"{name}.{at}": at == "normal" for at in positions(points)}
    for zone in station.zones:
        levels |= {f"{zone}.key_in": True, f"{zone}.key_out": False}
    if station.crossing and station.crossing.waits:
        levels["crossing.consent"] = False
    return {ST + name: level for name, level in levels.items()}


def station_outputs(station: Station) -> tuple[str, ...]:
    separate = station.cabins == "separate"
    names = []
    for name, route in station.levers.items():
        names += [f"{name}.free", f"{name}.reversed", f"{name}.route_locked"]
        if route.cabin_consent:
            names += [f"{name}.cabin_free", f"{name}.cabin_given"]
        if separate:
            names += [f"{name}.consent_free", f"{name}.consent_given"]
        names += [f"{route.line}.{part[route.move]}" for part in (SIGNAL_OF, PEDAL_RELAY_OF)]
    for track in station.tracks:
        names += [f"{track}.CB", *([f"{track}.CBT"] if separate else [])]
    if separate:
        names += [f"{direction}.Td_relay" for direction in td_directions(station)]
    names += [f"{zone}.{part}" for zone in station.zones for part in ("live", "lamp")]
    if station.shunts:
        names += [f"{direction}.Te" for direction in DIRECTIONS]
    names += [f"{name}.{part}" for name in station.shunts for part in ("free", "reversed")]
    for name, line in station.lines.items():
        parts = ("K", "block_free", "block_consent", "block_bell")
        if line.block:
            names += [f"{name}.{part}" for part in parts]
    for name, points in station.points.items():
        names += [f"{name}.D_{at}" for at in positions(points)]
        names += ([f"{name}.lamp"] if positions(points) else []) + [f"{name}.locked"]
    if any(map(positions, station.points.values())):
        names.append("St")
    if joint := station.crossing:
        names += ["crossing.at_danger", *(["crossing.not_asked"] if joint.waits else [])]
    return tuple(ST + name for name in dict.fromkeys(names))
