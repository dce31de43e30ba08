"""Drives and reads the pins of a rig, and records each change as a timed edge."""

import select
import time
from collections import Counter
from collections.abc import Mapping

from splaut.hardware.fault import HardwareFault
from splaut.hardware.pins import Pins
from splaut_bench.pedal.capture import TICK, CapturedEdge

POLL_INTERVAL_US = 50_000
EDGE_OVERDUE_US = 500_000
"""If a level has changed and the kernel reports no edge for this long, the edge is lost."""


class Probe:
    """Records the edges on a rig's pins, timed by the kernel where the back end allows."""

    def __init__(self, pins: Pins, wire_by_input: Mapping[str, str]) -> None:
        self._pins = pins
        self._wire_by_input = wire_by_input
        self._has_kernel_times = pins.has_edge_timestamps
        self.levels = {wire_by_input[name]: level for name, level in pins.read().items()}
        self.last_change_us = dict.fromkeys(self.levels, 0)
        self._start_ns = time.monotonic_ns()
        self._last_edge_numbers: Counter[str] = Counter()
        for kernel_edge in pins.take_edges():
            self._last_edge_numbers[kernel_edge.name] = kernel_edge.number
        self._edge_missing_since_us: dict[str, int] = {}
        self.pending_edges: list[CapturedEdge] = []
        """The edges that `take_edges` has not yet returned."""
        self.polled_until_us = 0
        """The time up to which every edge has been seen."""
        self._taken_until_us = 0

    @property
    def now_us(self) -> int:
        """The time since the probe was created."""
        return (time.monotonic_ns() - self._start_ns) // 1000

    def drive(self, actuator: str, level: bool) -> None:
        """Switch an actuator, and record the edge."""
        at_us = self.now_us  # first, since the pedal's edge can come before the write returns
        self._pins.write({actuator: level})
        self._record(at_us, actuator, level)

    def poll(self, timeout_us: int = POLL_INTERVAL_US) -> None:
        """Wait briefly for an input to change, and record any new edges.

        Raise HardwareFault if an edge was lost.
        """
        wait_us = max(0, min(timeout_us, POLL_INTERVAL_US))
        select.select(self._pins.filenos, [], [], wait_us / 1e6)
        now_us = self.now_us
        levels = self._pins.read()
        if self._has_kernel_times:
            self._record_kernel_edges()
        for name, level in levels.items():
            wire = self._wire_by_input[name]
            if level == self.levels[wire]:
                self._edge_missing_since_us.pop(name, None)
            elif self._has_kernel_times:
                self._check_edge_is_not_overdue(name, now_us)
            else:
                self._record(now_us, wire, level)
        self.polled_until_us = now_us

    def take_edges(self) -> list[CapturedEdge]:
        """Return the edges since the last call in time order, followed by a tick."""
        edges = []
        for at_us, wire, level in sorted(self.pending_edges, key=lambda edge: edge.at_us):
            # Time must never go back, even for an edge that the kernel reported late.
            self._taken_until_us = max(at_us, self._taken_until_us)
            edges.append(CapturedEdge(self._taken_until_us, wire, level))
        self.pending_edges = []
        self._taken_until_us = max(self.polled_until_us, self._taken_until_us)
        edges.append(CapturedEdge(self._taken_until_us, TICK, False))
        return edges

    def _check_edge_is_not_overdue(self, input_name: str, now_us: int) -> None:
        """Raise HardwareFault if an input changed, and the kernel's edge for it never came."""
        missing_since_us = self._edge_missing_since_us.setdefault(input_name, now_us)
        if now_us - missing_since_us > EDGE_OVERDUE_US:
            raise HardwareFault(
                f"an edge of {input_name} was lost: its level changed with no interrupt"
            )

    def _record_kernel_edges(self) -> None:
        for monotonic_ns, name, number, level in self._pins.take_edges():
            lost_count = number - self._last_edge_numbers[name] - 1
            if lost_count:
                raise HardwareFault(
                    f"{lost_count} edges of {name} were lost: they came faster than they could be "
                    "read"
                )
            self._last_edge_numbers[name] = number
            self._edge_missing_since_us.pop(name, None)
            wire = self._wire_by_input[name]
            at_us = max(0, monotonic_ns - self._start_ns) // 1000
            if level == self.levels[wire]:  # a pulse that was over before the kernel read the line
                self._record(at_us, wire, not level)
            self._record(at_us, wire, level)

    def _record(self, at_us: int, wire: str, level: bool) -> None:
        self.levels[wire] = level
        self.last_change_us[wire] = at_us
        self.pending_edges.append(CapturedEdge(at_us, wire, level))
