"""The chart's time axis: the stretches that were recorded without a break, laid end to end.

Within a stretch the monotonic clock is the scale. The wall clock only labels it, so setting
that clock cannot put anything out of order.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from splaut.recorder.reading.moment import Moment, Run

CLOCK_JUMP_MS = 2000
"""If the wall clock moves this far against the monotonic one, someone has set it."""
# Limits to the drawn width of a gap, as fractions of the recorded time.
MIN_GAP_FRACTION = 0.008
MAX_GAP_FRACTION = 0.1


@dataclass(slots=True)
class Stretch:
    """A part of one run with no gap and no jump of the wall clock, and its place on the chart."""

    run: Run
    first_id: int
    last_id: int
    from_ms: int
    to_ms: int
    wall_offset_ms: int
    """Wall time less monotonic time."""
    gap_before_ms: int | None
    """0 for a gap of unknown length. None if there is no gap, because only the clock was set."""
    left_x: float = 0
    px_per_ms: float = 0

    def x_at(self, monotonic_ms: float) -> float:
        """Return the chart's x for a time. A time outside the stretch gives the nearer end."""
        clamped_ms = min(max(monotonic_ms, self.from_ms), self.to_ms)
        return self.left_x + (clamped_ms - self.from_ms) * self.px_per_ms


def find_stretches(moments: Iterable[Moment], from_wall_ms: int, to_wall_ms: int) -> list[Stretch]:
    """Split a recording at gaps, restarts and clock jumps, and clip the pieces to a time range.

    The range is in wall time.
    """
    return _clip_to_range(_split_at_breaks(moments), from_wall_ms, to_wall_ms)


def _split_at_breaks(moments: Iterable[Moment]) -> list[Stretch]:
    """Split recorded scans into unbroken pieces at each gap, restart or jump of the wall clock."""
    stretches: list[Stretch] = []
    previous = None
    for moment in moments:
        if moment.follows(previous):
            current = stretches[-1]
            current.last_id = moment.id
            current.to_ms = max(moment.monotonic_ms, current.to_ms)
            if _wall_clock_jumped(current, moment):
                stretches.append(_start_stretch(moment, gap_before_ms=None))
        else:
            gap_ms = moment.ms_since(previous) if previous else None
            stretches.append(_start_stretch(moment, gap_ms))
        previous = moment
    return stretches


def _start_stretch(moment: Moment, gap_before_ms: int | None) -> Stretch:
    """Start a new unbroken piece of the chart's time axis, holding only this recorded scan."""
    return Stretch(
        run=moment.run,
        first_id=moment.id,
        last_id=moment.id,
        from_ms=moment.monotonic_ms,
        to_ms=moment.monotonic_ms,
        wall_offset_ms=moment.wall_ms - moment.monotonic_ms,
        gap_before_ms=gap_before_ms,
    )


def _wall_clock_jumped(stretch: Stretch, moment: Moment) -> bool:
    if moment.is_end:
        # The end keeps the last scan's monotonic time, however long a late scan kept it waiting.
        return False
    wall_offset_ms = moment.wall_ms - moment.monotonic_ms
    return abs(wall_offset_ms - stretch.wall_offset_ms) > CLOCK_JUMP_MS


def _clip_to_range(stretches: list[Stretch], from_wall_ms: int, to_wall_ms: int) -> list[Stretch]:
    """Clip the unbroken pieces of a recording to a range of wall time.

    What is cut out becomes a gap of unknown length.
    """
    kept = []
    follows_cut = False
    for stretch in stretches:
        range_end_ms = to_wall_ms - stretch.wall_offset_ms
        stretch.from_ms = max(stretch.from_ms, from_wall_ms - stretch.wall_offset_ms)
        stretch.to_ms = min(stretch.to_ms, range_end_ms)
        is_in_range = stretch.from_ms <= stretch.to_ms
        if is_in_range:
            if follows_cut:
                stretch.gap_before_ms = 0
            kept.append(stretch)
        follows_cut = not is_in_range or stretch.to_ms == range_end_ms
    return kept


def place_stretches(axis: list[Stretch], left_x: float, width_px: float) -> None:
    """Set the x position and scale of each unbroken piece of a recording, to fill the chart.

    A gap is to scale, unless it would be too thin to see or would crowd out the traces.
    """
    recorded_ms = max(1, sum(stretch.to_ms - stretch.from_ms for stretch in axis))
    min_gap_ms = recorded_ms * MIN_GAP_FRACTION
    max_gap_ms = recorded_ms * MAX_GAP_FRACTION
    drawn_gaps_ms = [0.0]
    for stretch in axis[1:]:
        if stretch.gap_before_ms is None:
            drawn_gaps_ms.append(0)
        else:
            drawn_gaps_ms.append(min(max(stretch.gap_before_ms, min_gap_ms), max_gap_ms))
    px_per_ms = width_px / (recorded_ms + sum(drawn_gaps_ms))
    for stretch, gap_ms in zip(axis, drawn_gaps_ms, strict=True):
        stretch.left_x = left_x + gap_ms * px_per_ms
        stretch.px_per_ms = px_per_ms
        left_x = stretch.x_at(stretch.to_ms)
