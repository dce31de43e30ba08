"""The back end for running without hardware: gpiozero's mock pins, as many as a wiring needs."""

from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack

from gpiozero import BoardInfo, Factory
from gpiozero.pins.mock import MockFactory, MockPin

from splaut.hardware.back_ends.chip import Wires
from splaut.hardware.back_ends.gpiozero_chip import GpiozeroChip, create_board_info
from splaut.models.wiring import Wiring

MAX_HISTORY_EDGES = 100


class MockLine(MockPin):  # type: ignore[misc]
    """A mock pin that remembers only its latest edges. gpiozero's own keeps them all for ever."""

    def clear_states(self) -> None:
        super().clear_states()
        self.states: deque[object] = deque(maxlen=MAX_HISTORY_EDGES)


class MockLineFactory(MockFactory):  # type: ignore[misc]
    """A mock pin factory with any number of lines, in place of the lines of a Pi's header."""

    def __init__(self, label: str, line_count: int) -> None:
        super().__init__(pin_class=MockLine)
        self._board = create_board_info(label, line_count)

    def _get_board_info(self) -> BoardInfo:
        return self._board


class MockChip(GpiozeroChip):
    """A chip of mock pins, whose inputs a test or the bench sets with `drive`."""

    @classmethod
    def find_wiring_mistakes(cls, wiring: Wiring, wires: Wires) -> Iterator[str]:
        """Report no wiring mistakes, because a mock chip accepts any wire."""
        return iter(())  # `start`, which the other back ends refuse, is allowed here

    def _create_factory(self) -> Factory:
        """Return a factory of mock pins, with enough lines for the highest one wired."""
        highest_line = max(wire.line or 0 for _, wire in self.wires)
        return MockLineFactory(self.label, line_count=highest_line + 1)

    def open(self, stack: ExitStack, keep_edges: bool) -> list[int]:
        """Claim the mock pins, set each input's `start` level, and return descriptors to watch."""
        filenos = super().open(stack, keep_edges)
        for name, wire in self.inputs.items():
            self.drive(name, bool(wire.start))
        return filenos

    def drive(self, name: str, level: bool) -> None:
        """Set an input's logical level from outside, as its contact would."""
        pin = self.devices[name].pin
        is_active_high = self.inputs[name].active == "high"
        if level == is_active_high:
            pin.drive_high()
        else:
            pin.drive_low()
