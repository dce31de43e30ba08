"""What a station's outputs must show at every moment, for the explorer and the search alike."""

from collections.abc import Collection, Iterator, Mapping

from splaut.design.conditions import SIGNAL_OF, conflicts
from splaut.models.station import Station

Broken = tuple[str, list[str], list[str]]
"""The property, and the outputs that should have been on, and off."""


def is_clear(station: Station, lever: str, up: Mapping[str, bool]) -> bool:
    route = station.levers[lever]
    return up[f"{lever}.reversed"] and up[f"{route.line}.{SIGNAL_OF[route.move]}"]


def broken_rules(
    station: Station, up: Mapping[str, bool], owed: Collection[str]
) -> Iterator[Broken]:
    """`owed` has the levers whose routes a train may still need."""
    for name, route in station.levers.items():
        signal, line = f"{route.line}.{SIGNAL_OF[route.move]}", station.lines[route.line]
        consenting = station.cabins == "separate" and up[f"{name}.consent_given"]
        clear = is_clear(station, name, up)
        others = (
            [n for n in conflicts(station, name) if n in station.levers]
            if consenting or clear
            else []
        )
        if name in owed:
            locks = [f"{name}.route_locked", *(f"{points}.locked" for points in route.points)]
            if not all(up[each] for each in locks):
                yield (
                    "a route stays locked until its train has passed or its time has run",
                    locks,
                    [],
                )
        for other in others if consenting else ():
            if up[f"{other}.consent_given"]:
                yield "opposing consents are never given together", [], [f"{other}.consent_given"]
        if not clear:
            continue
        consent, free = f"{route.line}.block_consent", f"{route.line}.block_free"
        forbidden = {
            "no signal clears against a locked route": any(other in owed for other in others),
            "no signal clears into a dead zone, even with Tb": len(route.zones) > 1
            and not all(up[f"{zone}.live"] for zone in route.zones),
            "no signal without the other cabin's consent": route.cabin_consent
            and not up[f"{name}.cabin_given"],
            "no departure on to a single line that a train has been accepted from": line.block
            and (line.tracks, route.move) == (1, "departure")
            and (up[consent] or not up[free]),
            "only a short section clears its home signal at consent": line.block == "usual"
            and route.move == "arrival"
            and up[consent],
        }
        yield from ((words, [], [signal]) for words, happens in forbidden.items() if happens)
    for name in (name for name, line in station.lines.items() if line.block):
        if up[f"{name}.block_consent"] and up[f"{name}.block_free"]:
            yield "a block consent ends with its train", [], [f"{name}.block_consent"]
