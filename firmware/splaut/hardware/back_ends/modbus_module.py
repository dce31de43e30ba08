"""One Modbus module on a bus: its signals, the requests that carry them, and its health.

A "bit" here is what is on the wire, and a "level" is the signal's logical value. They differ for a
signal that is active low.
"""

import time
from collections import deque
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

from splaut.hardware.back_ends.chip import Wires
from splaut.hardware.back_ends.modbus_link import (
    ModbusLink,
    RequestFailedError,
    RequestRefusedError,
)
from splaut.models.buses import ModbusModule
from splaut.models.wires import Input, Output
from splaut.models.wiring import Wiring

MAX_UNLOGGED_GAPS = 8


class Module:
    """The state of one Modbus module. The bus's thread updates it, and the scan loop reads it."""

    def __init__(self, name: str, settings: ModbusModule, wires: Wires) -> None:
        self.name = name
        self.settings = settings
        self.inputs = {name: wire for name, wire in wires if isinstance(wire, Input)}
        self.outputs = {name: wire for name, wire in wires if isinstance(wire, Output)}
        self.input_lines = _line_span(self.inputs.values())
        self.coil_lines = _line_span(self.outputs.values())

        self.input_levels = dict.fromkeys(self.inputs, False)
        self.mismatched_outputs: list[str] = []
        """The outputs that did not read back as they were written."""
        self.failure: str | None = None
        """What has gone wrong since the last good read, worded to follow the module's name."""
        self.is_silent = False
        """Whether that failure was a missing reply, and not a refusal or a mismatch."""
        self.last_read_s = 0.0
        self.read_gaps_ms: deque[int] = deque(maxlen=MAX_UNLOGGED_GAPS)
        """How long the inputs went unread, each time that the module came back from a silence."""
        self._acknowledged_bits: dict[int, bool] = {}
        """The bit of each coil whose last write was acknowledged."""

    def describe_failure(self) -> str:
        """Return a message that names the module, and says why it counts as failed."""
        address = f"unit {self.settings.unit} on {self.settings.bus}"
        return f'Modbus module "{self.name}" ({address}) {self.failure or "answers too slowly"}'

    def write_changes(self, link: ModbusLink, levels: Mapping[str, bool]) -> None:
        """Write the coils that are not known to have these levels, in the fewest requests."""
        bits = {
            _line_number(wire): levels[name] == _active_bit(wire)
            for name, wire in self.outputs.items()
        }
        changed = [line for line, bit in bits.items() if bit != self._acknowledged_bits.get(line)]
        for run in _consecutive_runs(changed, wired_lines=bits):
            for line in run:  # a write that times out may still arrive
                self._acknowledged_bits.pop(line, None)
            with self._recording_failure():
                link.write_coils(self.settings.unit, run.start, [bits[line] for line in run])
            self._acknowledged_bits |= {line: bits[line] for line in run}

    def write_all(self, link: ModbusLink, levels: Mapping[str, bool]) -> None:
        """Write every wired coil, whatever was written before."""
        self._acknowledged_bits = {}
        self.write_changes(link, levels)

    def read(self, link: ModbusLink) -> None:
        """Read the inputs, read the coils back, and update the module's health."""
        started_s = time.monotonic()
        with self._recording_failure():
            if self.inputs:
                self.input_levels = self._read_input_levels(link)
            mismatches = self._read_mismatched_outputs(link)
            if mismatches:  # as with an expander, one odd reading has a second try
                mismatches = self._read_mismatched_outputs(link)

        if self.is_silent and self.last_read_s:
            self.read_gaps_ms.append(round(1000 * (started_s - self.last_read_s)))
        self.is_silent = False
        self.failure = _describe_mismatches(mismatches) if mismatches else None
        self.mismatched_outputs = list(mismatches)
        self.last_read_s = started_s

    def _read_input_levels(self, link: ModbusLink) -> dict[str, bool]:
        if self.settings.read == "coils":
            bits = link.read_coils(self.settings.unit, self.input_lines)
        else:
            bits = link.read_inputs(self.settings.unit, self.input_lines)
        return {
            name: bits[_line_number(wire)] == _active_bit(wire)
            for name, wire in self.inputs.items()
        }

    def _read_mismatched_outputs(self, link: ModbusLink) -> dict[str, bool]:
        """Read the outputs back, and return the real level of each that is not as last written.

        Only writes that the module acknowledged are compared.
        """
        if not self.outputs:
            return {}
        bits = link.read_coils(self.settings.unit, self.coil_lines)
        mismatches = {}
        for name, wire in self.outputs.items():
            bit = bits[_line_number(wire)]
            acknowledged_bit = self._acknowledged_bits.get(_line_number(wire))
            if acknowledged_bit is not None and bit != acknowledged_bit:
                mismatches[name] = bit == _active_bit(wire)
        return mismatches

    @contextmanager
    def _recording_failure(self) -> Iterator[None]:
        """Record a request that fails inside the block as the module's failure, and re-raise."""
        try:
            yield
        except RequestFailedError as error:
            self.failure = str(error)
            self.mismatched_outputs = []
            self.is_silent = not isinstance(error, RequestRefusedError)
            raise


def create_modules(wiring: Wiring, wires: Wires) -> list[Module]:
    """Create a `Module` for each Modbus module that these wires are on."""
    modules = []
    for module_name in dict.fromkeys(wire.chip for _, wire in wires):
        own_wires = [(name, wire) for name, wire in wires if wire.chip == module_name]
        modules.append(Module(module_name, wiring.modbus[module_name], own_wires))
    return modules


def _consecutive_runs(changed_lines: Collection[int], wired_lines: Collection[int]) -> list[range]:
    """Return ranges that cover the changed coils, and can each be written in one request.

    A range may include wired coils that have not changed. It never includes a coil that the wiring
    does not name, because that may belong to another program.
    """
    runs: list[range] = []
    for line in sorted(changed_lines):
        if runs and all(between in wired_lines for between in range(runs[-1].stop, line)):
            runs[-1] = range(runs[-1].start, line + 1)
        else:
            runs.append(range(line, line + 1))
    return runs


def _describe_mismatches(real_levels: Mapping[str, bool]) -> str:
    """Describe the outputs that read back wrong, in words that follow the module's name."""
    readings = [f"{name} reads {'on' if level else 'off'}" for name, level in real_levels.items()]
    return f"does not read back as it was written: {', '.join(readings)}"


def _line_span(wires: Collection[Input | Output]) -> range:
    """Return the range from the lowest of these wires' lines to the highest."""
    if not wires:
        return range(0)
    lines = [_line_number(wire) for wire in wires]
    return range(min(lines), max(lines) + 1)


def _line_number(wire: Input | Output) -> int:
    assert wire.line is not None, "a wire on a module has a line"
    return wire.line


def _active_bit(wire: Input | Output) -> bool:
    """Return the bit that stands for true on this wire."""
    return wire.active == "high"
