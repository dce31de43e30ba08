"""The report's histograms, trends and waveforms."""

from collections import Counter
from math import floor, log10

from splaut.report.svg import FAINT, INK, Drawing
from splaut_bench.pedal.capture import BURST_US, WIRES
from splaut_bench.pedal.cycles import Cycle
from splaut_bench.pedal.series import Series

GOOD, BAND, BAD, GRID = "#2563a8", "#c3d7ee", "#b3261e", "#e3e7eb"
WIDTH, HEIGHT = 460, 190
LEFT, RIGHT, TOP, BOTTOM = 64, 440, 26, 150
BARS = 40
LANE = 30


class Axis:
    def __init__(self, least: float, most: float, start: float, end: float) -> None:
        if least == most:
            least, most = least - 1, most + 1
        self.least, self.most, self._start, self._end = least, most, start, end

    def at(self, value: float) -> float:
        share = (value - self.least) / (self.most - self.least)
        return self._start + share * (self._end - self._start)

    def ticks(self, least_step: float = 0) -> list[float]:
        """About four round values."""
        rough = max((self.most - self.least) / 5, least_step)
        power = 10.0 ** floor(log10(rough))
        step = next(n * power for n in (1, 2, 5, 10) if n * power >= rough)
        return [n * step for n in range(-floor(-self.least / step), floor(self.most / step) + 1)]


def _frame(title: str, x: Axis, y: Axis, x_label: str, y_label: str) -> Drawing:
    drawing = Drawing(WIDTH, HEIGHT, title)
    for value in y.ticks(y_label == "presses"):
        drawing.line(LEFT, y.at(value), RIGHT, y.at(value), GRID)
        drawing.text(LEFT - 6, y.at(value) + 4, f"{value:,.8g}", "end", FAINT, 11)
    for value in x.ticks(x_label == "press"):
        drawing.line(x.at(value), BOTTOM, x.at(value), BOTTOM + 4, FAINT)
        drawing.text(x.at(value), BOTTOM + 17, f"{value:,.8g}", "middle", FAINT, 11)
    drawing.line(LEFT, BOTTOM, RIGHT, BOTTOM, FAINT)
    drawing.text((LEFT + RIGHT) / 2, HEIGHT - 6, x_label, "middle", FAINT, 11)
    drawing.text(LEFT - 6, 12, y_label, "end", FAINT, 11)
    return drawing


def _span_ms(series: Series) -> tuple[float, float]:
    least_ms = min(each.min_us for each in series.trend) / 1000
    most_ms = max(each.max_us for each in series.trend) / 1000
    margin_ms = (most_ms - least_ms) / 20 or 1
    return max(least_ms - margin_ms, min(least_ms, 0)), most_ms + margin_ms


