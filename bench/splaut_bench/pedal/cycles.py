"""Cuts a capture into cycles, each from the start of one press to the start of the next."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from splaut.files.mistakes import InputError
from splaut.models.names import ACTUATORS
from splaut_bench.pedal.capture import BURST_GAP_US, RECORDING, TICK, Capture, CapturedEdge

MAX_EDGES_PER_CYCLE = 100_000


@dataclass(slots=True)
class Cycle:
    """The edges of one press, and of the time after it until the next press begins."""

    number: int
    """Presses count from 1. Cycle 0 is the time before the first press, and after each break."""
    start_us: int
    initial_levels: dict[str, bool]
    is_reverse: bool = False
    """Whether the second actuator came first, as a train that runs away from the road would."""
    released_us: int | None = None
    """When the last actuator let go, or None if one was still pressing at the end."""
    end_us: int = 0
    is_last: bool = False
    """Whether the capture ends or breaks off in this cycle."""
    edges: list[CapturedEdge] = field(default_factory=list)

    @property
    def is_press(self) -> bool:
        """False only for cycle 0, which is the time before the first press."""
        return self.number > 0

    @property
    def press_end_us(self) -> int:
        """When the last actuator let go, or the end of the cycle if it never did."""
        return self.end_us if self.released_us is None else self.released_us


def split_into_cycles(capture: Capture) -> Iterator[Cycle]:
    """Read a capture's edges, and yield each cycle as soon as it has ended."""
    levels = dict(capture.initial_levels)
    yield from _cycles_until_break(capture, levels, start_us=0, press_count=0)
    # Edges between a break and its resumption only give the levels to resume with.
    for at_us, wire, level in capture.edges:
        if wire == RECORDING and level:
            press_count = capture.resumptions[-1].after_presses
            yield from _cycles_until_break(capture, levels, at_us, press_count)
        elif wire in levels:
            levels[wire] = level


def _cycles_until_break(
    capture: Capture, levels: dict[str, bool], start_us: int, press_count: int
) -> Iterator[Cycle]:
    """Group edges by press, and yield each group until the capture ends or is interrupted.

    `levels` is updated in place with each wire's latest level.
    """
    pressing = {wire for wire in ACTUATORS if levels.get(wire)}
    cycle = Cycle(0, start_us, dict(levels))
    if not pressing:
        cycle.released_us = start_us - BURST_GAP_US
    elif levels["contact"]:  # the analyser was triggered by this press
        press_count += 1
        cycle.number = press_count
        cycle.is_reverse = "actuator" not in pressing

    at_us = start_us
    for edge in capture.edges:
        at_us, wire, level = edge
        if wire in ACTUATORS:
            if level and _starts_new_press(cycle, at_us):
                press_count += 1
                next_cycle = _end_cycle_and_start_next(cycle, press_count, edge, levels)
                yield cycle
                cycle = next_cycle
            if level:
                pressing.add(wire)
            else:
                pressing.discard(wire)
            cycle.released_us = None if pressing else at_us
        elif wire == RECORDING and not level:
            break
        elif wire in (TICK, RECORDING):
            continue
        levels[wire] = level
        cycle.edges.append(edge)
        if len(cycle.edges) > MAX_EDGES_PER_CYCLE:
            raise InputError(
                f"{capture.name}: there are over {MAX_EDGES_PER_CYCLE:,} edges with no new press, "
                f"by {at_us / 1e6:.3f} s; check that {wire} is the right wire, and is free of noise"
            )
    cycle.end_us = at_us
    cycle.is_last = True
    yield cycle


def _starts_new_press(cycle: Cycle, at_us: int) -> bool:
    """Return whether an actuator going on is a new press, and not a reference switch's bounce."""
    return cycle.released_us is not None and at_us - cycle.released_us >= BURST_GAP_US


def _end_cycle_and_start_next(
    cycle: Cycle, number: int, actuator_edge: CapturedEdge, levels: dict[str, bool]
) -> Cycle:
    at_us = actuator_edge.at_us
    cycle.end_us = at_us
    next_cycle = Cycle(number, at_us, dict(levels), is_reverse=actuator_edge.wire != "actuator")
    # A file may list the contact first, where both change in one sample.
    while cycle.edges and cycle.edges[-1].at_us == at_us:
        edge = cycle.edges.pop()
        next_cycle.initial_levels[edge.wire] = not edge.level
        next_cycle.edges.insert(0, edge)
    return next_cycle
