"""The red lamps of the road signals, and the sensors of their current."""

from collections.abc import Container, Iterable
from itertools import product

from splaut.logic.timing import NEVER_MS
from splaut_bench.plant.input_wires import InputWires
from splaut_bench.scenarios.names import lamps_of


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
