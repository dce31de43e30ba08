"""The crossing's equipment: outputs and trains go in, and the controller's inputs come out."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from splaut.models.names import AM_CONTACTS, BARRIERS, JP_CONTACTS
from splaut_bench.plant.detectors import Detectors
from splaut_bench.plant.equipment import Barriers, InputWires, RedLamps
from splaut_bench.plant.fail_safe import FailSafe, barrier_drive, commands_closure, reds_fed
from splaut_bench.plant.schedule import Change, Schedule, TrainRun
from splaut_bench.plant.station import StationPlant
from splaut_bench.scenarios.parts import STOP_THE_FIRMWARE, HandleLock
from splaut_bench.scenarios.scenario import Play

PRELUDE_MS = 2000
OF_TRAINS = {"near", "road", "on", "leg"}
STUCK_AT = {"stick-true": True, "false-feed": True, "stick-false": False}

Signals = tuple[Iterable[str], Iterable[str]]
"""The inputs and outputs that the controller declares."""


def reset_by_attendant(prelude_ms: int) -> Iterator[Change]:
    """Before time 0, an attendant holds the barriers up and resets the crossing."""
    start_ms, leave_ms = -prelude_ms, -prelude_ms * 35 // 100
    yield Change(start_ms, "turn", "jp.attended", True)
    yield Change(-prelude_ms * 75 // 100, "press", "reset", True)
    yield Change(-prelude_ms * 60 // 100, "press", "reset", False)
    yield Change(leave_ms, "turn", "jp.unattended", True)
    for barrier in BARRIERS:
        yield Change(start_ms, "lift", barrier, True)
        yield Change(leave_ms, "lift", barrier, False)


class PlantSetup(NamedTuple):
    """The parts of the plant that depend on the rig and on the controller under test."""

    prelude_ms: int = PRELUDE_MS
    """How long the plant runs before time 0, so that the road can open."""
    has_reset: bool = True
    """Whether an attendant resets the controller in the prelude."""
    has_heartbeat_relay: bool = True


class Plant:
    def __init__(self, play: Play, signals: Signals, setup: PlantSetup) -> None:
        scenario, (inputs, outputs) = play.scenario, signals
        self.site = play.site
        self.start_ms = self._now_ms = -setup.prelude_ms if scenario.start == "reset" else 0
        self.schedule = Schedule(play.site, scenario.plant)
        if self.start_ms and setup.has_reset:
            for change in reset_by_attendant(setup.prelude_ms):
                self.schedule.add(change)
        for journey in play.journeys:
            self.schedule.add_series(journey)
        for event in scenario.event:
            self.schedule.add_series(event)

        self.active = Counter[tuple[str, str]]()
        """The conditions in force, such as ("jam", "a")."""
        self.runs: list[TrainRun] = []
        """The trains now on the site."""
        self.controller_dead = False
        self.outputs = dict.fromkeys(outputs, False)
        """As the equipment gets them, faults included."""
        self.wires = InputWires(inputs, play.design.detectors)
        self.barriers, self.reds = Barriers(play, self.start_ms), RedLamps(play.design.lamp_sensors)
        self.handles = HandleLock()
        self._station = play.station and StationPlant(play.station, play.site)
        self._detectors, self._circuit = Detectors(play, self.active), FailSafe(outputs)
        self._design, self._has_hb = play.design, setup.has_heartbeat_relay
        self._driven: Mapping[str, bool] = {}
        self._sense_conditions()

    def has(self, what: str, on: str = "") -> bool:
        return (what, on) in self.active

    @property
    def inputs(self) -> dict[str, bool]:
        return self.wires.levels

    @property
    def is_commanded(self) -> bool:
        """The controller asks for the road to be closed."""
        return commands_closure(self.outputs)

    @property
    def next_ms(self) -> int:
        return min(
            self.schedule.next_ms,
            self.barriers.next_ms,
            self._circuit.next_ms,
            self._detectors.next_ms,
        )

    @property
    def next_outside_ms(self) -> int:
        """Until then, an input changes only if it follows an output."""
        return min(self.schedule.next_ms, self._detectors.next_ms)

    def advance(self, now_ms: int) -> list[Change]:
        """Move on to this time, and give what happened."""
        self._now_ms = now_ms
        self.barriers.advance(now_ms)
        changes = []
        while self.schedule.next_ms <= now_ms:
            if change := self.schedule.pop():
                changes.append(change)
                self._apply(change)
        if changes or self._detectors.are_plain or now_ms >= self._circuit.next_ms:
            self._sense(changes)
        if now_ms >= self.barriers.next_ms:
            self._move_barriers()
        return changes

    def _sense(self, changes: list[Change]) -> None:
        kinds = {change.what for change in changes}
        if self._now_ms >= self._circuit.next_ms or not kinds <= OF_TRAINS:
            self._sense_conditions()
        if "on" in kinds or self._detectors.are_plain:
            self.wires.set(self._detectors.read(self._now_ms, {change.on for change in changes}))

    def drive(self, outputs: Mapping[str, bool]) -> None:
        """An output left out is de-energised. A dead Pi goes on driving its pins as they were."""
        if not self.controller_dead and outputs != self._driven:
            self._driven = outputs
            self._energise()

    def set_real(self, levels: dict[str, bool]) -> None:
        self.wires.real = levels
        self._sense_conditions()

    def _energise(self) -> None:
        before, out = self.outputs, self._circuit.energised(self._driven)
        self.outputs = out
        if barrier_drive(out) != barrier_drive(before):
            self._move_barriers()
        if proved := self._design.proving_contacts:
            self.wires.set({name: not out[relay] for relay, name in proved.items()})
        self.reds.feed(self._now_ms, reds_fed(out), self.wires)
        if self._station:
            self.wires.set(self._station.wires(out) | self._station.sense(self.has, out))

    def _move_barriers(self) -> None:
        self.wires.set(self.barriers.drive(self._now_ms, self._heading))

    def _heading(self, barrier: str) -> int:
        if self.has("jam", barrier):
            return 0
        by_hand = self.has("lift", barrier) or self.has("crank")
        return 1 if by_hand else self._circuit.heading(self.outputs)

    def _apply(self, change: Change) -> None:
        if change.what == "turn":
            self.handles.turn(change.on)
        elif change.what == "pass" and self._station:
            for step in self._station.passage(change.on, change.at_ms) if change.begins else ():
                self.schedule.add(step)
        elif change.what == "near" and change.run:
            (self.runs.append if change.begins else self.runs.remove)(change.run)
        else:
            condition = change.what, change.on
            self.active[condition] += 1 if change.begins else -1
            if self.active[condition] <= 0:
                del self.active[condition]

    def _follow_faults(self) -> None:
        circuit = self._circuit
        self.controller_dead = any(map(self.has, STOP_THE_FIRMWARE))
        self.wires.stuck = {on: STUCK_AT[what] for what, on in self.active if what in STUCK_AT}
        circuit.stuck = {name: on for name, on in self.wires.stuck.items() if name in self.outputs}
        circuit.powered = not self.has("power-off")
        circuit.follow(self._now_ms, self.active if self._has_hb else ())
        if self.controller_dead and not (circuit.hb and circuit.powered):
            self._driven = {}
        self.reds.follow(self.active)

    def _sense_conditions(self) -> None:
        self._follow_faults()
        made = self.handles.jp, self.handles.am
        self.wires.set(
            {
                **{name: name in made for name in JP_CONTACTS + AM_CONTACTS},
                **self._detectors.read(self._now_ms),
                **{name: "approach" not in name for name in self._design.railway_signals},
                **{f"{on}.signal_not_asked": False for do, on in self.active if do == "ask-signal"},
                "barriers_intact": not self.has("run-through"),
                "cranks_out": not self.has("crank"),
                "reset": self.has("press", "reset"),
                "mains": not self.has("mains-off"),
                "supply_ac": True,
                "supply_dc": True,
            }
        )
        self._energise()
        self._move_barriers()
