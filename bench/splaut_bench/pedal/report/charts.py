"""Draws the report's histograms and trends as SVG, on axes that the waveforms use too."""

from collections import Counter
from math import floor, log10
from typing import NamedTuple

from splaut.report.svg import FAINT, Drawing
from splaut_bench.pedal.limits import AllowedRange
from splaut_bench.pedal.series import Series

DATA_COLOUR = "#2563a8"
RANGE_COLOUR = "#c3d7ee"
FAIL_COLOUR = "#b3261e"
GRID_COLOUR = "#e3e7eb"

# Sizes and positions are in pixels, from the top left corner.
WIDTH = 460
HEIGHT = 190
PLOT_LEFT = 64
PLOT_RIGHT = 440
PLOT_TOP = 26
PLOT_BOTTOM = 150
LANE_HEIGHT = 30
LABEL_SIZE = 11
MIN_BAR_HEIGHT = 3
"""One bad press in a million must still show."""

BIN_COUNT = 40
MAX_LANE_LABEL_LENGTH = 16


class HistogramLane(NamedTuple):
    """One pedal's histogram in a stack of several."""

    label: str
    series: Series | None
    allowed: AllowedRange


class Axis:
    """A linear scale from a range of values to a range of pixels."""

    def __init__(self, low: float, high: float, low_px: float, high_px: float) -> None:
        if low == high:
            low -= 1
            high += 1
        self.low = low
        self.high = high
        self._low_px = low_px
        self._high_px = high_px

    def to_px(self, value: float) -> float:
        fraction = (value - self.low) / (self.high - self.low)
        return self._low_px + fraction * (self._high_px - self._low_px)

    def shows(self, value: float) -> bool:
        """Return whether a value is inside the axis, and not on either end."""
        return self.low < value < self.high

    def bin_index(self, value: float) -> int:
        """Return the bar of a histogram that a value belongs to."""
        index = int(BIN_COUNT * (value - self.low) / (self.high - self.low))
        return min(max(index, 0), BIN_COUNT - 1)

    def ticks(self, min_step: float = 0) -> list[float]:
        """Return about four round values to label."""
        rough_step = max((self.high - self.low) / 5, min_step)
        power_of_ten = 10.0 ** floor(log10(rough_step))
        round_steps = [factor * power_of_ten for factor in (1, 2, 5, 10)]
        step = min(candidate for candidate in round_steps if candidate >= rough_step)
        first_index = -floor(-self.low / step)
        last_index = floor(self.high / step)
        return [index * step for index in range(first_index, last_index + 1)]


def draw_histogram(time_label: str, series: Series, allowed: AllowedRange) -> str:
    """Return an SVG histogram of one measured duration, with a line at each limit in view."""
    x_axis = _value_axis([series], PLOT_LEFT, PLOT_RIGHT)
    y_axis = _count_axis(series, x_axis, PLOT_BOTTOM, PLOT_TOP)
    drawing = _draw_axes(f"Histogram of the {time_label}", x_axis, y_axis, "ms", "presses")
    _draw_bars(drawing, series, allowed, x_axis, y_axis)
    for limit_ms in allowed:
        if x_axis.shows(limit_ms):
            x = x_axis.to_px(limit_ms)
            _draw_limit_line(drawing, x, PLOT_BOTTOM, x, PLOT_TOP - 6)
            drawing.text(x, PLOT_TOP - 10, "limit", "middle", FAIL_COLOUR, LABEL_SIZE)
    return str(drawing)


def draw_stacked_histograms(time_label: str, lanes: list[HistogramLane]) -> str:
    """Return the SVG of several histograms, one above another on a shared axis."""
    all_series = [lane.series for lane in lanes if lane.series]
    x_axis = _value_axis(all_series, 2 * PLOT_LEFT, PLOT_RIGHT)
    left = x_axis.to_px(x_axis.low)
    bottom = 4 + LANE_HEIGHT * len(lanes)
    drawing = Drawing(WIDTH, bottom + 36, f"Histograms of the {time_label}")
    draw_time_grid(drawing, x_axis, bottom, "ms")
    for number, lane in enumerate(lanes, start=1):
        baseline = 4 + LANE_HEIGHT * number
        drawing.line(left, baseline, PLOT_RIGHT, baseline, FAINT)
        drawing.text(left - 6, baseline - 8, _shorten(lane.label), "end")
        if lane.series:
            y_axis = _count_axis(lane.series, x_axis, baseline, baseline - LANE_HEIGHT + 5)
            _draw_bars(drawing, lane.series, lane.allowed, x_axis, y_axis)
        for limit_ms in lane.allowed:
            if x_axis.shows(limit_ms):
                x = x_axis.to_px(limit_ms)
                _draw_limit_line(drawing, x, baseline, x, baseline - LANE_HEIGHT)
    return str(drawing)


