"""Draws random trains from anywhere in the envelope, with the requests for their signals."""

from dataclasses import dataclass, field
from math import exp, log
from random import Random
from typing import NamedTuple

from splaut.design import envelope
from splaut.design.design import Design
from splaut_bench.scenarios.journey import Journey
from splaut_bench.scenarios.parts import Event, Move, Train
from splaut_bench.verify.oracles import reference_formulas
from splaut_bench.verify.scenario_tools import make_event, replaced

MAX_TRAINS = 4


def log_uniform(rng: Random, low: float, high: float) -> float:
    """Draw a number for which each factor of ten is as likely as any other.

    One draw in five is an end of the range, since that is where bugs tend to be.
    """
    if rng.random() < 0.2:
        return rng.choice((low, high))
    return min(high, max(low, round(exp(rng.uniform(log(low), log(high))), 2)))


class BusySpan(NamedTuple):
    """The time during which a train is on the site, or its signal is asked for."""

    from_s: float
    until_s: float


@dataclass
class Traffic:
    """Some random trains, with the times around which faults and actions are placed."""

    min_headway_s: float
    trains: list[Train] = field(default_factory=list)
    signal_requests: list[Event] = field(default_factory=list)
    busy_spans: list[BusySpan] = field(default_factory=list)
    passing_times_s: list[list[float]] = field(default_factory=list)
    """For each train, when its head or tail passes a detector, a joint or an edge of the road."""

    @property
    def end_s(self) -> float:
        return max(span.until_s for span in self.busy_spans)


def random_traffic(rng: Random, design: Design) -> Traffic:
    """Draw one to four random trains, no closer together than the least supported headway."""
    # P5 is judged only if every train is steady and keeps the longer headway.
    min_headway_s = rng.choice((envelope.HEADWAY_S, envelope.REOPENING_HEADWAY_S))
    timetable = _Timetable(rng, design, min_headway_s)
    trains_may_brake = rng.random() < 0.35
    for _ in range(rng.randint(1, MAX_TRAINS)):
        brakes = trains_may_brake and rng.random() < 0.7
        timetable.add(_random_train(rng, design, brakes))
    return timetable.traffic


class _Timetable:
    """Gives each new train a random start time, at a safe distance behind the one before it."""

    def __init__(self, rng: Random, design: Design, min_headway_s: float) -> None:
        self.traffic = Traffic(min_headway_s)
        self._rng = rng
        self._design = design
        self._mark_cleared_s: dict[str, dict[float, float]] = {}
        """For each track, when its last train has passed each mark, by the mark's place."""
        self._track_free_s = dict.fromkeys(design.layouts, 0.0)
        """When each track has neither a train nor a request for its signal."""

    def add(self, train: Train) -> None:
        track = train.track
        journey = Journey(train, self._design)
        spans = journey.spans_at_marks(journey.layout.road_m)
        at_s = self._draw_start_s(track, spans)
        busy_from_s = at_s
        signal_m = journey.layout.protecting_signal_m
        if train.from_side == 1 and signal_m:
            # The station asks once the line is clear, and the train passes a while after.
            busy_from_s = round(max(at_s, self._track_free_s[track] + 1), 2)
            at_s = self._request_signal(track, busy_from_s, to_signal_s=spans[signal_m][0])

        gone_s = at_s + journey.end_s
        self._track_free_s[track] = max(self._track_free_s[track], gone_s)
        self._mark_cleared_s[track] = {
            mark_m: at_s + tail_s for mark_m, (_, tail_s) in spans.items()
        }
        passing_times_s = [at_s + time_s for span in spans.values() for time_s in span]
        self.traffic.trains.append(replaced(train, at_s=at_s))
        self.traffic.busy_spans.append(BusySpan(busy_from_s, gone_s))
        self.traffic.passing_times_s.append([busy_from_s, *passing_times_s])

    def _draw_start_s(self, track: str, spans: dict[float, tuple[float, float]]) -> float:
        """Draw a start time that keeps a train at least the headway behind the one before it.

        `spans` gives, by place, when its head and tail would pass if it started at 0.
        """
        rng = self._rng
        cleared_s = self._mark_cleared_s.get(track, {})
        headway_s = self.traffic.min_headway_s + log_uniform(rng, 0.01, 400)
        at_s = max(
            (time_s + headway_s - spans[mark_m][0] for mark_m, time_s in cleared_s.items()),
            default=0,
        )
        if not cleared_s or rng.random() < 0.2:  # in step with a train on the other track
            other_times_s = rng.choice(self.traffic.passing_times_s or [[0.0]])
            at_s = max(at_s, rng.choice(other_times_s) - rng.uniform(-20, 60))
        return round(max(at_s, log_uniform(rng, 1, 20)), 2)

    def _request_signal(self, track: str, from_s: float, to_signal_s: float) -> float:
        """Add a request for the protecting signal, and return when its train may start."""
        site = self._design.site
        closed_s = reference_formulas.prewarning_s(site) + envelope.BARRIER_S[1]
        clears_s = max(closed_s, reference_formulas.signal_delay_s(site))
        lead_s = clears_s + log_uniform(self._rng, 0.05, 30)
        at_s = round(max(from_s, from_s + lead_s - to_signal_s), 2)
        for_s = at_s + to_signal_s - from_s + log_uniform(self._rng, 0.2, 5) * site.scale.time
        request = make_event("ask-signal", track, from_s, round(for_s, 2))
        self.traffic.signal_requests.append(request)
        self._track_free_s[track] = from_s + for_s + site.scale.time  # so requests never merge
        return at_s


