"""Relay V, which commands the road to close (Circolare IE.89, section III).

V is up while the road may be open. The trains on each track, the handles and the start lock each
have contacts in its circuit, which `relays.py` draws, and any of them can drop it. `Command`
gathers those contacts and works V. It also carries out the attendant's reset.
"""

from collections.abc import Mapping
from typing import NamedTuple

from splaut.crossing.detection.pedals import PedalTrack
from splaut.crossing.detection.track import Detected, TrackDetection
from splaut.crossing.detection.track_circuits import CircuitTrack
from splaut.crossing.handles import Handles, trestles_protect
from splaut.crossing.reasons import Why, reasons_to_display
from splaut.crossing.road.barriers import BOTH_UP
from splaut.design.design import Design
from splaut.design.timers import Timers
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.network import Circuits, Levels
from splaut.logic.scan import Reason
from splaut.logic.timing import Clock, Edge, Timer, Unit
from splaut.models.names import DeviceKind


class Commanded(NamedTuple):
    """The relay and contact levels after relay V has been updated, and any reset's log message."""

    contacts: Levels
    """V, and the contacts of the handles, the tracks and the alarms that go with it."""
    reset_message: str | None
    """A message for the log, if the crossing was reset in this step."""


class Command(Unit):
    """Decides whether the road must close, by updating relay V from the trains and the handles.

    V also stays down from power-on until the first reset, which is called the start lock.
    """

    def __init__(self, circuits: Circuits, design: Design) -> None:
        site = design.site
        self.circuits = circuits
        self.durations = design.timers
        self.detectors = design.detectors
        self.direction_relays = design.signals(DeviceKind.DIRECTION_RELAY)
        self.has_approach_signal = site.approach_signal

        self.is_locked = True
        """The start lock: the road stays closed from power-on until a reset (SEQ-9)."""
        self.startup_hold = Timer("startup_hold", contact="start_lock")
        self.handles = Handles(design.timers.handle_grace_ms)
        # A button found pressed at the start may be stuck, and must not undo the start lock.
        self.reset_button = Edge(was=True)
        self.closure = ClosureWatch(design.timers, design.near_signal)
        self.signal: ProtectingSignal | None = None
        if design.signal_track:
            delay_ms = design.timers.signal_delay_ms
            self.signal = ProtectingSignal(circuits, design.signal_track, delay_ms)
        detection_class = PedalTrack if site.has_pedals else CircuitTrack
        self.tracks: dict[str, TrackDetection] = {
            track: detection_class(design, track) for track in site.track_names
        }

        self.approach_holds = dict.fromkeys(self.tracks, False)
        """Whether an approaching train keeps a closed road closed, by track."""
        self.latched_faults: set[str] = set()
        self.reasons: tuple[Reason, ...] = (Reason(Why.LOCKED),)
        """Why V is down, or is held up by hand."""

    def step(self, clock: Clock, levels: Mapping[str, bool]) -> Commanded:
        """Update relay V from the inputs in `levels`, and return it with the contacts it used."""
        contacts = self.handles.step(clock, levels)
        contacts |= self.circuits.work(contacts, "JP")
        reset_message = self._reset_if_asked(clock, levels, is_attended=contacts["JP"])
        contacts["start_lock"] = self.is_locked
        contacts["started"] = True  # the inputs have now been read

        detectors_at_road: list[str] = []
        trains_by_pedal: dict[str, int] = {}
        for track, detection in self.tracks.items():
            detected = detection.step(clock, levels)
            contacts |= self._track_contacts(track, detected, levels)
            detectors_at_road += detected.at_road
            trains_by_pedal |= detected.trains

        contacts |= self.circuits.work({**levels, **contacts}, *self.direction_relays, "V")
        new_levels = {**levels, **contacts}
        self.reasons = self._find_reasons(new_levels, trains_by_pedal)
        contacts |= self.closure.step(clock, new_levels, detectors_at_road)
        return Commanded(contacts, reset_message)

    def _track_contacts(self, track: str, detected: Detected, inputs: Mapping[str, bool]) -> Levels:
        """Latch one track's faults, and return its contact levels for V's circuit and the alarms.

        One of them is true while an approaching train must keep a closed road from reopening.
        """
        contacts = dict(detected.contacts)
        for code, is_found in detected.faults.items():
            if is_found:
                self.latched_faults.add(code)
            contacts[code] = code in self.latched_faults

        if self.signal and self.signal.track == track:
            contacts |= self.signal.follow_trains(detected.enters_side_1)

        # PED-6 and TRK-7. The train itself puts the signal back, so that ends no hold.
        may_begin = not (self.has_approach_signal and inputs[f"{track}.approach_at_danger"])
        may_hold = self.approach_holds[track] or may_begin
        self.approach_holds[track] = detected.approaching and may_hold
        contacts[f"{track}.approach"] = self.approach_holds[track]
        return contacts

    def _find_reasons(
        self, levels: Mapping[str, bool], trains_by_pedal: Mapping[str, int]
    ) -> tuple[Reason, ...]:
        """Return why V is down, or is held up by hand."""
        if levels["V"]:
            return (Reason(Why.AM_OPEN),) if levels["at_open"] else ()
        breaks = self.circuits["V"].network.open_meanings(levels)
        return reasons_to_display(breaks, trains_by_pedal)

    def _reset_if_asked(
        self, clock: Clock, inputs: Mapping[str, bool], is_attended: bool
    ) -> str | None:
        """Reset if the attendant or `startup_hold_s` asks for it, and return a log message."""
        is_pressed = self.reset_button.rises(inputs["reset"])
        is_hold_over = self._is_startup_hold_over(clock, inputs)
        if is_pressed and is_attended:
            self._reset()
            return "reset by the attendant"
        if is_hold_over:
            self._reset()
            return "reset by itself, as startup_hold_s asks"
        return None

    def _is_startup_hold_over(self, clock: Clock, inputs: Mapping[str, bool]) -> bool:
        """Return whether all detectors have been clear long enough to reset unaided (SEQ-9).

        That happens only after power-on, and only on a site that sets `startup_hold_s`.
        """
        hold_ms = self.durations.startup_hold_ms
        if hold_ms is None:
            return False
        is_waiting = self.is_locked and all(inputs[name] for name in self.detectors)
        return self.startup_hold.run(clock, is_waiting, hold_ms)

    def _reset(self) -> None:
        """Clear the power-on lock, the record of trains and the latched faults (HAN-6)."""
        self.is_locked = False
        self.latched_faults = set()
        self.approach_holds = dict.fromkeys(self.tracks, False)
        self.closure.reset()
        if self.signal:
            self.signal.reset()
        for detection in self.tracks.values():
            detection.reset()


