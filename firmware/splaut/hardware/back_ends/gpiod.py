"""The default back end: the kernel's GPIO chips, through libgpiod.

libgpiod exists only on Linux, so the modules that use it are imported when they are needed.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack

from gpiozero import Factory

from splaut.files.mistakes import InputError, Problem
from splaut.hardware.back_ends.chip import KernelEdge, Wires
from splaut.hardware.back_ends.gpiozero_chip import GpiozeroChip, explaining_claim_errors
from splaut.hardware.back_ends.line_checks import line_problems
from splaut.hardware.fault import raising_hardware_fault
from splaut.models.wiring import Wiring


class GpiodChip(GpiozeroChip):
    """One of the kernel's GPIO chips, such as the Pi's header or an I²C expander."""

    has_edge_timestamps = True

    @classmethod
    def find_problems(
        cls, wiring: Wiring, wires: Wires, uses_header_uart: bool
    ) -> Iterator[Problem]:
        """Yield the problems with these GPIO lines, both in the wiring and on this machine."""
        yield from line_problems(wires, uses_header_uart)
        yield from _problems_on_this_machine(wires)

    def _create_factory(self) -> Factory:
        """Return a gpiod pin factory for the kernel's GPIO chip that has this label."""
        try:
            from splaut.hardware.back_ends.gpiod_factory import GpiodFactory
            from splaut.hardware.back_ends.gpiod_lookup import find_chip
        except ImportError as error:
            raise InputError(f'factory "gpiod" does not work here: {error}') from None
        return GpiodFactory(find_chip(self.label))

    def open(self, stack: ExitStack, keep_edges: bool) -> list[int]:
        """Claim the chip's GPIO lines from the kernel, and return the descriptors to watch."""
        self._create_devices(stack)
        self.factory.kept_edges = [] if keep_edges else None
        with explaining_claim_errors(f'the lines of chip "{self.label}"'):
            return list(self.factory.claim_lines())

    def read_outputs(self) -> dict[str, bool]:
        """Read the GPIO lines afresh from the kernel, and return the outputs' real levels."""
        with raising_hardware_fault(f'read chip "{self.label}"'):
            self.factory.read_lines()
        return super().read_outputs()

    def take_edges(self) -> list[KernelEdge]:
        """Return the input changes that the kernel has timestamped since the last call."""
        events = self.factory.kept_edges
        self.factory.kept_edges = []
        name_by_line = {wire.line: name for name, wire in self.inputs.items()}
        edges = []
        for event in events:
            name = name_by_line[event.line_offset]
            is_high = event.event_type.name == "RISING_EDGE"
            level = is_high == (self.inputs[name].active == "high")
            edges.append(KernelEdge(event.timestamp_ns, name, event.line_seqno, level))
        return edges


def _problems_on_this_machine(wires: Wires) -> Iterator[Problem]:
    """Yield an error for each chip or line that is missing, busy or used twice."""
    from splaut.hardware.back_ends.gpiod_lookup import find_chip, find_line_holder

    names_by_line = defaultdict(list)
    for label in dict.fromkeys(wire.chip for _, wire in wires):
        try:
            chip = find_chip(label)
        except InputError as error:
            yield Problem("error", str(error))
            continue
        for name, wire in wires:
            if wire.chip != label or wire.line is None:
                continue
            names_by_line[chip, wire.line].append(name)
            if wire.line >= chip.line_count:
                yield Problem("error", f'{name}: chip "{label}" has only {chip.line_count} lines')
            elif holder := find_line_holder(chip, wire.line):
                yield Problem("error", f'{name}: line {wire.line} is busy, held by "{holder}"')

    for (chip, line), names in names_by_line.items():
        if len(names) > 1:  # the wiring calls one chip by two names
            both = " and ".join(names)
            yield Problem("error", f"{both}: both are on line {line} of {chip.label}")
