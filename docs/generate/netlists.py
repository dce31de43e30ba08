"""Reads the netlists in hw_config/circuits, which the drawings and parts lists are made from."""

import re
from typing import NamedTuple

from splaut.models.bundled import HW_CONFIG

FOLDER = HW_CONFIG / "circuits"
NAMES = sorted(path.stem for path in FOLDER.glob("*.cir"))
MULTIPLIERS = {"meg": 1e6, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "": 1}
# The last node of each is no terminal: it is a relay's position, or something that is measured.
HAVE_A_STATE = ("front", "back", "photo", "RT424005", "motor_12v", "solenoid_12v")


class Part(NamedTuple):
    element: str
    nodes: list[str]
    value: str
    """A resistance, a capacitance or a model's name."""

    def __str__(self):
        return f"{self.element} {' '.join(self.nodes)} {self.value}"

    @property
    def name(self):
        return self.element.removeprefix("X")

    @property
    def terminals(self):
        return self.nodes[:-1] if self.value in HAVE_A_STATE else self.nodes


def number(text):
    digits, suffix = re.fullmatch(r"(-?[\d.]+)([a-z]*)", text).groups()
    return float(digits) * MULTIPLIERS[suffix]


def netlist(circuit):
    return (FOLDER / f"{circuit}.cir").read_text()


def title(circuit):
    return netlist(circuit).splitlines()[0]


def drawn_parts(text):
    """By their names in the drawing."""
    lines = re.search(r"\* As drawn\n(.*?)\n\n", text, re.DOTALL)[1].splitlines()
    parts = (Part(element, nodes, value) for element, *nodes, value in map(str.split, lines))
    return {part.name: part for part in parts}
