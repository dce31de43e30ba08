"""The campaign's traffic, chosen so that trains, timers and units meet."""

from collections.abc import Iterator
from typing import NamedTuple

from splaut.design import envelope
from splaut.design.design import Design
from splaut.models.site import SIDES
from splaut_bench.scenarios.journey import Journey
from splaut_bench.scenarios.parts import Train
from splaut_bench.verify.oracles.reference_formulas import TEM_A_S, command_time_s
from splaut_bench.verify.trial import (
    PLAIN_SENSORS,
    Keys,
    least_damper_s,
    plant_for,
    takes_plain_sensors,
)


class ChosenTraffic(NamedTuple):
    words: str
    track: str
    keys: Keys
    tries_equipment: bool = False
    """The barriers, lamps and handles behave alike for most trains, so few try their faults."""
    is_basic: bool = False
    """It tries each contact alone, and not only whole detectors."""


def chosen_traffic(design: Design, seed: int) -> Iterator[ChosenTraffic]:
    """The harder traffic runs on one track, since all run the same code, and from either side."""
    for number, track in enumerate(design.layouts):
        for side in SIDES:
            basic = _Way(design, track, side).basic(tries_equipment=(number, side) == (0, 1))
            yield from (each._replace(is_basic=True) for each in basic)
    ways = (_Way(design, design.site.track_names[0], side).harder() for side in SIDES)
    for number, both_sides in enumerate(zip(*ways, strict=True)):
        yield both_sides[(number + seed) % 2]


def faultless_traffic(design: Design) -> Iterator[ChosenTraffic]:
    yield from {
        each.words: each for seed in (0, 1) for each in chosen_traffic(design, seed)
    }.values()
    for side in SIDES if takes_plain_sensors(design) else ():
        way = _Way(design, design.site.track_names[0], side)
        longest = way.train(envelope.SLOWEST_KMH, design.site.train_length_m)
        traffic = way.traffic("the longest and slowest train, over plain sensors", [longest])
        traffic.keys["plant"] |= {"sensors": "body", "wiring": PLAIN_SENSORS}
        yield traffic


def engines(design: Design, sides: tuple[int, ...]) -> ChosenTraffic:
    way = _Way(design, design.site.track_names[0], sides[0])
    trains = [way.train(design.site.line_speed_kmh, envelope.SHORTEST_TRAIN_M)]
    for side in sides[1:]:
        trains.append(way.behind(trains[-1], trains[-1] | {"from_side": side}))
    return way.traffic("engines", trains)


