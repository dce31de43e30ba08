"""Plays a recorded run moment by moment, and says what changed at each.

A recording has the inputs and outputs, but not the contacts inside the logic. The player recovers
those by replaying the inputs through the logic, for as long as the replay matches the recording.
"""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from splaut.crossing.controller import Crossing
from splaut.crossing.relays import crossing_circuits
from splaut.design.design import design_of
from splaut.logic.network import Circuits
from splaut.logic.scan import Scan
from splaut.models.names import LAMP_SENSORS
from splaut.models.site import Site
from splaut.recorder.reading.moment import Moment, StoredAlarm
from splaut.recorder.reading.replay import CannotReplay, build_initial_logic, replay_scan

FLASHING = frozenset(("flasher", "lamp_left", "lamp_right"))
FLASHING_WHILE_LIT = FLASHING | set(LAMP_SENSORS)  # with one lamp dead, a sensor flashes too


class NoCircuitsReason(NamedTuple):
    """Why a recorded scan cannot be replayed, so that its relay circuits cannot be shown."""

    code: Literal["indexing", "station", "start", "config", "gap", "damage", "different"]
    words: str
    """The reason as an English sentence."""


class ChangeNote(NamedTuple):
    """Something recorded other than a signal's change, such as a run's start, a gap or an event."""

    code: Literal["started", "stopped", "state", "stored"]
    """The panel has a phrase for each code, except that "stored" is shown as it is, in English."""
    about: str
    """The run's number, the new state, or the recording's own text."""


class Changes(NamedTuple):
    """The signals, contacts and alarms that changed between two consecutive recorded scans.

    Each dict holds the new levels.
    """

    inputs: dict[str, bool]
    """Raw levels. An input's contact follows it once the filter has accepted the change."""
    outputs: dict[str, bool]
    contacts: dict[str, bool]
    raised: tuple[StoredAlarm, ...]
    cleared: tuple[StoredAlarm, ...]
    notes: tuple[ChangeNote, ...]
    notable: bool
    """Whether anything happened besides the flashing of the red lamps."""

    def has_change(self, name: str | None) -> bool:
        """Return whether the named input, output or contact changed.

        With no name, return whether anything happened besides the flashing of the lamps.
        """
        if not name:
            return self.notable
        return name in self.inputs or name in self.contacts or name in self.outputs


class Player:
    """Replays a recorded run through the crossing's logic, a scan at a time, to find its contacts.

    It stands at `moment`. Either `scan` is that moment's, or `no_circuits` says why there is none.
    """

    def __init__(self, first: Moment, no_circuits: NoCircuitsReason | None = None) -> None:
        """Place the cursor before `first`. Given `no_circuits`, it compares and never replays."""
        self.moment: Moment | None = None
        self.scan: Scan | None = None
        self.crossing: Crossing | None = None
        self.circuits: Circuits | None = None
        self.no_circuits = no_circuits
        if no_circuits is None:
            self.no_circuits = self._build_logic(first)
        self._contact_names: frozenset[str] = frozenset()
        if self.circuits:
            self._contact_names = frozenset(self.circuits.all_down)

    def play(self, moment: Moment) -> Changes:
        """Advance to the next moment, and return what changed."""
        previous = self.moment
        previous_scan = self.scan
        self.moment = moment
        if self.crossing:
            self.no_circuits = self._replay(self.crossing, previous, moment)
            if self.no_circuits:
                self.crossing = None
                self.scan = None
        contacts = {}
        if previous_scan and self.scan:
            changed = _changed_levels(previous_scan.contacts, self.scan.contacts)
            contacts = {name: up for name, up in changed.items() if name in self._contact_names}
        return _compare_moments(previous, moment, contacts)

    def _build_logic(self, first: Moment) -> NoCircuitsReason | None:
        """Set up the run's crossing and circuits, or return why that is impossible."""
        if first.run.kind == "station":
            return NoCircuitsReason(
                "station", "This run is a station's, which has no relay circuits."
            )
        try:
            logic = build_initial_logic(first)
        except CannotReplay as error:
            message = f"This run cannot be replayed: {error}."
            return NoCircuitsReason("start" if first.sequence else "config", message)
        assert isinstance(logic, Crossing)
        self.crossing = logic
        self.circuits = crossing_circuits(design_of(Site.model_validate_json(first.run.config)))
        return None

    def _replay(
        self, crossing: Crossing, previous: Moment | None, moment: Moment
    ) -> NoCircuitsReason | None:
        """Run one recorded scan through the crossing's logic, and keep the result in `self.scan`.

        Returns None, or the reason why the replay must stop here.
        """
        gap = moment.describe_gap_since(previous)
        if gap is not None:
            message = f"The run cannot be replayed from scan {moment.sequence} on, because {gap}"
            if previous and moment.id > previous.id + 1:
                return NoCircuitsReason("damage", f"{message}: the file is damaged there.")
            return NoCircuitsReason("gap", f"{message}.")
        scan, differences = replay_scan(crossing, previous if previous else moment, moment)
        if differences:
            message = f"The replay differs from the recording at scan {moment.sequence}"
            return NoCircuitsReason("different", f"{message} ({'; '.join(differences)}).")
        if scan:  # the end of a run is no scan, and keeps the last one's
            self.scan = scan
        if self.scan is None:
            return NoCircuitsReason("start", "The run ended before its first scan.")
        return None