class ClosureWatch(Unit):
    """Finds a closure that began too late (ALM-7), or lasts too long (ALM-4 and ALM-8)."""

    def __init__(self, durations: Timers, is_near_signal: bool) -> None:
        self.durations = durations
        self.is_near_signal = is_near_signal
        self.detectors_at_road: list[str] = []
        self.had_short_warning = False
        self.warning = Timer("closure.warning")
        self.tem_a = Timer("closure.tem_a", contact="TemA")
        self.longest = Timer("closure.longest", contact="TemA_x3")

    def reset(self) -> None:
        """Clear the short-warning alarm."""
        self.had_short_warning = False

    def step(
        self, clock: Clock, levels: Mapping[str, bool], detectors_at_road: list[str]
    ) -> Levels:
        """Time the closure, and return the levels of its short-warning and two overtime alarms.

        `detectors_at_road` are the release pedals and road circuits that now detect a train.
        """
        train_arrives = any(name not in self.detectors_at_road for name in detectors_at_road)
        self.detectors_at_road = detectors_at_road
        is_commanded = not levels["V"]
        is_dark = trestles_protect(levels)

        is_warning = is_commanded and not is_dark
        has_warned = self.warning.run(clock, is_warning, self.durations.min_warning_ms)
        if (train_arrives and not has_warned) or (is_dark and detectors_at_road):
            self.had_short_warning = True
        if not is_commanded and BOTH_UP.closed(levels):  # the road has reopened
            self.had_short_warning = False

        if train_arrives and not self.is_near_signal:
            self.tem_a.restart()
        return {
            # No warning is required while trestles protect the road. It is remembered all the same,
            # because the crank may come out before this train has gone.
            "short_warning": self.had_short_warning and not is_dark,
            "TemA": self.tem_a.run(clock, is_commanded, self.durations.tem_a_ms),
            "TemA_x3": self.longest.run(clock, is_commanded, self.durations.longest_closure_ms),
        }


class ProtectingSignal(Unit):
    """The consent to a railway signal on side 1, which may clear only once the road is closed.

    See JOI-2.
    """

    def __init__(self, circuits: Circuits, track: str, delay_ms: int) -> None:
        self.circuits = circuits
        self.track = track
        self.delay_ms = delay_ms
        self.reset()

    def reset(self) -> None:
        """Forget the expected train and the latched fault."""
        self.is_train_expected = False
        """A driver may have seen the signal clear, so withdrawing the request opens no road."""
        self.was_passed_at_danger = False
        self.warning = Timer("signal.warning", contact="signal_delay")
        self.consent = Edge()

    def follow_trains(self, train_enters: bool) -> Levels:
        """Note a train that passes the signal, and return the contacts for V and the alarm."""
        if train_enters:  # from here on, the train's own command holds the road closed
            self.was_passed_at_danger |= not self.is_train_expected
            self.is_train_expected = False
        return {
            f"{self.track}.train_expected": self.is_train_expected,
            Alarm(Cause.UNANNOUNCED, f"{self.track}.signal").code: self.was_passed_at_danger,
        }

    def work_consent(self, clock: Clock, levels: Mapping[str, bool]) -> Levels:
        """Update the relay that lets the railway signal clear. Return it and its two contacts."""
        relay = f"{self.track}.signal_consent"
        is_warning = levels["boom_lamps"] and not levels["V"]
        contacts = {"signal_delay": self.warning.run(clock, is_warning, self.delay_ms)}
        contacts |= self.circuits.work({**levels, **contacts}, relay)
        if self.consent.rises(contacts[relay]):
            self.is_train_expected = True
        contacts[f"{self.track}.train_expected"] = self.is_train_expected
        return contacts
