"""Reads the netlists in hw_config/circuits, which the drawings and parts lists are made from."""

import re
from typing import NamedTuple

from splaut.models.bundled import HW_CONFIG

FOLDER = HW_CONFIG / "circuits"
CIRCUIT_NAMES = sorted(path.stem for path in FOLDER.glob("*.cir"))
MULTIPLIERS = {"meg": 1e6, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "": 1}
# The last node of each is no terminal: it is a relay's position, or something that is measured.
MODELS_WITH_STATE_NODE = ("front", "back", "photo", "RT424005", "motor_12v", "solenoid_12v")


class Part(NamedTuple):
    """One component of a netlist. As a string it is its line there."""

    element: str
    nodes: list[str]
    value: str
    """A resistance, a capacitance or a model's name."""

    def __str__(self):
        return f"{self.element} {' '.join(self.nodes)} {self.value}"

    @property
    def name(self):
        """The part's name in the drawing, without the X that SPICE puts before a subcircuit."""
        return self.element.removeprefix("X")

    @property
    def terminals(self):
        """The nodes that are real terminals of the part."""
        return self.nodes[:-1] if self.value in MODELS_WITH_STATE_NODE else self.nodes


def parse_number(text):
    """Return the value of a SPICE number, such as `4.7k` or `100n`."""
    digits, suffix = re.fullmatch(r"(-?[\d.]+)([a-z]*)", text).groups()
    return float(digits) * MULTIPLIERS[suffix]


def netlist(circuit):
    """Return the text of a circuit's netlist."""
    return (FOLDER / f"{circuit}.cir").read_text()


def circuit_title(circuit):
    """Return a circuit's title, which is the first line of its netlist."""
    return netlist(circuit).splitlines()[0]


def drawn_parts(text):
    """Return the parts under "As drawn" in a netlist, by their names in the drawing."""
    lines = re.search(r"\* As drawn\n(.*?)\n\n", text, re.DOTALL)[1].splitlines()
    parts = {}
    for line in lines:
        element, *nodes, value = line.split()
        part = Part(element, nodes, value)
        parts[part.name] = part
    return parts
