"""The base class of the back ends that go through gpiozero: gpiod, mock and the stock factories."""

import errno
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from typing import NamedTuple

from gpiozero import (
    BoardInfo,
    Factory,
    GPIOZeroError,
    HeaderInfo,
    InputDevice,
    OutputDevice,
    Pin,
    PinInfo,
)

from splaut.files.mistakes import InputError
from splaut.hardware.back_ends.chip import Chip, Waker
from splaut.hardware.fault import fault_from_os_error
from splaut.models.wires import Input, Output

_PULL_UP_ARGUMENT = {"up": True, "down": False, "none": None}
_CLAIM_HINT_BY_ERRNO = {
    errno.EBUSY: "another program or driver holds the line",
    errno.ENXIO: "the chip cannot report edges; an expander needs its interrupt line",
}


class GpiozeroChip(Chip):
    """A chip with a gpiozero device on each line. A subclass supplies the pin factory."""

    _waker: Waker | None = None

    @abstractmethod
    def _create_factory(self) -> Factory:
        """Return the gpiozero pin factory for this chip."""

    def open(self, stack: ExitStack, keep_edges: bool) -> list[int]:
        """Create a device on each line, and return a descriptor that any input edge wakes."""
        self._create_devices(stack)
        self._waker = stack.enter_context(closing(Waker()))
        for name, wire in self.inputs.items():
            with explaining_claim_errors(self._describe_line(name, wire)):
                pin = self.devices[name].pin
                pin.edges = "both"
                pin.when_changed = self._waker.wake
        return [self._waker.fileno()]

    def read_outputs(self) -> dict[str, bool]:
        """Return the outputs' levels, as read back from their gpiozero pins."""
        return self._output_reader.read()

    def read_inputs(self) -> dict[str, bool]:
        """Clear any pending wake-up, and return the inputs' levels from their gpiozero pins."""
        if self._waker:
            self._waker.clear()
        return self._input_reader.read()

    def write(self, name: str, level: bool) -> None:
        """Set an output's pin to this level, inverted if the output is active low."""
        is_active_high = self.outputs[name].active == "high"
        try:
            self.devices[name].pin.state = level == is_active_high
        except OSError as error:
            raise fault_from_os_error(f"write {name}", error) from error

    def _create_devices(self, stack: ExitStack) -> None:
        """Create the pin factory, a device for each wire, and the readers of their pins."""
        self.factory = stack.enter_context(self._create_factory())
        self.devices: dict[str, InputDevice | OutputDevice] = {}
        for name, wire in self.wires:
            with explaining_claim_errors(self._describe_line(name, wire)):
                self.devices[name] = stack.enter_context(self._create_device(wire))
        self._input_reader = self._create_reader(self.inputs)
        self._output_reader = self._create_reader(self.outputs)

    def _create_device(self, wire: Input | Output) -> InputDevice | OutputDevice:
        if isinstance(wire, Output):
            is_active_high = wire.active == "high"
            return OutputDevice(wire.line, active_high=is_active_high, pin_factory=self.factory)
        pull_up = _PULL_UP_ARGUMENT[str(wire.pull)]
        # gpiozero ties the active level to the pull, so `LevelReader` applies the wiring's own.
        active_state = True if pull_up is None else None
        return InputDevice(
            wire.line, pull_up=pull_up, active_state=active_state, pin_factory=self.factory
        )

    def _create_reader(self, wires: Mapping[str, Input | Output]) -> "LevelReader":
        """Return an object that reads these signals' pins as true or false, by their polarity."""
        pins = [
            SignalPin(name, self.devices[name].pin, is_active_high=wire.active == "high")
            for name, wire in wires.items()
        ]
        return LevelReader(self.label, pins)

    def _describe_line(self, name: str, wire: Input | Output) -> str:
        return f'{name}, line {wire.line} of chip "{self.label}"'


class SignalPin(NamedTuple):
    """A gpiozero pin, with the name and the polarity of its signal."""

    name: str
    pin: Pin
    is_active_high: bool


class _Reading(NamedTuple):
    """The electrical states of some pins, and the logical levels that they stand for."""

    states: list[object]
    levels: dict[str, bool]


class LevelReader:
    """Reads the logical levels of a chip's pins. It runs 20 times a second, so it is kept cheap."""

    def __init__(self, chip_label: str, pins: list[SignalPin]) -> None:
        self._chip_label = chip_label
        self._pins = pins
        # Only ever replaced whole, since a mock rig reads from two threads.
        self._last_reading = _Reading([], {})

    def read(self) -> dict[str, bool]:
        """Return each signal's level. The last result is reused if no pin has changed."""
        try:
            # gpiozero requires this method of every kind of pin, and `state` doubles the cost.
            states = [signal.pin._get_state() for signal in self._pins]
        except OSError as error:
            raise fault_from_os_error(f'read chip "{self._chip_label}"', error) from error
        last_reading = self._last_reading
        if states == last_reading.states:
            return last_reading.levels
        levels = {
            signal.name: state == signal.is_active_high
            for signal, state in zip(self._pins, states, strict=True)
        }
        self._last_reading = _Reading(states, levels)
        return levels


def create_board_info(label: str, line_count: int) -> BoardInfo:
    """Return a gpiozero board description for a chip that is only a row of numbered lines."""
    pins = {
        line: PinInfo(
            number=line,
            name=f"GPIO{line}",
            names=frozenset({line, f"GPIO{line}"}),
            pull="",
            row=line + 1,
            col=1,
            interfaces=frozenset({"gpio"}),
        )
        for line in range(line_count)
    }
    header = HeaderInfo(name=label, rows=line_count, columns=1, pins=pins)
    fields = dict.fromkeys(BoardInfo._fields)  # the rest describe a Pi, and stay None
    fields["model"] = label
    fields["headers"] = {label: header}
    return BoardInfo(**fields)


@contextmanager
def explaining_claim_errors(lines: str) -> Iterator[None]:
    """Turn a failure to claim the described lines into an `InputError` with its likely cause."""
    try:
        yield
    except (OSError, GPIOZeroError) as error:
        cause = _CLAIM_HINT_BY_ERRNO.get(getattr(error, "errno", 0), error)
        raise InputError(f"cannot claim {lines}: {cause}") from None
