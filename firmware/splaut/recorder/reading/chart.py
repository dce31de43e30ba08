"""Draws a recording as an SVG chart, in the style of the circular's ten-pen paper recorder."""

from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from splaut.files.mistakes import InputError, unknown_name_advice
from splaut.models.site import DAY_MARK
from splaut.recorder.reading.recording import LATEST_MS, Recording, local_time
from splaut.recorder.reading.time_axis import Stretch, find_stretches, place_stretches
from splaut.recorder.reading.traces import PenTrace, trace_pens
from splaut.report.svg import FAINT, INK, Drawing

# Lengths are in pixels.
CHART_WIDTH = 1200
PLOT_LEFT = 190
PLOT_RIGHT = 1160
PLOT_TOP = 84
PEN_ROW_HEIGHT = 38
PEN_SWING = 18  # from a pen's high line to its low line
TIME_LABEL_WIDTH = 85
BREAK_LABEL_WIDTH = 55

GRID_COLOUR = "#dde2e7"
GAP_COLOUR = "#e4e0d6"
SHADING_COLOUR = "#f6d9c9"
NOTICE_COLOUR = "#a4420f"

DAY_S = 86_400
_TICK_SECONDS = (0.1, 0.5, 1, 2, 5, 10, 15, 30)
_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360)
TICK_STEPS_S = _TICK_SECONDS + tuple(60 * minutes for minutes in _TICK_MINUTES)
FOOTNOTE = (
    "A high line is energised or true. Shading shows when the grey words hold. "
    "Gaps are not always to scale."
)


class Shading(NamedTuple):
    """The level at which a signal's row of the chart is shaded, if any, and what it means."""

    level: bool | None
    meaning: str


NO_SHADING = Shading(None, "")
PEN_SHADING = {
    "V": Shading(False, "train command"),
    "MS": Shading(False, "lights on"),
    "MA": Shading(False, "barriers released"),
    "MC": Shading(True, "driven down"),
    "Ch": Shading(True, "proved closed"),
    "Sn": Shading(False, "bells ring"),
    "All_a": Shading(False, "alarm a"),
    "All_b": Shading(False, "alarm b"),
    "All_c": Shading(False, "alarm c"),
    "JP": Shading(True, "attended"),
    DAY_MARK: Shading(False, "00:00 to 01:00"),
}


def chart_svg(
    recording: Recording,
    pens: Sequence[str] = (),
    from_wall_ms: int = 0,
    to_wall_ms: int = LATEST_MS,
) -> str:
    """Return an SVG timing chart of a recording, between two wall-clock times.

    `pens` names the signals to draw. By default they are those stored with the last run shown.
    """
    axis = find_stretches(recording.moments(), from_wall_ms, to_wall_ms)
    if not axis:
        raise InputError(f"{recording.path}: nothing was recorded in that time")
    pens = _choose_pens(pens, axis)
    place_stretches(axis, PLOT_LEFT, PLOT_RIGHT - PLOT_LEFT)

    plot_bottom = PLOT_TOP + PEN_ROW_HEIGHT * len(pens)
    drawing = Drawing(CHART_WIDTH, plot_bottom + 76, f"Recorder chart of {axis[-1].run.name}")
    _draw_heading(drawing, axis, recording.damage)
    _draw_time_grid(drawing, axis, plot_bottom)
    _draw_gaps_and_clock_jumps(drawing, axis, plot_bottom)
    traces = trace_pens(recording, axis, pens, CHART_WIDTH)
    for row, pen in enumerate(pens):
        high_y = PLOT_TOP + PEN_ROW_HEIGHT * row + (PEN_ROW_HEIGHT - PEN_SWING) / 2
        _draw_pen(drawing, pen, traces[pen], high_y)
    drawing.text(PLOT_LEFT, plot_bottom + 62, FOOTNOTE, "start", FAINT, size=12)
    return str(drawing)


def _choose_pens(requested: Sequence[str], axis: Sequence[Stretch]) -> list[str]:
    """Return the signals to chart: those requested or the defaults, and a midnight marker.

    Raises InputError for a requested signal that was never recorded.
    """
    recorded: dict[str, None] = {}
    for stretch in axis:
        recorded |= dict.fromkeys(stretch.run.outputs + stretch.run.inputs)
    mistakes = [
        f'no signal "{pen}" was recorded; {unknown_name_advice(pen, recorded)}'
        for pen in requested
        if pen not in recorded and pen != DAY_MARK
    ]
    if mistakes:
        raise InputError(*mistakes)
    pens = requested if requested else axis[-1].run.pens
    return list(dict.fromkeys([*pens, DAY_MARK]))


def _draw_heading(drawing: Drawing, axis: Sequence[Stretch], damage: str) -> None:
    start = _local_time_at(axis[0], axis[0].from_ms)
    end = _local_time_at(axis[-1], axis[-1].to_ms)
    drawing.text(20, 30, axis[-1].run.name, "start", size=18)
    period = f"{start:%Y-%m-%d %H:%M:%S} to {end:%Y-%m-%d %H:%M:%S %Z}"
    drawing.text(20, 52, period, "start", FAINT)
    if damage:
        drawing.text(PLOT_RIGHT, 52, f"The recording is damaged: {damage}", "end", NOTICE_COLOUR)


