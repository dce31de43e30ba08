"""The cases of the fault campaign: each fault begins and ends just beside an instant.

The instants at which something happens in a run with no fault.
"""

from bisect import bisect
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice, repeat, zip_longest
from random import Random
from typing import NamedTuple, TypeVar

from splaut.design.design import design_of
from splaut.models.names import LAMP_SENSORS
from splaut.models.site import Site
from splaut_bench.judge.observer import Observer, WorldMoment
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.verify.fault_campaign.faults import (
    OUT_OF_SERVICE,
    SingleFault,
    detection_faults,
    equipment_faults,
    visits,
)
from splaut_bench.verify.fault_campaign.traffic import ChosenTraffic, chosen_traffic
from splaut_bench.verify.trial import Keys, Trial

FLASHING = frozenset(("flasher", "lamp_left", "lamp_right", "reds.flash", *LAMP_SENSORS))


class Instant(NamedTuple):
    at_ms: int
    levels: Mapping[str, bool]
    """Of every input, relay and contact, as the logic has them from then on."""
    change: frozenset[str]
    """What came up or down, or started or stopped running. "road" is a train's being on it."""
    situation: frozenset[str]
    """All that is then up or running."""


class _InstantFinder(Observer):
    """Notes each moment of a run at which a contact, a timer or a train's place changes."""

    def __init__(self, rig: VirtualRig) -> None:
        self.instants: list[Instant] = []
        self._rig = rig
        self._situation: frozenset[str] = frozenset()

    def observe(self, moment: WorldMoment) -> None:
        crossing = self._rig.snapshots().get("crossing")
        if moment.now_ms < 0 or crossing is None:
            return
        up = {name for name, level in crossing.contacts.items() if level}
        timers = {f"timer {name}" for name in crossing.timers_s if name not in FLASHING}
        on_road = {what for what, _ in moment.plant.active if what == "road"}
        trains = {f"train {run.number}" for run in moment.plant.runs}
        situation = frozenset((up - FLASHING) | timers | on_road | trains)
        if change := situation ^ self._situation:
            self.instants.append(Instant(moment.now_ms, crossing.contacts, change, situation))
        self._situation = situation


def instants_of(keys: Keys, site: Site) -> list[Instant]:
    """Run a scenario, and return the instants at which something happens in it."""
    trial = Trial(keys, site)
    finder = _InstantFinder(trial.rig)
    trial.run([finder])
    return finder.instants


BESIDE_MS, BRIEF_MS, RESTART_MS = 2, 200, 2000
CASES_IN_A_SWEEP = 200
SPELLS_FROM_AN_INSTANT = 4
TURNS_OF_A_DETECTOR = {True: 1, False: 8}
"""By whether the traffic is basic. Most ways to hide a train need a detector and harder traffic."""
AT_THE_ROAD = ".pl", ".cb2", "release", "road"

T = TypeVar("T")
Effect = tuple[int, int | None]
"""When a fault first makes a difference, and its end. Cases that share them are the same run."""


class Case(NamedTuple):
    fault: SingleFault
    at_ms: int
    for_ms: int | None = None
    """None for a fault that stays."""

    @property
    def name(self) -> str:
        return (self.for_ms and self.fault.passing_name) or self.fault.name

    def events(self, site: Site) -> list[Keys]:
        scale = site.scale.time
        for_s = self.for_ms and self.for_ms / 1000 * scale
        return self.fault.events(self.at_ms / 1000 * scale, for_s, scale)


class Sweep(NamedTuple):
    """Cases that share their traffic, in the order of time."""

    site: Site
    traffic: ChosenTraffic
    cases: list[Case]


def sweeps(site: Site, most_cases: int, seed: int) -> Iterator[Sweep]:
    """Each fault is tried with each traffic, and they then take turns."""
    design, rng = design_of(site), Random(f"campaign {seed}")
    traffics, queues = list(chosen_traffic(design, seed)), []
    for number, traffic in enumerate(traffics):
        aim = Aim(site, instants_of(traffic.keys, site), rng)
        for fault in detection_faults(design, traffic.track, each_contact=traffic.is_basic):
            turns = TURNS_OF_A_DETECTOR[traffic.is_basic]
            queues += turns * [zip(repeat(number), aim.cases(fault))]
        for fault in (*equipment_faults(design), *visits()) if traffic.tries_equipment else ():
            queues.append(zip(repeat(number), aim.cases(fault)))
    chosen = list(islice(_in_turn(queues), most_cases and max(most_cases, len(queues))))
    for number, traffic in enumerate(traffics):
        cases = sorted((case for n, case in chosen if n == number), key=lambda case: case.at_ms)
        for first in range(0, len(cases), CASES_IN_A_SWEEP):
            yield Sweep(site, traffic, cases[first : first + CASES_IN_A_SWEEP])


