"""Work out a station's table of conditions, and the names of its inputs and outputs.

Only `resting_inputs` and `station_outputs` put the prefix `st.` on the names that they return.
"""

from collections.abc import Iterator

from splaut.models.names import STATION_PREFIX
from splaut.models.station import Points, Route, Shunt, Station

# The railway signal that each kind of move works, and that signal's pedal relay.
SIGNAL_BY_MOVE = {"arrival": "home", "departure": "departure"}
PEDAL_RELAY_BY_MOVE = {"arrival": "P", "departure": "L"}
DIRECTIONS = ("left", "right")


def zones_needed(move: Route | Shunt) -> list[str]:
    """Return the catenary zones whose keys a move depends on (CAT-2 and CAT-5).

    Only a move over a boundary between two zones depends on any.
    """
    return move.zones if len(move.zones) > 1 else []


def _line_track_suffix(station: Station, route: Route) -> str:
    """Return `_in` or `_out` for the track that a route uses on a double line, else nothing."""
    if station.lines[route.line].tracks == 1:
        return ""
    return "_in" if route.move == "arrival" else "_out"


def td_direction(station: Station, route: Route) -> str | None:
    """Return the direction whose key Td serves a route, if it is on a through track (KEY-8).

    A single line is one direction, and a double line is two.
    """
    if not station.tracks[route.track].through:
        return None
    return route.line + _line_track_suffix(station, route)


def td_directions(station: Station) -> list[str]:
    """Return every direction that has a dispatcher's key Td."""
    directions = (td_direction(station, route) for route in station.levers.values())
    return list(dict.fromkeys(direction for direction in directions if direction))


def conflicts(station: Station, name: str) -> list[str]:
    """Return the levers and shunting moves that conflict with the named one, and so lock it."""
    moves: dict[str, Route | Shunt] = {**station.levers, **station.shunts}
    return [
        other_name
        for other_name, other in moves.items()
        if other_name != name and _moves_conflict(station, moves[name], other)
    ]


def _moves_conflict(station: Station, one: Route | Shunt, other: Route | Shunt) -> bool:
    """Return whether two moves need the same platform, track of a line, or points."""
    if isinstance(one, Shunt) or isinstance(other, Shunt):
        return one.track == other.track
    same_move = one.move == other.move
    same_line = one.line == other.line
    share_line_track = same_line and (same_move or station.lines[one.line].tracks == 1)
    # An arrival from one line and a departure by another are one train running through.
    share_platform = one.track == other.track and (same_move or same_line)
    share_points = not one.points.keys().isdisjoint(other.points)
    return share_line_track or share_platform or share_points


def detection_required(points: Points) -> bool:
    """Return whether the position of these points must be detected (PNT-7)."""
    return points.facing and not points.goods_only


def detected_positions(points: Points) -> tuple[str, ...]:
    """Return the positions in which these points are detected."""
    if points.scheme == "none":
        return ()
    return ("normal",) if points.positions == 1 else ("normal", "reverse")


def platform_circuits(station: Station, track: str) -> list[str]:
    """Return the track circuits along one platform track."""
    if station.tracks[track].circuits == 1:
        return [f"{track}.cb"]
    return [f"{track}.cb1", f"{track}.cb2"]


def platform_ahead(station: Station, route: Route) -> list[str]:
    """Return the platform circuits that an arrival runs on to. A departure has none."""
    return platform_circuits(station, route.track) if route.move == "arrival" else []


def throat_circuit(station: Station, route: Route) -> str:
    """Return the track circuit that a route crosses between the platforms and its line."""
    return f"{route.line}.cb{_line_track_suffix(station, route)}"


def detectors(station: Station) -> list[str]:
    """Return the inputs from a station's track circuits and pedals, which are true while clear."""
    names = []
    for track in station.tracks:
        names += platform_circuits(station, track)
    for route in station.levers.values():
        names.append(throat_circuit(station, route))
        names.append(f"{route.line}.{SIGNAL_BY_MOVE[route.move]}_pedal")
    return list(dict.fromkeys(names))


