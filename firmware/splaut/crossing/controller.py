"""The crossing's controller. `Crossing.scan` takes the time and the inputs, and gives the outputs.

The controller is a row of units, each of which stands for a few relays of the 1966 scheme. A unit
reads the levels that it needs, and returns the levels of its own contacts and relays. Only `Scheme`
stores them, and a test checks that no two units return the same one. They run in three stages:

1. Sense: the detectors and the handles work relay V, which is down while the road must be closed.
2. Drive: V runs the barrier sequence, and works the barrier motors and the bells.
3. Show: the red lamps flash, and the alarm relays report to the post.

A scan may come late, and the stages treat that differently. Sense is replayed at each input change
and deadline since the last scan, so trains are timed as they really passed. Drive and show run at
most once in a scan, at the present time, so lateness can never shorten a warning.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from splaut.crossing.command import Command
from splaut.crossing.relays import (
    ALARM_RELAYS,
    blocks_signal,
    crossing_circuits,
    input_alarm_contacts,
    output_alarm_contacts,
)
from splaut.crossing.road.relay_proving import RelayProving
from splaut.crossing.road.sequence import RoadProtection
from splaut.crossing.road.signals import RoadSignals
from splaut.design.design import Design, design_of
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.input_filter import InputReplay
from splaut.logic.network import Circuits, Levels, Network, series
from splaut.logic.scan import Scan
from splaut.logic.timing import NEVER_MS, Clock, Unit
from splaut.models.site import Site


class Crossing(Unit):
    """The controller of one site's level crossing. It does no I/O and reads no clock."""

    def __init__(self, site: Site) -> None:
        design = design_of(site)
        self.inputs = design.inputs
        self.outputs = design.outputs
        self._input_replay = InputReplay(self.inputs, site.settings)
        self._scheme = Scheme(design)
        self._levels = dict.fromkeys(self.inputs, False) | self._scheme.initial_levels()
        self._drive_due_ms = -NEVER_MS

    def scan(self, now_ms: int, raw: Mapping[str, bool]) -> Scan:
        """Run one scan. `raw` holds at least the inputs that have changed. All start false."""
        scheme = self._scheme
        alarms_before = scheme.input_alarms
        new_alarms: list[Alarm] = []
        events = []
        for moment in self._input_replay.moments(now_ms, raw):
            self._levels.update(self._input_replay.values)
            if reset_message := scheme.sense(moment, self._levels):
                events.append(reset_message)
            new_alarms += [alarm for alarm in scheme.input_alarms if alarm not in alarms_before]
            self._drive_due_ms = now_ms

        if now_ms >= self._drive_due_ms:
            clock = Clock(now_ms)
            scheme.drive(clock, self._levels)
            self._drive_due_ms = clock.next_ms

        clock = Clock(now_ms, min(self._input_replay.next_ms, self._drive_due_ms))
        scan = scheme.show(clock, self._levels, new_alarms)
        return scan._replace(events=tuple(events)) if events else scan


class Scheme(Unit):
    """The crossing's logic on filtered inputs, in three stages: sense, drive and show.

    Each stage updates `levels`. A stage may be skipped unless the previous one ran or one of its
    own timers expired.
    """

    def __init__(self, design: Design) -> None:
        networks = _build_networks(design.site)
        self._circuits = networks.circuits
        self._input_alarm_network = networks.input_alarms
        self._output_alarm_network = networks.output_alarms
        self._outputs = design.outputs
        self._alarm_relays = [relay for relay in ALARM_RELAYS if relay in self._circuits]
        self._command = Command(self._circuits, design)
        self._protection = RoadProtection(self._circuits, design.timers)
        self._relay_proving = RelayProving(design)
        self._road_signals = RoadSignals(self._circuits, design)
        self.input_alarms: tuple[Alarm, ...] = (Alarm(Cause.START_LOCK),)
        """The alarms that the inputs alone give. Until they are read, only the start lock shows."""

    def initial_levels(self) -> Levels:
        """Return the levels at power-on: every relay is down, and the road is locked closed."""
        return self._circuits.all_down | {"start_lock": True}

    def sense(self, clock: Clock, levels: Levels) -> str | None:
        """Update relay V from the inputs. Return a log message if a reset happened."""
        command = self._command.step(clock, levels)
        levels.update(command.contacts)
        if command.reset_message:
            self._road_signals.reset()
            self._relay_proving.reset()
        self.input_alarms = self._input_alarm_network.open_meanings(levels)
        return command.reset_message

    def drive(self, clock: Clock, levels: Levels) -> None:
        """Update the barrier sequence, the barrier motors and the bells from relay V."""
        levels.update(self._protection.step(clock, levels))
        levels.update(self._relay_proving.step(clock, levels))

    def show(self, clock: Clock, levels: Levels, new_alarms: Sequence[Alarm] = ()) -> Scan:
        """Update the red lamps and the alarm relays, and return the result of the scan.

        `new_alarms` holds the alarms that have begun since the last call.
        """
        levels.update(self._road_signals.step(clock, levels))

        alarms = self.input_alarms + self._output_alarm_network.open_meanings(levels)
        # PST-3: an alarm that came and went within one scan is still shown for that scan.
        brief_alarms = [alarm for alarm in dict.fromkeys(new_alarms) if alarm not in alarms]
        if brief_alarms:
            clock.reached(clock.now_ms + 1)  # asks for the scan that ends them
        levels.update(_brief_alarm_contacts(brief_alarms))
        levels.update(self._circuits.work(levels, *self._alarm_relays))

        if self._command.signal:
            levels.update(self._command.signal.work_consent(clock, levels))

        return Scan(
            outputs={name: levels[name] for name in self._outputs},
            state=str(self._protection.sequence.state),
            alarms=(*alarms, *brief_alarms),
            next_ms=min(clock.next_ms, clock.next_tick_ms),
            why=self._command.reasons,
            steady_ms=clock.next_ms,
            contacts=levels.copy(),
        )


def _brief_alarm_contacts(brief_alarms: Sequence[Alarm]) -> Levels:
    """Return the contacts by which alarms that have already ended drop their relays."""
    contacts = {
        "brief_alarm_a": False,
        "brief_alarm_b": False,
        "brief_alarm_c": False,
        "brief_fault": False,
    }
    for alarm in brief_alarms:
        contacts[f"brief_alarm_{alarm.cause.line}"] = True
        contacts["brief_fault"] |= blocks_signal(alarm)
    return contacts


class _Networks(NamedTuple):
    """A site's relay circuits, and its alarm contacts for the inputs and for the outputs."""

    circuits: Circuits
    input_alarms: Network
    output_alarms: Network


@lru_cache
def _build_networks(site: Site) -> _Networks:
    """Build a site's relay circuits. Cached, because `verify` creates thousands of crossings."""
    design = design_of(site)
    return _Networks(
        circuits=crossing_circuits(design),
        input_alarms=series(*input_alarm_contacts(design)),
        output_alarms=series(*output_alarm_contacts(design)),
    )
