"""Plans the fault campaign: which fault begins when, how long it lasts, and under which trains.

A fault can begin and end at any millisecond, but nearly all of those times give the same run. What
matters is the order of events: whether a wire breaks just before a relay picks, or just after. So
the campaign first plays each traffic (`traffic.py`) with no fault, and notes its instants, which
are the moments at which a contact, a timer or a train's place changes (`instants.py`). A case then
begins one fault (`faults.py`) 2 ms before or after an instant, as the logic sees it through its
input filter.

`FaultTimer` chooses the times. Each fault is first tried from the start of the run. Its other cases
are brief, or last until just beside a later instant, or never end. About two thirds of them begin
at an instant that concerns the fault's own signal. A case is left out if it would repeat another,
as when a contact sticks at the level that it has anyway.

There are far more cases than can be run. Each pair of a traffic and a fault therefore has a queue
of cases, shuffled by the seed, and `plan_sweeps` takes from the queues in turn until it has enough.
It groups the cases of each traffic into sweeps, in order of time. A sweep is one job: `outcome.py`
plays its traffic once, and tries each case on a copy of that run.
"""

from bisect import bisect
from collections.abc import Iterable, Iterator
from itertools import islice, zip_longest
from random import Random
from typing import NamedTuple, TypeVar

from splaut.design.design import Design, design_of
from splaut.models.names import ROAD_DETECTOR_KINDS, is_of_kind
from splaut.models.site import Site
from splaut_bench.scenarios.parts import Event
from splaut_bench.verify.fault_campaign.faults import (
    OUT_OF_SERVICE,
    SingleFault,
    attendant_visits,
    detection_faults,
    equipment_faults,
)
from splaut_bench.verify.fault_campaign.instants import (
    FLASHING,
    TRAIN_ON_ROAD,
    Instant,
    find_instants,
)
from splaut_bench.verify.fault_campaign.traffic import CampaignTraffic, campaign_traffic

BESIDE_INSTANT_MS = 2
BRIEF_FAULT_MS = 200
RESTART_MS = 2000
CASES_PER_SWEEP = 200
SPELLS_PER_START = 4
"""How many different ends are tried for a fault that begins at a given time."""
TURNS_UNDER_HARD_TRAFFIC = 8
"""A detector's fault gets this many turns to another's one. Most ways to hide a train need both."""
ROAD_KEYWORDS = ("pl1", "pl2", "cb2", "release", TRAIN_ON_ROAD)
"""An instant concerns the road if the label of something that changed contains one of these."""

Item = TypeVar("Item")


class Case(NamedTuple):
    """One fault, with the time at which it begins and how long it lasts."""

    fault: SingleFault
    at_ms: int
    for_ms: int | None = None
    """None for a fault that never ends."""

    @property
    def name(self) -> str:
        """The fault's name in the report, which may differ if the fault is temporary."""
        if self.for_ms and self.fault.temporary_name:
            return self.fault.temporary_name
        return self.fault.name

    def events(self, site: Site) -> list[Event]:
        """Return the fault as scenario events, with times multiplied by the site's time scale."""
        scale = site.scale.time
        for_s = self.for_ms / 1000 * scale if self.for_ms else None
        return self.fault.events(self.at_ms / 1000 * scale, for_s, scale)


class Sweep(NamedTuple):
    """One worker's job: timed faults to try, one per run, on the same trains, in order of time."""

    site: Site
    traffic: CampaignTraffic
    cases: list[Case]


class _QueuedCase(NamedTuple):
    """A timed fault, with the index of the train scenario into which it is to be injected."""

    traffic_number: int
    case: Case


class _ActiveSpan(NamedTuple):
    """The period in which a fault changes anything. Two cases with the same period run alike."""

    from_ms: int
    until_ms: int | None


class _CasesByLength(NamedTuple):
    """The timings to try for one fault, grouped by how long the fault lasts."""

    brief: Iterator[Case]
    spells: Iterator[Case]
    """The cases that end beside a later instant."""
    permanent: Iterator[Case]


