"""Everything that a scenario makes happen, in order of time."""

import heapq
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from math import copysign
from typing import NamedTuple

from splaut.logic.timing import NEVER_MS
from splaut.models.site import Site
from splaut.models.wiring import INNER
from splaut_bench.scenarios.journey import Journey, Span
from splaut_bench.scenarios.parts import Event
from splaut_bench.scenarios.scenario import PlantSettings

PRESS_MS = 300


@dataclass(eq=False)
class TrainRun:
    """One train of a series."""

    number: int
    journey: Journey
    start_ms: int


class Change(NamedTuple):
    """A condition, such as ("jam", "a"), begins or ends. Trains cause "near", "road" and "on"."""

    at_ms: int
    what: str
    on: str
    begins: bool
    words: str = ""
    run: TrainRun | None = None
    ends_an_event: bool = False


class Repeat(NamedTuple):
    """The next of a series of trains or events."""

    of: Journey | Event
    number: int


def _changes_of(journey: Journey, site: Site, plant: PlantSettings) -> list[Change]:
    train, layout = journey.train, journey.layout
    changes = []

    def add(what: str, on: str, spans: list[Span], first: str, last: str = "") -> None:
        for n, (first_s, last_s) in enumerate(spans):
            words = first if n == 0 or what == "road" else ""
            changes.append(Change(site.scaled_ms(first_s), what, on, True, words))
            changes.append(Change(site.scaled_ms(last_s), what, on, False, last))

    coming = f"{train.length_m:g} m at {train.speed_kmh:g} km/h"
    appears = f"appears on {train.track} from side {train.from_side}: {coming}"
    add("near", train.track, [(0, journey.end_s)], appears, "has gone")
    add("road", train.track, journey.over(*layout.road_m), "reaches the road", "clears the road")
    for pedal, at_m in layout.pedals_m.items():
        name = f"{train.track}.{pedal}"
        if plant.sensors == "pedals":
            add("on", name, journey.working(pedal, plant.damper_of_s(pedal)), f"works {pedal}")
            continue
        one_ms_s = site.scale.time / 1000  # so that no pulse is rounded away
        add("on", name, journey.seen(at_m, plant.sensors, one_ms_s), f"works {pedal}")
        inner_m = at_m - copysign(plant.inner_m, at_m)
        add("on", name + INNER, journey.seen(inner_m, plant.sensors, one_ms_s), "")
    for circuit, ends_m in layout.circuits_m.items():
        add("on", f"{train.track}.{circuit}", journey.over(*ends_m), f"enters {circuit}")
    for leg in journey.legs[1:]:
        way = "goes on" if leg.heading > 0 else "runs back"
        words = f"{way} at {leg.speed_m_s * 3.6:.4g} km/h" if leg.speed_m_s else "stops"
        add("leg", train.track, [(leg.start_s, leg.start_s)], words)
    return sorted(changes, key=lambda change: change.at_ms)


class Schedule:
    """A series is unfolded one repeat at a time, so memory does not grow with the duration."""

    def __init__(self, site: Site, plant: PlantSettings) -> None:
        self._site, self._plant = site, plant
        self._heap: list[tuple[int, int, Change | Repeat]] = []
        self._added = self._trains = 0
        self._latest: tuple[Journey | None, list[Change]] = None, []
        self.next_ms = NEVER_MS

    @property
    def runs(self) -> list[TrainRun]:
        """The trains that have yet to go, and any that is about to appear."""
        changes = (item for _, _, item in self._heap if isinstance(item, Change))
        return [
            each.run for each in changes if each.run and each.what == "near" and not each.begins
        ]

    def add(self, change: Change) -> None:
        self._push(change.at_ms, change)

    def add_series(self, series: Journey | Event, number: int = 0) -> None:
        timing = series.train if isinstance(series, Journey) else series
        if number < timing.count:
            self._push(self._site.scaled_ms(timing.time_s(number)), Repeat(series, number))

    def add_train(self, journey: Journey, start_ms: int) -> None:
        self._trains += 1
        run = TrainRun(self._trains, journey, start_ms)
        if self._latest[0] is not journey:  # a series has one journey
            self._latest = journey, _changes_of(journey, self._site, self._plant)
        for change in self._latest[1]:
            self.add(Change(start_ms + change.at_ms, *change[1:5], run))

    def _push(self, at_ms: int, item: Change | Repeat) -> None:
        self._added += 1
        heapq.heappush(self._heap, (at_ms, self._added, item))
        self.next_ms = self._heap[0][0]

    def reroute(self, run: TrainRun, journey: Journey, now_ms: int) -> None:
        """Give a train a new journey, which up to now is the same as its old one."""
        run.journey = journey
        old = [item for _, _, item in self._heap if isinstance(item, Change) and item.run is run]
        self._keep(lambda item: not isinstance(item, Change) or item.run is not run)
        new = [
            change._replace(at_ms=run.start_ms + change.at_ms, run=run)
            for change in _changes_of(journey, self._site, self._plant)
            if run.start_ms + change.at_ms > now_ms
        ]
        # Rounding may put an edge of this very moment on the other side of now.
        owed = Counter[tuple[str, str]]()
        for sign, changes in ((1, old), (-1, new)):
            for change in changes:
                owed[change.what, change.on] += sign if change.begins else -sign
        for (what, on), balance in owed.items():
            if balance:
                self.add(Change(now_ms, what, on, balance > 0, run=run))
        for change in new:
            self.add(change)

    def cancel_series(self, keeps_trains: bool = False) -> None:
        """Forget the trains and events that have not yet begun."""
        kept = Journey if keeps_trains else ()
        self._keep(lambda item: not isinstance(item, Repeat) or isinstance(item.of, kept))

    def cancel_end(self, what: str, on: str) -> None:
        """Forget when this event was to end."""
        self._keep(
            lambda c: not (isinstance(c, Change) and c.ends_an_event and c[1:3] == (what, on))
        )

    def _keep(self, wanted: Callable[[object], bool]) -> None:
        self._heap = sorted(entry for entry in self._heap if wanted(entry[2]))
        self.next_ms = self._heap[0][0] if self._heap else NEVER_MS

    def pop(self) -> Change | None:
        """Take what is due at `next_ms`. None where that only unfolded a series."""
        at_ms, _, item = heapq.heappop(self._heap)
        self.next_ms = self._heap[0][0] if self._heap else NEVER_MS
        if isinstance(item, Change):
            return item
        if isinstance(item.of, Journey):
            self.add_train(item.of, at_ms)
        else:
            self._add_event(item.of, at_ms)
        self.add_series(item.of, item.number + 1)
        return None

    def _add_event(self, event: Event, start_ms: int) -> None:
        words = f"{event.do} {event.on}".strip()
        self.add(Change(start_ms, event.do, event.on, True, words))
        if event.for_s:
            end_ms = start_ms + self._site.scaled_ms(event.for_s)
            self.add(Change(end_ms, event.do, event.on, False, f"{words} ends", ends_an_event=True))
        elif event.do == "press":
            self.add(Change(start_ms + PRESS_MS, event.do, event.on, False))
