"""A header or an expander, drawn with what hangs on each of its pins."""

from typing import NamedTuple

from gpiozero import PiBoardInfo

from docs.generate.sheet import SYMBOL_LENGTH, Sheet
from splaut.models.wires import HEADER

PI_4 = 0xC03114  # every Pi with 40 pins has the same header
_J8 = PiBoardInfo.from_revision(PI_4).headers["J8"].pins
HEADER_PINS = {number: pin.name for number, pin in sorted(_J8.items())}
_CONTROL_PINS = ("VDD", "VSS", "NC", "SCL", "SDA", "NC", "A0", "A1", "A2", "RESET", "INTB", "INTA")
_PORTS = {port: [f"GP{port}{bit}" for bit in range(8)] for port in "AB"}
EXPANDER_PINS = dict(enumerate((*_PORTS["B"], *_CONTROL_PINS, *_PORTS["A"]), start=1))

WIDTH = 920
MIDDLE_X = 460
ROW_HEIGHT = 35
CHIP_MARGIN = 70
"""The height that a chip needs besides its rows, for its heading."""
# Distances from the middle, to the edge of the chip and to the names of the signals.
BODY_OFFSET = 90
SIGNAL_OFFSET = 330

LEFT = -1
RIGHT = 1


class Branch(NamedTuple):
    """What is wired to one pin: symbols in series from the pin outwards, and a label at the end."""

    symbols: tuple[str, ...]
    """Each is a key of `sheet.SYMBOLS`, or a resistance such as "1 kΩ"."""
    label: str
    signal: str = ""

    @property
    def resistors(self):
        return [symbol for symbol in self.symbols if symbol.endswith("Ω")]

    @property
    def parts(self):
        """The parts to order for this branch, by their names in the catalogue."""
        parts = [resistor.removesuffix("Ω").replace(" ", "") for resistor in self.resistors]
        if "led" in self.symbols or "button" in self.symbols:
            parts.append(self.label)
        return parts

    @property
    def description(self):
        """The branch in words, for the table of pins."""
        end = f"{self.label} to ground" if "ground" in self.symbols else self.label
        return ", ".join([*self.resistors, end])


class Pin(NamedTuple):
    """A physical pin, such as number 11, which is GPIO17."""

    number: int
    name: str


def pin_for_line(chip, line):
    """Return the pin that carries one GPIO line of the header or of an expander."""
    name = f"GPIO{line}" if chip == HEADER else (_PORTS["A"] + _PORTS["B"])[line]
    number = next(number for number, pin_name in _pin_names(chip).items() if pin_name == name)
    return Pin(number, name)


def draw_pinout(title, branches_by_chip):
    """Return an SVG drawing of each chip, one under another, with the branch on each pin."""
    heights = {chip: ROW_HEIGHT * len(_pin_rows(chip)) + CHIP_MARGIN for chip in branches_by_chip}
    sheet = Sheet(WIDTH, sum(heights.values()), title)
    top_y = 0
    for chip, branch_by_pin in branches_by_chip.items():
        name = "40-pin header, pin 1 at the SD card's end" if chip == HEADER else f"{chip}, DIP-28"
        sheet.heading(MIDDLE_X, top_y + 28, f"{title}: {name}, from above", "middle")
        _draw_chip(sheet, top_y, chip, branch_by_pin)
        top_y += heights[chip]
    return str(sheet)


def _pin_names(chip):
    return HEADER_PINS if chip == HEADER else EXPANDER_PINS


def _pin_rows(chip):
    """Return the numbers of the left and the right pin in each row, from the top."""
    if chip == HEADER:
        return [(odd, odd + 1) for odd in range(1, 40, 2)]
    return [(left, 29 - left) for left in range(1, 15)]


def _draw_chip(sheet, top_y, chip, branch_by_pin):
    rows = _pin_rows(chip)
    pin_offset = BODY_OFFSET - 11
    sheet.box(MIDDLE_X - pin_offset, top_y + 42, 2 * pin_offset, ROW_HEIGHT * len(rows) + 6)
    for row, pin_numbers in enumerate(rows):
        y = top_y + 62 + ROW_HEIGHT * row
        for side, number in zip((LEFT, RIGHT), pin_numbers, strict=True):
            if number in branch_by_pin:
                _draw_branch(sheet, side, y, branch_by_pin[number])
            sheet.pin(MIDDLE_X + side * pin_offset, y, number)
            name_x = MIDDLE_X + side * (BODY_OFFSET - 27)
            anchor = "end" if side == RIGHT else "start"
            sheet.text(name_x, y + 4, _pin_names(chip)[number], anchor, size=12)


def _draw_branch(sheet, side, y, branch):
    towards = "right" if side == RIGHT else "left"
    anchor = "start" if side == RIGHT else "end"
    x = MIDDLE_X + side * BODY_OFFSET
    for symbol in branch.symbols:
        if symbol in branch.resistors:
            sheet.part("resistor", x, y, towards, symbol)
        else:
            sheet.part(symbol, x, y, towards)
        x += side * (26 if symbol == "ground" else SYMBOL_LENGTH)
    sheet.text(x + side * 6, y + 4, branch.label, anchor, size=12)
    if branch.signal:
        sheet.signal(MIDDLE_X + side * SIGNAL_OFFSET, y + 4, branch.signal, anchor)
