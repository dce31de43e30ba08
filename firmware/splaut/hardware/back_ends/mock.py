"""gpiozero's mock pins, on a chip with as many lines as a wiring needs."""

from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack

from gpiozero import BoardInfo, Factory
from gpiozero.pins.mock import MockFactory, MockPin

from splaut.hardware.back_ends.chip import Wires
from splaut.hardware.back_ends.gpiozero_chip import GpiozeroChip, board_of
from splaut.models.wiring import Wiring

HISTORY_EDGES = 100


class MockLine(MockPin):  # type: ignore[misc]
    def clear_states(self) -> None:
        super().clear_states()
        # gpiozero would keep every edge for ever.
        self.states: deque[object] = deque(maxlen=HISTORY_EDGES)


class RowOfMockLines(MockFactory):  # type: ignore[misc]
    def __init__(self, label: str, line_count: int) -> None:
        super().__init__(pin_class=MockLine)
        self._board = board_of(label, line_count)

    def _get_board_info(self) -> BoardInfo:
        return self._board


class MockChip(GpiozeroChip):
    @classmethod
    def mistakes(cls, wiring: Wiring, wires: Wires) -> Iterator[str]:
        return iter(())

    def _make_factory(self) -> Factory:
        return RowOfMockLines(self.label, 1 + max(wire.line or 0 for _, wire in self.wires))

    def open(self, stack: ExitStack, keep_edges: bool) -> list[int]:
        filenos = super().open(stack, keep_edges)
        for name, wire in self.inputs.items():
            self.drive(name, bool(wire.start))
        return filenos

    def drive(self, name: str, level: bool) -> None:
        """Work an input from outside, as its contact would."""
        pin, high = self.devices[name].pin, level == (self.inputs[name].active == "high")
        (pin.drive_high if high else pin.drive_low)()
