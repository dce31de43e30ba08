"""Everything that a scenario makes happen, in order of time.

Whatever happens is a `Change`: a condition, such as a jammed barrier or a wheel on a pedal, begins
or ends. An event gives one or two changes. A train's whole journey is known in advance, so all of
its changes are queued as it appears.

A [[train]] or [[event]] table can repeat thousands of times. Only the next `Repeat` of each is
queued, and it is expanded when it falls due, so memory does not grow with the duration.
"""

import heapq
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import copysign
from typing import NamedTuple

from splaut.design.envelope import KMH_PER_M_S
from splaut.logic.timing import NEVER_MS
from splaut.models.site import Site
from splaut.models.wiring import INNER_SENSOR_SUFFIX
from splaut_bench.scenarios.journey import Journey, Span
from splaut_bench.scenarios.parts import Event
from splaut_bench.scenarios.scenario import PlantSettings

PRESS_MS = 300
"""How long a button is pressed, unless its event says otherwise."""

Condition = tuple[str, str]
"""What is happening and what it is happening to, such as ("jam", "a")."""

# What a train can be doing. Every other condition is named after an event's action.
ON_SITE = "near"
ON_ROAD = "road"
WORKS_DETECTOR = "on"
STARTS_LEG = "leg"
TRAIN_CONDITIONS = {ON_SITE, ON_ROAD, WORKS_DETECTOR, STARTS_LEG}


@dataclass(eq=False)
class TrainRun:
    """One train in a simulation: the journey that it makes, and when it appears."""

    number: int
    """The train's number in the timeline, counting from 1 in order of appearance."""
    journey: Journey
    start_ms: int


class Change(NamedTuple):
    """The timed beginning or end of a fault, an action or a train's effect, such as a jam."""

    at_ms: int
    what: str
    """An event's action, or one of TRAIN_CONDITIONS."""
    on: str
    """The signal, barrier, detector or track that it happens to, if any."""
    begins: bool
    timeline_text: str = ""
    """The line for the timeline, if the change deserves one."""
    run: TrainRun | None = None
    """The train that causes the change, if one does."""
    ends_an_event: bool = False
    """Whether this is the end that an event's `for_s` asked for."""


class Repeat(NamedTuple):
    """A placeholder in the queue for the next repeat of a scenario's [[train]] or [[event]]."""

    series: Journey | Event
    number: int
    """How many of the series came before it."""


class _QueueEntry(NamedTuple):
    """An item in the schedule's heap. Items that are due together keep their order of arrival."""

    at_ms: int
    sequence_number: int
    item: Change | Repeat


class Schedule:
    """A priority queue of the changes that are still to come."""

    def __init__(self, site: Site, settings: PlantSettings) -> None:
        self.next_ms = NEVER_MS
        """When the first item in the queue is due."""
        self._site = site
        self._settings = settings
        self._heap: list[_QueueEntry] = []
        self._items_added = 0
        self._trains_added = 0
        # The trains of a series share one journey, so its changes are worked out only once.
        self._cached_journey: Journey | None = None
        self._cached_changes: list[Change] = []

    @property
    def runs(self) -> list[TrainRun]:
        """The trains that have yet to leave the site, including any that is about to appear."""
        return [
            change.run
            for change in self._queued_changes()
            if change.run and change.what == ON_SITE and not change.begins
        ]

    def add(self, change: Change) -> None:
        self._push(change.at_ms, change)

    def add_series(self, series: Journey | Event, number: int = 0) -> None:
        """Queue a scenario's repeating train or event, starting at repeat `number` (from 0)."""
        table = series.train if isinstance(series, Journey) else series
        if number < table.count:
            self._push(self._site.scaled_ms(table.time_s(number)), Repeat(series, number))

    def add_train(self, journey: Journey, start_ms: int) -> None:
        """Queue every change of one train, which appears at this time."""
        self._trains_added += 1
        run = TrainRun(self._trains_added, journey, start_ms)
        if journey is not self._cached_journey:
            self._cached_journey = journey
            self._cached_changes = _journey_changes(journey, self._site, self._settings)
        for change in self._cached_changes:
            self.add(_assign_to_run(change, run))

    def pop(self) -> Change | None:
        """Remove the earliest item from the queue, and return it if it is a `Change`.

        If it is a placeholder for a train or event, queue that one's changes and return None.
        """
        at_ms, _, item = heapq.heappop(self._heap)
        self._update_next_ms()
        if isinstance(item, Change):
            return item
        if isinstance(item.series, Journey):
            self.add_train(item.series, at_ms)
        else:
            self._add_event(item.series, at_ms)
        self.add_series(item.series, item.number + 1)
        return None

    def reroute(self, run: TrainRun, journey: Journey, now_ms: int) -> None:
        """Give a train a new journey, which up to now is the same as its old one."""
        run.journey = journey
        old_changes = [change for change in self._queued_changes() if change.run is run]
        self._remove(lambda item: isinstance(item, Change) and item.run is run)
        new_changes = [
            _assign_to_run(change, run)
            for change in _journey_changes(journey, self._site, self._settings)
            if run.start_ms + change.at_ms > now_ms
        ]
        # Rounding may put an edge of this very moment on the other side of now. Such an edge
        # would be lost or repeated, so it is made up for.
        imbalance = _net_beginnings(old_changes)
        imbalance.subtract(_net_beginnings(new_changes))
        for (what, on), lost_beginnings in imbalance.items():
            if lost_beginnings:
                self.add(Change(now_ms, what, on, begins=lost_beginnings > 0, run=run))
        for change in new_changes:
            self.add(change)

    def cancel_series(self, keeps_trains: bool = False) -> None:
        """Forget the events that have not yet begun, and such trains too unless `keeps_trains`."""
        if keeps_trains:
            self._remove(lambda item: isinstance(item, Repeat) and isinstance(item.series, Event))
        else:
            self._remove(lambda item: isinstance(item, Repeat))

    def cancel_end(self, what: str, on: str) -> None:
        """Forget the scheduled end of an event that has begun."""

        def is_its_end(item: Change | Repeat) -> bool:
            if not isinstance(item, Change):
                return False
            return item.ends_an_event and item.what == what and item.on == on

        self._remove(is_its_end)

    def _add_event(self, event: Event, start_ms: int) -> None:
        """Queue the beginning of one event, and its end if it has one."""
        text = f"{event.do} {event.on}".strip()
        self.add(Change(start_ms, event.do, event.on, True, text))
        if event.for_s:
            end_ms = start_ms + self._site.scaled_ms(event.for_s)
            self.add(Change(end_ms, event.do, event.on, False, f"{text} ends", ends_an_event=True))
        elif event.do == "press":
            self.add(Change(start_ms + PRESS_MS, event.do, event.on, False))

    def _queued_changes(self) -> list[Change]:
        """Return the changes in the queue, in no particular order."""
        return [entry.item for entry in self._heap if isinstance(entry.item, Change)]

    def _push(self, at_ms: int, item: Change | Repeat) -> None:
        self._items_added += 1
        heapq.heappush(self._heap, _QueueEntry(at_ms, self._items_added, item))
        self._update_next_ms()

    def _remove(self, is_unwanted: Callable[[Change | Repeat], bool]) -> None:
        """Remove every matching item from the queue."""
        # A sorted list is a valid heap.
        self._heap = sorted(entry for entry in self._heap if not is_unwanted(entry.item))
        self._update_next_ms()

    def _update_next_ms(self) -> None:
        self.next_ms = self._heap[0].at_ms if self._heap else NEVER_MS


