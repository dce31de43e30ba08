"""The red lamps of the road signals, and the sensors of their current.

The controller's inputs, as they stand after any stuck wire and any real switch.

The two barriers, with their limit switches.
"""

from collections.abc import Callable, Collection, Container, Iterable
from itertools import product

from splaut.logic.timing import NEVER_MS
from splaut.models.names import BARRIERS
from splaut.stand_ins.barrier import UPRIGHT_DEG, Barrier
from splaut_bench.scenarios.names import lamps_of
from splaut_bench.scenarios.scenario import Play


class InputWires:
    def __init__(self, names: Iterable[str], detectors: Collection[str]) -> None:
        self.levels = dict.fromkeys(names, False)
        """Replaced whenever one changes, so that a reader may keep it."""
        self.stuck: dict[str, bool] = {}
        self.real: dict[str, bool] = {}
        """Those that a demo box's own switches give."""
        self._detectors = detectors
        self._changes: dict[str, bool] = {}

    def set(self, sensed: dict[str, bool]) -> None:
        """Those that the controller lacks are left out."""
        for name, level in sensed.items():
            if name in self.stuck:
                level = self.stuck[name]
            elif name in self.real:  # a real pedal and a simulated train can each work a detector
                level = self.real[name] and (level or name not in self._detectors)
            if self.levels.get(name, level) != level:
                self.levels = {**self.levels, name: level}
                self._changes[name] = level

    def mark_all_changed(self) -> None:
        self._changes = dict(self.levels)

    def take_changes(self) -> dict[str, bool]:
        changes, self._changes = self._changes, {}
        return changes


class Barriers(dict[str, Barrier]):
    def __init__(self, play: Play, start_ms: int) -> None:
        plant, scaled_ms = play.scenario.plant, play.site.scaled_ms
        travel_ms = scaled_ms(plant.barrier_rise_s), scaled_ms(plant.barrier_fall_s)
        angle_deg = UPRIGHT_DEG if play.scenario.start == "reset" else 0
        super().__init__({name: Barrier(*travel_ms, angle_deg, start_ms) for name in BARRIERS})
        self.next_ms = NEVER_MS
        """When a limit switch next changes."""
        self.movements = 0
        """Grows whenever a barrier starts, stops or reaches a switch."""
        self._moving: list[Barrier] = []

    @property
    def up(self) -> bool:
        return self["a"].up and self["b"].up

    @property
    def down(self) -> bool:
        return self["a"].down and self["b"].down

    @property
    def falling(self) -> bool:
        return self["a"].falling or self["b"].falling

    def advance(self, now_ms: int) -> None:
        if self._moving:
            for barrier in self._moving:
                barrier.advance(now_ms)
            self._moving = [barrier for barrier in self._moving if barrier.moving]

    def drive(self, now_ms: int, heading_of: Callable[[str], int]) -> dict[str, bool]:
        """Gives the limit switches."""
        switches = {}
        for name, barrier in self.items():
            barrier.advance(now_ms)
            barrier.heading = heading_of(name)
            switches[f"{name}.up"], switches[f"{name}.down"] = barrier.up, barrier.down
        self.next_ms = min(barrier.next_ms for barrier in self.values())
        self._moving = [barrier for barrier in self.values() if barrier.moving]
        self.movements += 1
        return switches


class RedLamps:
    def __init__(self, sensors: Iterable[str]) -> None:
        self.both_show = False
        """Each road signal shows a red."""
        self.sound_since_ms = NEVER_MS
        """Every sensor has read true since then, and no fault has begun or ended."""
        self._lamps = {sensor: lamps_of(sensor) for sensor in sensors}

    def follow(self, conditions: Container[tuple[str, str]]) -> None:
        burns = {
            sensor: [("lamp-out", lamp) not in conditions for lamp in lamps]
            for sensor, lamps in self._lamps.items()
        }
        self._current: dict[str, bool] = {}
        self._current_when = {
            (left, right): {
                sensor: (left and a) or (right and b) for sensor, (a, b) in burns.items()
            }
            for left, right in product((False, True), repeat=2)
        }

    def feed(self, now_ms: int, left_and_right: tuple[bool, bool], wires: InputWires) -> None:
        if (current := self._current_when[left_and_right]) != self._current:
            self._current, self.both_show = current, current["a.lamps"] and current["b.lamps"]
            wires.set(current)
            sound = all(wires.levels.get(sensor, level) for sensor, level in current.items())
            self.sound_since_ms = now_ms if sound else NEVER_MS
