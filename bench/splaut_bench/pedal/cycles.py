"""Cutting a capture into cycles, each from the start of one press to the start of the next."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from splaut.files.mistakes import InputError
from splaut.models.names import ACTUATORS
from splaut_bench.pedal.capture import BURST_US, TICK, WATCHING, Capture, Edge

MOST_EDGES = 100_000


@dataclass(slots=True)
class Cycle:
    number: int
    """Presses count from 1. Cycle 0 is the time before the first, and after each break."""
    on_us: int
    start: dict[str, bool]
    reverse: bool = False
    """The second actuator came first, as a train that runs away from the road would."""
    off_us: int | None = None
    """When the last actuator let go. None while one still presses."""
    end_us: int = 0
    is_last: bool = False
    """The capture ends in it, or breaks off."""
    edges: list[Edge] = field(default_factory=list)


def cycles_of(capture: Capture) -> Iterator[Cycle]:
    levels = dict(capture.start)
    yield from _until_a_break(capture, levels, 0, 0)
    for at_us, wire, level in capture.edges:
        if wire == WATCHING and level:
            yield from _until_a_break(capture, levels, at_us, capture.breaks[-1][0])
        elif wire in levels:
            levels[wire] = level


def _until_a_break(
    capture: Capture, levels: dict[str, bool], at_us: int, presses: int
) -> Iterator[Cycle]:
    pressing = {wire for wire in ACTUATORS if levels.get(wire)}
    cycle = Cycle(0, at_us, dict(levels), off_us=None if pressing else at_us - BURST_US)
    if pressing and levels["contact"]:  # the analyser was triggered by this press
        presses += 1
        cycle.number, cycle.reverse = presses, "actuator" not in pressing
    for edge in capture.edges:
        at_us, wire, level = edge
        if wire in ACTUATORS:
            # A reference switch bounces too.
            if level and cycle.off_us is not None and at_us - cycle.off_us >= BURST_US:
                presses += 1
                following = _cut(cycle, presses, at_us, levels, wire)
                yield cycle
                cycle = following
            (pressing.add if level else pressing.discard)(wire)
            cycle.off_us = None if pressing else at_us
        elif wire == WATCHING and not level:
            break
        elif wire in (TICK, WATCHING):
            continue
        levels[wire] = level
        cycle.edges.append(edge)
        if len(cycle.edges) > MOST_EDGES:
            raise InputError(
                f"{capture.name}: there are over {MOST_EDGES:,} edges with no new press, by "
                f"{at_us / 1e6:.3f} s; check that {wire} is the right wire, and is free of noise"
            )
    cycle.end_us, cycle.is_last = at_us, True
    yield cycle


def _cut(cycle: Cycle, number: int, at_us: int, levels: dict[str, bool], actuator: str) -> Cycle:
    cycle.end_us = at_us
    following = Cycle(number, at_us, dict(levels), reverse=actuator != "actuator")
    # A file may list the contact first, where both change in one sample.
    while cycle.edges and cycle.edges[-1][0] == at_us:
        _, wire, level = edge = cycle.edges.pop()
        following.start[wire] = not level
        following.edges.insert(0, edge)
    return following
