"""The statistics of one measured time over a run of any length, in bounded memory."""

from collections import Counter
from dataclasses import dataclass
from math import sqrt

SIGNIFICANT_DIGITS = 5
"""The median and the histogram keep this many digits of each value."""
MAX_TREND_POINTS = 200
MIN_PRESSES_FOR_TREND = 20
"""The fewest presses that give a spread and a drift."""


@dataclass(slots=True)
class TrendPoint:
    """The count, sum and range of a measured duration over consecutive presses, for a chart."""

    first_press: int
    count: int
    sum_us: int
    min_us: int
    max_us: int

    def add(self, value_us: int) -> None:
        self.count += 1
        self.sum_us += value_us
        if value_us < self.min_us:
            self.min_us = value_us
        elif value_us > self.max_us:
            self.max_us = value_us

    def merged_with(self, following: "TrendPoint") -> "TrendPoint":
        return TrendPoint(
            self.first_press,
            self.count + following.count,
            self.sum_us + following.sum_us,
            min(self.min_us, following.min_us),
            max(self.max_us, following.max_us),
        )


class Series:
    """Accumulates one duration measured at each press, as a histogram and a trend over the run."""

    def __init__(self) -> None:
        self.count = 0
        self.histogram: Counter[int] = Counter()
        """How often each value came up, in microseconds and rounded."""
        self.trend: list[TrendPoint] = []
        self._presses_per_point = 1
        self._sum_of_squares = 0

    def add(self, press_number: int, value_us: int) -> None:
        self.count += 1
        self._sum_of_squares += value_us * value_us
        self.histogram[_round_to_significant_digits(value_us)] += 1

        if len(self.trend) == MAX_TREND_POINTS and self.trend[-1].count == self._presses_per_point:
            self._halve_trend()
        if self.trend and self.trend[-1].count < self._presses_per_point:
            self.trend[-1].add(value_us)
        else:
            self.trend.append(TrendPoint(press_number, 1, value_us, value_us, value_us))

    def statistics_ms(self) -> dict[str, float | None]:
        """Return the min, median, max, spread and drift. One with too few presses is None."""
        statistics_us: dict[str, float] = {}
        if self.count:
            min_us = min(point.min_us for point in self.trend)
            max_us = max(point.max_us for point in self.trend)
            statistics_us["min"] = min_us
            statistics_us["max"] = max_us
            # Rounding could put the median just outside the true range.
            statistics_us["median"] = min(max(self._median_us(), min_us), max_us)
        if self.count >= MIN_PRESSES_FOR_TREND:
            sum_us = sum(point.sum_us for point in self.trend)
            first_tenth_us = self._mean_of_leading_tenth_us(self.trend)
            last_tenth_us = self._mean_of_leading_tenth_us(self.trend[::-1])
            variance_times_count_squared = self._sum_of_squares * self.count - sum_us**2
            statistics_us["spread"] = sqrt(variance_times_count_squared) / self.count
            statistics_us["drift"] = last_tenth_us - first_tenth_us
        return {
            name: round(statistics_us[name] / 1000, 3) if name in statistics_us else None
            for name in ("min", "median", "max", "spread", "drift")
        }

    def _halve_trend(self) -> None:
        """Merge the trend's points in pairs, to make room for more."""
        pairs = zip(self.trend[::2], self.trend[1::2], strict=True)
        self.trend = [first.merged_with(second) for first, second in pairs]
        self._presses_per_point *= 2

    def _median_us(self) -> float:
        lower_us = self._value_at_rank_us((self.count + 1) // 2)
        upper_us = self._value_at_rank_us(self.count // 2 + 1)
        return (lower_us + upper_us) / 2

    def _value_at_rank_us(self, rank: int) -> int:
        """Return the value at this place in sorted order, counting from 1."""
        seen = 0
        for value_us in sorted(self.histogram):
            seen += self.histogram[value_us]
            if seen >= rank:
                break
        return value_us

    def _mean_of_leading_tenth_us(self, points: list[TrendPoint]) -> float:
        """Return the mean duration over the first tenth of the presses, in the order of `points`.

        Whole points are taken, until they cover that tenth and at least ten presses.
        """
        count = 0
        sum_us = 0
        for point in points:
            count += point.count
            sum_us += point.sum_us
            if count >= max(self.count / 10, MIN_PRESSES_FOR_TREND / 2):
                break
        return sum_us / count


def _round_to_significant_digits(value: int) -> int:
    magnitude = abs(value)
    if magnitude < 10**SIGNIFICANT_DIGITS:
        return value
    return round(value, SIGNIFICANT_DIGITS - len(str(magnitude)))
