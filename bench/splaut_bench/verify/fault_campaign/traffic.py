"""The trains under which the campaign tries its faults, chosen so that trains and timers meet."""

from collections.abc import Iterator
from typing import NamedTuple

from splaut.design import envelope
from splaut.design.design import Design
from splaut.models.site import SIDES
from splaut_bench.scenarios.journey import Journey
from splaut_bench.scenarios.parts import Event, Move, Train
from splaut_bench.scenarios.scenario import Scenario
from splaut_bench.verify.oracles.reference_formulas import TEM_A_S, command_time_s
from splaut_bench.verify.scenario_tools import make_event, replaced
from splaut_bench.verify.trial import (
    PLAIN_SENSOR_WIRING,
    shortest_damper_s,
    slowest_barriers,
    suits_plain_sensor_wiring,
)


class CampaignTraffic(NamedTuple):
    """A fault-free train scenario, and which kinds of fault are to be injected into it."""

    description: str
    track: str
    """The track whose detection faults are tried."""
    scenario: Scenario
    tries_equipment: bool = False
    """Whether the barriers, lamps and handles fail too. They behave alike for most trains."""
    is_basic: bool = False
    """Whether each contact fails alone, and not only whole detectors."""


def campaign_traffic(design: Design, seed: int) -> Iterator[CampaignTraffic]:
    """Yield the train scenarios into which faults are injected: everyday ones, then extreme ones.

    The hard traffic runs only on the first track, since all tracks run the same code. Its sides
    alternate, and an odd seed gives the opposite sides to an even one.
    """
    first_track = design.site.track_names[0]
    for track in design.layouts:
        for side in SIDES:
            builder = _TrafficBuilder(design, track, side)
            for traffic in builder.basic(tries_equipment=track == first_track and side == 1):
                yield traffic._replace(is_basic=True)
    from_side_1 = _TrafficBuilder(design, first_track, 1).hard()
    from_side_2 = _TrafficBuilder(design, first_track, 2).hard()
    for number, both_sides in enumerate(zip(from_side_1, from_side_2, strict=True)):
        yield both_sides[(number + seed) % 2]


def traffic_of_all_seeds(design: Design) -> list[CampaignTraffic]:
    """Return every train scenario into which faults are injected under any seed, each once."""
    by_description = {}
    for seed in (0, 1):
        for traffic in campaign_traffic(design, seed):
            by_description[traffic.description] = traffic
    return list(by_description.values())


def faultless_traffic(design: Design) -> Iterator[CampaignTraffic]:
    """Yield the train scenarios that, with no fault injected, must pass with no alarm.

    Where the site allows, some use model-railway sensors in place of pedals.
    """
    yield from traffic_of_all_seeds(design)
    if not suits_plain_sensor_wiring(design):
        return
    for side in SIDES:
        builder = _TrafficBuilder(design, design.site.track_names[0], side)
        longest = builder.train(envelope.SLOWEST_KMH, design.site.train_length_m)
        traffic = builder.traffic("the longest and slowest train, over plain sensors", [longest])
        plant = replaced(traffic.scenario.plant, sensors="body", wiring=PLAIN_SENSOR_WIRING)
        yield traffic._replace(scenario=replaced(traffic.scenario, plant=plant))


def engine_traffic(design: Design, sides: tuple[int, ...]) -> CampaignTraffic:
    """Return a scenario of lone engines at line speed on the first track, one from each side.

    They come in the order of `sides`.
    """
    builder = _TrafficBuilder(design, design.site.track_names[0], sides[0])
    trains = [builder.train(design.site.line_speed_kmh, envelope.SHORTEST_TRAIN_M)]
    for side in sides[1:]:
        trains.append(builder.behind(trains[-1], replaced(trains[-1], from_side=side)))
    return builder.traffic("engines", trains)


