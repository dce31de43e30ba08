"""A gpiozero pin factory on libgpiod v2, one for each chip.

The stock factories claim an output at level 0 and only then write it, which pulses an
active-low relay on, and they know nothing of expanders.
"""

import errno
import logging

import gpiod
from gpiod.line import Bias, Direction, Edge, Value
from gpiozero import BoardInfo, Factory, Pin, PinInfo, PinInvalidPin

from splaut.hardware.back_ends.gpiod_lookup import FoundChip, holder_of
from splaut.hardware.back_ends.gpiozero_chip import board_of

CONSUMER = "splaut"
LINES_PER_REQUEST, MOST_QUEUED_EDGES = 64, 1024  # the kernel's limits
# More than one, because an edge can come just after its change is read, or be cleared by that read.
CHANGES_WITHOUT_EDGE = 3
_BIAS = {"up": Bias.PULL_UP, "down": Bias.PULL_DOWN, "floating": Bias.DISABLED}
_VALUE = {True: Value.ACTIVE, False: Value.INACTIVE}


class GpiodPin(Pin):  # type: ignore[misc]
    """It only notes what is asked of it, until its chip claims all the lines together."""

    def __init__(self, info: PinInfo) -> None:
        self._info = info
        self._pull = "floating"
        self.is_output = False
        self.level = False
        self.request: gpiod.LineRequest | None = None

    def output_with_state(self, state: bool) -> None:
        self.is_output, self.level = True, state

    @property
    def settings(self) -> gpiod.LineSettings:
        if self.is_output:
            return gpiod.LineSettings(Direction.OUTPUT, output_value=_VALUE[self.level])
        return gpiod.LineSettings(Direction.INPUT, Edge.BOTH, _BIAS[self._pull])

    def _get_info(self) -> PinInfo:
        return self._info

    def _get_function(self) -> str:
        return "output" if self.is_output else "input"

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
        if self.request is None or not self.is_output:
            raise ValueError(f"{self._info.name} is not an output")
        self.request.set_value(self._info.number, _VALUE[value])
        self.level = value


class GpiodFactory(Factory):  # type: ignore[misc]
    def __init__(self, chip: FoundChip) -> None:
        super().__init__()
        self._chip = chip
        self._board = board_of(chip.label, chip.line_count)
        self._pins: dict[int, GpiodPin] = {}
        self._requests: dict[gpiod.LineRequest, list[GpiodPin]] = {}
        self._changes_without_edge = -1  # the first read may differ from what the pins assume
        self._warned = False
        self.events: list[gpiod.EdgeEvent] | None = None
        """Set this to a list before the claim, and every edge is added to it."""

    def pin(self, name: int | str) -> GpiodPin:
        for _, info in self._board.find_pin(name):
            # Asked now, since a failed claim would not say which of its lines is busy.
            if info.number not in self._pins and holder_of(self._chip, info.number):
                raise OSError(errno.EBUSY, "busy")
            return self._pins.setdefault(info.number, GpiodPin(info))
        raise PinInvalidPin("the chip has no such line")

    def claim(self) -> list[int]:
        """Claim the lines as one, to be read as one. Gives the descriptors that an edge wakes."""
        lines = list(self._pins)
        for first in range(0, len(lines), LINES_PER_REQUEST):
            some = lines[first : first + LINES_PER_REQUEST]
            request = gpiod.request_lines(
                self._chip.path,
                {line: self._pins[line].settings for line in some},
                CONSUMER,
                None if self.events is None else MOST_QUEUED_EDGES,
            )
            self._requests[request] = [self._pins[line] for line in request.offsets]
            for pin in self._requests[request]:
                pin.request = request
        return [request.fd for request in self._requests]

    def sample(self) -> None:
        """Read every input and output. An edge only wakes the loop; the level is what counts."""
        edge = changed = False
        for request, pins in self._requests.items():
            if request.wait_edge_events(0):
                events, edge = request.read_edge_events(MOST_QUEUED_EDGES), True
                if self.events is not None:
                    self.events += events
            for pin, value in zip(pins, request.get_values(), strict=True):
                if pin.level != (value is Value.ACTIVE):
                    pin.level = not pin.level
                    changed |= not pin.is_output
        self._changes_without_edge = 0 if edge else self._changes_without_edge + changed
        if self._changes_without_edge >= CHANGES_WITHOUT_EDGE and not self._warned:
            self._warned = True
            logging.getLogger(__name__).warning(
                f'chip "{self._chip.full_name}": its inputs change with no interrupt, so they are'
                " seen late and a short pulse can be missed. On an expander, check the INTA wire"
            )

    def close(self) -> None:
        for request in self._requests:
            request.release()

    def _get_board_info(self) -> BoardInfo:
        return self._board
