"""What the back ends that go through gpiozero share.

A gpiozero board for a chip that is only a row of numbered lines.
"""

import errno
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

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
from splaut.hardware.fault import fault_of


def board_of(label: str, line_count: int) -> BoardInfo:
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
    return BoardInfo(
        **dict.fromkeys(BoardInfo._fields) | {"model": label, "headers": {label: header}}
    )


_PULL_UP = {"up": True, "down": False, "none": None}
_HINTS = {
    errno.EBUSY: "another program or driver holds the line",
    errno.ENXIO: "the chip cannot report edges; an expander needs its interrupt line",
}


class PinRow:
    """Some pins, each with whether it is active high. They are read 20 times a second."""

    def __init__(self, pins: dict[str, tuple[Pin, bool]]) -> None:
        self._highs = {name: high for name, (_, high) in pins.items()}
        self._pins = [pin for pin, _ in pins.values()]
        self._last: tuple[list[object], dict[str, bool]] = [], {}
        """States and levels are replaced together, since a mock rig reads from two threads."""

    def read(self, label: str) -> dict[str, bool]:
        try:
            # gpiozero asks each kind of pin for this method, and its property doubles the cost.
            states = [pin._get_state() for pin in self._pins]
        except OSError as error:
            raise fault_of(f'read chip "{label}"', error) from error
        last_states, levels = self._last
        if states != last_states:
            pairs = zip(self._highs.items(), states, strict=True)
            levels = {name: state == high for (name, high), state in pairs}
            self._last = states, levels
        return levels


class GpiozeroChip(Chip):
    _waker: Waker | None = None

    @abstractmethod
    def _make_factory(self) -> Factory: ...

    def open(self, stack: ExitStack, keep_edges: bool) -> list[int]:
        self._claim_lines(stack)
        self._waker = stack.enter_context(closing(Waker()))
        for name, wire in self.inputs.items():
            with claiming(f'{name}, line {wire.line} of chip "{self.label}"'):
                self.devices[name].pin.edges = "both"
                self.devices[name].pin.when_changed = self._waker.wake
        return [self._waker.fileno()]

    def _claim_lines(self, stack: ExitStack) -> None:
        self.factory = stack.enter_context(self._make_factory())
        self.devices: dict[str, InputDevice | OutputDevice] = {}
        for name, wire in self.wires:
            with claiming(f'{name}, line {wire.line} of chip "{self.label}"'):
                self.devices[name] = stack.enter_context(self._device(name))
        self._input_row, self._output_row = (
            PinRow(
                {
                    name: (self.devices[name].pin, wire.active == "high")
                    for name, wire in wires.items()
                }
            )
            for wires in (self.inputs, self.outputs)
        )

    def _device(self, name: str) -> InputDevice | OutputDevice:
        if output := self.outputs.get(name):
            is_high = output.active == "high"
            return OutputDevice(output.line, active_high=is_high, pin_factory=self.factory)
        line, pull_up = self.inputs[name].line, _PULL_UP[str(self.inputs[name].pull)]
        # gpiozero ties the active level to the pull, so `read_inputs` applies the wiring's own.
        active_state = True if pull_up is None else None
        return InputDevice(
            line, pull_up=pull_up, active_state=active_state, pin_factory=self.factory
        )

    def read_outputs(self) -> dict[str, bool]:
        return self._output_row.read(self.label)

    def read_inputs(self) -> dict[str, bool]:
        if self._waker:
            self._waker.clear()
        return self._input_row.read(self.label)

    def write(self, name: str, level: bool) -> None:
        try:
            self.devices[name].pin.state = level == (self.outputs[name].active == "high")
        except OSError as error:
            raise fault_of(f"write {name}", error) from error


@contextmanager
def claiming(what: str) -> Iterator[None]:
    try:
        yield
    except (OSError, GPIOZeroError) as error:
        hint = _HINTS.get(getattr(error, "errno", 0), error)
        raise InputError(f"cannot claim {what}: {hint}") from None
