"""The line that each pen draws, reduced to columns so that its size does not grow with time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from splaut.models.site import DAY_MARK
from splaut.recorder.reading.recording import INVALID_ROW_ERRORS, LATEST_MS, Recording, local_time
from splaut.recorder.reading.time_axis import CLOCK_JUMP_MS, Stretch
from splaut.recorder.schema import unpack_levels

DAY_MARK_LOW_MS = 3_600_000  # note to schema 12: made for 23 hours, broken for 1
COLUMNS_PER_PX = 2

PenLevels = tuple[bool | None, ...]
"""The level of each pen. None is a pen that is lifted off the paper, and draws nothing."""


class TracePart(NamedTuple):
    """A span of a trace that is low, high, or both where the signal changed within a column."""

    from_x: float
    to_x: float
    was_low: bool
    was_high: bool


class PenTrace:
    """The levels that one signal had in each column of the chart."""

    def __init__(self, width_px: int) -> None:
        column_count = width_px * COLUMNS_PER_PX + 1
        self._low_columns = bytearray(column_count)
        self._high_columns = bytearray(column_count)

    def draw(self, from_x: float, to_x: float, level: bool) -> None:
        """Mark the columns from one x to another with a level. At least one is always marked."""
        first = int(from_x * COLUMNS_PER_PX)
        last = int(to_x * COLUMNS_PER_PX)
        columns = self._high_columns if level else self._low_columns
        columns[first : last + 1] = b"\1" * (last + 1 - first)

    def parts(self) -> Iterator[TracePart]:
        """Yield the trace from left to right. A gap in the recording has no part."""
        start = 0
        columns = zip(self._low_columns, self._high_columns, strict=True)
        for (was_low, was_high), like_columns in groupby(columns):
            end = start + len(list(like_columns))
            if was_low or was_high:
                yield TracePart(
                    from_x=start / COLUMNS_PER_PX,
                    to_x=end / COLUMNS_PER_PX,
                    was_low=bool(was_low),
                    was_high=bool(was_high),
                )
            start = end


def trace_pens(
    recording: Recording, axis: Sequence[Stretch], pens: Sequence[str], width_px: int
) -> dict[str, PenTrace]:
    """Return the levels of each signal named in `pens`, for each pixel column of the chart.

    The pieces of `axis` must already have their x positions.
    """
    traces = {pen: PenTrace(width_px) for pen in pens}
    for stretch in axis:
        _StretchPlotter(stretch, traces).plot(recording)
    return traces


class _StretchPlotter:
    """Plots the signals of one unbroken piece of a recording into the chart's pixel columns.

    A signal's line is drawn only when its level changes or a gap begins.
    """

    def __init__(self, stretch: Stretch, traces: dict[str, PenTrace]) -> None:
        self._stretch = stretch
        self._traces = traces
        self._all_lifted: PenLevels = (None,) * len(traces)
        self._levels: PenLevels = self._all_lifted
        self._level_since_ms = [0] * len(traces)
        self._wall_offset_ms = stretch.wall_offset_ms

    def plot(self, recording: Recording) -> None:
        """Read the stretch's rows and draw them. Invalid rows are skipped, and leave a gap."""
        stretch = self._stretch
        decode_levels = lru_cache(1024)(self._decode_levels)
        previous_ms = -LATEST_MS
        expected_sequence = None
        rows = recording.read_packed_levels(stretch.run.number, stretch.first_id, stretch.last_id)
        for _, sequence, monotonic_ms, wall_ms, inputs, outputs in rows:
            try:
                levels = decode_levels(inputs, outputs)
                if not (previous_ms <= monotonic_ms < LATEST_MS and 0 <= wall_ms < LATEST_MS):
                    continue
                follows_gap = sequence != expected_sequence
                expected_sequence = sequence + 1
            except INVALID_ROW_ERRORS:
                continue
            wall_offset_ms = wall_ms - monotonic_ms
            if follows_gap or abs(wall_offset_ms - self._wall_offset_ms) > CLOCK_JUMP_MS:
                self._move_pens(self._all_lifted, previous_ms if follows_gap else monotonic_ms)
                self._wall_offset_ms = wall_offset_ms
            previous_ms = monotonic_ms
            if monotonic_ms > stretch.to_ms:
                break
            if levels != self._levels:
                self._move_pens(levels, monotonic_ms)
        self._move_pens(self._all_lifted, previous_ms)

    def _decode_levels(self, packed_inputs: str, packed_outputs: str) -> PenLevels:
        """Return each pen's level in a stored row, or None for a pen that this run lacks."""
        run = self._stretch.run
        levels = unpack_levels(packed_inputs, run.inputs)
        levels |= unpack_levels(packed_outputs, run.outputs)
        levels[DAY_MARK] = True  # on the paper: `_draw_day_mark` works out its true level
        return tuple(levels.get(pen) for pen in self._traces)

    def _move_pens(self, new_levels: PenLevels, at_ms: int) -> None:
        """Note the signals' new levels, and draw the line that ends here for each that changed."""
        for index, pen in enumerate(self._traces):
            old_level = self._levels[index]
            if old_level is new_levels[index]:
                continue
            if old_level is not None and at_ms >= self._stretch.from_ms:
                self._draw_line(pen, old_level, self._level_since_ms[index], at_ms)
            self._level_since_ms[index] = at_ms
        self._levels = new_levels

    def _draw_line(self, pen: str, level: bool, from_ms: int, to_ms: int) -> None:
        """Draw one signal at a level between two times.

        The row that marks midnight takes its level from the wall clock instead.
        """
        stretch = self._stretch
        if pen != DAY_MARK:
            self._traces[pen].draw(stretch.x_at(from_ms), stretch.x_at(to_ms), level)
            return
        from_ms = max(from_ms, stretch.from_ms)
        drawn_part = replace(
            stretch,
            from_ms=from_ms,
            to_ms=min(to_ms, stretch.to_ms),
            left_x=stretch.x_at(from_ms),
            wall_offset_ms=self._wall_offset_ms,
        )
        _draw_day_mark(self._traces[pen], drawn_part)


def _draw_day_mark(trace: PenTrace, stretch: Stretch) -> None:
    """Draw the chart row that marks days: low for the hour after each local midnight, else high."""
    offset_ms = stretch.wall_offset_ms
    midnight = datetime.combine(local_time(stretch.from_ms + offset_ms).date(), time())
    midnight_ms = midnight.timestamp() * 1000 - offset_ms
    while midnight_ms <= stretch.to_ms:
        midnight += timedelta(days=1)
        next_midnight_ms = midnight.timestamp() * 1000 - offset_ms
        rise_ms = midnight_ms + DAY_MARK_LOW_MS
        if rise_ms > stretch.from_ms:
            trace.draw(stretch.x_at(midnight_ms), stretch.x_at(rise_ms), level=False)
        if rise_ms < stretch.to_ms:
            trace.draw(stretch.x_at(rise_ms), stretch.x_at(next_midnight_ms), level=True)
        midnight_ms = next_midnight_ms
