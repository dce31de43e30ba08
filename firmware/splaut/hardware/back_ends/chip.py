"""`Chip`, the interface that every back end implements, and the types that go with it."""

import socket
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from typing import NamedTuple

from splaut.files.mistakes import Problem
from splaut.models.wires import Input, Output
from splaut.models.wiring import Wiring

NamedWire = tuple[str, Input | Output]
"""A signal's name, and its entry in the wiring."""
Wires = Sequence[NamedWire]


class KernelEdge(NamedTuple):
    """A change of one input, with the timestamp that the kernel gave it."""

    monotonic_ns: int
    name: str
    number: int
    """The kernel counts each line's edges from 1, including those that it had to drop."""
    level: bool


class Chip(ABC):
    """A group of a wiring's signals that are opened together: a GPIO chip, a bus or a broker.

    Levels here are logical: true is energised, or active. A failure in use is a `HardwareFault`.
    """

    has_edge_timestamps = False
    """Whether the kernel timestamps this chip's edges, for `take_edges`."""

    def __init__(
        self, wiring: Wiring, label: str, wires: Wires, log: Callable[[str], None]
    ) -> None:
        self.wiring = wiring
        self.label = label
        self.wires = wires
        self.log = log
        self.inputs = {name: wire for name, wire in wires if isinstance(wire, Input)}
        self.outputs = {name: wire for name, wire in wires if isinstance(wire, Output)}

    @classmethod
    def label_for(cls, wiring: Wiring, wire: Input | Output) -> str:
        """Return the name of the chip, bus or broker that an input or output is connected to.

        Wires with the same name share one `Chip`.
        """
        return wire.chip

    @classmethod
    def find_wiring_mistakes(cls, wiring: Wiring, wires: Wires) -> Iterator[str]:
        """Yield the reasons why these wires can work on no machine. The wiring is then refused."""
        for name, wire in wires:
            if isinstance(wire, Input) and wire.start is not None:
                yield f'inputs.{name}: start is allowed only with factory = "mock"'

    @classmethod
    def find_problems(
        cls, wiring: Wiring, wires: Wires, uses_header_uart: bool
    ) -> Iterator[Problem]:
        """Yield what `splaut check` should report about these wires, without driving any."""
        return iter(())

    @abstractmethod
    def open(self, stack: ExitStack, keep_edges: bool) -> list[int]:
        """Claim the signals, with the outputs de-energised, and leave their release to `stack`.

        Return the file descriptors that become readable when an input changes.
        """

    @abstractmethod
    def read_outputs(self) -> Mapping[str, bool]:
        """Read the chip afresh, and return the levels that its outputs really have."""

    @abstractmethod
    def read_inputs(self) -> Mapping[str, bool]:
        """Return the inputs' levels. `read_outputs` comes first, so one transfer can serve both."""

    @abstractmethod
    def write(self, name: str, level: bool) -> None:
        """Set one output, without waiting for a slow bus."""

    def make_safe(self) -> None:  # noqa: B027 - most chips need nothing more
        """Wait for delayed writes to arrive, after every output has been written false."""

    def take_edges(self) -> list[KernelEdge]:
        """Return the timestamped input changes since the last call, if the chip keeps any."""
        return []


class Waker:
    """A file descriptor that another thread makes readable, to wake the loop from `select`."""

    def __init__(self) -> None:
        self._reader, self._writer = socket.socketpair()
        self._reader.setblocking(False)
        self._writer.setblocking(False)
        self._is_set = False

    def fileno(self) -> int:
        return self._reader.fileno()

    def wake(self, *_: object) -> None:
        """Make the descriptor readable. Arguments are ignored, so that this can be any callback."""
        with suppress(OSError):  # full, so the loop will wake anyway; or already closed
            self._writer.send(b"!")
        self._is_set = True

    def clear(self) -> None:
        """Drain the descriptor, so that `select` sleeps until the next `wake`."""
        if not self._is_set:  # most scans have nothing to clear
            return
        self._is_set = False
        with suppress(BlockingIOError):
            while self._reader.recv(4096):
                pass

    def close(self) -> None:
        self._reader.close()
        self._writer.close()