class _TrafficBuilder:
    """Builds train scenarios whose first train runs on a given track, from a given side."""

    def __init__(self, design: Design, track: str, side: int) -> None:
        site = design.site
        self._design = design
        self._site = site
        self._track = track
        self._side = side
        self._other_side = 3 - side
        self._top_kmh = round(envelope.TOP_SPEED_FACTOR * site.line_speed_kmh, 6)
        self._command_m = design.layouts[track].command_m(side)
        self._release_m = site.settings.release_spacing_m / 2
        self._lead_s = command_time_s(site) + 2 if design.signal_track else 2
        """The time before a train appears, in which a protecting signal can clear."""
        # Any slower, and the alarm for a long closure would excuse everything.
        without_alarm_kmh = 3.6 * self._command_m / (0.8 * TEM_A_S)
        self._slow_kmh = min(self._top_kmh, max(envelope.SLOWEST_KMH, without_alarm_kmh))

    def basic(self, tries_equipment: bool) -> Iterator[CampaignTraffic]:
        """Yield two everyday train scenarios: opposing trains, and fast engines close together."""
        first = self.train(self._site.line_speed_kmh, 200)
        opposing = self.behind(first, replaced(first, from_side=self._other_side))
        yield self.traffic(
            "two opposing trains", [first, opposing], tries_equipment=tries_equipment
        )
        engine = self.train(self._top_kmh, envelope.SHORTEST_TRAIN_M)
        yield self.traffic(
            "the fastest engine, leaving as the next enters",
            [engine, self.behind(engine, engine)],
            short_dampers=True,
        )

    def hard(self) -> Iterator[CampaignTraffic]:
        """Yield train scenarios at the extremes of the supported speeds, lengths and headways."""
        site = self._site
        fast = self.train(self._top_kmh)
        until_rising_s = self._time_until_rising_s(fast)
        yield self.traffic(
            "a train that comes as the barriers rise",
            [fast, self.behind(fast, fast, until_rising_s)],
            tries_equipment=True,
        )
        yield from self._slow_trains(fast)
        yield from self._trains_that_brake(fast)
        longest = self.train(max(envelope.SLOWEST_KMH, min(40, self._top_kmh)), site.train_length_m)
        opposing = self.behind(longest, replaced(fast, from_side=self._other_side))
        yield self.traffic("the longest train, and a fast one the other way", [longest, opposing])
        if site.tracks > 1:
            at_s = fast.at_s + until_rising_s - 20
            beside = replaced(fast, track=site.track_names[1], at_s=at_s)
            yield self.traffic("trains on two tracks", [fast, beside])

    def _slow_trains(self, fast: Train) -> Iterator[CampaignTraffic]:
        """Yield pairs of trains in which the first is slow."""
        slow = self.train(round(self._slow_kmh, 2))
        approach_s = 3.6 * (self._command_m - self._release_m) / self._slow_kmh
        for spacing, gap_s in (("close together", 0), ("at its two ends", approach_s - 15)):
            yield self.traffic(
                f"two slow trains in the approach, {spacing}",
                [slow, self.behind(slow, slow, gap_s)],
                short_dampers=True,
            )
        yield self.traffic("a fast train behind a slow one", [slow, self.behind(slow, fast)])
        slowest = self.train(envelope.SLOWEST_KMH)
        yield self.traffic(
            "two of the slowest trains",
            [slowest, self.behind(slowest, slowest, 120)],
            short_dampers=True,
        )

    def _trains_that_brake(self, fast: Train) -> Iterator[CampaignTraffic]:
        """Yield trains that crawl over the road, or stop before or across it."""
        release_m = self._release_m
        crawl = [
            Move(at_m=-release_m - 5, speed_kmh=envelope.SLOWEST_KMH),
            Move(at_m=release_m + 65, speed_kmh=self._top_kmh),
        ]
        yield self.traffic("a train that crawls over the road", [replaced(fast, moves=crawl)])
        stop = [
            Move(at_m=-release_m - 5, wait_s=60, speed_kmh=round(self._slow_kmh, 2)),
            Move(at_m=release_m, speed_kmh=self._top_kmh),
        ]
        yield self.traffic(
            "a train that stops before the road", [replaced(fast, moves=stop)], short_dampers=True
        )
        if self._design.has_cb2:
            stop = [Move(at_m=fast.length_m - 1, wait_s=60)]
            yield self.traffic("a train that stops across the road", [replaced(fast, moves=stop)])

    def train(self, speed_kmh: float, length_m: float = 50) -> Train:
        """Return a train timed to be the scenario's first, no longer than the site allows."""
        return Train(
            at_s=self._lead_s,
            track=self._track,
            from_side=self._side,
            speed_kmh=speed_kmh,
            length_m=min(length_m, self._site.train_length_m),
        )

    def behind(self, ahead: Train, train: Train, gap_s: float = 0) -> Train:
        """Return `train`, timed to follow `ahead` at this gap where the two come closest.

        The gap is never less than the envelope's headway.
        """
        journey_ahead = Journey(ahead, self._design)
        spans_behind = Journey(train, self._design).spans_at_marks(())
        gap_s = max(gap_s, envelope.HEADWAY_S + 1)
        delay_s = max(
            cleared_s + gap_s - spans_behind[mark_m][0]
            for mark_m, (_, cleared_s) in journey_ahead.spans_at_marks(()).items()
        )
        if self._meets_signal(train):  # which is asked for only once the last train has left
            delay_s = max(delay_s, journey_ahead.end_s + self._lead_s)
        return replaced(train, at_s=round(ahead.at_s + delay_s, 2))

    def traffic(
        self,
        description: str,
        trains: list[Train],
        *,
        short_dampers: bool = False,
        tries_equipment: bool = False,
    ) -> CampaignTraffic:
        """Return a scenario of these trains, with the protecting-signal requests that they need."""
        plant = slowest_barriers(self._site)
        if short_dampers:
            plant = replaced(plant, damper_s=max(0.5, shortest_damper_s(self._site)))
        requests = [self._signal_request(train) for train in trains if self._meets_signal(train)]
        return CampaignTraffic(
            f"{description}, on {self._track} from side {self._side}",
            self._track,
            Scenario(plant=plant, train=trains, event=requests),
            tries_equipment,
        )

    def _time_until_rising_s(self, train: Train) -> float:
        """Return the time from a train's passing the command until the barriers are half way up."""
        return 3.6 * (self._command_m + self._release_m) / train.speed_kmh + 11

    def _meets_signal(self, train: Train) -> bool:
        """Return whether the train has to pass the protecting signal."""
        return train.from_side == 1 and train.track == self._design.signal_track

    def _signal_request(self, train: Train) -> Event:
        """Return a request for the protecting signal that lasts until the train has reached it."""
        journey = Journey(train, self._design)
        reaches_signal_s = journey.spans_over(journey.layout.protecting_signal_m or 0)[0][0]
        at_s = train.at_s - self._lead_s + 1
        for_s = round(self._lead_s + reaches_signal_s, 2)
        return make_event("ask-signal", train.track, at_s, for_s)
