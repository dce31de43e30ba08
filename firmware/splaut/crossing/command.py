"""Circolare IE.89, section III: relay V, on which detection and the handles both act."""

from splaut.crossing.circuits import CircuitTrack
from splaut.crossing.closure import ClosureWatch
from splaut.crossing.detection import Detected, Dozing, Inputs
from splaut.crossing.handles import Handles
from splaut.crossing.pedals import PedalTrack
from splaut.crossing.reasons import Why
from splaut.crossing.signal import ProtectingSignal
from splaut.design.design import Design
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.scan import Reason
from splaut.logic.timing import Clock, Timer


class Command:
    def __init__(self, design: Design) -> None:
        site, timers = design.site, design.timers
        self.timers = timers
        self.approach_signal = site.approach_signal
        self.signal = None
        if site.protecting_signal_m is not None:
            self.signal = ProtectingSignal(site.track_names[0], timers.signal_delay_ms)
        self.detectors = design.detectors
        kind = PedalTrack if site.has_pedals else CircuitTrack
        self.tracks = {
            track: Dozing(
                kind(design, track), tuple(n for n in design.detectors if n.startswith(track))
            )
            for track in site.track_names
        }
        self.handles = Handles(timers.handle_grace_ms)
        self.locked = True  # SEQ-9
        self.startup_hold = Timer()
        self.closure = ClosureWatch(timers, design.near_signal)
        self.approach_holds: list[str] = []
        """The tracks on which an approaching train keeps a closed road closed."""
        self.latched: list[Alarm] = []

        self.v = False
        self.why: tuple[Reason, ...] = (Reason(Why.LOCKED),)
        self.alarms = [Alarm(Cause.START_LOCK)]
        self.relays: dict[str, bool] = {}

    def step(self, clock: Clock, inputs: Inputs, barriers_up: bool) -> str | None:
        """Work out V, with its reasons and alarms. If this was a reset, say whose."""
        reset = self._reset(clock, inputs)
        detected = {name: track.step(clock, inputs) for name, track in self.tracks.items()}
        self.relays = {name: up for each in detected.values() for name, up in each.relays.items()}
        if signal := self.signal:
            asked = not inputs[f"{signal.track}.signal_not_asked"]
            signal.sense(asked, detected[signal.track].enters_side_1)
        self._hold_for_approach(detected, inputs)
        self._set_v(detected)

        self.alarms = [Alarm(Cause.START_LOCK)] if self.locked else []
        self.latched += [
            f for each in detected.values() for f in each.faults if f not in self.latched
        ]
        self.alarms += self.latched
        if signal and signal.passed_at_danger:
            self.alarms.append(Alarm(Cause.UNANNOUNCED, f"{signal.track}.signal"))
        if not self.handles.positions:
            self.alarms.append(Alarm(Cause.HANDLES_INVALID))
        if self.handles.attended:
            self.alarms.append(Alarm(Cause.ATTENDED))
        at_road = [name for each in detected.values() for name in each.at_road]
        self.alarms += self.closure.step(clock, self.v, self.v and barriers_up, at_road)
        return reset

    def _reset(self, clock: Clock, inputs: Inputs) -> str | None:
        """HAN-6, and the one exception of SEQ-9."""
        by_hand = self.handles.step(clock, inputs) and self.handles.attended
        hold_ms = self.timers.startup_hold_ms
        by_itself = hold_ms is not None and self.startup_hold.run(
            clock, self.locked and all(inputs[name] for name in self.detectors), hold_ms
        )
        if not (by_hand or by_itself):
            return None
        self.locked, self.latched, self.approach_holds = False, [], []
        self.closure.short_warning = False
        if self.signal:
            self.signal = ProtectingSignal(self.signal.track, self.signal.delay_ms)
        for track in self.tracks.values():
            track.reset()
        return "reset by the attendant" if by_hand else "reset by itself, as startup_hold_s asks"

    def _hold_for_approach(self, detected: dict[str, Detected], inputs: Inputs) -> None:
        """PED-6 and TRK-7. The train itself puts the signal back, so that ends no hold."""
        self.approach_holds = [
            name
            for name, each in detected.items()
            if each.approaching
            and (
                name in self.approach_holds
                or not (self.approach_signal and inputs[f"{name}.approach_at_danger"])
            )
        ]

    def _set_v(self, detected: dict[str, Detected]) -> None:
        """SEQ-1 and HAN-2."""
        if "am.open" in self.handles.positions:
            self.v, self.why = True, (Reason(Why.AM_OPEN),)
            return
        reasons = [Reason(Why.LOCKED)] if self.locked else []
        reasons += [command for each in detected.values() for command in each.commands]
        if self.signal and self.signal.commands:
            reasons.append(Reason(Why.SIGNAL_ASKED, self.signal.track))
        if "am.closed" in self.handles.positions:
            reasons.append(Reason(Why.AM_CLOSED))
        if not self.handles.positions:
            reasons.append(Reason(Why.HANDLES_INVALID))
        if not self.v and not reasons:
            reasons = [Reason(Why.APPROACHING, name) for name in self.approach_holds]
        self.v, self.why = not reasons, tuple(reasons)