def _limit(drawing: Drawing, x1: float, y1: float, x2: float, y2: float) -> None:
    drawing.add("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=BAD, stroke_dasharray="4 3")
    drawing.text(x2, y2 - 4, "limit", "middle" if x1 == x2 else "end", BAD, 11)


def histogram(words: str, series: Series, allowed_ms: tuple[float, float]) -> str:
    x = Axis(*_span_ms(series), LEFT, RIGHT)
    bar_width = (RIGHT - LEFT) / BARS
    counts: Counter[int] = Counter()
    outside = set()
    for value_us, count in series.rounded_us.items():
        bar = min(max(int((x.at(value_us / 1000) - LEFT) / bar_width), 0), BARS - 1)
        counts[bar] += count
        if not allowed_ms[0] <= value_us / 1000 <= allowed_ms[1]:
            outside.add(bar)
    y = Axis(0, max(counts.values()), BOTTOM, TOP)
    drawing = _frame(f"Histogram of the {words}", x, y, "ms", "presses")
    for bar, count in counts.items():
        height = max(BOTTOM - y.at(count), 3)  # one bad press in a million must still show
        colour = BAD if bar in outside else GOOD
        drawing.rect(LEFT + bar * bar_width, BOTTOM - height, bar_width - 1, height, colour)
    for limit_ms in allowed_ms:
        if x.least < limit_ms < x.most:
            _limit(drawing, x.at(limit_ms), BOTTOM, x.at(limit_ms), TOP - 6)
    return str(drawing)


def trend(words: str, series: Series, allowed_ms: tuple[float, float]) -> str:
    stretches = series.trend
    x = Axis(stretches[0].first_press, stretches[-1].first_press, LEFT + 4, RIGHT - 4)
    y = Axis(*_span_ms(series), BOTTOM, TOP)
    drawing = _frame(f"Trend of the {words}", x, y, "press", "ms")
    for each in stretches:
        at = x.at(each.first_press)
        drawing.line(at, y.at(each.min_us / 1000), at, y.at(each.max_us / 1000), BAND, 3)
    for each in stretches:
        mean_ms = each.sum_us / each.count / 1000
        drawing.add("circle", cx=x.at(each.first_press), cy=y.at(mean_ms), r=1.8, fill=GOOD)
    for limit_ms in allowed_ms:
        if y.least < limit_ms < y.most:
            _limit(drawing, LEFT, y.at(limit_ms), RIGHT, y.at(limit_ms))
    return str(drawing)


def waveforms(cycle: Cycle) -> list[str]:
    """The whole press, then close-ups of its longest bursts, which would be lost in it."""
    contact_us = [at_us for at_us, wire, _ in cycle.edges if not wire.startswith("actuator")]
    bursts: list[list[int]] = []
    for at_us in contact_us:
        if bursts and at_us - bursts[-1][1] < 3 * BURST_US:  # wide enough to take in a dropout
            bursts[-1][1] = at_us
        else:
            bursts.append([at_us, at_us])
    longest = sorted(bursts, key=lambda burst: burst[0] - burst[1])[:2]
    last_us = cycle.edges[-1][0] if cycle.edges else cycle.end_us
    spans = [(cycle.on_us, last_us if contact_us else min(cycle.end_us, last_us + 10**6))]
    spans += [(first_us, last_us) for first_us, last_us in sorted(longest) if last_us > first_us]
    return [_waveform(cycle, *span, wide=not n) for n, span in enumerate(spans)]


def _waveform(cycle: Cycle, first_us: int, last_us: int, wide: bool) -> str:
    wires = [wire for wire in WIRES if wire in cycle.start]
    width, bottom = WIDTH * (1 + wide), 8 + LANE * len(wires)
    margin_ms = max(last_us - first_us, 100) / (40_000 if wide else 8000)
    span_ms = (
        (first_us - cycle.on_us) / 1000 - margin_ms,
        (last_us - cycle.on_us) / 1000 + margin_ms,
    )
    x = Axis(*span_ms, LEFT + 10, width - 20)
    drawing = Drawing(width, bottom + 36, "The whole press" if wide else "A close-up")
    for value in x.ticks():
        drawing.line(x.at(value), 4, x.at(value), bottom, GRID)
        drawing.text(x.at(value), bottom + 14, f"{value:,.8g}", "middle", FAINT, 11)
    label = f"ms from the start of the {'press' if cycle.number else 'capture'}"
    drawing.text(
        width / 2, bottom + 30, label if wide else f"close-up, in {label}", fill=FAINT, size=11
    )
    for lane, wire in enumerate(wires):
        y_of = {True: 8 + lane * LANE, False: 26 + lane * LANE}
        level, steps = cycle.start[wire], {}
        for at_us, _, to in (edge for edge in cycle.edges if edge[1] == wire):
            at_ms = (at_us - cycle.on_us) / 1000
            if at_ms < x.least:
                level = to
            elif at_ms <= x.most:
                steps[round(x.at(at_ms) * 2) / 2] = to  # at most two for each pixel
        path = f"M{x.at(x.least):g} {y_of[level]}"
        path += "".join(f"H{at:g}V{y_of[not to]}V{y_of[to]}" for at, to in steps.items())
        colour = FAINT if wire.startswith("actuator") else GOOD
        drawing.add(
            "path", d=f"{path}H{x.at(x.most):g}", fill="none", stroke=colour, stroke_width=1.5
        )
        drawing.text(LEFT + 4, y_of[False] - 4, wire, "end", INK, 12)
    return str(drawing)