def controls(station: Station) -> list[str]:
    """Return the inputs from a station's levers and keys, which are true while operated."""
    names = []
    for lever in station.levers:
        names += _signal_names(lever, "lever", "Tb")
    names += [f"{direction}.Td" for direction in td_directions(station)]
    if station.cabins == "separate":
        names += [f"{lever}.consent" for lever in station.levers]
        names += [f"{track}.Tb" for track in station.tracks]
    for lever, route in station.levers.items():
        if route.cabin_consent:
            names += _signal_names(lever, "cabin_consent", "cabin_Tb")
    for name, shunt in station.shunts.items():
        names += [f"{name}.lever", f"{shunt.area}.F_Te"]
    for name, line in station.lines.items():
        if line.block:
            names += _signal_names(name, "block_handle", "bell_key", "block_release")
    for name, points in station.points.items():
        if points.scheme != "S.96":
            names += [f"{name}.key_{position}" for position in detected_positions(points)]
    has_s96_points = any(points.scheme == "S.96" for points in station.points.values())
    if has_s96_points and not station.central_interlocking:
        names.append("Ts")
    return list(dict.fromkeys(names))


def resting_inputs(station: Station) -> dict[str, bool]:
    """Return every input of a station, with its level at rest: points normal, and keys in."""
    levels = dict.fromkeys(detectors(station), True) | dict.fromkeys(controls(station), False)
    for name, points in station.points.items():
        for position in detected_positions(points):
            levels[f"{name}.{position}"] = position == "normal"
    for zone in station.zones:
        levels[f"{zone}.key_in"] = True
        levels[f"{zone}.key_out"] = False
    if station.crossing and station.crossing.waits:
        levels["crossing.consent"] = False
    return {STATION_PREFIX + name: level for name, level in levels.items()}


def station_outputs(station: Station) -> tuple[str, ...]:
    """Return the name of every output of a station."""
    names = [
        *_lever_outputs(station),
        *_platform_outputs(station),
        *_catenary_and_shunting_outputs(station),
        *_block_outputs(station),
        *_points_outputs(station),
        *_crossing_outputs(station),
    ]
    return tuple(STATION_PREFIX + name for name in dict.fromkeys(names))


def _lever_outputs(station: Station) -> Iterator[str]:
    """Yield the output names of each route's levers, lock, signal and pedal relay."""
    for lever, route in station.levers.items():
        yield from _signal_names(lever, "free", "reversed", "route_locked")
        if route.cabin_consent:
            yield from _signal_names(lever, "cabin_free", "cabin_given")
        if station.cabins == "separate":
            yield from _signal_names(lever, "consent_free", "consent_given")
        yield from _signal_names(
            route.line, SIGNAL_BY_MOVE[route.move], PEDAL_RELAY_BY_MOVE[route.move]
        )


def _platform_outputs(station: Station) -> Iterator[str]:
    """Yield the output names of the platform repeater relays, and of any Td relays."""
    for track in station.tracks:
        yield f"{track}.CB"
        if station.cabins == "separate":
            yield f"{track}.CBT"
    if station.cabins == "separate":
        for direction in td_directions(station):
            yield f"{direction}.Td_relay"


def _catenary_and_shunting_outputs(station: Station) -> Iterator[str]:
    for zone in station.zones:
        yield from _signal_names(zone, "live", "lamp")
    if station.shunts:
        for direction in DIRECTIONS:
            yield f"{direction}.Te"
    for shunt in station.shunts:
        yield from _signal_names(shunt, "free", "reversed")


def _block_outputs(station: Station) -> Iterator[str]:
    """Yield the output names of each line's block instrument."""
    for name, line in station.lines.items():
        if line.block:
            yield from _signal_names(name, "K", "block_free", "block_consent", "block_bell")


def _points_outputs(station: Station) -> Iterator[str]:
    """Yield the output names of each set of points' detection and lock, and of bell St."""
    for name, points in station.points.items():
        for position in detected_positions(points):
            yield f"{name}.D_{position}"
        if detected_positions(points):
            yield f"{name}.lamp"
        yield f"{name}.locked"
    if any(detected_positions(points) for points in station.points.values()):
        yield "St"


def _crossing_outputs(station: Station) -> Iterator[str]:
    """Yield the names of the contacts that a station gives to its level crossing, if it has one."""
    if station.crossing:
        yield "crossing.at_danger"
        if station.crossing.waits:
            yield "crossing.not_asked"


def _signal_names(owner: str, *suffixes: str) -> list[str]:
    """Return `owner.suffix` for each suffix."""
    return [f"{owner}.{suffix}" for suffix in suffixes]
