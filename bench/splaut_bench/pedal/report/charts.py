"""The report's histograms, trends and waveforms."""

from collections import Counter
from math import floor, log10

from splaut.report.svg import FAINT, INK, Drawing
from splaut_bench.pedal.capture import BURST_US, WIRES
from splaut_bench.pedal.cycles import Cycle
from splaut_bench.pedal.presses import Press
from splaut_bench.pedal.series import Series

GOOD, BAND, BAD, GRID = "#2563a8", "#c3d7ee", "#b3261e", "#e3e7eb"
WIDTH, HEIGHT = 460, 190
LEFT, RIGHT, TOP, BOTTOM = 64, 440, 26, 150
BARS = 40
LANE = 30

Range = tuple[float, float]


class Axis:
    def __init__(self, least: float, most: float, start: float, end: float) -> None:
        if least == most:
            least, most = least - 1, most + 1
        self.least, self.most, self._start, self._end = least, most, start, end

    def at(self, value: float) -> float:
        share = (value - self.least) / (self.most - self.least)
        return self._start + share * (self._end - self._start)

    def bar(self, value: float) -> int:
        return min(max(int(BARS * (value - self.least) / (self.most - self.least)), 0), BARS - 1)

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


def _span_ms(*series: Series) -> tuple[float, float]:
    least_ms = min(stretch.min_us for each in series for stretch in each.trend) / 1000
    most_ms = max(stretch.max_us for each in series for stretch in each.trend) / 1000
    margin_ms = (most_ms - least_ms) / 20 or 1
    return max(least_ms - margin_ms, min(least_ms, 0)), most_ms + margin_ms


def _dashed(drawing: Drawing, x1: float, y1: float, x2: float, y2: float) -> None:
    drawing.add("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=BAD, stroke_dasharray="4 3")


def _limit(drawing: Drawing, x1: float, y1: float, x2: float, y2: float) -> None:
    _dashed(drawing, x1, y1, x2, y2)
    drawing.text(x2, y2 - 4, "limit", "middle" if x1 == x2 else "end", BAD, 11)


def _counts(series: Series, x: Axis) -> Counter[int]:
    counts: Counter[int] = Counter()
    for value_us, count in series.rounded_us.items():
        counts[x.bar(value_us / 1000)] += count
    return counts


def _bars(drawing: Drawing, series: Series, allowed_ms: Range, x: Axis, y: Axis) -> None:
    values_ms = (value_us / 1000 for value_us in series.rounded_us)
    outside = {x.bar(ms) for ms in values_ms if not allowed_ms[0] <= ms <= allowed_ms[1]}
    left, bottom = x.at(x.least), y.at(0)
    width = (x.at(x.most) - left) / BARS
    for bar, count in _counts(series, x).items():
        height = max(bottom - y.at(count), 3)  # one bad press in a million must still show
        colour = BAD if bar in outside else GOOD
        drawing.rect(left + bar * width, bottom - height, width - 1, height, colour)


def histogram(words: str, series: Series, allowed_ms: Range) -> str:
    x = Axis(*_span_ms(series), LEFT, RIGHT)
    y = Axis(0, max(_counts(series, x).values()), BOTTOM, TOP)
    drawing = _frame(f"Histogram of the {words}", x, y, "ms", "presses")
    _bars(drawing, series, allowed_ms, x, y)
    for limit_ms in allowed_ms:
        if x.least < limit_ms < x.most:
            _limit(drawing, x.at(limit_ms), BOTTOM, x.at(limit_ms), TOP - 6)
    return str(drawing)


def histograms(words: str, lanes: list[tuple[str, Series | None, Range]]) -> str:
    """One above another, on one axis. Each has its label, its values and its own limits."""
    x = Axis(*_span_ms(*(series for _, series, _ in lanes if series)), 2 * LEFT, RIGHT)
    bottom = 4 + LANE * len(lanes)
    drawing = Drawing(WIDTH, bottom + 36, f"Histograms of the {words}")
    _time_axis(drawing, x, bottom, "ms")
    for n, (label, series, allowed_ms) in enumerate(lanes, start=1):
        base, left = 4 + LANE * n, x.at(x.least)
        drawing.line(left, base, RIGHT, base, FAINT)
        drawing.text(left - 6, base - 8, label if len(label) < 17 else f"{label[:15]}…", "end")
        if series:
            y = Axis(0, max(_counts(series, x).values()), base, base - LANE + 5)
            _bars(drawing, series, allowed_ms, x, y)
        for at in (x.at(ms) for ms in allowed_ms if x.least < ms < x.most):
            _dashed(drawing, at, base, at, base - LANE)
    return str(drawing)


def _time_axis(drawing: Drawing, x: Axis, bottom: float, label: str) -> None:
    for value in x.ticks():
        drawing.line(x.at(value), 4, x.at(value), bottom, GRID)
        drawing.text(x.at(value), bottom + 14, f"{value:,.8g}", "middle", FAINT, 11)
    drawing.text(x.at((x.least + x.most) / 2), bottom + 30, label, fill=FAINT, size=11)


def trend(words: str, series: Series, allowed_ms: Range) -> str:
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


def waveforms(press: Press) -> list[str]:
    """The whole press, then close-ups of its bounces and of its longest other burst."""
    cycle, spans = press.cycle, {}
    for contact, response in press.responses.items():
        times_us = response.times_us
        if "delay" in times_us:
            down_us = cycle.on_us + times_us["delay"]
            spans[f"{contact} going down"] = down_us, down_us + times_us["press_bounce"]
        if "hold" in times_us:
            up_us = (cycle.end_us if cycle.off_us is None else cycle.off_us) + times_us["hold"]
            spans[f"{contact} coming up"] = up_us - times_us["release_bounce"], up_us
    contact_us = [at_us for at_us, wire, _ in cycle.edges if wire in press.responses]
    others: list[tuple[int, int]] = []
    for at_us in contact_us:
        if not any(first_us <= at_us <= last_us for first_us, last_us in spans.values()):
            joins = others and at_us - others[-1][1] < 3 * BURST_US  # enough to take in a dropout
            others.append((others.pop()[0] if joins else at_us, at_us))
    spans["other edges"] = max(others, key=lambda span: span[1] - span[0], default=(0, 0))
    last_us = cycle.edges[-1][0] if cycle.edges else cycle.end_us
    whole = cycle.on_us, last_us if contact_us else min(cycle.end_us, last_us + 10**6)
    close_ups = [(title, span) for title, span in spans.items() if span[1] > span[0]]
    return [
        _waveform(cycle, *whole),
        *(_waveform(cycle, *span, title) for title, span in close_ups),
    ]


def _waveform(cycle: Cycle, first_us: int, last_us: int, close_up: str = "") -> str:
    wires = [wire for wire in WIRES if wire in cycle.start]
    width, bottom = WIDTH if close_up else 2 * WIDTH, 8 + LANE * len(wires)
    margin_ms = max(last_us - first_us, 100) / (8000 if close_up else 40_000)
    span_ms = (
        (first_us - cycle.on_us) / 1000 - margin_ms,
        (last_us - cycle.on_us) / 1000 + margin_ms,
    )
    x = Axis(*span_ms, LEFT + 10, width - 20)
    drawing = Drawing(width, bottom + 36, "A close-up" if close_up else "The whole press")
    label = f"ms from the start of the {'press' if cycle.number else 'run'}"
    _time_axis(drawing, x, bottom, f"{close_up}, in {label}" if close_up else label)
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
