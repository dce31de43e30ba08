"""The kernel's GPIO chips, through libgpiod. That exists only on Linux, so it is imported late."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack

from gpiozero import Factory

from splaut.files.mistakes import InputError, Problem
from splaut.hardware.back_ends.chip import KernelEdge, Wires
from splaut.hardware.back_ends.gpiozero_chip import GpiozeroChip, claiming
from splaut.hardware.back_ends.line_checks import line_problems
from splaut.hardware.fault import using
from splaut.models.wiring import Wiring


class GpiodChip(GpiozeroChip):
    times_edges = True

    @classmethod
    def problems(cls, wiring: Wiring, wires: Wires, uses_header_uart: bool) -> Iterator[Problem]:
        yield from line_problems(wires, uses_header_uart)
        yield from _on_this_machine(wires)

    def _make_factory(self) -> Factory:
        try:
            from splaut.hardware.back_ends.gpiod_factory import GpiodFactory
            from splaut.hardware.back_ends.gpiod_lookup import find_chip
        except ImportError as error:
            raise InputError(f'factory "gpiod" does not work here: {error}') from None
        return GpiodFactory(find_chip(self.label))

    def open(self, stack: ExitStack, keep_edges: bool) -> list[int]:
        self._claim_lines(stack)
        self.factory.events = [] if keep_edges else None
        with claiming(f'the lines of chip "{self.label}"'):
            return list(self.factory.claim())

    def read_outputs(self) -> dict[str, bool]:
        with using(f'read chip "{self.label}"'):
            self.factory.sample()
        return super().read_outputs()

    def take_edges(self) -> list[KernelEdge]:
        names, edges = {wire.line: name for name, wire in self.inputs.items()}, []
        events, self.factory.events = self.factory.events, []
        for event in events:
            name, high = names[event.line_offset], event.event_type.name == "RISING_EDGE"
            level = high == (self.inputs[name].active == "high")
            edges.append(KernelEdge(event.timestamp_ns, name, event.line_seqno, level))
        return edges


def _on_this_machine(wires: Wires) -> Iterator[Problem]:
    from splaut.hardware.back_ends.gpiod_lookup import find_chip, holder_of

    names_on = defaultdict(list)
    for label in dict.fromkeys(wire.chip for _, wire in wires):
        try:
            chip = find_chip(label)
        except InputError as error:
            yield Problem("error", str(error))
            continue
        for name, wire in wires:
            if wire.chip != label or wire.line is None:
                continue
            names_on[chip.label, chip.path, wire.line].append(name)
            if wire.line >= chip.line_count:
                yield Problem("error", f'{name}: chip "{label}" has only {chip.line_count} lines')
            elif holder := holder_of(chip, wire.line):
                yield Problem("error", f'{name}: line {wire.line} is busy, held by "{holder}"')
    for (label, _, line), names in names_on.items():
        if len(names) > 1:  # one chip under two names
            yield Problem("error", f"{' and '.join(names)}: both are on line {line} of {label}")