def _assign_to_run(change: Change, run: TrainRun) -> Change:
    """Return a copy of a change that names this train, and is shifted by its start time."""
    at_ms = run.start_ms + change.at_ms
    return Change(at_ms, change.what, change.on, change.begins, change.timeline_text, run)


def _net_beginnings(changes: list[Change]) -> Counter[Condition]:
    """Count the beginnings minus the ends in these changes, for each `(what, on)` pair."""
    counts = Counter[Condition]()
    for change in changes:
        counts[change.what, change.on] += 1 if change.begins else -1
    return counts


class _TrainActivity(NamedTuple):
    """When a train does one thing, such as work a pedal, with log text for its start and end."""

    what: str
    on: str
    spans: list[Span]
    begin_text: str = ""
    end_text: str = ""


def _journey_changes(journey: Journey, site: Site, settings: PlantSettings) -> list[Change]:
    """Return all that a train does on a journey, in order, timed from its appearance."""
    changes = []
    for what, on, spans, begin_text, end_text in _train_activities(journey, site, settings):
        for index, (begin_s, end_s) in enumerate(spans):
            # A slow train works a pedal many times, and the timeline tells only of the first.
            text = begin_text if index == 0 or what == ON_ROAD else ""
            changes.append(Change(site.scaled_ms(begin_s), what, on, True, text))
            changes.append(Change(site.scaled_ms(end_s), what, on, False, end_text))
    return sorted(changes, key=lambda change: change.at_ms)


def _train_activities(
    journey: Journey, site: Site, settings: PlantSettings
) -> Iterator[_TrainActivity]:
    """Yield when a train is on the site, the road and each detector, and when it changes speed."""
    train = journey.train
    track = train.track
    size_and_speed = f"{train.length_m:g} m at {train.speed_kmh:g} km/h"
    appears = f"appears on {track} from side {train.from_side}: {size_and_speed}"
    yield _TrainActivity(ON_SITE, track, [(0, journey.end_s)], appears, "has gone")

    on_road = journey.spans_over(*journey.layout.road_m)
    yield _TrainActivity(ON_ROAD, track, on_road, "reaches the road", "clears the road")

    yield from _pedal_activities(journey, site, settings)
    for circuit, ends_m in journey.layout.circuits_m.items():
        spans = journey.spans_over(*ends_m)
        yield _TrainActivity(WORKS_DETECTOR, f"{track}.{circuit}", spans, f"enters {circuit}")

    for leg in journey.legs[1:]:
        way = "goes on" if leg.heading > 0 else "runs back"
        text = f"{way} at {leg.speed_m_s * KMH_PER_M_S:.4g} km/h" if leg.speed_m_s else "stops"
        yield _TrainActivity(STARTS_LEG, track, [(leg.start_s, leg.start_s)], text)


def _pedal_activities(
    journey: Journey, site: Site, settings: PlantSettings
) -> Iterator[_TrainActivity]:
    """Yield when a train works each pedal, or the pair of plain sensors in its place."""
    min_pulse_s = site.scale.time / 1000  # 1 ms once scaled, so that no pulse is rounded away
    for pedal, place_m in journey.layout.pedals_m.items():
        name = f"{journey.train.track}.{pedal}"
        if settings.sensors == "pedals":
            spans = journey.pedal_spans(pedal, settings.pedal_damper_s(pedal))
            yield _TrainActivity(WORKS_DETECTOR, name, spans, f"works {pedal}")
        else:
            spans = journey.sensor_spans(place_m, settings.sensors, min_pulse_s)
            yield _TrainActivity(WORKS_DETECTOR, name, spans, f"works {pedal}")
            inner_place_m = place_m - copysign(settings.inner_m, place_m)
            spans = journey.sensor_spans(inner_place_m, settings.sensors, min_pulse_s)
            yield _TrainActivity(WORKS_DETECTOR, name + INNER_SENSOR_SUFFIX, spans)
