"""What every back end gives: one chip, with its share of a wiring's signals."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from typing import NamedTuple

from splaut.files.mistakes import Problem
from splaut.hardware.fault import HardwareFault
from splaut.models.wiring import Input, Output, Wiring

Wires = Sequence[tuple[str, Input | Output]]


class KernelEdge(NamedTuple):
    monotonic_ns: int
    name: str
    number: int
    """The kernel counts each line's edges from 1, including those that it had to drop."""
    level: bool


class Chip(ABC):
    """Levels here are logical: true is energised, or active. A failure is a HardwareFault."""

    times_edges = False

    def __init__(self, wiring: Wiring, label: str, wires: Wires) -> None:
        self.wiring, self.label, self.wires = wiring, label, wires
        self.inputs = {name: wire for name, wire in wires if isinstance(wire, Input)}
        self.outputs = {name: wire for name, wire in wires if isinstance(wire, Output)}

    @classmethod
    def mistakes(cls, wiring: Wiring, wires: Wires) -> Iterator[str]:
        """Why these wires cannot be used on any machine. The wiring then does not load."""
        for name, wire in wires:
            if isinstance(wire, Input) and wire.start is not None:
                yield f'inputs.{name}: start is allowed only with factory = "mock"'

    @classmethod
    def problems(cls, wiring: Wiring, wires: Wires, uses_header_uart: bool) -> Iterator[Problem]:
        """For `splaut check`, which drives nothing."""
        return iter(())

    @abstractmethod
    def open(self, stack: ExitStack, keep_edges: bool) -> list[int]:
        """Outputs start de-energised. Gives the descriptors that an input's change wakes."""

    @abstractmethod
    def read_outputs(self) -> Mapping[str, bool]:
        """Read the chip afresh, and give what its outputs really are."""

    @abstractmethod
    def read_inputs(self) -> Mapping[str, bool]:
        """This comes straight after `read_outputs`, so one transfer can serve both."""

    @abstractmethod
    def write(self, name: str, level: bool) -> None: ...

    def make_safe(self) -> None:
        """A Pi keeps a released line at its last level, so each is dropped first."""
        for name in self.outputs:
            with suppress(HardwareFault):  # reading back tells whether it mattered
                self.write(name, False)

    def take_edges(self) -> list[KernelEdge]:
        """If it times its edges and was asked to keep them: those since the last call."""
        return []
