"""A wiring's signals, read and written through gpiozero."""

import errno
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import entry_points
from typing import Any, NamedTuple, Self

from gpiozero import GPIOZeroError, InputDevice, OutputDevice, Pin

from splaut.files.mistakes import InputError
from splaut.hardware.fault import HardwareFault, using
from splaut.hardware.mock_chip import MockChip
from splaut.hardware.waker import Waker
from splaut.models.wiring import Input, Wiring

_PULL_UP = {"up": True, "down": False, "none": None}
_HINTS = {
    errno.EBUSY: "another program or driver holds the line",
    errno.ENXIO: "the chip cannot report edges; an expander needs its interrupt line",
}


class KernelEdge(NamedTuple):
    monotonic_ns: int
    name: str
    number: int
    """The kernel counts each line's edges from 1, including those that it had to drop."""
    level: bool


class Pins:
    """Every output of the wiring, which starts and ends de-energised, and the sensors named."""

    def __init__(self, wiring: Wiring, inputs: Iterable[str], keep_edges: bool = False) -> None:
        self._wiring = wiring
        self._sensors = wires = {name: wiring.sensors[name] for name in inputs}
        self._fixed = {name: wire.fixed for name, wire in wires.items() if wire.fixed is not None}
        self._chips: dict[str, Any] = {}
        self.inputs: dict[str, InputDevice] = {}
        self.outputs: dict[str, OutputDevice] = {}
        self._input_pins: list[tuple[str, Pin, bool]] = []
        self._output_pins: dict[str, list[tuple[str, Pin, bool]]] = {}
        self._written = dict.fromkeys(wiring.outputs, False)
        with ExitStack() as self._stack:
            self._waker = Waker()
            self._stack.callback(self._waker.close)
            self.filenos = [self._waker.fileno()]
            for name in wiring.outputs:
                self._claim_output(name)
            for name, wire in wires.items():
                if wire.fixed is None:
                    self._claim_input(name, wire)
            if wiring.factory == "gpiod":
                for label, chip in self._chips.items():
                    chip.events = [] if keep_edges else None
                    with _claiming(f'the lines of chip "{label}"'):
                        self.filenos += chip.claim()
            self._stack = self._stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        faults = [error] if isinstance(error, HardwareFault) else []
        unsafe = []
        with self._stack:
            # A Pi keeps a released line at its last level.
            for name in self._written:
                with suppress(HardwareFault):  # reading back tells whether it mattered
                    self._set(name, False)
                self._written[name] = False
            for label, outputs in self._output_pins.items():
                try:
                    if wrong := self._read_chip(label):
                        faults.append(self._mismatch(label, wrong))
                except HardwareFault as fault:
                    faults.append(fault)
                    wrong = [name for name, _, _ in outputs]
                unsafe += wrong
        if faults:  # the first is the one to name
            faults[0].unsafe = unsafe
            raise faults[0]

    def read(self) -> dict[str, bool]:
        """The inputs. An output that is not as it was written is a fault."""
        self._waker.clear()
        for label in self._chips:
            if wrong := self._read_chip(label):
                raise self._mismatch(label, wrong)
        with using("read the inputs"):
            return self._fixed | {name: pin.state == high for name, pin, high in self._input_pins}

    def take_edges(self) -> list[KernelEdge]:
        """With `keep_edges` on gpiod pins: the edges that `read` has met since the last call."""
        names = {(wire.chip, wire.line): name for name, wire in self._sensors.items()}
        edges = []
        for label, chip in self._chips.items():
            events, chip.events = chip.events, []
            for event in events:
                name, high = names[label, event.line_offset], event.event_type.name == "RISING_EDGE"
                level = high == (self._sensors[name].active == "high")
                edges.append(KernelEdge(event.timestamp_ns, name, event.line_seqno, level))
        return edges

    def write(self, levels: Mapping[str, bool]) -> None:
        for name, was in self._written.items():
            if levels.get(name, was) != was:
                self._set(name, not was)

    def _read_chip(self, label: str) -> list[str]:
        """Gives its wrong outputs. Noise can spoil one I²C transfer, so it has a second try."""
        with suppress(HardwareFault):
            if not self._read_chip_once(label):
                return []
        return self._read_chip_once(label)

    def _read_chip_once(self, label: str) -> list[str]:
        with using(f'read chip "{label}"'):
            if self._wiring.factory == "gpiod":
                self._chips[label].sample()
            return [
                name
                for name, pin, high in self._output_pins.get(label, ())
                if (pin.state == high) != self._written[name]
            ]

    def _mismatch(self, label: str, wrong: list[str]) -> HardwareFault:
        found = ", ".join(
            f"{name} reads {'off' if self._written[name] else 'on'}" for name in wrong
        )
        return HardwareFault(f'output mismatch on chip "{label}": {found}')

    def _set(self, name: str, level: bool) -> None:
        with using(f"write {name}"):
            self.outputs[name].value = level
        self._written[name] = level

    def _claim_output(self, name: str) -> None:
        wire = self._wiring.outputs[name]
        chip = self._chip(wire.chip)
        with _claiming(f'{name}, line {wire.line} of chip "{wire.chip}"'):
            device = OutputDevice(wire.line, active_high=wire.active == "high", pin_factory=chip)
        self.outputs[name] = self._stack.enter_context(device)
        on_chip = self._output_pins.setdefault(wire.chip, [])
        on_chip.append((name, device.pin, wire.active == "high"))

    def _claim_input(self, name: str, wire: Input) -> None:
        chip, pull_up = self._chip(wire.chip), _PULL_UP[str(wire.pull)]
        # gpiozero ties the active level to the pull, so `read` applies the wiring's own.
        active_state = True if pull_up is None else None
        with _claiming(f'{name}, line {wire.line} of chip "{wire.chip}"'):
            device = InputDevice(
                wire.line, pull_up=pull_up, active_state=active_state, pin_factory=chip
            )
            self.inputs[name] = self._stack.enter_context(device)
            self._input_pins.append((name, device.pin, wire.active == "high"))
            if self._wiring.factory != "gpiod":
                device.pin.edges = "both"
                device.pin.when_changed = self._waker.wake
        if self._wiring.factory == "mock":
            self.drive_mock(name, bool(wire.start))

    def drive_mock(self, name: str, level: bool) -> None:
        """Work a mock input from outside, as its contact would."""
        pin = self.inputs[name].pin
        high = level == (self._sensors[name].active == "high")
        (pin.drive_high if high else pin.drive_low)()

    def _chip(self, label: str) -> Any:
        if label not in self._chips:
            self._chips[label] = self._stack.enter_context(_open_chip(self._wiring, label))
        return self._chips[label]


def _open_chip(wiring: Wiring, label: str) -> Any:
    if wiring.factory == "mock":
        return MockChip(label, 1 + max(wire.line or 0 for _, wire in wiring.wires))
    try:
        if wiring.factory != "gpiod":
            return entry_points(group="gpiozero_pin_factories")[wiring.factory].load()()
        # Here, because gpiod exists only on Linux and mock pins work anywhere.
        from splaut.hardware.chips import find_chip
        from splaut.hardware.gpiod_chip import GpiodChip
    except Exception as error:  # each library fails in its own way
        raise InputError(f'factory "{wiring.factory}" does not work here: {error}') from None
    return GpiodChip(find_chip(label))


@contextmanager
def _claiming(what: str) -> Iterator[None]:
    try:
        yield
    except (OSError, GPIOZeroError) as error:
        hint = _HINTS.get(getattr(error, "errno", 0), error)
        raise InputError(f"cannot claim {what}: {hint}") from None