class _SpeedRange(NamedTuple):
    low_kmh: float
    high_kmh: float


def _random_train(rng: Random, design: Design, brakes: bool) -> Train:
    """Draw a train, without its start time. One that `brakes` may stop or change its speed."""
    site = design.site
    top_kmh = round(envelope.TOP_SPEED_FACTOR * site.line_speed_kmh, 6)
    slowest_kmh = envelope.SLOWEST_KMH if rng.random() < 0.4 else top_kmh / 2
    train = Train(
        track=rng.choice(site.track_names),
        from_side=rng.choice((1, 1, 2)),
        speed_kmh=log_uniform(rng, slowest_kmh, top_kmh),
        length_m=log_uniform(rng, envelope.SHORTEST_TRAIN_M, site.train_length_m),
        axle_gap_m=rng.choice((envelope.LONGEST_AXLE_GAP_M, log_uniform(rng, 4, 19))),
    )
    if not brakes:
        return train
    speeds = _SpeedRange(slowest_kmh, top_kmh)
    return replaced(train, moves=_random_moves(rng, design, train, speeds))


def _random_moves(rng: Random, design: Design, train: Train, speeds: _SpeedRange) -> list[Move]:
    """Draw a train's stops and changes of speed. At the road it never slows much."""
    release_m = design.site.settings.release_spacing_m / 2
    steady_from_m = -release_m - envelope.STEADY_BEFORE_M
    steady_until_m = release_m + train.length_m
    command_m = design.layouts[train.track].command_m(train.from_side)
    earliest_m = 1 - command_m
    if train.from_side == 1 and train.track == design.signal_track:
        # A train that stands over the signal's pedal is counted again, and raises an alarm.
        earliest_m += train.length_m

    moves = []
    speed_kmh = train.speed_kmh
    if rng.random() < 0.6 and earliest_m < steady_from_m - 1:
        halts_by_place = {}
        for _ in range(rng.randint(1, 2)):
            halt = _random_halt(rng, earliest_m, steady_from_m - 0.02, speeds)
            halts_by_place[halt.at_m] = halt
        moves = [halts_by_place[at_m] for at_m in sorted(halts_by_place)]
        speed_kmh = moves[-1].speed_kmh or speed_kmh
    if rng.random() < 0.5:
        low_kmh = max(envelope.SLOWEST_KMH, envelope.MIN_SPEED_SHARE * speed_kmh + 0.001)
        at_m = round(rng.uniform(steady_from_m + 0.1, steady_until_m - 0.1), 1)
        moves.append(Move(at_m=at_m, speed_kmh=log_uniform(rng, low_kmh, speeds.high_kmh)))
    if rng.random() < 0.3:
        moves.append(_random_halt(rng, steady_until_m + 0.02, command_m + train.length_m, speeds))
    return moves


def _random_halt(rng: Random, first_m: float, last_m: float, speeds: _SpeedRange) -> Move:
    """Draw a stop or a change of speed, as at a platform, a signal or a speed restriction."""
    wait_s = log_uniform(rng, 1, 200) if rng.random() < 0.6 else None
    between_m = rng.uniform(first_m, last_m)
    at_m = round(rng.choice((first_m, last_m, between_m, between_m, between_m)), 2)
    move = Move(at_m=at_m, speed_kmh=log_uniform(rng, speeds.low_kmh, speeds.high_kmh))
    return replaced(move, wait_s=wait_s) if wait_s else move