def plan_sweeps(site: Site, case_count: int, seed: int) -> Iterator[Sweep]:
    """Choose which faults to inject and when, and yield them as jobs that share their trains.

    Unless `case_count` is 0, it is raised until each fault is tried with each traffic.
    """
    design = design_of(site)
    rng = Random(f"campaign {seed}")
    traffics = list(campaign_traffic(design, seed))
    queues = []
    for number, traffic in enumerate(traffics):
        queues += _case_queues(design, traffic, number, rng)
    if case_count:
        case_count = max(case_count, len(queues))
    chosen = list(islice(round_robin(queues), case_count))
    for number, traffic in enumerate(traffics):
        cases = [queued.case for queued in chosen if queued.traffic_number == number]
        cases.sort(key=lambda case: case.at_ms)
        for first in range(0, len(cases), CASES_PER_SWEEP):
            yield Sweep(site, traffic, cases[first : first + CASES_PER_SWEEP])


def round_robin(queues: Iterable[Iterable[Item]]) -> Iterator[Item]:
    """Yield one item from each queue in turn. An iterator that is listed twice gets two turns."""
    for one_round in zip_longest(*queues):
        for item in one_round:
            if item is not None:
                yield item


def _case_queues(
    design: Design, traffic: CampaignTraffic, traffic_number: int, rng: Random
) -> list[Iterator[_QueuedCase]]:
    """Return an iterator of timed faults for each fault that is tried with these trains.

    An iterator that deserves a larger share of the runs is listed several times.
    """
    timer = FaultTimer(design, find_instants(traffic.scenario, design.site), rng)

    def queue_for(fault: SingleFault) -> Iterator[_QueuedCase]:
        for case in timer.cases(fault):
            yield _QueuedCase(traffic_number, case)

    queues = []
    turns = 1 if traffic.is_basic else TURNS_UNDER_HARD_TRAFFIC
    for fault in detection_faults(design, traffic.track, every_signal=traffic.is_basic):
        queues += turns * [queue_for(fault)]
    if traffic.tries_equipment:
        queues += [queue_for(fault) for fault in (*equipment_faults(design), *attendant_visits())]
    return queues


