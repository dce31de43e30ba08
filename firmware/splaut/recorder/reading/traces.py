"""What each pen drew, reduced to columns of the chart, so that size does not grow with time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from functools import lru_cache
from itertools import groupby

from splaut.models.site import DAY_MARK
from splaut.recorder.reading.recording import LATEST_MS, SENSELESS, Recording, local_time
from splaut.recorder.reading.time_axis import CLOCK_SET_MS, Stretch
from splaut.recorder.schema import unpack

DAY_MARK_BROKEN_MS = 3_600_000  # note to schema 12: made for 23 hours, broken for 1
COLUMNS_PER_PX = 2


class PenTrace:
    def __init__(self, width_px: int) -> None:
        self._seen = {level: bytearray(width_px * COLUMNS_PER_PX + 1) for level in (False, True)}

    def draw(self, from_x: float, to_x: float, level: bool) -> None:
        """However brief, a level leaves its mark."""
        first, last = int(from_x * COLUMNS_PER_PX), int(to_x * COLUMNS_PER_PX)
        self._seen[level][first : last + 1] = b"\1" * (last + 1 - first)

    def parts(self) -> Iterator[tuple[float, float, bool, bool]]:
        """From x, to x, and whether the pen was down there, up, or both."""
        column = 0
        for (down, up), alike in groupby(zip(self._seen[False], self._seen[True], strict=True)):
            first, column = column, column + len(list(alike))
            if down or up:
                yield first / COLUMNS_PER_PX, column / COLUMNS_PER_PX, bool(down), bool(up)


def traces_of(
    recording: Recording, axis: Sequence[Stretch], pens: Sequence[str], width_px: int
) -> dict[str, PenTrace]:
    traces = {pen: PenTrace(width_px) for pen in pens}
    for stretch in axis:
        _draw(recording, stretch, traces)
    return traces


def _draw(recording: Recording, window: Stretch, traces: dict[str, PenTrace]) -> None:
    """A pen is drawn only when it moves, or lifts for a gap."""
    lifted = (None,) * len(traces)
    held: tuple[bool | None, ...] = lifted
    since_ms = [0] * len(traces)
    run, last_ms, next_sequence, wall_ahead_ms = window.run, -LATEST_MS, None, window.wall_ahead_ms

    @lru_cache(1024)
    def levels_of(inputs: str, outputs: str) -> tuple[bool | None, ...]:
        levels = unpack(inputs, run.inputs) | unpack(outputs, run.outputs) | {DAY_MARK: True}
        return tuple(map(levels.get, traces))

    def move(to: tuple[bool | None, ...], now_ms: int) -> None:
        for n, (pen, was, level) in enumerate(zip(traces, held, to, strict=True)):
            if was is level:
                continue
            if was is not None and now_ms >= window.from_ms:
                if pen != DAY_MARK:
                    traces[pen].draw(window.x_at(since_ms[n]), window.x_at(now_ms), was)
                else:
                    start_ms = max(since_ms[n], window.from_ms)
                    part = replace(window, from_ms=start_ms, to_ms=min(now_ms, window.to_ms))
                    part.x, part.wall_ahead_ms = window.x_at(start_ms), wall_ahead_ms
                    _mark_days(traces[pen], part)
            since_ms[n] = now_ms

    rows = recording.packed_levels(run.number, window.first_id, window.last_id)
    for _, sequence, now_ms, wall_ms, inputs, outputs in rows:
        try:
            levels = levels_of(inputs, outputs)
            if not (last_ms <= now_ms < LATEST_MS and 0 <= wall_ms < LATEST_MS):
                continue
            follows, next_sequence = sequence == next_sequence, sequence + 1
        except SENSELESS:
            continue
        if not follows or abs(wall_ms - now_ms - wall_ahead_ms) > CLOCK_SET_MS:
            move(lifted, now_ms if follows else last_ms)
            held, wall_ahead_ms = lifted, wall_ms - now_ms
        last_ms = now_ms
        if now_ms > window.to_ms:
            break
        if levels != held:
            move(levels, now_ms)
            held = levels
    move(lifted, last_ms)


def _mark_days(trace: PenTrace, stretch: Stretch) -> None:
    ahead_ms = stretch.wall_ahead_ms
    day = datetime.combine(local_time(stretch.from_ms + ahead_ms).date(), time())
    while (midnight_ms := day.timestamp() * 1000 - ahead_ms) <= stretch.to_ms:
        day += timedelta(days=1)
        made_ms = midnight_ms + DAY_MARK_BROKEN_MS
        if made_ms > stretch.from_ms:
            trace.draw(stretch.x_at(midnight_ms), stretch.x_at(made_ms), False)
        if made_ms < stretch.to_ms:
            trace.draw(stretch.x_at(made_ms), stretch.x_at(day.timestamp() * 1000 - ahead_ms), True)
