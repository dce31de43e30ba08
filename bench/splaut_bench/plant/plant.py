"""The crossing's equipment: outputs and trains go in, and the controller's inputs come out."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import product

from splaut.logic.timing import NEVER_MS
from splaut.models.names import AM_CONTACTS, BARRIERS, DETECTOR_OF, JP_CONTACTS
from splaut.stand_ins.barrier import UPRIGHT_DEG, Barrier
from splaut_bench.plant.fail_safe import FailSafe
from splaut_bench.plant.plain_sensors import PlainSensors
from splaut_bench.plant.schedule import Change, Run, Schedule
from splaut_bench.plant.station import StationPlant
from splaut_bench.scenarios.handles import HandleLock
from splaut_bench.scenarios.names import lamps_of, signals_of
from splaut_bench.scenarios.parts import STOP_THE_FIRMWARE
from splaut_bench.scenarios.scenario import Play

PRELUDE_MS = 2000
OF_TRAINS = ("near", "road", "on", "leg")
STUCK_AT = {"stick-true": True, "false-feed": True, "stick-false": False}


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
        self.schedule = Schedule(site, scenario.plant)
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
        self.controller_dead = False
        self.runs: list[Run] = []
        """The trains now on the site."""
        self.lights = False
        """Both road signals show a red."""
        self.reds_sound_since_ms = NEVER_MS
        """Every lamp sensor has read true since then, and no fault has begun or ended."""
        self.outputs = dict.fromkeys(outputs, False)
        """As the equipment gets them, faults included."""
        self.inputs = dict.fromkeys(inputs, False)
        """Replaced whenever one changes, so a reader can tell by its identity."""
        self.movements = 0
        """Grows whenever a barrier starts, stops or reaches a contact."""

        self.real: dict[str, bool] = {}
        """Inputs that a demo box's own switches give."""

        self._now_ms = self.start_ms
        self._circuit = FailSafe(outputs)
        self._driven: Mapping[str, bool] = {}
        self._contact_due_ms = self._hb_due_ms = NEVER_MS
        plain = scenario.plant.sensors != "pedals"
        self._plain = PlainSensors(design, play.wiring) if plain else None
        self._moving: list[Barrier] = []
        self._stuck: dict[str, bool] = {}
        self._current: dict[str, bool] = {}
        self._current_when: dict[tuple[bool, bool], dict[str, bool]] = {}
        self._proving_contacts = design.proving_contacts
        self._lamps = {sensor: lamps_of(sensor) for sensor in design.lamp_sensors}
        self._detectors, self._contacts_of = design.detectors, defaultdict(list)
        for name in design.detectors:
            track, contact = name.split(".")
            self._contacts_of[f"{track}.{DETECTOR_OF[contact]}"].append(name)
        self._railway_signals = dict.fromkeys(design.railway_signals, True)
        self._railway_signals |= {n: False for n in self._railway_signals if "approach" in n}
        self._sense_conditions()

    def has(self, what: str, on: str = "") -> bool:
        return (what, on) in self.active

    @property
    def next_ms(self) -> int:
        next_ms = min(self.schedule.next_ms, self._contact_due_ms, self._hb_due_ms)
        return min(next_ms, self._plain.next_ms) if self._plain else next_ms

    def advance(self, now_ms: int) -> list[Change]:
        """Move on to this time, and give what happened."""
        self._now_ms = now_ms
        if self._moving:
            for barrier in self._moving:
                barrier.advance(now_ms)
            self._moving = [barrier for barrier in self._moving if barrier.moving]
        changes = []
        while self.schedule.next_ms <= now_ms:
            if change := self.schedule.pop():
                changes.append(change)
                self._apply(change)
        if now_ms >= self._hb_due_ms or (changes and any(c.what not in OF_TRAINS for c in changes)):
            self._sense_conditions()
        if self._plain:
            self._set_inputs(self._plain.read(now_ms, self._at_rest))
        else:
            for change in changes:
                if change.what == "on":
                    self._set_inputs(self._contacts(change.on))
        if now_ms >= self._contact_due_ms:
            self._move_barriers()
        return changes

    def drive(self, outputs: Mapping[str, bool]) -> None:
        """An output left out is de-energised. A dead Pi goes on driving its pins as they were."""
        if not self.controller_dead and outputs != self._driven:
            self._driven = outputs
            self._energise()

    def _energise(self) -> None:
        before, out = self.outputs, self._circuit.energised(self._driven)
        self.outputs = out
        if out["MA"] != before["MA"] or out["MC"] != before["MC"]:
            self._move_barriers()
        if self._proving_contacts:
            self._set_inputs(
                {name: not out[relay] for relay, name in self._proving_contacts.items()}
            )
        lit = out["lamp_left"], out["lamp_right"]
        if (current := self._current_when[lit]) != self._current:
            self._current = current
            self.lights = current["a.lamps"] and current["b.lamps"]
            self._set_inputs(dict(current))
            sound = all(self.inputs[sensor] for sensor in current)
            self.reds_sound_since_ms = self._now_ms if sound else NEVER_MS
        if self.station:
            wired = self.station.wires(out) | self.station.sense(self.has, out)
            self._set_inputs({name: level for name, level in wired.items() if name in self.inputs})

    def _move_barriers(self) -> None:
        sensed = {}
        for name, barrier in self.barriers.items():
            barrier.advance(self._now_ms)
            barrier.heading = self._heading(name)
            sensed[f"{name}.up"], sensed[f"{name}.down"] = barrier.up, barrier.down
        self._contact_due_ms = min(barrier.next_ms for barrier in self.barriers.values())
        self._moving = [barrier for barrier in self.barriers.values() if barrier.moving]
        self.movements += 1
        self._set_inputs(sensed)

    def set_real(self, levels: dict[str, bool]) -> None:
        self.real = levels
        self._sense_conditions()

    def _heading(self, barrier: str) -> int:
        if self.has("jam", barrier):
            return 0
        by_hand = self.has("lift", barrier) or self.has("crank")
        return 1 if by_hand else self._circuit.heading(self.outputs)

    def _apply(self, change: Change) -> None:
        if change.what == "turn":
            self.handles.turn(change.on)
        elif change.what == "pass" and self.station:
            for step in self.station.passage(change.on, change.at_ms) if change.begins else ():
                self.schedule.add(step)
        elif change.what == "near" and change.run:
            (self.runs.append if change.begins else self.runs.remove)(change.run)
        else:
            condition = change.what, change.on
            self.active[condition] += 1 if change.begins else -1
            if self.active[condition] <= 0:
                del self.active[condition]

    def _at_rest(self, detector: str) -> bool:
        return not self.has("on", detector) or self.has("lose-shunt", detector)

    def _contacts(self, detector: str) -> dict[str, bool]:
        return dict.fromkeys(self._contacts_of[detector], self._at_rest(detector))

    def _follow_faults(self) -> None:
        circuit = self._circuit
        self.controller_dead = any(map(self.has, STOP_THE_FIRMWARE))
        self._stuck = {on: STUCK_AT[what] for what, on in self.active if what in STUCK_AT}
        circuit.stuck = {name: on for name, on in self._stuck.items() if name in circuit.dropped}
        circuit.powered = not self.has("power-off")
        circuit.follow(self._now_ms, self.active)
        self._hb_due_ms = circuit.hb_drops_ms if circuit.hb else NEVER_MS
        if self.controller_dead and not (circuit.hb and circuit.powered):
            self._driven = {}
        self._current = {}
        self._current_when = {
            lit: {
                sensor: any(
                    on and not self.has("lamp-out", n) for on, n in zip(lit, lamps, strict=True)
                )
                for sensor, lamps in self._lamps.items()
            }
            for lit in product((False, True), (False, True))
        }

    def _sense_conditions(self) -> None:
        self._follow_faults()
        made = (self.handles.jp, self.handles.am)
        sensed = {name: name in made for name in JP_CONTACTS + AM_CONTACTS}
        for detector in self._contacts_of:
            sensed |= self._contacts(detector)
        if self._plain:
            sensed |= self._plain.read(self._now_ms, self._at_rest)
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
        self._energise()
        self._move_barriers()

    def _set_inputs(self, sensed: dict[str, bool]) -> None:
        for name in self.real.keys() & sensed.keys() if self.real else ():
            # A real pedal and a simulated train can each work a detector.
            sensed[name] = self.real[name] and (sensed[name] or name not in self._detectors)
        if self._stuck:
            sensed |= {name: level for name, level in self._stuck.items() if name in sensed}
        if not sensed.items() <= self.inputs.items():
            self.inputs = self.inputs | sensed
