"""gpiozero's mock pins, on a chip with as many lines as a wiring needs."""

from collections import deque

from gpiozero import BoardInfo
from gpiozero.pins.mock import MockFactory, MockPin

from splaut.hardware.board import board_of

HISTORY_EDGES = 100


class MockLine(MockPin):  # type: ignore[misc]
    def clear_states(self) -> None:
        super().clear_states()
        self.states: deque[object] = deque(
            maxlen=HISTORY_EDGES
        )  # gpiozero would keep every edge for ever


class MockChip(MockFactory):  # type: ignore[misc]
    def __init__(self, label: str, line_count: int) -> None:
        super().__init__(pin_class=MockLine)
        self._board = board_of(label, line_count)

    def _get_board_info(self) -> BoardInfo:
        return self._board
