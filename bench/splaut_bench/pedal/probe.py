"""A rig's wires, as timed edges."""

import select
import time
from collections import Counter
from collections.abc import Mapping

from splaut.hardware.fault import HardwareFault
from splaut.hardware.pins import Pins
from splaut_bench.pedal.capture import TICK, Edge

REREAD_US = 50_000
EDGE_OVERDUE_US = 500_000


class Probe:
    def __init__(self, pins: Pins, wires: Mapping[str, str]) -> None:
        """`wires` gives the capture's name for each input."""
        self._pins, self._wires, self._kernel_times = pins, wires, pins.times_edges
        self.levels = {wires[name]: level for name, level in pins.read().items()}
        self.changed_us = dict.fromkeys(self.levels, 0)
        self._zero_ns = time.monotonic_ns()
        self._numbers: Counter[str] = Counter()
        for edge in pins.take_edges():
            self._numbers[edge.name] = edge.number
        self._unexplained_since_us: dict[str, int] = {}
        self.pending: list[Edge] = []
        self._taken_us = self.seen_us = 0
        """Every edge up to then has been seen."""

    @property
    def now_us(self) -> int:
        return (time.monotonic_ns() - self._zero_ns) // 1000

    def drive(self, actuator: str, level: bool) -> None:
        at_us = self.now_us  # first, since the pedal's edge can come before the write returns
        self._pins.write({actuator: level})
        self._note(at_us, actuator, level)

    def listen(self, at_most_us: int = REREAD_US) -> None:
        select.select(self._pins.filenos, [], [], max(0, min(at_most_us, REREAD_US)) / 1e6)
        now_us, levels = self.now_us, self._pins.read()
        if self._kernel_times:
            self._take_kernel_edges()
        for name, level in levels.items():
            wire = self._wires[name]
            if level == self.levels[wire]:
                self._unexplained_since_us.pop(name, None)
            elif not self._kernel_times:
                self._note(now_us, wire, level)
            elif now_us - self._unexplained_since_us.setdefault(name, now_us) > EDGE_OVERDUE_US:
                raise HardwareFault(
                    f"an edge of {name} was lost: its level changed with no interrupt"
                )
        self.seen_us = now_us

    def take(self) -> list[Edge]:
        """The edges since the last call, and a tick."""
        edges = []
        for at_us, wire, level in sorted(self.pending, key=lambda edge: edge[0]):
            edges.append((max(at_us, self._taken_us), wire, level))
        self._taken_us = max(self.seen_us, self._taken_us, *(edge[0] for edge in edges))
        self.pending = []
        return [*edges, (self._taken_us, TICK, False)]

    def _take_kernel_edges(self) -> None:
        for monotonic_ns, name, number, level in self._pins.take_edges():
            if lost := number - self._numbers[name] - 1:
                raise HardwareFault(
                    f"{lost} edges of {name} were lost: they came faster than they could be read"
                )
            self._numbers[name] = number
            self._unexplained_since_us.pop(name, None)
            wire, at_us = self._wires[name], max(0, monotonic_ns - self._zero_ns) // 1000
            if level == self.levels[wire]:  # a pulse that was over before the kernel read the line
                self._note(at_us, wire, not level)
            self._note(at_us, wire, level)

    def _note(self, at_us: int, wire: str, level: bool) -> None:
        self.levels[wire], self.changed_us[wire] = level, at_us
        self.pending.append((at_us, wire, level))
