"""One train's run past the crossing, worked out in advance so that time can jump.

A journey is a list of legs, each at a steady speed or standing still. The times at which the train
is over any place follow by arithmetic, so nothing has to move it in small steps.

There are two ways to give a place, both in metres from the middle of the road. The track's `Layout`
has side 1 negative. A `Leg` has the place of the train's nose, the end that leads at the start, and
is negative on whichever side the train comes from. `Journey.sign` converts between the two.

Times are seconds at full size from the train's appearing.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import cycle, pairwise
from math import inf
from typing import NamedTuple

from splaut.design.design import Design
from splaut.design.envelope import KMH_PER_M_S
from splaut.models.names import KIND_OF_DEVICE, DeviceKind
from splaut_bench.scenarios.parts import Train

RUN_IN_M = 20
"""How far before the first detector a train appears, unless the scenario says otherwise."""
BOGIE_M = 2.5
"""The distance between the two axles of a bogie."""
BETWEEN_VEHICLES_M = 4.9
"""The distance from one vehicle's last axle to the next one's first."""
HALF_TREAD_M = 0.15
"""How far to each side of a pedal a wheel still presses it."""
MAGNET_REACH_M = 0.5
ROUNDING_M = 1e-6

Span = tuple[float, float]
"""The first and last moments of a period, in seconds."""


class Leg(NamedTuple):
    """A part of a journey in which the train keeps one speed and direction, or stands."""

    start_s: float
    end_s: float
    from_m: float
    heading: int
    """1 while the nose leads, and -1 while the train runs back."""
    speed_m_s: float

    def nose_m(self, at_s: float) -> float:
        """Return where the train's nose is at this time."""
        return self.from_m + self.heading * self.speed_m_s * (at_s - self.start_s)

    def span_within(self, low_m: float, high_m: float) -> Span | None:
        """Return when the nose is between two places, or None if it never is on this leg."""
        if not self.speed_m_s:
            return (self.start_s, self.end_s) if low_m <= self.from_m <= high_m else None
        velocity_m_s = self.heading * self.speed_m_s
        at_low_s = self.start_s + (low_m - self.from_m) / velocity_m_s
        at_high_s = self.start_s + (high_m - self.from_m) / velocity_m_s
        first_s = max(self.start_s, min(at_low_s, at_high_s))
        last_s = min(self.end_s, max(at_low_s, at_high_s))
        return (first_s, last_s) if first_s <= last_s else None


class Journey:
    """The motion of one [[train]] table's train along its track.

    Creating one raises ValueError if one of the train's moves lies behind it.
    """

    def __init__(self, train: Train, design: Design) -> None:
        self.train = train
        self.layout = design.layouts[train.track]
        self.sign = 1 if train.from_side == 1 else -1
        """The factor that turns a place in the layout into a place on a leg, and back."""
        self.legs = list(self._plan_legs())
        self.end_s = self.legs[-1].end_s
        """When the train has cleared the last detector, and leaves the site."""

    def _plan_legs(self) -> Iterator[Leg]:
        """Yield a leg up to each of the train's moves, one for each wait, and one off the site."""
        train = self.train
        marks_m = sorted(self.sign * mark_m for mark_m in self.layout.marks_m)
        nose_m = marks_m[0] - RUN_IN_M if train.start_m is None else -train.start_m
        time_s = 0.0
        heading = 1
        speed_m_s = train.speed_kmh / KMH_PER_M_S
        for number, move in enumerate(train.moves, start=1):
            distance_m = (move.at_m - nose_m) * heading
            if distance_m < -ROUNDING_M:
                raise ValueError(
                    f"move {number} at {move.at_m:g} m is behind the train, "
                    f"which is then at {nose_m:g} m"
                )
            travel_s = distance_m / speed_m_s
            yield Leg(time_s, time_s + travel_s, nose_m, heading, speed_m_s)
            time_s += travel_s
            nose_m = move.at_m
            if move.wait_s:
                yield Leg(time_s, time_s + move.wait_s, nose_m, heading, speed_m_s=0)
                time_s += move.wait_s
            if move.reverse:
                heading = -heading
            if move.speed_kmh:
                speed_m_s = move.speed_kmh / KMH_PER_M_S

        clear_m = marks_m[-1] + train.length_m if heading > 0 else marks_m[0]
        distance_m = max(0, (clear_m - nose_m) * heading) + 1
        yield Leg(time_s, time_s + distance_m / speed_m_s, nose_m, heading, speed_m_s)

    def leg_at(self, at_s: float) -> Leg:
        """Return the leg that the train is on at this time, or the last one if it has gone."""
        for leg in self.legs:
            if at_s <= leg.end_s:
                return leg
        return self.legs[-1]

    def nose_m(self, at_s: float) -> float:
        """Return where the train's nose is at this time. It is negative before the road."""
        return self.leg_at(at_s).nose_m(at_s)

    def spans_over(self, *ends_m: float) -> list[Span]:
        """Return when any part of the train is over one place in the layout, or between two."""
        places_m = [self.sign * end_m for end_m in ends_m]
        low_m = min(places_m)
        high_m = max(places_m) + self.train.length_m
        spans = [leg.span_within(low_m, high_m) for leg in self.legs]
        return _merge_overlapping(span for span in spans if span)

    def pedal_spans(self, pedal: str, damper_s: float) -> list[Span]:
        """Return when a pedal is down, given how long its damper holds it after each wheel."""
        place_m = self.sign * self.layout.pedals_m[pedal]
        legs = self.legs
        if KIND_OF_DEVICE[pedal] is not DeviceKind.RELEASE_PEDAL:
            # Only a wheel that runs towards the road works a Forfex pedal.
            legs = [leg for leg in legs if leg.heading * place_m < 0]
        return _spans_near(legs, self._nose_places_as_axles_pass(place_m), HALF_TREAD_M, damper_s)

    def sensor_spans(self, layout_m: float, sensor_kind: str, min_pulse_s: float) -> list[Span]:
        """Return when a plain sensor at this place sees the train, whichever way it runs."""
        place_m = self.sign * layout_m
        if sensor_kind == "wheels":
            nose_places_m = self._nose_places_as_axles_pass(place_m)
            return _spans_near(self.legs, nose_places_m, HALF_TREAD_M, min_pulse_s)
        if sensor_kind == "magnet":
            return _spans_near(self.legs, [place_m], MAGNET_REACH_M, min_pulse_s)
        return self.spans_over(layout_m)

    def _nose_places_as_axles_pass(self, place_m: float) -> list[float]:
        """Return where the train's nose is as each of its axles passes this place."""
        offsets_m = axle_offsets_m(self.train.length_m, self.train.axle_gap_m)
        return [place_m + offset_m for offset_m in offsets_m]

    def spans_at_marks(self, more_m: Iterable[float]) -> dict[float, Span]:
        """Return when the train first and last covers each pedal, rail joint and given place.

        A place that the train never reaches is left out.
        """
        span_by_mark = {}
        for mark_m in (*self.layout.marks_m, *more_m):
            if spans := self.spans_over(mark_m):
                first_s, _ = spans[0]
                _, last_s = spans[-1]
                span_by_mark[mark_m] = first_s, last_s
        return span_by_mark


