"""The crossing's equipment: outputs and trains go in, and the controller's inputs come out."""

from collections import Counter
from collections.abc import Iterator, Mapping

from splaut.logic.timing import NEVER_MS
from splaut.models.names import AM_CONTACTS, BARRIERS, DETECTOR_OF, JP_CONTACTS
from splaut_bench.plant.barrier import UPRIGHT_DEG, Barrier
from splaut_bench.plant.schedule import Change, Run, Schedule
from splaut_bench.plant.station import StationPlant
from splaut_bench.scenarios.handles import HandleLock
from splaut_bench.scenarios.names import lamps_of, signals_of
from splaut_bench.scenarios.scenario import Play

PRELUDE_MS = 2000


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


class Plant:
    def __init__(self, play: Play, prelude_ms: int = PRELUDE_MS) -> None:
        scenario, design, site, station = play.scenario, play.design, play.site, play.station
        inputs, outputs = signals_of(design, station)
        reset = scenario.start == "reset"
        self.start_ms = -prelude_ms if reset else 0
        self.schedule = Schedule(site, scenario.plant.damper_s)
        for change in reset_by_attendant(prelude_ms) if reset else ():
            self.schedule.add(change)
        for journey in play.journeys:
            self.schedule.add_trains(journey)
        for event in scenario.event:
            self.schedule.add_events(event)

        rise_ms = site.scaled_ms(scenario.plant.barrier_rise_s)
        fall_ms = site.scaled_ms(scenario.plant.barrier_fall_s)
        self.barriers = {
            name: Barrier(rise_ms, fall_ms, UPRIGHT_DEG if reset else 0, self.start_ms)
            for name in BARRIERS
        }
        self.handles = HandleLock()
        self.station = StationPlant(station, site) if station else None
        self.active = Counter[tuple[str, str]]()
        self.runs: list[Run] = []
        """The trains now on the site."""
        self.lights = False
        """Both road signals show a red."""
        self.outputs = dict.fromkeys(outputs, False)
        """As the equipment gets them, faults included."""
        self.inputs = dict.fromkeys(inputs, False)

        self.real: dict[str, bool] = {}
        """Inputs that a demo box's own switches give."""

        self._dead = dict(self.outputs)
        self._driven: Mapping[str, bool] = {}
        self._contact_due_ms = NEVER_MS
        self._stuck: dict[str, bool] = {}
        self._lamps = {sensor: lamps_of(sensor) for sensor in design.lamp_sensors}
        self._detector_of = {}
        for name in design.detectors:
            track, contact = name.split(".")
            self._detector_of[name] = f"{track}.{DETECTOR_OF[contact]}"
        self._railway_signals = dict.fromkeys(design.railway_signals, True)
        self._railway_signals |= {n: False for n in self._railway_signals if "approach" in n}
        self._sense_conditions()

    def has(self, what: str, on: str = "") -> bool:
        return (what, on) in self.active

    @property
    def controller_dead(self) -> bool:
        return self.has("kill") or self.has("power-off")

    @property
    def next_ms(self) -> int:
        return min(self.schedule.next_ms, self._contact_due_ms)

    def advance(self, now_ms: int) -> list[Change]:
        """Move on to this time, and give what happened."""
        for barrier in self.barriers.values():
            barrier.advance(now_ms)
        changes = []
        while self.schedule.next_ms <= now_ms:
            if change := self.schedule.pop():
                changes.append(change)
                self._apply(change)
        if changes:
            self._sense_conditions()
        elif now_ms >= self._contact_due_ms:
            self._move_barriers()
        return changes

    def drive(self, outputs: Mapping[str, bool]) -> None:
        """An output left out is de-energised."""
        self._driven, before = outputs, self.outputs
        self.outputs = out = {**self._dead, **outputs, **self._forced}
        if self.has("kill") and not self.has("power-off"):
            out["lamp_left"] = out["lamp_right"] = not out["MS"]  # by the back contact of MS
        if out["MA"] != before["MA"] or out["MC"] != before["MC"]:
            self._move_barriers()
        sensed = {
            sensor: (left_sound and out["lamp_left"]) or (right_sound and out["lamp_right"])
            for sensor, (left_sound, right_sound) in self._sound_lamps.items()
        }
        self.lights = sensed["a.lamps"] and sensed["b.lamps"]
        if self.station:
            wired = self.station.wires(out) | self.station.sense(self.has, out)
            sensed |= {name: level for name, level in wired.items() if name in self.inputs}
        self._set_inputs(sensed)

    def _move_barriers(self) -> None:
        sensed = {}
        for name, barrier in self.barriers.items():
            barrier.heading = self._heading(name)
            sensed[f"{name}.up"], sensed[f"{name}.down"] = barrier.up, barrier.down
        self._contact_due_ms = min(barrier.next_ms for barrier in self.barriers.values())
        self._set_inputs(sensed)

    def set_real(self, levels: dict[str, bool]) -> None:
        self.real = levels
        self._sense_conditions()

    def _heading(self, barrier: str) -> int:
        ma, mc = self.outputs["MA"], self.outputs["MC"]
        if self.has("jam", barrier):
            return 0
        if self.has("lift", barrier):
            return 1
        if self.has("crank") or (ma and mc):
            return 0
        return 1 if ma else -1

    def _apply(self, change: Change) -> None:
        if change.what == "turn":
            self.handles.turn(change.on)
        elif change.what == "pass" and self.station:
            for step in self.station.passage(change.on, change.at_ms) if change.begins else ():
                self.schedule.add(step)
        elif change.what == "near" and change.run:
            (self.runs.append if change.begins else self.runs.remove)(change.run)
        else:
            one = Counter({(change.what, change.on): 1})
            self.active = self.active + one if change.begins else self.active - one

    def _sense_conditions(self) -> None:
        levels = {"stick-true": True, "false-feed": True, "stick-false": False}
        self._stuck = {on: levels[what] for what, on in self.active if what in levels}
        self._forced = {name: level for name, level in self._stuck.items() if name in self._dead}
        if self.has("power-off"):
            self._forced = self._dead
        self._sound_lamps = {
            sensor: [not self.has("lamp-out", lamp) for lamp in lamps]
            for sensor, lamps in self._lamps.items()
        }
        made = (self.handles.jp, self.handles.am)
        sensed = {name: name in made for name in JP_CONTACTS + AM_CONTACTS}
        for name, detector in self._detector_of.items():
            sensed[name] = not self.has("on", detector) or self.has("lose-shunt", detector)
        sensed |= {
            **self._railway_signals,
            **{f"{on}.signal_not_asked": False for do, on in self.active if do == "ask-signal"},
            "barriers_intact": not self.has("run-through"),
            "cranks_out": not self.has("crank"),
            "reset": self.has("press", "reset"),
            "mains": not self.has("mains-off"),
            "supply_ac": True,
            "supply_dc": True,
        }
        self._set_inputs(sensed)
        self.drive(self._driven)
        self._move_barriers()

    def _set_inputs(self, sensed: dict[str, bool]) -> None:
        for name in self.real.keys() & sensed.keys() if self.real else ():
            # A real pedal and a simulated train can each work a detector.
            sensed[name] = self.real[name] and (sensed[name] or name not in self._detector_of)
        if self._stuck:
            sensed |= {name: level for name, level in self._stuck.items() if name in sensed}
        self.inputs |= sensed
