"""The simulated crossing: outputs and trains go in, and the controller's inputs come out.

The plant's state is a set of active conditions, such as ("jam", "a") or a train on a pedal. The
`Schedule` says when each one begins and ends. `Plant.advance` applies those that are due, and works
out the controller's inputs from them. `Plant.drive` passes the controller's outputs through the
fail-safe circuit to the barriers and lamps, whose switches and sensors are inputs too.

The plant has no fixed time step. Each part knows when it will next change by itself, and
`Plant.next_ms` is the earliest of those times, so a rig can jump straight to it.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from splaut.models.names import AM_CONTACTS, BARRIERS, JP_CONTACTS, DeviceKind, is_of_kind
from splaut.stand_ins.barrier import HELD, RISING
from splaut_bench.plant.detectors import Detectors
from splaut_bench.plant.equipment import Barriers, InputWires, RedLamps
from splaut_bench.plant.fail_safe import FailSafe
from splaut_bench.plant.schedule import (
    ON_SITE,
    TRAIN_CONDITIONS,
    WORKS_DETECTOR,
    Change,
    Condition,
    Schedule,
    TrainRun,
)
from splaut_bench.plant.station import StationPlant
from splaut_bench.scenarios.parts import FAULTS_STOPPING_CONTROLLER, HandleLock
from splaut_bench.scenarios.scenario import ResolvedScenario

PRELUDE_MS = 2000
"""How long the plant usually runs before time 0."""
STUCK_AT = {"stick-true": True, "false-feed": True, "stick-false": False}
"""The level at which each of these faults holds its signal."""

Signals = tuple[Iterable[str], Iterable[str]]
"""The names of the inputs, and of the outputs, that the controller declares."""


class PlantSetup(NamedTuple):
    """Options for the simulated equipment, which depend on the rig and the controller."""

    prelude_ms: int = PRELUDE_MS
    """How long the plant runs before time 0, so that the road can open."""
    has_reset: bool = True
    """Whether an attendant resets the controller in the prelude."""
    has_heartbeat_relay: bool = True


class Plant:
    """The simulated equipment and trains of one crossing, and of its station if it has one."""

    def __init__(self, play: ResolvedScenario, signals: Signals, setup: PlantSetup) -> None:
        inputs, outputs = signals
        self.site = play.site
        self.start_ms = -setup.prelude_ms if play.scenario.start == "reset" else 0
        self.schedule = Schedule(play.site, play.scenario.plant)
        if self.start_ms and setup.has_reset:
            for change in _attendant_reset_changes(setup.prelude_ms):
                self.schedule.add(change)
        for journey in play.journeys:
            self.schedule.add_series(journey)
        for event in play.scenario.event:
            self.schedule.add_series(event)

        self.active = Counter[Condition]()
        """The conditions in force, each with the number of its causes, since those can overlap."""
        self.runs: list[TrainRun] = []
        """The trains now on the site."""
        self.controller_dead = False
        """Whether a fault has killed, frozen or powered off the controller."""
        self.outputs = dict.fromkeys(outputs, False)
        """The outputs as the equipment gets them, after the fail-safe circuit and any faults."""
        self.wires = InputWires(inputs, play.design.detectors)
        self.barriers = Barriers(play, self.start_ms)
        self.reds = RedLamps(play.design.lamp_sensors)
        self.handles = HandleLock()

        self._now_ms = self.start_ms
        self._design = play.design
        self._station = StationPlant(play.station, play.site) if play.station else None
        self._detectors = Detectors(play, self.active)
        self._fail_safe = FailSafe(outputs)
        self._has_heartbeat_relay = setup.has_heartbeat_relay
        self._pin_levels: Mapping[str, bool] = {}
        self._refresh_everything()

    def has(self, what: str, on: str = "") -> bool:
        """Return whether a fault, action or train's effect is active, as in `has("jam", "a")`."""
        return (what, on) in self.active

    @property
    def inputs(self) -> dict[str, bool]:
        """The level of each of the controller's inputs."""
        return self.wires.levels

    @property
    def is_closure_commanded(self) -> bool:
        """Whether the controller commands a closure, which it does by dropping V."""
        return not self.outputs["V"]

    @property
    def next_ms(self) -> int:
        """When the plant next changes by itself."""
        return min(
            self.schedule.next_ms,
            self.barriers.next_ms,
            self._fail_safe.next_ms,
            self._detectors.next_ms,
        )

    @property
    def next_stimulus_ms(self) -> int:
        """When a train or an event next acts. Until then, inputs only respond to outputs."""
        return min(self.schedule.next_ms, self._detectors.next_ms)

    def advance(self, now_ms: int) -> list[Change]:
        """Move on to this time, update the inputs, and return the changes that fell due."""
        self._now_ms = now_ms
        self.barriers.advance(now_ms)
        changes = []
        while self.schedule.next_ms <= now_ms:
            if change := self.schedule.pop():
                changes.append(change)
                self._apply_change(change)
        if changes or self._detectors.are_plain_sensors or now_ms >= self._fail_safe.next_ms:
            self._update_inputs(changes)
        if now_ms >= self.barriers.next_ms:
            self._move_barriers()
        return changes

    def drive(self, outputs: Mapping[str, bool]) -> None:
        """Apply the controller's outputs to the equipment.

        An output that is left out is de-energised. A dead Pi goes on driving its pins as they were.
        """
        if not self.controller_dead and outputs != self._pin_levels:
            self._pin_levels = outputs
            self._feed_equipment()

    def set_real_inputs(self, levels: dict[str, bool]) -> None:
        """Give these inputs the levels of a demo box's real switches."""
        self.wires.real_levels = levels
        self._refresh_everything()

    def _apply_change(self, change: Change) -> None:
        """Update the handles, the trains on the site or the active conditions."""
        if change.what == "turn":
            self.handles.turn(change.on)
        elif change.what == "pass" and self._station:
            if change.begins:
                for step in self._station.changes_for_passing_train(change.on, change.at_ms):
                    self.schedule.add(step)
        elif change.what == ON_SITE and change.run:
            if change.begins:
                self.runs.append(change.run)
            else:
                self.runs.remove(change.run)
        else:
            condition = change.what, change.on
            self.active[condition] += 1 if change.begins else -1
            if self.active[condition] <= 0:
                del self.active[condition]

    def _update_inputs(self, changes: list[Change]) -> None:
        """Update the inputs that these changes can affect. A train affects only the detectors."""
        kinds = {change.what for change in changes}
        only_trains_moved = kinds <= TRAIN_CONDITIONS
        if self._now_ms >= self._fail_safe.next_ms or not only_trains_moved:
            self._refresh_everything()
        if WORKS_DETECTOR in kinds or self._detectors.are_plain_sensors:
            changed = {change.on for change in changes}
            self.wires.set(self._detectors.read(self._now_ms, changed))

    def _refresh_everything(self) -> None:
        """Recompute every input and output from the present faults, handles and trains."""
        self._apply_faults()
        handle_positions = self.handles.jp, self.handles.am
        self.wires.set(
            {
                **{name: name in handle_positions for name in JP_CONTACTS + AM_CONTACTS},
                **self._detectors.read(self._now_ms),
                **self._railway_signal_levels(),
                "barriers_intact": not self.has("run-through"),
                "cranks_out": not self.has("crank"),
                "reset": self.has("press", "reset"),
                "mains": not self.has("mains-off"),
                "supply_ac": True,
                "supply_dc": True,
            }
        )
        self._feed_equipment()
        self._move_barriers()

    def _railway_signal_levels(self) -> dict[str, bool]:
        """Return the inputs from the railway's signals, as they are without a station.

        The approach signal is clear, and the departure signals are at danger.
        """
        levels = {
            name: not is_of_kind(name, DeviceKind.APPROACH_SIGNAL)
            for name in self._design.railway_signals
        }
        for action, track in self.active:
            if action == "ask-signal":
                levels[f"{track}.signal_not_asked"] = False
        return levels

    def _apply_faults(self) -> None:
        """Pass the active faults on to the wires, the fail-safe circuit and the lamps."""
        fail_safe = self._fail_safe
        self.controller_dead = any(self.has(fault) for fault in FAULTS_STOPPING_CONTROLLER)
        stuck = {name: STUCK_AT[fault] for fault, name in self.active if fault in STUCK_AT}
        self.wires.stuck = stuck
        fail_safe.stuck = {name: level for name, level in stuck.items() if name in self.outputs}
        fail_safe.is_powered = not self.has("power-off")
        if self._has_heartbeat_relay:
            fail_safe.update_heartbeat_relay(self._now_ms, self.active)
        if self.controller_dead and not (fail_safe.is_hb_picked and fail_safe.is_powered):
            self._pin_levels = {}
        self.reds.apply_faults(self.active)

    def _feed_equipment(self) -> None:
        """Pass the pins through the fail-safe circuit, and update the inputs that respond."""
        before = self.outputs
        outputs = self._fail_safe.energised_outputs(self._pin_levels)
        self.outputs = outputs
        if outputs["MA"] != before["MA"] or outputs["MC"] != before["MC"]:
            self._move_barriers()
        if proving_contacts := self._design.proving_contacts:
            self.wires.set({name: not outputs[relay] for relay, name in proving_contacts.items()})
        self.reds.feed(self._now_ms, outputs["lamp_left"], outputs["lamp_right"], self.wires)
        if self._station:
            joint_levels = self._station.joint_inputs(outputs)
            station_levels = self._station.read_inputs(self.has, outputs)
            self.wires.set(joint_levels | station_levels)

    def _move_barriers(self) -> None:
        """Update the barriers' headings, and the inputs from their limit switches."""
        self.wires.set(self.barriers.drive(self._now_ms, self._barrier_heading))

    def _barrier_heading(self, barrier: str) -> int:
        """Return the way in which a barrier moves. A jam or a person overrides its motor."""
        if self.has("jam", barrier):
            return HELD
        if self.has("lift", barrier) or self.has("crank"):
            return RISING
        return self._fail_safe.heading(self.outputs)


def _attendant_reset_changes(prelude_ms: int) -> Iterator[Change]:
    """Yield the steps by which an attendant holds the barriers up and resets, before time 0."""
    arrive_ms = -prelude_ms
    press_ms = -prelude_ms * 75 // 100
    let_go_ms = -prelude_ms * 60 // 100
    leave_ms = -prelude_ms * 35 // 100
    yield Change(arrive_ms, "turn", "jp.attended", begins=True)
    yield Change(press_ms, "press", "reset", begins=True)
    yield Change(let_go_ms, "press", "reset", begins=False)
    yield Change(leave_ms, "turn", "jp.unattended", begins=True)
    for barrier in BARRIERS:
        yield Change(arrive_ms, "lift", barrier, begins=True)
        yield Change(leave_ms, "lift", barrier, begins=False)
