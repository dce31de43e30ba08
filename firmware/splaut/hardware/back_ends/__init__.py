"""The back ends: one subclass of `Chip` for each way to reach a signal.

A back end is imported only for a wiring that uses it, and so is the library that it needs.
"""

from collections import defaultdict
from importlib import import_module

from splaut.hardware.back_ends.chip import Chip, NamedWire
from splaut.models.wires import Input, Output
from splaut.models.wiring import Wiring

BACK_ENDS = {
    "gpiod": "gpiod.GpiodChip",
    "mock": "mock.MockChip",
    "modbus": "modbus.ModbusBus",
    "mqtt": "mqtt.MqttTopics",
    "lgpio": "stock.StockChip",
    "rpigpio": "stock.StockChip",
    "pigpio": "stock.StockChip",
    "native": "stock.StockChip",
}
"""The module and class of each back end, by the name that the wiring gives it."""


def load_back_end(wiring: Wiring, wire: Input | Output) -> type[Chip]:
    """Import and return the `Chip` subclass that reads or drives a wire."""
    module_name, class_name = BACK_ENDS[wiring.back_end_of(wire)].split(".")
    back_end: type[Chip] = getattr(import_module(f"{__name__}.{module_name}"), class_name)
    return back_end


def group_wires_by_back_end(wiring: Wiring) -> dict[type[Chip], list[NamedWire]]:
    """Group a wiring's inputs and outputs by the driver class that reads or drives them."""
    groups = defaultdict(list)
    for name, wire in wiring.wires:
        groups[load_back_end(wiring, wire)].append((name, wire))
    return groups


def back_end_mistakes(wiring: Wiring) -> list[str]:
    """Return the reasons why the back ends could not use this wiring on any machine."""
    mistakes: list[str] = []
    for back_end, wires in group_wires_by_back_end(wiring).items():
        mistakes += back_end.find_wiring_mistakes(wiring, wires)
    return mistakes
