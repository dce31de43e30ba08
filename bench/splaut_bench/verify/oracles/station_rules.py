"""The rules that a station's outputs must obey at every moment.

Both the explorer and the random search check them. Names here lack the prefix `st.`.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from splaut.design.conditions import SIGNAL_BY_MOVE, conflicts
from splaut.models.station import Route, Station


class BrokenStationRule(NamedTuple):
    """A rule that a station's outputs break, and the levels that would have obeyed it."""

    text: str
    expected_on: list[str]
    expected_off: list[str]


def signal_output(route: Route) -> str:
    """Return the output that clears a route's signal. Several routes may share one."""
    return f"{route.line}.{SIGNAL_BY_MOVE[route.move]}"


def is_signal_clear(station: Station, lever: str, outputs: Mapping[str, bool]) -> bool:
    """Return whether a signal is clear for this lever's route."""
    return outputs[f"{lever}.reversed"] and outputs[signal_output(station.levers[lever])]


def broken_rules(
    station: Station, outputs: Mapping[str, bool], needed_routes: Collection[str]
) -> Iterator[BrokenStationRule]:
    """Yield each rule that a station's outputs break.

    `needed_routes` names the levers whose routes a train may still need.
    """
    for lever, route in station.levers.items():
        if lever in needed_routes:
            yield from _check_route_is_locked(lever, route, outputs)
        if station.cabins == "separate" and outputs[f"{lever}.consent_given"]:
            yield from _check_opposing_consents(station, lever, outputs)
        if is_signal_clear(station, lever, outputs):
            for text in _rules_against_signal(station, lever, outputs, needed_routes):
                yield BrokenStationRule(text, expected_on=[], expected_off=[signal_output(route)])

    for name, line in station.lines.items():
        if line.block and outputs[f"{name}.block_consent"] and outputs[f"{name}.block_free"]:
            text = "a block consent ends with its train"
            yield BrokenStationRule(text, expected_on=[], expected_off=[f"{name}.block_consent"])


def _check_route_is_locked(
    lever: str, route: Route, outputs: Mapping[str, bool]
) -> Iterator[BrokenStationRule]:
    """Yield a broken rule unless the route and all its points are locked."""
    locks = [f"{lever}.route_locked"]
    locks += [f"{points}.locked" for points in route.points]
    if not all(outputs[lock] for lock in locks):
        text = "a route stays locked until its train has passed or its time has run"
        yield BrokenStationRule(text, expected_on=locks, expected_off=[])


def _check_opposing_consents(
    station: Station, lever: str, outputs: Mapping[str, bool]
) -> Iterator[BrokenStationRule]:
    """Yield a broken rule for each conflicting lever that has a consent, as this one does."""
    for other in _conflicting_levers(station, lever):
        consent = f"{other}.consent_given"
        if outputs[consent]:
            text = "opposing consents are never given together"
            yield BrokenStationRule(text, expected_on=[], expected_off=[consent])


def _rules_against_signal(
    station: Station, lever: str, outputs: Mapping[str, bool], needed_routes: Collection[str]
) -> Iterator[str]:
    """Yield the wording of each rule that forbids this lever's signal to be clear now."""
    route = station.levers[lever]
    if any(other in needed_routes for other in _conflicting_levers(station, lever)):
        yield "no signal clears against a locked route"
    if len(route.zones) > 1 and not all(outputs[f"{zone}.live"] for zone in route.zones):
        yield "no signal clears into a dead zone, even with Tb"
    if route.cabin_consent and not outputs[f"{lever}.cabin_given"]:
        yield "no signal without the other cabin's consent"

    line = station.lines[route.line]
    if not line.block:
        return
    is_at_consent = outputs[f"{route.line}.block_consent"]
    has_accepted_a_train = is_at_consent or not outputs[f"{route.line}.block_free"]
    if route.move == "departure" and line.tracks == 1 and has_accepted_a_train:
        yield "no departure on to a single line that a train has been accepted from"
    if route.move == "arrival" and line.block == "usual" and is_at_consent:
        yield "only a short section clears its home signal at consent"


def _conflicting_levers(station: Station, lever: str) -> list[str]:
    """Return the signal levers that conflict with this one, leaving out shunting moves."""
    return [name for name in conflicts(station, lever) if name in station.levers]