def _compare_moments(
    previous: Moment | None, moment: Moment, changed_contacts: dict[str, bool]
) -> Changes:
    """Return the inputs, outputs, alarms and events that changed between two recorded scans.

    With no previous scan, only the alarms and notes count as new.
    """
    notes = _list_notes(previous, moment)
    if previous is None:
        previous = moment._replace(alarms=())
    inputs = _changed_levels(previous.inputs, moment.inputs)
    outputs = _changed_levels(previous.outputs, moment.outputs)
    flashing = FLASHING_WHILE_LIT if moment.outputs.get("boom_lamps") else FLASHING
    raised = tuple(alarm for alarm in moment.alarms if alarm not in previous.alarms)
    cleared = tuple(alarm for alarm in previous.alarms if alarm not in moment.alarms)
    notable = (
        bool(notes or raised or cleared)
        or not flashing.issuperset([*inputs, *outputs, *changed_contacts])
        or moment.reasons != previous.reasons
        or _has_unreported_missed_flash(inputs, moment.alarms)
    )
    return Changes(inputs, outputs, changed_contacts, raised, cleared, notes, notable)


def _list_notes(previous: Moment | None, moment: Moment) -> tuple[ChangeNote, ...]:
    """List the run's start or end, and any gap, new state, event or fault, at a recorded scan."""
    notes = []
    if moment.sequence == 0:
        notes.append(ChangeNote("started", str(moment.run.number)))
    if gap := moment.describe_gap_since(previous):
        notes.append(ChangeNote("stored", gap))
    if previous and moment.state != previous.state:
        notes.append(ChangeNote("state", moment.state))
    notes += [ChangeNote("stored", event) for event in moment.events]
    if moment.is_end:
        notes.append(ChangeNote("stopped", str(moment.run.number)))
    if moment.fault:
        notes.append(ChangeNote("stored", f"fault: {moment.fault}"))
    return tuple(notes)


def _has_unreported_missed_flash(
    changed_inputs: Mapping[str, bool], alarms: tuple[StoredAlarm, ...]
) -> bool:
    """Return whether a lamp sensor has just gone dark, with no alarm yet for any of its lamps.

    A missed flash is what leads to a lamp's alarm, so it is notable until that alarm is raised.
    """
    for sensor in LAMP_SENSORS:
        went_dark = changed_inputs.get(sensor) is False
        # The alarm's code names the sensor and the side, as in `lamp_dead:a.lamps.left`.
        if went_dark and not any(f":{sensor}." in alarm.code for alarm in alarms):
            return True
    return False


def _changed_levels(old: Mapping[str, bool], new: Mapping[str, bool]) -> dict[str, bool]:
    """Return the levels in `new` that differ from those in `old`."""
    if old == new:
        return {}
    return {name: level for name, level in new.items() if old.get(name) is not level}
