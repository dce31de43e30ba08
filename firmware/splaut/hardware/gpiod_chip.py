"""A gpiozero pin factory on libgpiod v2, one for each chip.

The stock factories claim an output at level 0 and only then write it, which pulses an
active-low relay on, and they know nothing of expanders.
"""

from collections.abc import Iterable

import gpiod
from gpiod.line import Bias, Direction, Edge, Value
from gpiozero import BoardInfo, Factory, Pin, PinInfo, PinInvalidPin

from splaut.hardware.board import board_of
from splaut.hardware.chips import FoundChip

CONSUMER = "splaut"
_BIAS = {"up": Bias.PULL_UP, "down": Bias.PULL_DOWN, "floating": Bias.DISABLED}
_VALUE = {True: Value.ACTIVE, False: Value.INACTIVE}


class GpiodPin(Pin):  # type: ignore[misc]
    def __init__(self, path: str, info: PinInfo) -> None:
        self._path, self._info = path, info
        self._pull = "floating"
        self._output: gpiod.LineRequest | None = None
        self.level = False

    def output_with_state(self, state: bool) -> None:
        settings = gpiod.LineSettings(direction=Direction.OUTPUT, output_value=_VALUE[state])
        self._output = gpiod.request_lines(self._path, {self._info.number: settings}, CONSUMER)
        self.level = state

    def check_present(self) -> None:
        """An output has no edges, so its descriptor wakes only for a lost chip, and this raises."""
        if self._output and self._output.wait_edge_events(0):
            self._output.get_value(self._info.number)

    def close(self) -> None:
        if self._output:
            self._output.release()

    def _get_info(self) -> PinInfo:
        return self._info

    def _get_function(self) -> str:
        return "output" if self._output else "input"

    def _set_function(self, value: str) -> None:
        if value == "output":
            raise ValueError("an output is claimed together with its level")

    def _get_pull(self) -> str:
        return self._pull

    def _set_pull(self, value: str) -> None:
        self._pull = value

    def _get_state(self) -> bool:
        return self.level

    def _set_state(self, value: bool) -> None:
        if self._output is None:
            raise ValueError(f"{self._info.name} is not an output")
        self._output.set_value(self._info.number, _VALUE[value])
        self.level = value


class GpiodChip(Factory):  # type: ignore[misc]
    def __init__(self, chip: FoundChip) -> None:
        super().__init__()
        self._path = chip.path
        self._board = board_of(chip.label, chip.line_count)
        self._pins: dict[int, GpiodPin] = {}
        self._inputs: gpiod.LineRequest | None = None

    def pin(self, name: int | str) -> GpiodPin:
        for _, info in self._board.find_pin(name):
            return self._pins.setdefault(info.number, GpiodPin(self._path, info))
        raise PinInvalidPin("the chip has no such line")

    def claim_inputs(self) -> list[int]:
        """Claim all inputs as one, to be read as one. Gives the descriptor that an edge wakes."""
        settings: dict[Iterable[int | str] | int | str, gpiod.LineSettings | None] = {
            line: gpiod.LineSettings(Direction.INPUT, Edge.BOTH, _BIAS[pin.pull])
            for line, pin in self._pins.items()
            if pin.function == "input"
        }
        if not settings:
            return []
        self._inputs = gpiod.request_lines(self._path, settings, CONSUMER)
        return [self._inputs.fd]

    def sample(self) -> None:
        """Read every input. An edge only wakes the loop; the level is what counts."""
        if self._inputs:
            if self._inputs.wait_edge_events(0):
                self._inputs.read_edge_events()
            for line, value in zip(self._inputs.offsets, self._inputs.get_values(), strict=True):
                self._pins[line].level = value is Value.ACTIVE
        else:  # or a lost chip of outputs would go unnoticed until one of them had to change
            next(iter(self._pins.values())).check_present()

    def close(self) -> None:
        if self._inputs:
            self._inputs.release()

    def _get_board_info(self) -> BoardInfo:
        return self._board
