"""What every back end gives: one chip, with its share of a wiring's signals.

A descriptor by which another thread wakes the scan loop.
"""

import socket
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from typing import NamedTuple

from splaut.files.mistakes import Problem
from splaut.models.wires import Input, Output
from splaut.models.wiring import Wiring


class Waker:
    def __init__(self) -> None:
        self._reader, self._writer = socket.socketpair()
        self._reader.setblocking(False)
        self._writer.setblocking(False)
        self._is_set = False

    def fileno(self) -> int:
        return self._reader.fileno()

    def wake(self, *_: object) -> None:
        with suppress(OSError):  # full, so the loop will wake anyway; or already closed
            self._writer.send(b"!")
        self._is_set = True

    def clear(self) -> None:
        if self._is_set:  # most rereads have nothing to clear
            self._is_set = False
            with suppress(BlockingIOError):
                while self._reader.recv(4096):
                    pass

    def close(self) -> None:
        self._reader.close()
        self._writer.close()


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

    def __init__(
        self, wiring: Wiring, label: str, wires: Wires, say: Callable[[str], None]
    ) -> None:
        self.wiring, self.label, self.wires, self.say = wiring, label, wires, say
        self.inputs = {name: wire for name, wire in wires if isinstance(wire, Input)}
        self.outputs = {name: wire for name, wire in wires if isinstance(wire, Output)}

    @classmethod
    def label_of(cls, wiring: Wiring, wire: Input | Output) -> str:
        """Wires with one label are opened together."""
        return wire.chip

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

    def make_safe(self) -> None:  # noqa: B027 - most chips need nothing more
        """Every output has just been written false. One whose writes lag now waits for them."""

    def take_edges(self) -> list[KernelEdge]:
        """If it times its edges and was asked to keep them: those since the last call."""
        return []
