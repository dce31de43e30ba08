"""Circolare IE.89, section III: relay V, on which detection and the handles both act.

Whether a closure began too late for its train, or has lasted too long (ALM-4, ALM-7, ALM-8).

JOI-2: a signal on side 1 that clears only once the road is closed.
"""

from dataclasses import dataclass, field

from splaut.crossing.detection.pedals import PedalTrack
from splaut.crossing.detection.track import Detected, SkipWhenIdle
from splaut.crossing.detection.track_circuits import CircuitTrack
from splaut.crossing.handles import Handles, trestles_protect
from splaut.crossing.reasons import Why, worth_telling
from splaut.crossing.road.barriers import BOTH_UP
from splaut.design.design import Design
from splaut.design.timers import Timers
from splaut.logic.network import Circuits, Levels
from splaut.logic.scan import Reason
from splaut.logic.timing import Clock, Edge, Timer


@dataclass
class ClosureWatch:
    writes = "short_warning", "TemA", "TemA_x3"

    timers: Timers
    near_signal: bool
    at_road: list[str] = field(default_factory=list)
    short_warning: bool = False
    warning: Timer = field(default_factory=Timer)
    tem_a: Timer = field(default_factory=Timer)
    longest: Timer = field(default_factory=Timer)

    def step(self, clock: Clock, levels: Levels, at_road: list[str]) -> None:
        """`at_road` has the detectors at the road that are now worked or occupied."""
        arrives = at_road != self.at_road and any(name not in self.at_road for name in at_road)
        self.at_road, v = at_road, levels["V"]

        dark = trestles_protect(levels)
        warned = self.warning.run(clock, not (v or dark), self.timers.least_warning_ms)
        if self.short_warning or (arrives and not warned) or (dark and at_road):
            self.short_warning = not (v and BOTH_UP.closed(levels))
        # Trestles owe no warning, but the crank may come out before this train has gone.
        levels["short_warning"] = self.short_warning and not dark

        if arrives and not self.near_signal:
            self.tem_a.restart()
        levels["TemA"] = self.tem_a.run(clock, not v, self.timers.tem_a_ms)
        levels["TemA_x3"] = self.longest.run(clock, not v, self.timers.longest_closure_ms)


@dataclass
class ProtectingSignal:
    circuits: Circuits
    track: str
    delay_ms: int
    train_expected: bool = False
    """The signal may have been seen clear, so taking the request back must not open the road."""
    passed_at_danger: bool = False
    warning: Timer = field(default_factory=Timer)
    consenting: Edge = field(default_factory=Edge)

    @property
    def writes(self) -> tuple[str, ...]:
        own = f"{self.track}.train_expected", f"{self.track}.signal_consent"
        return *own, f"unannounced:{self.track}.signal", "signal_delay"

    def sense(self, levels: Levels, train_enters: bool) -> None:
        if train_enters:  # from here on, the train's own command holds
            self.passed_at_danger |= not self.train_expected
            self.train_expected = False
        levels[f"{self.track}.train_expected"] = self.train_expected
        levels[f"unannounced:{self.track}.signal"] = self.passed_at_danger

    def consent(self, clock: Clock, levels: Levels) -> None:
        warning = levels["boom_lamps"] and not levels["V"]
        levels["signal_delay"] = self.warning.run(clock, warning, self.delay_ms)
        self.circuits.work(levels, relay := f"{self.track}.signal_consent")
        self.train_expected |= self.consenting.rises(levels[relay])
        levels[f"{self.track}.train_expected"] = self.train_expected


class Command:
    def __init__(self, circuits: Circuits, design: Design) -> None:
        site, timers = design.site, design.timers
        self.circuits, self.timers = circuits, timers
        self.approach_signal = site.approach_signal
        self.signal = None
        if design.signal_track:
            self.signal = ProtectingSignal(circuits, design.signal_track, timers.signal_delay_ms)
        self.detectors = design.detectors
        kind = PedalTrack if site.has_pedals else CircuitTrack
        self.tracks = {
            track: SkipWhenIdle(
                kind(design, track), tuple(n for n in design.detectors if n.startswith(f"{track}."))
            )
            for track in site.track_names
        }
        self.direction_relays = [name for name in circuits if name.endswith((".s", ".d"))]
        self.handles = Handles(timers.handle_grace_ms)
        self.locked = True  # SEQ-9
        self.startup_hold = Timer()
        self.closure = ClosureWatch(timers, design.near_signal)
        self.approach_holds: tuple[str, ...] = ()
        """The tracks on which an approaching train keeps a closed road closed."""
        self.latched: set[str] = set()
        self.why: tuple[Reason, ...] = (Reason(Why.LOCKED),)

    @property
    def writes(self) -> tuple[str, ...]:
        approaches = (f"{track}.approach" for track in self.tracks)
        return "V", "JP", "start_lock", *self.direction_relays, *approaches

    def step(self, clock: Clock, levels: Levels) -> str | None:
        """Work V from the inputs. If this was a reset, say whose."""
        reset = self._reset(clock, levels)
        levels["start_lock"] = self.locked
        at_road: list[str] = []
        trains: dict[str, int] = {}
        for name, track in self.tracks.items():
            detected = track.step(clock, levels)
            self._take(name, detected, levels)
            at_road += detected.at_road
            trains |= detected.trains
        self.approach_holds = tuple(name for name in self.tracks if levels[f"{name}.approach"])
        self.circuits.work(levels, *self.direction_relays, "V")
        self.closure.step(clock, levels, at_road)

        if levels["V"]:
            self.why = (Reason(Why.AM_OPEN),) if levels["at_open"] else ()
        else:
            self.why = worth_telling(self.circuits["V"].network.meanings(levels), trains)
        return reset

    def _take(self, track: str, detected: Detected, levels: Levels) -> None:
        levels.update(detected.contacts)
        for code, is_found in detected.faults.items():
            if is_found:
                self.latched.add(code)
            levels[code] = code in self.latched
        if self.signal and self.signal.track == track:
            self.signal.sense(levels, detected.enters_side_1)
        # PED-6 and TRK-7. The train itself puts the signal back, so that ends no hold.
        may_begin = not (self.approach_signal and levels[f"{track}.approach_at_danger"])
        levels[f"{track}.approach"] = detected.approaching and (
            track in self.approach_holds or may_begin
        )

    def _reset(self, clock: Clock, levels: Levels) -> str | None:
        """HAN-6, and the one exception of SEQ-9."""
        pressed = self.handles.step(clock, levels)
        self.circuits.work(levels, "JP")
        by_hand, hold_ms = pressed and levels["JP"], self.timers.startup_hold_ms
        by_itself = hold_ms is not None and self.startup_hold.run(
            clock, self.locked and all(levels[name] for name in self.detectors), hold_ms
        )
        if not (by_hand or by_itself):
            return None
        self.locked, self.latched, self.approach_holds = False, set(), ()
        self.closure.short_warning = False
        if self.signal:
            self.signal = ProtectingSignal(self.circuits, self.signal.track, self.signal.delay_ms)
        for track in self.tracks.values():
            track.reset()
        return "reset by the attendant" if by_hand else "reset by itself, as startup_hold_s asks"
