"""The inputs and outputs of a wiring, read and written by name on any mix of back ends.

`Pins` groups a wiring's signals by chip, and opens one `Chip` for each group. A chip is a GPIO
chip, a Modbus bus or an MQTT broker (see `back_ends/`). Levels are logical: true means energised or
active, whichever voltage the wiring gives that.

Outputs start and end de-energised. Every read of the inputs also reads the outputs back, and one
that differs from what was written is a `HardwareFault`. On the way out, `Pins` de-energises every
output that it can reach and reads them all back, so that a fault can name those that are not safe.
"""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from typing import Self

from splaut.files.mistakes import InputError
from splaut.hardware.back_ends import back_end_mistakes, load_back_end
from splaut.hardware.back_ends.chip import Chip, KernelEdge, NamedWire, Wires
from splaut.hardware.fault import HardwareFault
from splaut.models.wiring import Wiring

_LOG = logging.getLogger(__name__)


class Pins:
    """A context manager that claims every output of a wiring, and the inputs that are named.

    With `keep_edges`, chips that timestamp their edges keep them for `take_edges`. `log` is given
    log messages, such as that a module missed a reply.
    """

    def __init__(
        self,
        wiring: Wiring,
        inputs: Iterable[str],
        keep_edges: bool = False,
        log: Callable[[str], None] = _LOG.warning,
    ) -> None:
        if mistakes := back_end_mistakes(wiring):
            raise InputError(*mistakes)

        sensors = wiring.sensors
        wires: list[NamedWire] = list(wiring.outputs.items())
        self._fixed_inputs: dict[str, bool] = {}
        for name in inputs:
            sensor = sensors[name]
            if sensor.fixed is None:
                wires.append((name, sensor))
            else:
                self._fixed_inputs[name] = sensor.fixed

        self.chips = _create_chips(wiring, wires, log)
        self.has_edge_timestamps = all(chip.has_edge_timestamps for chip in self.chips)
        """Whether the kernel timestamps the edges of every input."""
        self.filenos: list[int] = []
        """File descriptors that become readable when an input changes."""
        self._chip_by_output = {name: chip for chip in self.chips for name in chip.outputs}
        self._written_levels = self._de_energised_levels()
        with ExitStack() as stack:
            for chip in self.chips:
                self.filenos += chip.open(stack, keep_edges)
            self._open_chips = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, error: BaseException | None, traceback: object) -> None:
        """De-energise every output and release the chips. Raise if an output is not safe."""
        with self._open_chips:
            self._de_energise_outputs()
            faults, unsafe_outputs = self._verify_de_energised()
        if isinstance(error, HardwareFault):
            faults.insert(0, error)
        if faults:
            first_fault = faults[0]  # the others probably follow from it
            first_fault.unsafe_outputs = unsafe_outputs
            raise first_fault

    def read(self) -> dict[str, bool]:
        """Return the level of each input. Raise `HardwareFault` if an output reads back wrong."""
        levels = dict(self._fixed_inputs)
        for chip in self.chips:
            if mismatched := self._mismatched_outputs(chip):
                raise self._mismatch_fault(chip, mismatched)
            levels.update(chip.read_inputs())
        return levels

    def write(self, levels: Mapping[str, bool]) -> None:
        """Write the outputs whose level has changed. Names that are not wired are ignored."""
        for name, level in levels.items():
            chip = self._chip_by_output.get(name)
            if chip is not None and self._written_levels[chip][name] != level:
                chip.write(name, level)
                self._written_levels[chip][name] = level

    def take_edges(self) -> list[KernelEdge]:
        """Return the edges that the kernel has timestamped since the last call."""
        return [edge for chip in self.chips for edge in chip.take_edges()]

    def _de_energise_outputs(self) -> None:
        """Write every output false, because a Pi keeps a released line at its last level.

        Failures are ignored here: reading back shows whether they mattered.
        """
        for name, chip in self._chip_by_output.items():
            with suppress(HardwareFault):
                chip.write(name, False)
        # Only now wait for the slow buses, so that none holds up the other chips.
        for chip in self.chips:
            with suppress(HardwareFault):
                chip.make_safe()
        self._written_levels = self._de_energised_levels()

    def _verify_de_energised(self) -> tuple[list[HardwareFault], list[str]]:
        """Read every output back. Return the faults met, and the outputs not known to be off."""
        faults = []
        unsafe_outputs: list[str] = []
        for chip in self.chips:
            if not chip.outputs:
                continue
            try:
                mismatched = self._mismatched_outputs(chip)
            except HardwareFault as fault:
                faults.append(fault)
                if fault.unsafe_outputs is None:
                    unsafe_outputs += chip.outputs
                else:
                    unsafe_outputs += fault.unsafe_outputs
                continue
            if mismatched:
                faults.append(self._mismatch_fault(chip, mismatched))
                unsafe_outputs += mismatched
        return faults, unsafe_outputs

    def _mismatched_outputs(self, chip: Chip) -> list[str]:
        """Return the chip's outputs that do not read back as they were written.

        A bad read is tried once more, because noise can spoil one I²C transfer.
        """
        written = self._written_levels[chip]
        try:
            if chip.read_outputs() == written:
                return []
        except HardwareFault:
            pass
        return [name for name, level in chip.read_outputs().items() if level != written[name]]

    def _de_energised_levels(self) -> dict[Chip, dict[str, bool]]:
        """Return a false level for every output, grouped by chip."""
        return {chip: dict.fromkeys(chip.outputs, False) for chip in self.chips}

    def _mismatch_fault(self, chip: Chip, mismatched: list[str]) -> HardwareFault:
        """Return a fault that names the outputs which did not read back as they were written."""
        written = self._written_levels[chip]
        readings = [f"{name} reads {'off' if written[name] else 'on'}" for name in mismatched]
        return HardwareFault(f'output mismatch on chip "{chip.label}": {", ".join(readings)}')


def _create_chips(wiring: Wiring, wires: Wires, log: Callable[[str], None]) -> list[Chip]:
    """Create an unopened driver for each GPIO chip, bus or broker that these signals are on."""
    groups: dict[tuple[type[Chip], str], list[NamedWire]] = defaultdict(list)
    for name, wire in wires:
        back_end = load_back_end(wiring, wire)
        groups[back_end, back_end.label_for(wiring, wire)].append((name, wire))
    return [back_end(wiring, label, group, log) for (back_end, label), group in groups.items()]
