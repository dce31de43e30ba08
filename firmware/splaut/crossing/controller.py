"""One scan of the crossing: the input filter, then the scheme.

The whole scheme, on filtered inputs: detection, handles, V, sequence, road signals, alarms.

Each unit reads the levels that it needs, and sets those of its own states, timers and relays.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache

from splaut.crossing.command import Command
from splaut.crossing.relays import bars_a_signal, circuits_of, proofs_of_inputs, proofs_of_outputs
from splaut.crossing.road.relay_proving import RelayProving
from splaut.crossing.road.sequence import FOLLOWERS, Protection
from splaut.crossing.road.signals import RoadSignals
from splaut.design.design import Design, design_of
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.input_filter import Sensing
from splaut.logic.network import Circuits, Levels, Network, series
from splaut.logic.scan import Scan
from splaut.logic.timing import NEVER_MS, Clock, Timer, within
from splaut.logic.writers import Unwritten, check_order, check_outputs, check_writers
from splaut.models.site import Site

NOTHING_BRIEF = dict.fromkeys(
    ("brief_alarm_a", "brief_alarm_b", "brief_alarm_c", "brief_fault"), False
)


@lru_cache
def _networks(site: Site) -> tuple[Circuits, Network, Network]:
    """They never change, and `verify` starts thousands of crossings on one site."""
    design = design_of(site)
    return (
        circuits_of(design),
        series(*proofs_of_inputs(design)),
        series(*proofs_of_outputs(design)),
    )


@lru_cache
def check_how_it_is_built(site: Site) -> None:
    """One scan of a spare scheme shows what its units really write."""
    design = design_of(site)
    scheme, levels = Scheme(design), Unwritten.fromkeys(design.inputs, False)
    check_outputs(scheme.circuits, design.outputs, FOLLOWERS)
    for stage in (scheme.sense, scheme.drive, scheme.show):
        stage(Clock(0), levels)
    check_writers(scheme.circuits, (*design.inputs, *scheme.writes), levels)
    check_order(scheme.circuits, FOLLOWERS, list(levels))


class Scheme:
    """Its three stages go in this order. Each need run only if the one before it has, or is due."""

    def __init__(self, design: Design) -> None:
        circuits, self._of_inputs, self._of_outputs = _networks(design.site)
        self.circuits = circuits
        self._outputs = design.outputs
        self._alarm_relays = [name for name in circuits if name.startswith("All_")]
        self._command = Command(circuits, design)
        self._protection = Protection(circuits, design.timers)
        self._reds = RoadSignals(circuits, design)
        self._relays = RelayProving(design)
        self.alarms: tuple[Alarm, ...] = (Alarm(Cause.START_LOCK),)
        """Those that the inputs alone give. Until they have been read, they tell of no fault."""

    @property
    def writes(self) -> list[str]:
        command, protection = self._command, self._protection
        tracks = (each.track for each in command.tracks.values())
        units = *tracks, command.handles, command.signal, command, command.closure
        later = protection.sequence, protection, self._reds, self._relays
        names = [name for unit in (*units, *later) if unit for name in unit.writes]
        return [*names, "started", *NOTHING_BRIEF, *self._alarm_relays]

    def first_levels(self) -> Levels:
        return self.circuits.all_down | {"start_lock": True}

    def sense(self, clock: Clock, levels: Levels) -> str | None:
        """From the inputs to V. If this was a reset, say whose."""
        levels["started"] = True
        if reset := self._command.step(clock, levels):
            self._reds.reset()
            self._relays.reset()
        self.alarms = self._of_inputs.meanings(levels)
        return reset

    def drive(self, clock: Clock, levels: Levels) -> None:
        """From V to the barriers and the bells."""
        self._protection.step(clock, levels)
        self._relays.step(clock, levels)

    def show(self, clock: Clock, levels: Levels, arisen: Sequence[Alarm] = ()) -> Scan:
        """The reds and the alarms. `arisen` has the alarms that began since the last time."""
        self._reds.step(clock, levels)
        alarms = self.alarms + self._of_outputs.meanings(levels)
        levels.update(NOTHING_BRIEF)
        for alarm in arisen:
            if alarm not in alarms:  # PST-3: it came and went, but is still shown for this scan
                alarms += (alarm,)
                levels[f"brief_alarm_{alarm.cause.line}"] = True
                levels["brief_fault"] |= bars_a_signal(alarm)
                clock.reached(clock.now_ms + 1)
        self.circuits.work(levels, *self._alarm_relays)
        if signal := self._command.signal:
            signal.consent(clock, levels)
        outputs = {name: levels[name] for name in self._outputs}
        state, next_ms = str(self._protection.sequence.state), min(clock.next_ms, clock.beat_ms)
        why = self._command.why
        return Scan(outputs, state, alarms, next_ms, why, (), clock.next_ms, levels.copy())

    def named_timers(self) -> dict[str, Timer]:
        command, protection = self._command, self._protection
        timers = {
            "startup_hold": command.startup_hold,
            "handles.in_transit": command.handles.in_transit,
            "closure.warning": command.closure.warning,
            "closure.tem_a": command.closure.tem_a,
            "closure.longest": command.closure.longest,
            "sequence.prewarning": protection.sequence.prewarning,
            "drive_gap": protection.drive_gap,
            "lowering_limit": protection.lowering_limit,
            "raising_limit": protection.raising_limit,
            "reds.flash": self._reds.flash,
            **within("reds.dark_timers", self._reds.dark_timers),
            **within("relays.disagreeing", self._relays.disagreeing),
        }
        if command.signal:
            timers["signal.warning"] = command.signal.warning
        for each in command.tracks.values():
            timers |= each.track.named_timers()
        return timers

    def contact_timers(self) -> dict[str, Timer]:
        command, protection = self._command, self._protection
        timers = {
            "start_lock": command.startup_hold,
            "TemA": command.closure.tem_a,
            "TemA_x3": command.closure.longest,
            "warning": protection.sequence.prewarning,
            "drive_gap": protection.drive_gap,
            "lowering_limit": protection.lowering_limit,
            "raising_limit": protection.raising_limit,
            "flasher": self._reds.flash,
        }
        if command.signal:
            timers["signal_delay"] = command.signal.warning
        for each in command.tracks.values():
            timers |= each.track.contact_timers()
        return timers


class Crossing:
    """The controller of one site. It does no I/O and reads no clock."""

    def __init__(self, site: Site) -> None:
        check_how_it_is_built(site)
        design = design_of(site)
        self.inputs, self.outputs = design.inputs, design.outputs
        self._sensing = Sensing(self.inputs, site.settings)
        self._scheme = Scheme(design)
        self._levels = dict.fromkeys(self.inputs, False) | self._scheme.first_levels()
        self._drive_due_ms = -NEVER_MS

    def scan(self, now_ms: int, raw: Mapping[str, bool]) -> Scan:
        """Run one scan. `raw` holds at least the inputs that changed; all start false."""
        scheme, levels = self._scheme, self._levels
        # Trains are timed as they really passed, however late this scan is. The outputs are
        # not: a late scan must never shorten the pre-warning.
        known, resets, arisen = scheme.alarms, [], []
        for moment in self._sensing.moments(now_ms, raw):
            levels.update(self._sensing.values)
            if reset := scheme.sense(moment, levels):
                resets.append(reset)
            arisen += [alarm for alarm in scheme.alarms if alarm not in known]
            self._drive_due_ms = now_ms
        if now_ms >= self._drive_due_ms:
            scheme.drive(clock := Clock(now_ms), levels)
            self._drive_due_ms = clock.next_ms
        clock = Clock(now_ms, min(self._sensing.next_ms, self._drive_due_ms))
        scan = scheme.show(clock, levels, arisen)
        return scan._replace(events=tuple(resets)) if resets else scan

    def named_timers(self) -> dict[str, Timer]:
        return self._scheme.named_timers()

    def contact_timers(self) -> dict[str, Timer]:
        return self._scheme.contact_timers()