class FaultTimer:
    """Chooses when faults begin and end: around the moments at which a fault-free run changes."""

    def __init__(self, design: Design, instants: list[Instant], rng: Random) -> None:
        self._settings = design.site.settings
        self._inputs = design.inputs
        self._rng = rng
        self._instants = instants
        self._instant_times_ms = [instant.at_ms for instant in instants]
        self._distinct_instants = _first_and_last_of_each_kind(instants)

    def cases(self, fault: SingleFault) -> Iterator[Case]:
        """Yield the timings to try for a fault, the first being from the start of the run.

        After that come brief, permanent and longer temporary ones in turn.
        """
        ends_ms = self._times_beside(self._distinct_instants, fault, at_start=False)
        if fault.name == OUT_OF_SERVICE:  # no crank goes in with a train near
            for end_ms in self._shuffled(ends_ms):
                if end_ms:
                    yield Case(fault, 0, end_ms)
            return
        from_the_start = Case(fault, 0)
        if not fault.is_visit:
            yield from_the_start
        tried = {self._active_span(from_the_start)}
        own = self._cases_by_length(fault, self._instants_concerning(fault), ends_ms, tried)
        others = round_robin(self._cases_by_length(fault, self._distinct_instants, ends_ms, tried))
        yield from round_robin((own.brief, others, own.permanent, own.spells, own.brief, others))

    def _instants_concerning(self, fault: SingleFault) -> list[Instant]:
        """Return the moments of the fault-free run at which the faulty signal is involved.

        For a detector at the road, these are the moments at which anything there changes.

        The logic's inner contacts and timers are in no table, so a label is taken to concern a
        signal if it contains that signal's name.
        """
        keywords = [action.on for action in fault.actions if action.on]
        if any(is_of_kind(name, *ROAD_DETECTOR_KINDS) for name in keywords):
            keywords = list(ROAD_KEYWORDS)
        return [
            instant
            for instant in self._distinct_instants
            if any(keyword in label for keyword in keywords for label in instant.changed)
        ]

    def _cases_by_length(
        self,
        fault: SingleFault,
        instants: list[Instant],
        ends_ms: list[int],
        tried: set[_ActiveSpan | None],
    ) -> _CasesByLength:
        """Return brief, longer and permanent timings of a fault, starting around these moments.

        A timing is left out if its period of effect is already in `tried`.
        """
        starts_ms = self._times_beside(instants, fault, at_start=True)
        brief_ms = RESTART_MS if fault.actions[0].do == "kill" else BRIEF_FAULT_MS
        brief_starts_ms = self._shuffled(starts_ms)
        spell_starts_ms = SPELLS_PER_START * self._shuffled(starts_ms)
        permanent_starts_ms = self._shuffled(starts_ms)
        brief = (Case(fault, at_ms, brief_ms) for at_ms in brief_starts_ms)
        spells = self._spells(fault, spell_starts_ms, ends_ms, brief_ms)
        permanent = (Case(fault, at_ms) for at_ms in permanent_starts_ms if not fault.is_visit)
        return _CasesByLength(
            self._skip_repeats(brief, tried),
            self._skip_repeats(spells, tried),
            self._skip_repeats(permanent, tried),
        )

    def _spells(
        self, fault: SingleFault, starts_ms: list[int], ends_ms: list[int], shortest_ms: int
    ) -> Iterator[Case]:
        """Yield a temporary fault for each start, ending at a random later time in `ends_ms`."""
        for at_ms in starts_ms:
            later_ends_ms = ends_ms[bisect(ends_ms, at_ms + shortest_ms) :]
            if later_ends_ms:
                yield Case(fault, at_ms, self._rng.choice(later_ends_ms) - at_ms)

    def _skip_repeats(
        self, cases: Iterable[Case], tried: set[_ActiveSpan | None]
    ) -> Iterator[Case]:
        """Yield each timed fault that has a period of effect not yet in `tried`, and add it."""
        for case in cases:
            span = self._active_span(case)
            if span is not None and span not in tried:
                tried.add(span)
                yield case

    def _active_span(self, case: Case) -> _ActiveSpan | None:
        """Return the period in which a timed fault can affect the run, or None if it never can.

        A stuck signal has no effect while it would have had that value anyway.
        """
        end_ms = case.at_ms + case.for_ms if case.for_ms else None
        stuck = case.fault.stuck
        if stuck is None or not FLASHING.isdisjoint(stuck.names):
            return _ActiveSpan(case.at_ms, end_ms)
        delay_ms = self._filter_delay_ms(case.fault, at_start=True)
        first = max(0, bisect(self._instant_times_ms, case.at_ms + delay_ms) - 1)
        for instant in self._instants[first:]:
            from_ms = max(case.at_ms, instant.at_ms - delay_ms - BESIDE_INSTANT_MS)
            if end_ms and from_ms >= end_ms:
                break
            if any(instant.levels[name] != stuck.level for name in stuck.names):
                return _ActiveSpan(from_ms, end_ms)
        return None

    def _times_beside(
        self, instants: list[Instant], fault: SingleFault, at_start: bool
    ) -> list[int]:
        """Return times for a fault to start, or to end, just before and just after each instant.

        Each is brought forward by the input filter's delay, since the logic sees the fault late.
        """
        delay_ms = self._filter_delay_ms(fault, at_start)
        times_ms = set()
        for instant in instants:
            times_ms.add(max(0, instant.at_ms - delay_ms - BESIDE_INSTANT_MS))
            times_ms.add(max(0, instant.at_ms - delay_ms + BESIDE_INSTANT_MS))
        return sorted(times_ms)

    def _filter_delay_ms(self, fault: SingleFault, at_start: bool) -> int:
        """Return how long the input filter hides a fault's start, or its end, from the logic."""
        if fault.stuck is None or fault.stuck.names[0] not in self._inputs:
            return 0
        input_rises = fault.stuck.level == at_start
        return self._settings.input_pick_ms if input_rises else self._settings.input_drop_ms

    def _shuffled(self, times_ms: list[int]) -> list[int]:
        return self._rng.sample(times_ms, len(times_ms))


def _first_and_last_of_each_kind(instants: list[Instant]) -> list[Instant]:
    """Keep only the first and last of the moments that have the same change and the same state.

    This drops the repeats that one wheel after another causes.
    """
    first_index: dict[object, int] = {}
    last_index: dict[object, int] = {}
    for index, instant in enumerate(instants):
        kind = (instant.changed, instant.active)
        first_index.setdefault(kind, index)
        last_index[kind] = index
    return [instants[index] for index in sorted({*first_index.values(), *last_index.values()})]
