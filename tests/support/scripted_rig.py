"""A pedal rig whose pins and clock are faked, so that its tests run in virtual time."""

import heapq
from collections import Counter
from contextlib import nullcontext
from types import SimpleNamespace
from typing import NamedTuple

from splaut.hardware.back_ends.chip import KernelEdge
from splaut.runtime.stop import Stop
from splaut_bench.pedal import probe, rig
from splaut_bench.pedal.analysis import analyse
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.run import Pace
from splaut_bench.pedal.vcd_writer import save_while_reading


class PowerCut(BaseException):
    """Ends a run with no chance to finish its files."""


class Write(NamedTuple):
    """One switching of an actuator by the tester."""

    at_ms: int
    actuator: str
    level: bool


class ScriptedRig:
    """Stands in for `Pins` and the clock. A test scripts it with `on_press` and `on_read`."""

    has_edge_timestamps = True

    def __init__(self, folder, monkeypatch):
        self.folder = folder
        self.stop = Stop()
        self.messages = []
        self.now_ms = 0
        self.filenos = []
        self.writes = []
        self.levels = {"contact": True, "check": True, "reference": False}
        self.edge_numbers = Counter()
        self.on_press = lambda: self.schedule("contact", 20, 6200)
        self.on_read = lambda: None
        self._scheduled_changes = []
        self._kernel_edges = []
        guard = SimpleNamespace(arm=lambda: None)
        clock = SimpleNamespace(monotonic_ns=lambda: round(self.now_ms * 1e6))
        monkeypatch.setattr(rig, "Pins", self._open_pins)
        monkeypatch.setattr(rig, "start_guard", lambda _: nullcontext(guard))
        monkeypatch.setattr(probe, "select", SimpleNamespace(select=self._sleep))
        monkeypatch.setattr(probe, "time", clock)

    @property
    def press_count(self):
        """How many times an actuator has gone on."""
        return len([write for write in self.writes if write.level])

    def schedule(self, name, *after_ms):
        """Make an input leave rest after the first delay, and change again after each other."""
        level = name == "reference"
        for delay_ms in after_ms:
            heapq.heappush(self._scheduled_changes, (self.now_ms + delay_ms, name, level))
            level = not level

    def cut_power_when(self, condition):
        """Raise `PowerCut` from the first read of the pins at which the condition holds."""

        def check():
            if condition():
                self.on_read = lambda: None
                raise PowerCut

        self.on_read = check

    def run(self, inputs="contact", outputs="actuator", presses=3, pace=None, **limit_values):
        """Test the pedal on a wiring with these signals, and return the JSON report."""
        wiring = self._write_wiring(inputs.split(), outputs.split())
        limits = Limits(**limit_values)
        opened = rig.open_pedal_rig(
            str(wiring), "contact", presses, pace or Pace(), limits, self.stop, self.messages.append
        )
        with opened as live, save_while_reading(live, self.folder / "capture.vcd") as capture:
            return analyse(capture, limits, stop=self.stop).as_data()

    def read(self):
        self.on_read()
        while self._scheduled_changes and self._scheduled_changes[0][0] <= self.now_ms:
            at_ms, name, level = heapq.heappop(self._scheduled_changes)
            self.levels[name] = level
            self.edge_numbers[name] += 1
            edge = KernelEdge(round(at_ms * 1e6), name, self.edge_numbers[name], level)
            self._kernel_edges.append(edge)
        return {name: self.levels[name] for name in self._inputs}

    def take_edges(self):
        edges = self._kernel_edges
        self._kernel_edges = []
        return edges

    def write(self, levels):
        for name, level in levels.items():
            self.writes.append(Write(round(self.now_ms), name, level))
            if level:
                self.on_press()

    def _write_wiring(self, inputs, outputs):
        lines = ["[inputs]"]
        for line, name in enumerate(inputs):
            lines.append(f'{name} = {{ line = {line}, active = "high", pull = "up" }}')
        lines.append("[outputs]")
        for line, name in enumerate(outputs, start=9):
            lines.append(f'{name} = {{ line = {line}, active = "high" }}')
        path = self.folder / "rig.toml"
        path.write_text("\n".join(lines))
        return path

    def _open_pins(self, wiring, inputs, keep_edges):
        self._inputs = inputs
        self.edge_numbers = Counter()
        self._kernel_edges = []
        return nullcontext(self)

    def _sleep(self, _readers, _writers, _errors, seconds):
        self.now_ms += seconds * 1000
