"""The faults that the campaign tries, and the attendant's visits, which it tries like faults."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from splaut.design.design import Design
from splaut.models.names import (
    AM_CONTACTS,
    CIRCUIT_KINDS,
    DETECTOR_KINDS,
    HEARTBEAT,
    JP_CONTACTS,
    contacts_of,
    detector_of,
    is_of_kind,
    track_of,
)
from splaut_bench.scenarios import names
from splaut_bench.scenarios.parts import Event
from splaut_bench.verify.scenario_tools import make_event

OUT_OF_SERVICE = "out of service"
HAND_MOVE_S = 0.2
"""The time between two actions of the attendant."""


class FaultAction(NamedTuple):
    """An event without its times: what is done, and to which signal or device."""

    do: str
    on: str = ""


class StuckSignals(NamedTuple):
    """The signals that a fault holds at one level. It has no effect while they have that level."""

    names: tuple[str, ...]
    level: bool


class SingleFault(NamedTuple):
    """One fault to inject, which may act on several signals, or an attendant's use of handles."""

    name: str
    actions: tuple[FaultAction, ...]
    stuck: StuckSignals | None = None
    temporary_name: str = ""
    """The name that the report uses when the fault ends again, if that is different."""

    @property
    def is_visit(self) -> bool:
        """Whether this is the attendant turning handles, and not a failure of equipment."""
        return self.actions[0].do == "turn"

    @property
    def target(self) -> str:
        """The signal or device of the first action, or "" if it acts on the whole crossing."""
        return self.actions[0].on

    def events(self, at_s: float, for_s: float | None, time_scale: float) -> list[Event]:
        """Return the events that begin this fault at `at_s`. With `for_s` None, it never ends."""
        events = []
        for number, (do, on) in enumerate(self.actions):
            delay_s = number * HAND_MOVE_S * time_scale if self.is_visit else 0
            lasts_s = round(for_s, 6) if for_s and do != "turn" else None
            events.append(make_event(do, on, round(at_s + delay_s, 6), lasts_s))
        if self.is_visit and for_s:
            leaves_s = at_s + for_s + len(self.actions) * HAND_MOVE_S * time_scale
            events += self._turn_handles_back(leaves_s, time_scale)
        return events

    def _turn_handles_back(self, at_s: float, time_scale: float) -> Iterator[Event]:
        """Yield the events in which the attendant turns each handle back, in reverse order."""
        positions = [action.on for action in reversed(self.actions) if action.do == "turn"]
        for number, position in enumerate(positions):
            at_rest = AM_CONTACTS[0] if position in AM_CONTACTS else JP_CONTACTS[0]
            yield make_event("turn", at_rest, round(at_s + number * HAND_MOVE_S * time_scale, 6))


def detection_faults(
    design: Design, track: str, every_signal: bool = True
) -> Iterator[SingleFault]:
    """Yield the faults of one track. Without `every_signal`, only whole detectors fail."""
    signals = design.signals(track=track)
    contacts = design.signals(*DETECTOR_KINDS, track=track)
    if every_signal:
        yield from _stuck_faults(design, signals)
    else:
        sole_contacts = [
            name for name in contacts if contacts_of(detector_of(name), contacts) == [name]
        ]
        yield from _stuck_faults(design, sole_contacts)
    for detector in dict.fromkeys(map(detector_of, contacts)):
        yield from _faults_of_both_contacts(detector, tuple(contacts_of(detector, contacts)))
    if every_signal and track == design.site.track_names[0]:
        yield _simple_fault("restart", "kill")
    if not design.site.has_pedals:
        circuits = design.layouts[track].circuits_m
        actions = tuple(FaultAction("lose-shunt", f"{track}.{circuit}") for circuit in circuits)
        stuck = StuckSignals((f"{track}.cb2",), True)
        yield SingleFault(f"{track} track supply shorted", actions, stuck)


def equipment_faults(design: Design) -> Iterator[SingleFault]:
    """Yield the faults that belong to no track: those of the relays, barriers, lamps and link."""
    signals = (*design.inputs, *design.outputs)
    yield from _stuck_faults(design, [name for name in signals if track_of(name) is None])
    for action, result in (("jam", "jammed"), ("lift", "lifted"), ("lamp-out", "lamp dead")):
        for target in names.action_targets(design, None, action):
            yield _simple_fault(f"{target} {result}", action, target)
    yield _simple_fault("run through", "run-through")
    yield _simple_fault("crank in", "crank")
    yield _simple_fault("link cut", "cut-line")
    yield _simple_fault("frozen", "freeze")
    yield _simple_fault("heartbeat dead", "stick-false", HEARTBEAT)


def attendant_visits() -> Iterator[SingleFault]:
    """Yield the ways in which an attendant can take the crossing out of automatic working."""
    out_of_service = (FaultAction("turn", "jp.out_of_service"), FaultAction("crank"))
    yield SingleFault(OUT_OF_SERVICE, out_of_service)
    for position in ("closed", "open"):
        actions = (FaultAction("turn", "jp.attended"), FaultAction("turn", f"am.{position}"))
        yield SingleFault(f"A/M at {position}", actions)


def _simple_fault(name: str, action: str, target: str = "") -> SingleFault:
    """Build a fault that consists of one action."""
    return SingleFault(name, (FaultAction(action, target),))


def _faults_of_both_contacts(detector: str, contacts: tuple[str, ...]) -> Iterator[SingleFault]:
    """Yield the faults that move both contacts of a detector at once, if it has two."""
    if len(contacts) == 1:
        return
    actions = tuple(FaultAction("stick-false", contact) for contact in contacts)
    yield SingleFault(f"{detector} worked with no train", actions, StuckSignals(contacts, False))
    if is_of_kind(detector, *CIRCUIT_KINDS):
        actions = (FaultAction("lose-shunt", detector),)
        yield SingleFault(f"{detector} loses its train", actions, StuckSignals(contacts, True))


def _stuck_faults(design: Design, signals: Iterable[str]) -> Iterator[SingleFault]:
    """Yield two faults for each signal: stuck true, and stuck false."""
    for name in signals:
        if name in design.inputs:
            labels = {True: "stuck true", False: "stuck false"}
            temporary_name = f"{name} briefly wrong"
        else:
            labels = {True: "welded", False: "dead"}
            temporary_name = ""
        for level, label in labels.items():
            action = FaultAction("stick-true" if level else "stick-false", name)
            stuck = StuckSignals((name,), level)
            yield SingleFault(f"{name} {label}", (action,), stuck, temporary_name)
