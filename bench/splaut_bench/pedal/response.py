"""What one contact did in one cycle."""

from dataclasses import dataclass, field

from splaut_bench.pedal.capture import BURST_US
from splaut_bench.pedal.cycles import Cycle

GRACE_US = 250_000
"""A contact worked this soon after a press, or after its own rest, is answering that press."""


@dataclass(slots=True)
class Working:
    """From leaving rest to being back there, with the bounce at both ends."""

    start_us: int
    press_bounce_us: int
    end_us: int | None = None
    release_bounce_us: int = 0
    breaks: int = 0
    """Bursts in between, which left the contact worked and were not cut off."""


@dataclass(slots=True)
class Response:
    worked: bool = False
    still_worked: bool = False
    """The press's own working had not ended when the cycle did."""
    dropouts: int = 0
    times_us: dict[str, int] = field(default_factory=dict)
    """Those of delay, press_bounce, release_bounce and hold that could be measured."""
    false_operations: list[Working] = field(default_factory=list)


@dataclass
class Expected:
    """What the limits, and the presses so far, say about a contact."""

    delay_max_us: float
    hold_min_us: float
    hold_max_us: float
    last_hold_us: int | None = None


def response_of(cycle: Cycle, contact: str, expected: Expected, by_us: int = 0) -> Response:
    """A working that begins before `by_us` answers the press, however late that is."""
    workings = _workings(cycle, contact)
    from_rest = cycle.start[contact]
    off_us = cycle.end_us if cycle.off_us is None else cycle.off_us
    latest_us = max(off_us + GRACE_US, cycle.on_us + expected.delay_max_us, by_us)
    answered = cycle.number and workings and workings[0].start_us <= latest_us
    if from_rest and not answered:
        return Response(false_operations=workings)

    first = last = workings.pop(0)
    dropouts = first.breaks
    while workings and _resumes(last, workings[0], off_us, expected):
        last = workings.pop(0)
        dropouts += 1 + last.breaks
    times_us = {}
    if from_rest:
        times_us = {"delay": first.start_us - cycle.on_us, "press_bounce": first.press_bounce_us}
    if last.end_us is not None:
        times_us |= {"release_bounce": last.release_bounce_us, "hold": last.end_us - off_us}
    return Response(True, last.end_us is None, dropouts, times_us, workings)


def _resumes(before: Working, after: Working, off_us: int, expected: Expected) -> bool:
    """Whether the rest between them was a dropout. If not, the second is a false operation."""
    rested_us = before.end_us or 0
    if after.start_us <= off_us or after.start_us - rested_us < GRACE_US:
        return True
    if after.end_us is None or after.end_us - off_us > expected.hold_max_us:
        return False
    if after.end_us - after.start_us > after.start_us - rested_us:
        return True
    without_us, with_us, usual_us = rested_us - off_us, after.end_us - off_us, expected.last_hold_us
    if usual_us is None:
        return without_us < expected.hold_min_us <= with_us
    return abs(with_us - usual_us) < abs(without_us - usual_us)


def _workings(cycle: Cycle, contact: str) -> list[Working]:
    bursts: list[list[int]] = []  # the first edge, the last, and whether it ends at rest
    for at_us, wire, level in cycle.edges:
        if wire == contact:
            if bursts and at_us - bursts[-1][1] < BURST_US:
                bursts[-1][1:] = at_us, level
            else:
                bursts.append([at_us, at_us, level])
    workings = [] if cycle.start[contact] else [Working(cycle.on_us, 0)]
    for first_us, last_us, at_rest in bursts:
        if workings and not (cycle.number or at_rest) and first_us - cycle.on_us < BURST_US:
            continue  # the capture began in this bounce
        if not workings or workings[-1].end_us is not None:
            workings.append(Working(first_us, last_us - first_us))
        elif not at_rest and not (cycle.is_last and cycle.end_us - last_us < BURST_US):
            workings[-1].breaks += 1
        if at_rest:
            workings[-1].end_us, workings[-1].release_bounce_us = last_us, last_us - first_us
    return workings
