"""The back end for gpiozero's stock pin factories: lgpio, rpigpio, pigpio and native."""

from collections.abc import Iterator
from importlib.metadata import entry_points

from gpiozero import Factory

from splaut.files.mistakes import InputError, Problem
from splaut.hardware.back_ends.chip import Wires
from splaut.hardware.back_ends.gpiod import GpiodChip
from splaut.hardware.back_ends.gpiozero_chip import GpiozeroChip
from splaut.models.wires import HEADER, Output
from splaut.models.wiring import Wiring


class StockChip(GpiozeroChip):
    """The Pi's GPIO header, driven through one of the pin factories that come with gpiozero."""

    @classmethod
    def find_wiring_mistakes(cls, wiring: Wiring, wires: Wires) -> Iterator[str]:
        """Yield the wiring mistakes, including wires off the header and active-low outputs."""
        for name, wire in wires:
            if wire.chip != HEADER:
                yield f'{name}: {wiring.factory} drives only the header; use "gpiod"'
            if isinstance(wire, Output) and wire.active == "low":
                yield f'{name}: {wiring.factory} may pulse it on at start; use "gpiod"'
        yield from super().find_wiring_mistakes(wiring, wires)

    @classmethod
    def find_problems(
        cls, wiring: Wiring, wires: Wires, uses_header_uart: bool
    ) -> Iterator[Problem]:
        """Yield the problems with these header lines, using the checks of the gpiod back end."""
        return GpiodChip.find_problems(wiring, wires, uses_header_uart)  # they are the same lines

    def _create_factory(self) -> Factory:
        """Load and create the gpiozero pin factory that the wiring names."""
        name = self.wiring.factory
        try:
            factory_class = entry_points(group="gpiozero_pin_factories")[name].load()
            return factory_class()
        except Exception as error:  # each library fails in its own way
            raise InputError(f'factory "{name}" does not work here: {error}') from None
