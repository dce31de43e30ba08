"""The chart's time axis: the stretches that were recorded without a break, laid end to end.

Within a stretch the monotonic clock is the scale. The wall clock only labels it, so setting
that clock cannot put anything out of order.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from splaut.recorder.reading.recording import Moment, Run

CLOCK_SET_MS = 2000
NARROWEST_GAP, WIDEST_GAP = 0.008, 0.1  # of the recorded time


@dataclass(slots=True)
class Stretch:
    run: Run
    first_id: int
    last_id: int
    from_ms: int
    to_ms: int
    wall_ahead_ms: int
    """Wall time less monotonic time."""
    gap_ms: int | None
    """The gap before it, 0 if of unknown length. None if there is none: the clock was set."""
    x: float = 0
    px_per_ms: float = 0

    def x_at(self, monotonic_ms: float) -> float:
        within_ms = min(max(monotonic_ms, self.from_ms), self.to_ms) - self.from_ms
        return self.x + within_ms * self.px_per_ms


def stretches(moments: Iterable[Moment], from_wall_ms: int, to_wall_ms: int) -> list[Stretch]:
    """Those that the wall clock puts in the range, cut to it."""
    found: list[Stretch] = []
    before = None
    for moment in moments:
        now_ms, joined = moment.monotonic_ms, moment.follows(before)
        ahead_ms = moment.wall_ms - now_ms
        if joined:
            found[-1].last_id, found[-1].to_ms = moment.id, max(now_ms, found[-1].to_ms)
        # The end keeps the last scan's monotonic time, however long a late scan kept it waiting.
        if not joined or (
            not moment.is_end and abs(ahead_ms - found[-1].wall_ahead_ms) > CLOCK_SET_MS
        ):
            gap_ms = moment.ms_since(before) if before and not joined else None
            found.append(
                Stretch(moment.run, moment.id, moment.id, now_ms, now_ms, ahead_ms, gap_ms)
            )
        before = moment

    chosen: list[Stretch] = []
    skipped = False
    for each in found:
        each.from_ms = max(each.from_ms, from_wall_ms - each.wall_ahead_ms)
        each.to_ms = min(each.to_ms, to_wall_ms - each.wall_ahead_ms)
        if each.from_ms <= each.to_ms:
            each.gap_ms = 0 if skipped else each.gap_ms
            chosen.append(each)
        skipped = each.from_ms > each.to_ms or each.to_ms == to_wall_ms - each.wall_ahead_ms
    return chosen


def lay_out(axis: list[Stretch], left: float, width: float) -> None:
    """A gap is to scale, unless it would be too thin to see or would crowd out the traces."""
    recorded_ms = max(1, sum(each.to_ms - each.from_ms for each in axis))
    least_ms, most_ms = recorded_ms * NARROWEST_GAP, recorded_ms * WIDEST_GAP
    gaps_ms = [0.0] + [
        0 if each.gap_ms is None else min(max(each.gap_ms, least_ms), most_ms) for each in axis[1:]
    ]
    px_per_ms = width / (recorded_ms + sum(gaps_ms))
    for each, gap_ms in zip(axis, gaps_ms, strict=True):
        each.x, each.px_per_ms = left + gap_ms * px_per_ms, px_per_ms
        left = each.x_at(each.to_ms)