def draw_trend(time_label: str, series: Series, allowed: AllowedRange) -> str:
    """Return an SVG chart of one measured duration against the press number.

    Each group of presses has a dot at its mean, and a bar from its minimum to its maximum.
    """
    points = series.trend
    x_axis = Axis(points[0].first_press, points[-1].first_press, PLOT_LEFT + 4, PLOT_RIGHT - 4)
    y_axis = _value_axis([series], PLOT_BOTTOM, PLOT_TOP)
    drawing = _draw_axes(f"Trend of the {time_label}", x_axis, y_axis, "press", "ms")
    for point in points:
        x = x_axis.to_px(point.first_press)
        min_y = y_axis.to_px(point.min_us / 1000)
        max_y = y_axis.to_px(point.max_us / 1000)
        drawing.line(x, min_y, x, max_y, RANGE_COLOUR, width=3)
    for point in points:
        x = x_axis.to_px(point.first_press)
        mean_y = y_axis.to_px(point.sum_us / point.count / 1000)
        drawing.add("circle", cx=x, cy=mean_y, r=1.8, fill=DATA_COLOUR)
    for limit_ms in allowed:
        if y_axis.shows(limit_ms):
            y = y_axis.to_px(limit_ms)
            _draw_limit_line(drawing, PLOT_LEFT, y, PLOT_RIGHT, y)
            drawing.text(PLOT_RIGHT, y - 4, "limit", "end", FAIL_COLOUR, LABEL_SIZE)
    return str(drawing)


def draw_time_grid(drawing: Drawing, x_axis: Axis, bottom: float, caption: str) -> None:
    """Draw labelled vertical grid lines down to `bottom`, with a caption beneath them."""
    for value in x_axis.ticks():
        x = x_axis.to_px(value)
        drawing.line(x, 4, x, bottom, GRID_COLOUR)
        drawing.text(x, bottom + 14, _format_tick(value), "middle", FAINT, LABEL_SIZE)
    middle_x = x_axis.to_px((x_axis.low + x_axis.high) / 2)
    drawing.text(middle_x, bottom + 30, caption, "middle", FAINT, LABEL_SIZE)


def _draw_axes(title: str, x_axis: Axis, y_axis: Axis, x_label: str, y_label: str) -> Drawing:
    """Return a new drawing with two labelled axes. Presses get only whole numbers as ticks."""
    drawing = Drawing(WIDTH, HEIGHT, title)
    for value in y_axis.ticks(min_step=1 if y_label == "presses" else 0):
        y = y_axis.to_px(value)
        drawing.line(PLOT_LEFT, y, PLOT_RIGHT, y, GRID_COLOUR)
        drawing.text(PLOT_LEFT - 6, y + 4, _format_tick(value), "end", FAINT, LABEL_SIZE)
    for value in x_axis.ticks(min_step=1 if x_label == "press" else 0):
        x = x_axis.to_px(value)
        drawing.line(x, PLOT_BOTTOM, x, PLOT_BOTTOM + 4, FAINT)
        drawing.text(x, PLOT_BOTTOM + 17, _format_tick(value), "middle", FAINT, LABEL_SIZE)
    drawing.line(PLOT_LEFT, PLOT_BOTTOM, PLOT_RIGHT, PLOT_BOTTOM, FAINT)
    drawing.text((PLOT_LEFT + PLOT_RIGHT) / 2, HEIGHT - 6, x_label, "middle", FAINT, LABEL_SIZE)
    drawing.text(PLOT_LEFT - 6, 12, y_label, "end", FAINT, LABEL_SIZE)
    return drawing


def _value_axis(all_series: list[Series], low_px: float, high_px: float) -> Axis:
    """Return an axis in ms that covers every value, with a margin.

    The axis goes below 0 only if a value does.
    """
    points = []
    for series in all_series:
        points += series.trend
    min_ms = min(point.min_us for point in points) / 1000
    max_ms = max(point.max_us for point in points) / 1000
    margin_ms = (max_ms - min_ms) / 20 if max_ms > min_ms else 1
    low_ms = max(min_ms - margin_ms, min(min_ms, 0))
    return Axis(low_ms, max_ms + margin_ms, low_px, high_px)


def _count_axis(series: Series, x_axis: Axis, bottom_px: float, top_px: float) -> Axis:
    """Return an axis from zero to a histogram's tallest bar."""
    return Axis(0, max(_count_by_bin(series, x_axis).values()), bottom_px, top_px)


def _count_by_bin(series: Series, x_axis: Axis) -> Counter[int]:
    counts: Counter[int] = Counter()
    for value_us, count in series.histogram.items():
        counts[x_axis.bin_index(value_us / 1000)] += count
    return counts


def _draw_bars(
    drawing: Drawing, series: Series, allowed: AllowedRange, x_axis: Axis, y_axis: Axis
) -> None:
    """Draw a histogram's bars. A bar is red if any of its values is out of limits."""
    values_ms = [value_us / 1000 for value_us in series.histogram]
    failing_bins = {x_axis.bin_index(value) for value in values_ms if not allowed.includes(value)}
    left = x_axis.to_px(x_axis.low)
    bottom = y_axis.to_px(0)
    bin_width = (x_axis.to_px(x_axis.high) - left) / BIN_COUNT
    for index, count in _count_by_bin(series, x_axis).items():
        height = max(bottom - y_axis.to_px(count), MIN_BAR_HEIGHT)
        colour = FAIL_COLOUR if index in failing_bins else DATA_COLOUR
        drawing.rect(left + index * bin_width, bottom - height, bin_width - 1, height, colour)


def _draw_limit_line(drawing: Drawing, x1: float, y1: float, x2: float, y2: float) -> None:
    drawing.add("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=FAIL_COLOUR, stroke_dasharray="4 3")


def _format_tick(value: float) -> str:
    return f"{value:,.8g}"


def _shorten(label: str) -> str:
    """Cut a lane's label to the length that fits, with an ellipsis."""
    if len(label) <= MAX_LANE_LABEL_LENGTH:
        return label
    return label[: MAX_LANE_LABEL_LENGTH - 1] + "…"