def _draw_pen(drawing: Drawing, pen: str, trace: PenTrace, high_y: float) -> None:
    """Draw one row of the chart: the pen's name, its shading and its line."""
    low_y = high_y + PEN_SWING
    shading = PEN_SHADING.get(pen, NO_SHADING)
    drawing.text(20, low_y - 4, pen, "start", size=14)
    if shading.meaning:
        drawing.text(70, low_y - 4, shading.meaning, "start", FAINT, size=12)
    shading_path = ""
    line_path = ""
    for part in trace.parts():
        box = f"M{part.from_x:g} {high_y:g}H{part.to_x:g}V{low_y:g}H{part.from_x:g}Z"
        had_shaded_level = part.was_high if shading.level else part.was_low
        if shading.level is not None and had_shaded_level:
            shading_path += box
        if part.was_low and part.was_high:
            line_path += box
        else:
            y = high_y if part.was_high else low_y
            line_path += f"M{part.from_x:g} {y:g}H{part.to_x:g}"
    drawing.add("path", d=shading_path, fill=SHADING_COLOUR)
    drawing.add("path", d=line_path, fill=INK, stroke=INK, aria_label=pen)


def _draw_gaps_and_clock_jumps(drawing: Drawing, axis: Sequence[Stretch], bottom: float) -> None:
    next_free_x = 0.0  # a label further left would overlap the one before it
    for earlier, later in pairwise(axis):
        x = earlier.x_at(earlier.to_ms)
        if later.gap_before_ms is None:
            label = "clock set"
            path = f"M{x:.1f} {PLOT_TOP}V{bottom}"
            drawing.add("path", d=path, stroke=NOTICE_COLOUR, stroke_dasharray="4")
        else:
            label = "gap"
            drawing.rect(x, PLOT_TOP, later.left_x - x, bottom - PLOT_TOP, GAP_COLOUR)
        middle_x = (x + later.left_x) / 2
        if middle_x >= next_free_x:
            drawing.text(middle_x, PLOT_TOP - 7, label, fill=NOTICE_COLOUR, size=12)
            next_free_x = middle_x + BREAK_LABEL_WIDTH


def _draw_time_grid(drawing: Drawing, axis: Sequence[Stretch], bottom: float) -> None:
    """Draw the vertical grid lines, each with its time, and the date wherever that changes."""
    step_s = _tick_step_s(axis[0].px_per_ms)
    next_free_x = 0.0  # a label further left would overlap the one before it
    labelled_date = None
    for stretch in axis:
        for tick_ms in _tick_times_ms(stretch, round(step_s * 1000)):
            x = stretch.x_at(tick_ms)
            if x < next_free_x:
                continue
            next_free_x = x + TIME_LABEL_WIDTH - 10
            tick_time = _local_time_at(stretch, tick_ms)
            drawing.line(x, PLOT_TOP, x, bottom + 4, GRID_COLOUR)
            drawing.text(x, bottom + 19, _format_tick(tick_time, step_s), size=12)
            if tick_time.date() != labelled_date:
                labelled_date = tick_time.date()
                drawing.text(x, bottom + 35, labelled_date.isoformat(), fill=FAINT, size=12)


def _tick_step_s(px_per_ms: float) -> float:
    """Return the shortest round interval that leaves room for a label at each tick."""
    min_step_s = TIME_LABEL_WIDTH / px_per_ms / 1000
    for step_s in TICK_STEPS_S:
        if step_s >= min_step_s:
            return step_s
    return (min_step_s // DAY_S + 1) * DAY_S


def _tick_times_ms(stretch: Stretch, step_ms: int) -> Sequence[int]:
    """Return the monotonic times of the grid lines in one unbroken piece of a recording.

    They fall on local times that are multiples of `step_ms`. A piece too short to hold any gets one
    at its start.
    """
    utc_offset = _local_time_at(stretch, stretch.from_ms).utcoffset()
    utc_offset_ms = utc_offset.seconds * 1000 if utc_offset else 0
    local_start_ms = stretch.from_ms + stretch.wall_offset_ms + utc_offset_ms
    until_round_ms = -local_start_ms % step_ms
    ticks_ms = range(stretch.from_ms + until_round_ms, stretch.to_ms + 1, step_ms)
    return ticks_ms if ticks_ms else [stretch.from_ms]


def _format_tick(tick_time: datetime, step_s: float) -> str:
    """Format a time of day as precisely as the interval between ticks needs."""
    if step_s < 1:
        tenths = tick_time.microsecond // 100_000
        return f"{tick_time:%H:%M:%S}.{tenths}"
    if step_s < 60:
        return f"{tick_time:%H:%M:%S}"
    return f"{tick_time:%H:%M}"


def _local_time_at(stretch: Stretch, monotonic_ms: int) -> datetime:
    return local_time(monotonic_ms + stretch.wall_offset_ms)
