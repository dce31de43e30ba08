"""The ten-pen chart, as SVG."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise

from splaut.files.mistakes import InputError, advice
from splaut.models.site import DAY_MARK
from splaut.recorder.reading.recording import LATEST_MS, Recording, local_time
from splaut.recorder.reading.time_axis import Stretch, lay_out, stretches
from splaut.recorder.reading.traces import PenTrace, traces_of
from splaut.report.svg import FAINT, INK, Drawing

WIDTH, LEFT, RIGHT, TOP = 1200, 190, 1160, 84
ROW, SWING, LABEL_WIDTH = 38, 18, 85
GRID, GAP, SHADE, NOTICE = "#dde2e7", "#e4e0d6", "#f6d9c9", "#a4420f"
DAY_S = 86_400
TICKS_S = (0.1, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600)
MEANINGS = {  # the level that is shaded, and what it tells
    "V": (False, "train command"),
    "MS": (False, "lights on"),
    "MA": (False, "barriers released"),
    "MC": (True, "driven down"),
    "Ch": (True, "proved closed"),
    "Sn": (False, "bells ring"),
    "All_a": (False, "alarm a"),
    "All_b": (False, "alarm b"),
    "All_c": (False, "alarm c"),
    "JP": (True, "attended"),
    DAY_MARK: (False, "00:00 to 01:00"),
}


def chart(
    recording: Recording, pens: Sequence[str] = (), from_ms: int = 0, to_ms: int = LATEST_MS
) -> str:
    """The range is in wall time. With no pens named, it takes those of its latest run."""
    axis = stretches(recording.moments(), from_ms, to_ms)
    if not axis:
        raise InputError(f"{recording.path}: nothing was recorded in that time")
    known = dict.fromkeys(name for each in axis for name in (*each.run.outputs, *each.run.inputs))
    if unknown := [pen for pen in pens if pen not in (*known, DAY_MARK)]:
        raise InputError(*(f'no signal "{p}" was recorded; {advice(p, known)}' for p in unknown))
    pens = list(dict.fromkeys((*(pens or axis[-1].run.pens), DAY_MARK)))
    lay_out(axis, LEFT, RIGHT - LEFT)

    bottom, name = TOP + ROW * len(pens), axis[-1].run.name
    drawing = Drawing(WIDTH, bottom + 76, f"Recorder chart of {name}")
    start, end = _time(axis[0], axis[0].from_ms), _time(axis[-1], axis[-1].to_ms)
    drawing.text(20, 30, name, "start", size=18)
    period = f"{start:%Y-%m-%d %H:%M:%S} to {end:%Y-%m-%d %H:%M:%S %Z}"
    drawing.text(20, 52, period, "start", FAINT)
    if recording.damage:
        drawing.text(RIGHT, 52, f"The recording is damaged: {recording.damage}", "end", NOTICE)
    _draw_times(drawing, axis, bottom)
    _draw_breaks(drawing, axis, bottom)
    for row, (pen, trace) in enumerate(traces_of(recording, axis, pens, WIDTH).items()):
        _draw_pen(drawing, pen, trace, TOP + ROW * row + (ROW - SWING) / 2)
    key = "A high line is energised or true. Shading shows when the grey words hold."
    drawing.text(LEFT, bottom + 62, f"{key} Gaps are not always to scale.", "start", FAINT, 12)
    return str(drawing)


def _draw_pen(drawing: Drawing, pen: str, trace: PenTrace, high: float) -> None:
    low = high + SWING
    shaded, meaning = MEANINGS.get(pen, (None, ""))
    drawing.text(20, low - 4, pen, "start", size=14)
    if meaning:
        drawing.text(70, low - 4, meaning, "start", FAINT, 12)
    shade, line = "", ""
    for from_x, to_x, down, up in trace.parts():
        box = f"M{from_x:g} {high:g}H{to_x:g}V{low:g}H{from_x:g}Z"
        shade += box if meaning and (up if shaded else down) else ""
        line += box if down and up else f"M{from_x:g} {high if up else low:g}H{to_x:g}"
    drawing.add("path", d=shade, fill=SHADE)
    drawing.add("path", d=line, fill=INK, stroke=INK, aria_label=pen)


def _draw_breaks(drawing: Drawing, axis: Sequence[Stretch], bottom: float) -> None:
    free_x = 0.0
    for before, after in pairwise(axis):
        x = before.x_at(before.to_ms)
        if after.gap_ms is None:
            drawing.add("path", d=f"M{x:.1f} {TOP}V{bottom}", stroke=NOTICE, stroke_dasharray="4")
        else:
            drawing.rect(x, TOP, after.x - x, bottom - TOP, GAP)
        if (middle := (x + after.x) / 2) >= free_x:
            words = "clock set" if after.gap_ms is None else "gap"
            drawing.text(middle, TOP - 7, words, fill=NOTICE, size=12)
            free_x = middle + 55


def _draw_times(drawing: Drawing, axis: Sequence[Stretch], bottom: float) -> None:
    least_s = LABEL_WIDTH / axis[0].px_per_ms / 1000
    step_s = next((s for s in TICKS_S if s >= least_s), (least_s // DAY_S + 1) * DAY_S)
    free_x, day = 0.0, None
    for stretch in axis:
        for at_ms in _ticks_ms(stretch, round(step_s * 1000)):
            if (x := stretch.x_at(at_ms)) < free_x:
                continue
            when, free_x = _time(stretch, at_ms), x + LABEL_WIDTH - 10
            digits = 10 if step_s < 1 else 8 if step_s < 60 else 5
            drawing.line(x, TOP, x, bottom + 4, GRID)
            drawing.text(x, bottom + 19, f"{when:%H:%M:%S.%f}"[:digits], size=12)
            if when.date() != day:
                day = when.date()
                drawing.text(x, bottom + 35, day.isoformat(), fill=FAINT, size=12)


def _ticks_ms(stretch: Stretch, step_ms: int) -> Iterator[int]:
    """Round local times; or its start, in a stretch too short to have any."""
    zone = _time(stretch, stretch.from_ms).utcoffset()
    local_ms = stretch.from_ms + stretch.wall_ahead_ms + (zone.seconds * 1000 if zone else 0)
    first_ms = stretch.from_ms + -local_ms % step_ms
    yield from range(first_ms, stretch.to_ms + 1, step_ms) or [stretch.from_ms]


def _time(stretch: Stretch, monotonic_ms: int) -> datetime:
    return local_time(monotonic_ms + stretch.wall_ahead_ms)
