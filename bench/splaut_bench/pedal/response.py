"""Finds what one contact did in one cycle.

The contact's edges are first grouped into bursts, since a real contact bounces. The bursts are
then paired into operations, each from leaving rest to being back there.

The first operation is the answer to the press, if it began soon enough. Any later operation is one
of two faults. Either the contact let go for a moment during its hold, which is a dropout, or it
was worked again with no press, which is a false operation. `_is_dropout` tells those apart.
"""

from dataclasses import dataclass, field

from splaut_bench.pedal.capture import BURST_GAP_US
from splaut_bench.pedal.cycles import Cycle

GRACE_US = 250_000
"""A contact worked this soon after a press, or after its own rest, is answering that press."""


@dataclass(slots=True)
class _Burst:
    """A group of one contact's edges that are closer together than `BURST_GAP_US`."""

    first_us: int
    last_us: int
    ends_at_rest: bool


@dataclass(slots=True)
class Operation:
    """One trip of a contact away from rest and back, with the bounce at both ends."""

    start_us: int
    press_bounce_us: int
    end_us: int | None = None
    """When the contact was back at rest, or None if it was still worked as the cycle ended."""
    release_bounce_us: int = 0
    brief_dropouts: int = 0
    """The bursts in between that left the contact worked, and that the capture did not cut off."""


@dataclass(slots=True)
class Response:
    """How one pedal contact behaved from one press until the next: its times and faults."""

    worked: bool = False
    """Whether the contact answered the press."""
    still_worked: bool = False
    """Whether the answer to the press had not ended when the cycle did."""
    dropouts: int = 0
    times_us: dict[str, int] = field(default_factory=dict)
    """Whichever of delay, press_bounce, release_bounce and hold could be measured."""
    false_operations: list[Operation] = field(default_factory=list)


@dataclass
class ExpectedTimes:
    """The times that the limits and the previous press lead us to expect of a contact."""

    delay_max_us: float
    hold_min_us: float
    hold_max_us: float
    previous_hold_us: int | None = None


def find_response(
    cycle: Cycle, contact: str, expected: ExpectedTimes, accept_until_us: int = 0
) -> Response:
    """Measure a contact's delay, bounces and hold in one press, and find its stray movements.

    An operation that begins by `accept_until_us` answers the press, however late that is.
    """
    operations = _find_operations(cycle, contact)
    starts_at_rest = cycle.initial_levels[contact]
    released_us = cycle.press_end_us
    deadline_us = max(
        released_us + GRACE_US, cycle.start_us + expected.delay_max_us, accept_until_us
    )
    is_answered = cycle.is_press and bool(operations) and operations[0].start_us <= deadline_us
    if starts_at_rest and not is_answered:
        return Response(false_operations=operations)

    first = operations.pop(0)
    last = first
    dropouts = first.brief_dropouts
    while operations and _is_dropout(last, operations[0], released_us, expected):
        last = operations.pop(0)
        dropouts += 1 + last.brief_dropouts

    times_us = {}
    if starts_at_rest:
        times_us["delay"] = first.start_us - cycle.start_us
        times_us["press_bounce"] = first.press_bounce_us
    if last.end_us is not None:
        times_us["release_bounce"] = last.release_bounce_us
        times_us["hold"] = last.end_us - released_us
    return Response(
        worked=True,
        still_worked=last.end_us is None,
        dropouts=dropouts,
        times_us=times_us,
        false_operations=operations,
    )


def _is_dropout(
    earlier: Operation, later: Operation, released_us: int, expected: ExpectedTimes
) -> bool:
    """Return whether a contact's return to rest only interrupted its response to one press.

    `earlier` and `later` are the times it was worked on either side of that rest. If this is False,
    `later` is a false operation, which no press caused.
    """
    rest_start_us = earlier.end_us or 0
    rest_length_us = later.start_us - rest_start_us
    if later.start_us <= released_us or rest_length_us < GRACE_US:
        return True
    if later.end_us is None or later.end_us - released_us > expected.hold_max_us:
        return False
    if later.end_us - later.start_us > rest_length_us:
        return True

    # Either reading is possible, so take the one that gives the more likely hold.
    short_hold_us = rest_start_us - released_us
    long_hold_us = later.end_us - released_us
    usual_hold_us = expected.previous_hold_us
    if usual_hold_us is None:
        return short_hold_us < expected.hold_min_us <= long_hold_us
    return abs(long_hold_us - usual_hold_us) < abs(short_hold_us - usual_hold_us)


def _find_bursts(cycle: Cycle, contact: str) -> list[_Burst]:
    """Group a contact's edges into runs with less than `BURST_GAP_US` between neighbours."""
    bursts: list[_Burst] = []
    for at_us, wire, level in cycle.edges:
        if wire != contact:
            continue
        if bursts and at_us - bursts[-1].last_us < BURST_GAP_US:
            bursts[-1].last_us = at_us
            bursts[-1].ends_at_rest = level
        else:
            bursts.append(_Burst(at_us, at_us, level))
    return bursts


def _find_operations(cycle: Cycle, contact: str) -> list[Operation]:
    """Return each trip of a contact away from rest in a cycle. The last may be unfinished."""
    operations = []
    if not cycle.initial_levels[contact]:
        operations.append(Operation(cycle.start_us, press_bounce_us=0))
    for burst in _find_bursts(cycle, contact):
        is_at_start = not cycle.is_press and burst.first_us - cycle.start_us < BURST_GAP_US
        if operations and is_at_start and not burst.ends_at_rest:
            continue  # the capture began in this bounce

        bounce_us = burst.last_us - burst.first_us
        is_cut_off = cycle.is_last and cycle.end_us - burst.last_us < BURST_GAP_US
        if not operations or operations[-1].end_us is not None:
            operations.append(Operation(burst.first_us, bounce_us))
        elif not burst.ends_at_rest and not is_cut_off:
            operations[-1].brief_dropouts += 1
        if burst.ends_at_rest:
            operations[-1].end_us = burst.last_us
            operations[-1].release_bounce_us = bounce_us
    return operations
