"""The statistics of one time over a run of any length, in bounded memory."""

from collections import Counter
from dataclasses import dataclass
from itertools import accumulate
from math import sqrt

DIGITS = 5
"""The median and the histogram keep this many significant digits of each value."""
MOST_STRETCHES = 200
LEAST_FOR_A_TREND = 20


@dataclass(slots=True)
class TrendPoint:
    """Some neighbouring presses: one point of the trend."""

    first_press: int
    count: int
    sum_us: int
    min_us: int
    max_us: int

    def join(self, other: "TrendPoint") -> "TrendPoint":
        return TrendPoint(
            self.first_press,
            self.count + other.count,
            self.sum_us + other.sum_us,
            min(self.min_us, other.min_us),
            max(self.max_us, other.max_us),
        )


class Series:
    def __init__(self) -> None:
        self.count = 0
        self.rounded_us: Counter[int] = Counter()
        self.trend: list[TrendPoint] = []
        self._stretch_count = 1
        self._squares = 0

    def add(self, press: int, value_us: int) -> None:
        self.count += 1
        self._squares += value_us * value_us
        size = abs(value_us)
        self.rounded_us[
            value_us if size < 10**DIGITS else round(value_us, DIGITS - len(str(size)))
        ] += 1
        trend = self.trend
        if len(trend) == MOST_STRETCHES and trend[-1].count == self._stretch_count:
            trend[:] = map(TrendPoint.join, trend[::2], trend[1::2])
            self._stretch_count *= 2
        if trend and (last := trend[-1]).count < self._stretch_count:
            last.count += 1
            last.sum_us += value_us
            if value_us < last.min_us:
                last.min_us = value_us
            elif value_us > last.max_us:
                last.max_us = value_us
        else:
            trend.append(TrendPoint(press, 1, value_us, value_us, value_us))

    def figures_ms(self) -> dict[str, float | None]:
        """A figure is None where there are too few presses to give it."""
        figures: dict[str, float | None] = dict.fromkeys(
            ("min", "median", "max", "spread", "drift")
        )
        if self.count:
            least_us = min(each.min_us for each in self.trend)
            most_us = max(each.max_us for each in self.trend)
            median_us = min(max(self._median_us(), least_us), most_us)
            figures |= {"min": least_us, "median": median_us, "max": most_us}
        if self.count >= LEAST_FOR_A_TREND:
            sum_us = sum(each.sum_us for each in self.trend)
            figures["spread"] = sqrt(self._squares * self.count - sum_us**2) / self.count
            figures["drift"] = self._mean_us(self.trend[::-1]) - self._mean_us(self.trend)
        return {name: None if us is None else round(us / 1000, 3) for name, us in figures.items()}

    def _median_us(self) -> float:
        values = sorted(self.rounded_us)
        ranked = list(zip(values, accumulate(self.rounded_us[v] for v in values), strict=True))
        middles = (self.count + 1) // 2, self.count // 2 + 1
        return sum(next(value for value, rank in ranked if rank >= n) for n in middles) / 2

    def _mean_us(self, stretches: list[TrendPoint]) -> float:
        """Of the first tenth of the presses, and of ten at least."""
        count = sum_us = 0
        for stretch in stretches:
            count, sum_us = count + stretch.count, sum_us + stretch.sum_us
            if count >= max(self.count / 10, LEAST_FOR_A_TREND / 2):
                break
        return sum_us / count