def axle_offsets_m(length_m: float, bogie_gap_m: float) -> list[float]:
    """Return each axle's distance behind the first.

    A vehicle has four axles, and the last vehicle is cut to fit the train's length.
    """
    gaps_m = cycle((BOGIE_M, bogie_gap_m, BOGIE_M, BETWEEN_VEHICLES_M))
    offsets_m = []
    offset_m = 0.0
    while offset_m < length_m:
        offsets_m.append(offset_m)
        offset_m += next(gaps_m)
    return [*offsets_m, length_m]


def _spans_near(
    legs: list[Leg], places_m: list[float], reach_m: float, hold_s: float
) -> list[Span]:
    """Return when the nose is within reach of any of these places, or was in the last `hold_s`."""
    spans = []
    for place_m in places_m:
        for leg in legs:
            if span := leg.span_within(place_m - reach_m, place_m + reach_m):
                first_s, last_s = span
                spans.append((first_s, last_s + hold_s))
    return _merge_overlapping(spans)


def _merge_overlapping(spans: Iterable[Span]) -> list[Span]:
    """Return these spans in order of time, with those that touch or overlap joined."""
    merged: list[Span] = []
    for first_s, last_s in sorted(spans):
        if merged:
            previous_first_s, previous_last_s = merged[-1]
            if first_s <= previous_last_s:
                merged[-1] = previous_first_s, max(last_s, previous_last_s)
                continue
        merged.append((first_s, last_s))
    return merged


class Headway(NamedTuple):
    """The time from one train's tail to the next train's head, and which trains those are."""

    gap_s: float
    """Zero or less if the trains collide, and infinite if no train follows another."""
    table_ahead: int
    """The number of the first train's [[train]] table, counting from 1."""
    table_behind: int


class _TrainAtPlace(NamedTuple):
    """When one train's head reaches a place on a track, and when its tail leaves it.

    These sort by track, then by place, then by time.
    """

    track: str
    mark_m: float
    head_s: float
    tail_s: float
    table: int
    repeat: int

    @property
    def train_id(self) -> tuple[int, int]:
        return self.table, self.repeat


def shortest_headway(journeys: list[Journey], also_at_m: Sequence[float] = ()) -> Headway:
    """Return the shortest headway on any track, measured at each detector and at these places."""
    closest = Headway(inf, 0, 0)
    orders_seen = set()
    for ahead, behind in pairwise(sorted(_trains_at_places(journeys, also_at_m))):
        if ahead.track != behind.track or ahead.mark_m != behind.mark_m:
            continue
        orders_seen.add((ahead.train_id, behind.train_id))
        # Two trains that pass two marks in different orders have met in between.
        have_met = (behind.train_id, ahead.train_id) in orders_seen
        gap_s = -inf if have_met else behind.head_s - ahead.tail_s
        if gap_s < closest.gap_s:
            closest = Headway(gap_s, ahead.table, behind.table)
    return closest


def _trains_at_places(
    journeys: list[Journey], also_at_m: Sequence[float]
) -> Iterator[_TrainAtPlace]:
    """Yield when each train passes each pedal, each rail joint and each place in `also_at_m`.

    The times are from the start of the scenario.
    """
    for table, journey in enumerate(journeys, start=1):
        train = journey.train
        span_by_mark = journey.spans_at_marks(also_at_m)
        for repeat in range(train.count):
            start_s = train.time_s(repeat)
            for mark_m, (head_s, tail_s) in span_by_mark.items():
                yield _TrainAtPlace(
                    train.track, mark_m, start_s + head_s, start_s + tail_s, table, repeat
                )