def _in_turn(queues: Iterable[Iterable[T]]) -> Iterator[T]:
    return filter(None, chain.from_iterable(zip_longest(*queues)))


class Aim:
    def __init__(self, site: Site, instants: list[Instant], rng: Random) -> None:
        self._settings, self._inputs, self._rng = site.settings, design_of(site).inputs, rng
        self._all, self._all_ms = instants, [each.at_ms for each in instants]
        # One wheel after another makes the same change, so only the first and the last are kept.
        kinds = [(each.change, each.situation) for each in instants]
        last = {kind: n for n, kind in enumerate(kinds)}
        first = {kind: n for n, kind in reversed(list(enumerate(kinds)))}
        self._aimed = [instants[n] for n in sorted({*first.values(), *last.values()})]

    def cases(self, fault: SingleFault) -> Iterator[Case]:
        """The fault that is there from the start comes first. Its other kinds take turns."""
        ends_ms = self._beside(self._aimed, fault, begins=False)
        if fault.name == OUT_OF_SERVICE:  # no crank goes in with a train near
            yield from (Case(fault, 0, end_ms) for end_ms in self._shuffled(ends_ms) if end_ms)
            return
        if not fault.is_a_visit:
            yield Case(fault, 0)
        tried = {None, self._effect_of(Case(fault, 0))}
        brief, spells, lasting = self._kinds(fault, self._at_its_place(fault), ends_ms, tried)
        elsewhere = _in_turn(self._kinds(fault, self._aimed, ends_ms, tried))
        yield from _in_turn((brief, elsewhere, lasting, spells, brief, elsewhere))

    def _at_its_place(self, fault: SingleFault) -> list[Instant]:
        """The instants that concern the fault's own signal, or the road if it lies there."""
        on = " ".join(on for _, on in fault.acts)
        words = AT_THE_ROAD if any(word in on for word in AT_THE_ROAD) else on.split()
        return [i for i in self._aimed if any(w in name for w in words for name in i.change)]

    def _kinds(
        self,
        fault: SingleFault,
        aimed: list[Instant],
        ends_ms: list[int],
        tried: set[Effect | None],
    ) -> list[Iterator[Case]]:
        starts_ms = self._beside(aimed, fault, begins=True)
        brief_ms = RESTART_MS if fault.acts[0][0] == "kill" else BRIEF_MS
        brief = (Case(fault, at_ms, brief_ms) for at_ms in self._shuffled(starts_ms))
        spells = (
            Case(fault, at_ms, self._rng.choice(later_ms) - at_ms)
            for at_ms in SPELLS_FROM_AN_INSTANT * self._shuffled(starts_ms)
            if (later_ms := ends_ms[bisect(ends_ms, at_ms + brief_ms) :])
        )
        lasting = (Case(fault, ms) for ms in self._shuffled(starts_ms) if not fault.is_a_visit)
        return [self._new_among(kind, tried) for kind in (brief, spells, lasting)]

    def _new_among(self, cases: Iterable[Case], tried: set[Effect | None]) -> Iterator[Case]:
        for case in cases:
            if (effect := self._effect_of(case)) not in tried:
                tried.add(effect)
                yield case

    def _effect_of(self, case: Case) -> Effect | None:
        """None if it never makes a difference."""
        end_ms = case.for_ms and case.at_ms + case.for_ms
        if not case.fault.stuck or not FLASHING.isdisjoint(case.fault.stuck[0]):
            return case.at_ms, end_ms
        (names, level), delay_ms = case.fault.stuck, self._delay_ms(case.fault, begins=True)
        for each in self._all[max(0, bisect(self._all_ms, case.at_ms + delay_ms) - 1) :]:
            bites_ms = max(case.at_ms, each.at_ms - delay_ms - BESIDE_MS)
            if end_ms and bites_ms >= end_ms:
                break
            if any(each.levels[name] != level for name in names):
                return bites_ms, end_ms
        return None

    def _beside(self, aimed: list[Instant], fault: SingleFault, begins: bool) -> list[int]:
        delay_ms = self._delay_ms(fault, begins)
        sides_ms = -BESIDE_MS - delay_ms, BESIDE_MS - delay_ms
        return sorted({max(0, each.at_ms + ms) for each in aimed for ms in sides_ms})

    def _delay_ms(self, fault: SingleFault, begins: bool) -> int:
        """The logic sees an input only once its filter has."""
        if not fault.stuck or fault.stuck[0][0] not in self._inputs:
            return 0
        rises = fault.stuck[1] == begins
        return self._settings.input_pick_ms if rises else self._settings.input_drop_ms

    def _shuffled(self, times_ms: list[int]) -> list[int]:
        return self._rng.sample(times_ms, len(times_ms))