class _Way:
    def __init__(self, design: Design, track: str, side: int) -> None:
        self._design, self._site, self._track, self._side = design, design.site, track, side
        self._top_kmh = round(envelope.FASTEST * design.site.line_speed_kmh, 6)
        self._command_m = design.layouts[track].command_m(side)
        self._release_m = design.site.settings.release_spacing_m / 2
        self._lead_s = command_time_s(design.site) + 2 if design.signal_track else 2

    def basic(self, tries_equipment: bool) -> Iterator[ChosenTraffic]:
        first = self.train(self._site.line_speed_kmh, 200)
        opposing = self.behind(first, first | {"from_side": 3 - self._side})
        yield self.traffic(
            "two opposing trains", [first, opposing], tries_equipment=tries_equipment
        )
        engine = self.train(self._top_kmh, envelope.SHORTEST_TRAIN_M)
        words = "the fastest engine, leaving as the next enters"
        yield self.traffic(words, [engine, self.behind(engine, engine)], brief_dampers=True)

    def harder(self) -> Iterator[ChosenTraffic]:
        site, release_m = self._site, self._release_m
        fast = self.train(self._top_kmh)
        again = self.behind(fast, fast, self._until_rising_s(fast))
        yield self.traffic("a train that comes as the barriers rise", [fast, again], False, True)

        # Any slower, and the alarm for a long closure would excuse everything.
        slow_kmh = min(
            self._top_kmh, max(envelope.SLOWEST_KMH, 3.6 * self._command_m / (0.8 * TEM_A_S))
        )
        slow = self.train(round(slow_kmh, 2))
        approach_s = 3.6 * (self._command_m - release_m) / slow_kmh
        for words, gap_s in (("close together", 0), ("at its two ends", approach_s - 15)):
            trains = [slow, self.behind(slow, slow, gap_s)]
            yield self.traffic(f"two slow trains in the approach, {words}", trains, True)
        yield self.traffic("a fast train behind a slow one", [slow, self.behind(slow, fast)])
        slowest = self.train(envelope.SLOWEST_KMH)
        yield self.traffic(
            "two of the slowest trains", [slowest, self.behind(slowest, slowest, 120)], True
        )
        crawls = [
            {"at_m": -release_m - 5, "speed_kmh": envelope.SLOWEST_KMH},
            {"at_m": release_m + 65, "speed_kmh": self._top_kmh},
        ]
        yield self.traffic("a train that crawls over the road", [fast | {"moves": crawls}])
        stops = [{"at_m": -release_m - 5, "wait_s": 60, "speed_kmh": slow["speed_kmh"]}]
        stops.append({"at_m": release_m, "speed_kmh": self._top_kmh})
        yield self.traffic("a train that stops before the road", [fast | {"moves": stops}], True)
        if self._design.has_cb2:
            stops = [{"at_m": min(50, site.train_length_m) - 1, "wait_s": 60}]
            yield self.traffic("a train that stops across the road", [fast | {"moves": stops}])
        longest = self.train(max(envelope.SLOWEST_KMH, min(40, self._top_kmh)), site.train_length_m)
        opposing = self.behind(longest, fast | {"from_side": 3 - self._side})
        yield self.traffic("the longest train, and a fast one the other way", [longest, opposing])
        if other := site.track_names[1:]:
            beside = fast | {
                "track": other[0],
                "at_s": fast["at_s"] + self._until_rising_s(fast) - 20,
            }
            yield self.traffic("trains on two tracks", [fast, beside])

    def train(self, speed_kmh: float, length_m: float = 50) -> Keys:
        where = {"at_s": self._lead_s, "track": self._track, "from_side": self._side}
        return where | {
            "speed_kmh": speed_kmh,
            "length_m": min(length_m, self._site.train_length_m),
        }

    def behind(self, ahead: Keys, train: Keys, gap_s: float = 0) -> Keys:
        """At this gap or the envelope's least, wherever the two come closest."""
        first, second = self._journey(ahead), self._journey(train)
        passed, spans = first.at_marks(()), second.at_marks(())
        gap_s = max(gap_s, envelope.HEADWAY_S + 1)
        after_s = max(last_s + gap_s - spans[mark][0] for mark, (_, last_s) in passed.items())
        if self._has_signal(train):  # which is asked for only once the last train has left
            after_s = max(after_s, first.end_s + self._lead_s)
        return train | {"at_s": round(ahead["at_s"] + after_s, 2)}

    def traffic(
        self,
        words: str,
        trains: list[Keys],
        brief_dampers: bool = False,
        tries_equipment: bool = False,
    ) -> ChosenTraffic:
        plant = plant_for(self._site)
        if brief_dampers:
            plant["damper_s"] = max(0.5, least_damper_s(self._site))
        requests = [self._request(train) for train in trains if self._has_signal(train)]
        keys = {"plant": plant, "train": trains, "event": requests}
        words = f"{words}, on {self._track} from side {self._side}"
        return ChosenTraffic(words, self._track, keys, tries_equipment)

    def _until_rising_s(self, train: Keys) -> float:
        """From its tail's passing the command until the barriers are about half way up."""
        return float(3.6 * (self._command_m + self._release_m) / train["speed_kmh"] + 11)

    def _journey(self, train: Keys) -> Journey:
        return Journey(Train.model_validate(train), self._design)

    def _has_signal(self, train: Keys) -> bool:
        return bool(train["from_side"] == 1 and train["track"] == self._design.signal_track)

    def _request(self, train: Keys) -> Keys:
        journey = self._journey(train)
        passes_s = journey.over(journey.layout.protecting_signal_m or 0)[0][0]
        when = {
            "at_s": train["at_s"] - self._lead_s + 1,
            "for_s": round(self._lead_s + passes_s, 2),
        }
        return when | {"do": "ask-signal", "on": train["track"]}
