"""Plays a run moment by moment, with its contacts for as long as the replay can be trusted."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from splaut.crossing.controller import Crossing
from splaut.crossing.relays import circuits_of
from splaut.design.design import design_of
from splaut.logic.network import Circuits
from splaut.logic.scan import Scan
from splaut.models.names import LAMP_SENSORS
from splaut.models.site import Site
from splaut.recorder.reading.recording import Moment, StoredAlarm
from splaut.recorder.reading.replay import CannotReplay, logic_before, replay_scan

FLASHING = frozenset(("flasher", "lamp_left", "lamp_right"))
FLASHING_WHILE_LIT = FLASHING | set(LAMP_SENSORS)  # with one lamp dead, a sensor flashes too


class NoCircuits(NamedTuple):
    code: Literal["indexing", "station", "start", "config", "gap", "damage", "different"]
    words: str


class ChangeNote(NamedTuple):
    """The panel has words for each code. `stored` gives the recording's own, in English."""

    code: Literal["started", "stopped", "state", "stored"]
    about: str


class Changes(NamedTuple):
    """How a moment differs from the one before it. Each dict holds the new levels."""

    inputs: dict[str, bool]
    """Raw. An input's contact follows it once the filter has accepted the change."""
    outputs: dict[str, bool]
    contacts: dict[str, bool]
    raised: tuple[StoredAlarm, ...]
    cleared: tuple[StoredAlarm, ...]
    notes: tuple[ChangeNote, ...]
    """The start or end of the run, a gap, a new state, or an event such as a reset."""
    notable: bool
    """Whether it is more than the flashing of the reds."""

    @property
    def levels(self) -> dict[str, bool]:
        return self.inputs | self.contacts | self.outputs


class Player:
    """It stands at `moment`. Either `scan` is that moment's, or `no_circuits` says why not."""

    def __init__(self, first: Moment, no_circuits: NoCircuits | None = None) -> None:
        """It starts just before `first`. Given `no_circuits`, it replays nothing."""
        self.moment: Moment | None = None
        self.scan: Scan | None = None
        self.crossing: Crossing | None = None
        self.circuits: Circuits | None = None
        self.no_circuits = no_circuits or self._start(first)
        self._contacts: frozenset[str] = frozenset(self.circuits.all_down if self.circuits else ())

    def play(self, moment: Moment) -> Changes:
        before, scan_before, self.moment = self.moment, self.scan, moment
        if self.crossing and (trouble := self._replay(self.crossing, before, moment)):
            self.crossing, self.scan, self.no_circuits = None, None, trouble
        contacts = {}
        if scan_before and self.scan:
            moved = _moved(scan_before.contacts, self.scan.contacts)
            contacts = {name: up for name, up in moved.items() if name in self._contacts}
        return _changes(before, moment, contacts)

    def _start(self, first: Moment) -> NoCircuits | None:
        if first.run.kind == "station":
            return NoCircuits("station", "This run is a station's, which has no relay circuits.")
        try:
            logic = logic_before(first)
        except CannotReplay as why:
            words = f"This run cannot be replayed: {why}."
            return NoCircuits("start" if first.sequence else "config", words)
        assert isinstance(logic, Crossing)
        self.crossing = logic
        self.circuits = circuits_of(design_of(Site.model_validate_json(first.run.config)))
        return None

    def _replay(self, logic: Crossing, before: Moment | None, moment: Moment) -> NoCircuits | None:
        if (gap := moment.gap_since(before)) is not None:
            words = f"The run cannot be replayed from scan {moment.sequence} on, because {gap}"
            if before and moment.id > before.id + 1:
                return NoCircuits("damage", f"{words}: the file is damaged there.")
            return NoCircuits("gap", f"{words}.")
        scan, differences = replay_scan(logic, before or moment, moment)
        if differences:
            words = f"The replay differs from the recording at scan {moment.sequence}"
            return NoCircuits("different", f"{words} ({'; '.join(differences)}).")
        self.scan = scan or self.scan  # the end of a run is no scan, and keeps the last one's
        return None if self.scan else NoCircuits("start", "The run ended before its first scan.")


def _changes(before: Moment | None, now: Moment, contacts: dict[str, bool]) -> Changes:
    notes = [ChangeNote("started", str(now.run.number))] if now.sequence == 0 else []
    if gap := now.gap_since(before):
        notes.append(ChangeNote("stored", gap))
    was = before or now._replace(alarms=())
    if now.state != was.state:
        notes.append(ChangeNote("state", now.state))
    notes += [ChangeNote("stored", event) for event in now.events]
    if now.is_end:
        notes.append(ChangeNote("stopped", str(now.run.number)))
    if now.fault:
        notes.append(ChangeNote("stored", f"fault: {now.fault}"))
    inputs, outputs = _moved(was.inputs, now.inputs), _moved(was.outputs, now.outputs)
    raised = tuple(alarm for alarm in now.alarms if alarm not in was.alarms)
    cleared = tuple(alarm for alarm in was.alarms if alarm not in now.alarms)
    flashing = FLASHING_WHILE_LIT if now.outputs.get("boom_lamps") else FLASHING
    notable = bool(notes or raised or cleared or {*inputs, *outputs, *contacts} - flashing)
    # A missed flash is what leads to a lamp's alarm, and is news until that alarm is raised.
    known = " ".join(alarm.code for alarm in now.alarms)
    notable |= any(inputs.get(each) is False and f":{each}." not in known for each in LAMP_SENSORS)
    notable |= now.reasons != was.reasons
    return Changes(inputs, outputs, contacts, raised, cleared, tuple(notes), notable)


def _moved(was: Mapping[str, bool], now: Mapping[str, bool]) -> dict[str, bool]:
    return {} if was == now else {name: up for name, up in now.items() if was.get(name) is not up}
