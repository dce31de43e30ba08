"""One train's run past the crossing, worked out in advance so that time can jump.

Places are those of the train's nose, the end that leads at the start, in metres past the middle
of the road. Times are seconds at full size from the train's appearing.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from math import inf
from typing import NamedTuple

from splaut.design.design import Design
from splaut_bench.scenarios.parts import Train

RUN_IN_M = 20
BOGIE_M, BETWEEN_VEHICLES_M = 2.5, 4.9
HALF_TREAD_M = 0.15
MAGNET_REACH_M = 0.5
ROUNDING_M = 1e-6

Span = tuple[float, float]


class Leg(NamedTuple):
    start_s: float
    end_s: float
    from_m: float
    heading: int
    speed_m_s: float

    def nose_m(self, at_s: float) -> float:
        return self.from_m + self.heading * self.speed_m_s * (at_s - self.start_s)

    def within(self, low_m: float, high_m: float) -> Span | None:
        if not self.speed_m_s:
            return (self.start_s, self.end_s) if low_m <= self.from_m <= high_m else None
        velocity = self.heading * self.speed_m_s
        ends_s = [self.start_s + (end_m - self.from_m) / velocity for end_m in (low_m, high_m)]
        first_s, last_s = max(self.start_s, min(ends_s)), min(self.end_s, max(ends_s))
        return (first_s, last_s) if first_s <= last_s else None


def axles_m(length_m: float, gap_m: float) -> list[float]:
    """Each axle's distance behind the first: four to a vehicle, the last vehicle cut to fit."""
    axles = [0.0]
    while axles[-1] < length_m:
        axles.append(axles[-1] + (BETWEEN_VEHICLES_M, BOGIE_M, gap_m, BOGIE_M)[len(axles) % 4])
    return [*axles[:-1], length_m]


def merged(spans: Iterable[Span]) -> list[Span]:
    joined: list[Span] = []
    for first_s, last_s in sorted(spans):
        if joined and first_s <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(last_s, joined[-1][1])
        else:
            joined.append((first_s, last_s))
    return joined


def _passing(legs: list[Leg], places_m: list[float], reach_m: float, after_s: float) -> list[Span]:
    return merged(
        (span[0], span[1] + after_s)
        for at_m in places_m
        for leg in legs
        if (span := leg.within(at_m - reach_m, at_m + reach_m))
    )


class Journey:
    def __init__(self, train: Train, design: Design) -> None:
        self.train, self.layout = train, design.layouts[train.track]
        self.sign = 1 if train.from_side == 1 else -1
        self.legs = list(self._legs())
        self.end_s = self.legs[-1].end_s

    def _legs(self) -> Iterator[Leg]:
        train = self.train
        marks_m = sorted(self.sign * mark_m for mark_m in self.layout.marks_m)
        at_m = marks_m[0] - RUN_IN_M if train.start_m is None else -train.start_m
        at_s, heading, speed_m_s = 0.0, 1, train.speed_kmh / 3.6
        for number, move in enumerate(train.moves, start=1):
            ahead_m = (move.at_m - at_m) * heading
            if ahead_m < -ROUNDING_M:
                raise ValueError(f"move {number} at {move.at_m:g} m is behind it, at {at_m:g} m")
            yield Leg(at_s, at_s := at_s + ahead_m / speed_m_s, at_m, heading, speed_m_s)
            at_m = move.at_m
            if move.wait_s:
                yield Leg(at_s, at_s := at_s + move.wait_s, at_m, heading, 0)
            heading *= -1 if move.reverse else 1
            speed_m_s = move.speed_kmh / 3.6 if move.speed_kmh else speed_m_s
        out_m = marks_m[-1] + train.length_m if heading > 0 else marks_m[0]
        ahead_m = max(0, (out_m - at_m) * heading) + 1
        yield Leg(at_s, at_s + ahead_m / speed_m_s, at_m, heading, speed_m_s)

    def leg_at(self, at_s: float) -> Leg:
        return next((leg for leg in self.legs if at_s <= leg.end_s), self.legs[-1])

    def nose_m(self, at_s: float) -> float:
        return self.leg_at(at_s).nose_m(at_s)

    def over(self, *ends_m: float) -> list[Span]:
        """When any part of the train is on this stretch of the track."""
        places_m = [self.sign * end_m for end_m in ends_m]
        low_m, high_m = min(places_m), max(places_m) + self.train.length_m
        return merged(span for leg in self.legs if (span := leg.within(low_m, high_m)))

    def working(self, pedal: str, damper_s: float) -> list[Span]:
        at_m = self.sign * self.layout.pedals_m[pedal]
        # Only a wheel that runs towards the road works a Forfex pedal.
        legs = [leg for leg in self.legs if pedal.startswith("pl") or leg.heading * at_m < 0]
        return _passing(legs, self._at_axles(at_m), HALF_TREAD_M, damper_s)

    def seen(self, place_m: float, sensors: str, least_s: float) -> list[Span]:
        """When a plain sensor there sees the train, whichever way it runs."""
        at_m = self.sign * place_m
        if sensors == "wheels":
            return _passing(self.legs, self._at_axles(at_m), HALF_TREAD_M, least_s)
        if sensors == "magnet":
            return _passing(self.legs, [at_m], MAGNET_REACH_M, least_s)
        return self.over(place_m)

    def _at_axles(self, at_m: float) -> list[float]:
        """Where the nose is as each axle passes this place."""
        return [at_m + axle_m for axle_m in axles_m(self.train.length_m, self.train.axle_gap_m)]

    def at_marks(self, more_m: Iterable[float]) -> dict[float, Span]:
        """The first and last moments that it covers each pedal or joint, and these places."""
        spans = {mark_m: self.over(mark_m) for mark_m in (*self.layout.marks_m, *more_m)}
        return {mark_m: (over[0][0], over[-1][1]) for mark_m, over in spans.items() if over}


def closest_trains(
    journeys: list[Journey], also_at_m: Sequence[float] = ()
) -> tuple[float, int, int]:
    """The least time from a train's tail to the next head on a track, and their tables' numbers."""
    starts_s = [[j.train.time_s(n) for n in range(j.train.count)] for j in journeys]
    runs = sorted(
        (j.train.track, mark_m, start_s + span[0], start_s + span[1], index, n)
        for index, j in enumerate(journeys)
        for mark_m, span in j.at_marks(also_at_m).items()
        for n, start_s in enumerate(starts_s[index])
    )
    closest = inf, 0, 0
    followed = set()
    for ahead, behind in pairwise(runs):
        if ahead[:2] == behind[:2]:
            pair = ahead[4:], behind[4:]
            followed.add(pair)
            # Two that pass two marks in different orders have met in between.
            gap_s = -inf if pair[::-1] in followed else behind[2] - ahead[3]
            if gap_s < closest[0]:
                closest = gap_s, ahead[4] + 1, behind[4] + 1
    return closest
