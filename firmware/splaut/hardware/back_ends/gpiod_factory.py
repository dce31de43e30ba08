"""A gpiozero pin factory on libgpiod v2. There is one factory for each chip.

gpiozero's stock factories claim an output at level 0 and only then write it, which pulses an
active-low relay on. They also know nothing of expanders.

This factory works in two stages. While gpiozero creates its devices, each `GpiodPin` only records
its direction, pull and first level. `claim_lines` then requests all the lines from the kernel at
once, so an output has its safe level from the start. After that, `read_lines` reads the whole chip
in one transfer, and each pin answers gpiozero from that reading.
"""

import errno
import logging

import gpiod
from gpiod.line import Bias, Direction, Edge, Value
from gpiozero import BoardInfo, Factory, Pin, PinInfo, PinInvalidPin

from splaut.hardware.back_ends.gpiod_lookup import FoundChip, find_line_holder
from splaut.hardware.back_ends.gpiozero_chip import create_board_info

CONSUMER = "splaut"
# The kernel's limits.
MAX_LINES_PER_REQUEST = 64
MAX_QUEUED_EDGES = 1024
# More than one, because an edge can come just after its change is read, or be cleared by that read.
CHANGES_WITHOUT_EDGE_TO_WARN = 3
_BIAS_BY_PULL = {"up": Bias.PULL_UP, "down": Bias.PULL_DOWN, "floating": Bias.DISABLED}
_VALUE_BY_STATE = {True: Value.ACTIVE, False: Value.INACTIVE}


class GpiodPin(Pin):  # type: ignore[misc]
    """A gpiozero pin that only records its settings, until the factory claims all the lines."""

    def __init__(self, info: PinInfo) -> None:
        self._info = info
        self._pull = "floating"
        self.is_output = False
        self.is_high = False
        self.request: gpiod.LineRequest | None = None

    def output_with_state(self, state: bool) -> None:
        """Record that the line is to be claimed as an output, at this level."""
        self.is_output = True
        self.is_high = state

    @property
    def line_settings(self) -> gpiod.LineSettings:
        """The settings with which to request this line from the kernel."""
        if self.is_output:
            return gpiod.LineSettings(Direction.OUTPUT, output_value=_VALUE_BY_STATE[self.is_high])
        return gpiod.LineSettings(Direction.INPUT, Edge.BOTH, _BIAS_BY_PULL[self._pull])

    # gpiozero builds a pin's properties from the methods below.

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
        return self.is_high

    def _set_state(self, value: bool) -> None:
        if self.request is None or not self.is_output:
            raise ValueError(f"{self._info.name} is not an output")
        self.request.set_value(self._info.number, _VALUE_BY_STATE[value])
        self.is_high = value


class GpiodFactory(Factory):  # type: ignore[misc]
    """A gpiozero pin factory that claims and reads all the lines of one chip together."""

    def __init__(self, chip: FoundChip) -> None:
        super().__init__()
        self._chip = chip
        self._board = create_board_info(chip.label, chip.line_count)
        self._pin_by_line: dict[int, GpiodPin] = {}
        self._pins_by_request: dict[gpiod.LineRequest, list[GpiodPin]] = {}
        self._changes_without_edge = -1  # the first read may differ from what the pins assume
        self._has_warned = False
        self.kept_edges: list[gpiod.EdgeEvent] | None = None
        """Set this to a list before `claim_lines`, and every edge is added to it."""

    def pin(self, name: int | str) -> GpiodPin:
        """Return the pin for a line, which is not claimed yet. Raise if the line is busy."""
        for _, info in self._board.find_pin(name):
            line = info.number
            # Checked now, since a failed claim would not say which of its lines is busy.
            if line not in self._pin_by_line and find_line_holder(self._chip, line):
                raise OSError(errno.EBUSY, "busy")
            return self._pin_by_line.setdefault(line, GpiodPin(info))
        raise PinInvalidPin("the chip has no such line")

    def claim_lines(self) -> list[int]:
        """Request every pin's line. Return the file descriptors that an edge makes readable."""
        lines = list(self._pin_by_line)
        event_buffer_size = None if self.kept_edges is None else MAX_QUEUED_EDGES
        for start in range(0, len(lines), MAX_LINES_PER_REQUEST):
            batch = lines[start : start + MAX_LINES_PER_REQUEST]
            request = gpiod.request_lines(
                self._chip.path,
                {line: self._pin_by_line[line].line_settings for line in batch},
                CONSUMER,
                event_buffer_size,
            )
            pins = [self._pin_by_line[line] for line in request.offsets]
            self._pins_by_request[request] = pins
            for pin in pins:
                pin.request = request
        return [request.fd for request in self._pins_by_request]

    def read_lines(self) -> None:
        """Read every input and output into its pin.

        An edge only wakes the loop. The level that is read is what counts.
        """
        had_edge = False
        input_changed = False
        for request, pins in self._pins_by_request.items():
            if request.wait_edge_events(0):
                had_edge = True
                events = request.read_edge_events(MAX_QUEUED_EDGES)
                if self.kept_edges is not None:
                    self.kept_edges += events
            for pin, value in zip(pins, request.get_values(), strict=True):
                is_high = value is Value.ACTIVE
                if pin.is_high != is_high and not pin.is_output:
                    input_changed = True
                pin.is_high = is_high

        if had_edge:
            self._changes_without_edge = 0
        elif input_changed:
            self._count_change_without_edge()

    def close(self) -> None:
        for request in self._pins_by_request:
            request.release()

    def _count_change_without_edge(self) -> None:
        """Warn, once, if inputs keep changing with no edge, as when an interrupt wire is loose."""
        self._changes_without_edge += 1
        if self._changes_without_edge >= CHANGES_WITHOUT_EDGE_TO_WARN and not self._has_warned:
            self._has_warned = True
            logging.getLogger(__name__).warning(
                f'chip "{self._chip.full_name}": its inputs change with no interrupt, so they are'
                " seen late and a short pulse can be missed. On an expander, check the INTA wire"
            )

    def _get_board_info(self) -> BoardInfo:
        return self._board
