"""A sheet of schematic symbols, for the manual's drawings."""

from splaut.report.svg import FAINT, INK, PAPER, Drawing

SYMBOL_LENGTH = 60
SIGNAL_COLOUR = "#1558a6"
BOX_COLOUR = "#eef2f5"

_DIODE = "M0 0H22M22 -8V8L37 0ZM37 -8V8M37 0H60"
_TERMINALS = "M0 0H14a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0 -5 0M60 0H46a2.5 2.5 0 1 0 -5 0"
_TERMINALS += "a2.5 2.5 0 1 0 5 0"
# Each symbol's SVG path runs from (0, 0) to (SYMBOL_LENGTH, 0). A diode conducts that way.
SYMBOLS = {
    "wire": "M0 0H60",
    "resistor": "M0 0H14M14 -5H46V5H14ZM46 0H60",
    "capacitor": "M0 0H26M26 -11V11M34 -11V11M34 0H60",
    "diode": _DIODE,
    "led": _DIODE + "M41 -5l6 -6m-4 0h4v4M48 -4l6 -6m-4 0h4v4",
    "suppressor": _DIODE + "M37 -8l-4 -3M37 8l4 3",
    "two-way": "M0 0H15M15 -8V8L30 0ZM45 -8V8L30 0ZM26 -11L30 -8V8L34 11M45 0H60",
    "fuse": "M0 0H60M14 -5H46V5H14Z",
    "motor": "M0 0H16a14 14 0 1 0 28 0a14 14 0 1 0 -28 0M24 6V-6L30 2L36 -6V6M44 0H60",
    "button": _TERMINALS + "M15 -7H45M30 -7V-14M25 -14H35",
    "open": _TERMINALS + "M19 -1L43 -14",
    "closed": _TERMINALS + "M19 -1L49 -3",
    "coil": "M0 0H20M20 -16H40V16H20ZM40 0H60",
    "lamp": "M0 0H19a11 11 0 1 0 22 0a11 11 0 1 0 -22 0M22 -8L38 8M22 8L38 -8M41 0H60",
    "bell": "M0 0H24V-6M36 -6V0H60M17 -6H43a13 13 0 0 0 -26 0",
    "ground": "M0 0H14M14 -9V9M19 -6V6M24 -2V2",
    # From collector or drain to emitter or source, with the base or gate at (30, 40).
    "npn": "M0 0H14L25 18M16 18H44M30 18V40M35 18L46 0H60M39 4L46 0L45.5 8",
    # Its transistor runs beside its LED, from (0, -80) to (SYMBOL_LENGTH, -80).
    "optocoupler": _DIODE + "M0 -80H14L25 -62M16 -62H44M35 -62L46 -80H60M39 -76L46 -80L45.5 -72"
    "M25 -18v-34m-4 7l4 -7l4 7M35 -18v-34m-4 7l4 -7l4 7",
    "mosfet": "M0 0H18V18M14 18H22M26 18H34M38 18H46M42 18V0H60M30 18V0H42M26 11L30 18L34 11"
    "M16 23H44M30 23V40",
}
TRANSFORMS = {"right": "", "left": "scale(-1 1)", "down": "rotate(90)", "up": "rotate(-90)"}
TRANSFORMS["mirrored down"] = "matrix(0 1 1 0 0 0)"
# How far a label stands from the line of a part that runs up or down.
LABEL_GAPS = {"coil": 22, "bell": 24, "open": 20, "optocoupler": 96}


class Sheet(Drawing):
    """An SVG drawing with methods for electrical symbols and their labels."""

    def path(self, steps, colour=INK, **attributes):
        """Draw an SVG path as a line."""
        self.add("path", d=steps, fill="none", stroke=colour, stroke_width=1.5, **attributes)

    def dots(self, *points):
        """Draw a junction dot at each point."""
        for x, y in points:
            self.add("circle", cx=x, cy=y, r=3, fill=INK)

    def part(self, kind, x, y, towards="right", label="", on_left=False):
        """Draw a symbol from (x, y). `on_left` puts an upright symbol's label on its left."""
        self.path(SYMBOLS[kind], transform=f"translate({x} {y}) {TRANSFORMS[towards]}".strip())
        if label and towards in ("right", "left"):
            middle = x + SYMBOL_LENGTH / 2 * (1 if towards == "right" else -1)
            self.text(middle, y - (9 if kind in ("resistor", "fuse") else 22), label, size=12)
        elif label:
            middle = y + SYMBOL_LENGTH / 2 * (-1 if towards == "up" else 1)
            gap = -15 if on_left else LABEL_GAPS.get(kind, 15)
            anchor = "end" if on_left else "start"
            self.text(x + gap, middle + 4, label, anchor, size=12)

    def box(self, x, y, width, height, *lines):
        """Draw a box, with these lines of text in its middle."""
        self.add("rect", x=x, y=y, width=width, height=height, rx=4, fill=BOX_COLOUR, stroke=INK)
        first_line_y = y + height / 2 + 4 - 8 * (len(lines) - 1)
        for index, line in enumerate(lines):
            self.text(x + width / 2, first_line_y + 16 * index, line)

    def pin(self, x, y, number):
        """Draw a numbered pin."""
        self.add("circle", cx=x, cy=y, r=11, fill=PAPER, stroke=INK)
        self.text(x, y + 4, str(number), size=11)

    def signal(self, x, y, name, anchor="start"):
        """Write the name of a signal, in the colour for signals."""
        self.text(x, y, name, anchor, SIGNAL_COLOUR)

    def note(self, x, y, text, anchor="start"):
        """Write a small, faint remark."""
        self.text(x, y, text, anchor, FAINT, 12)

    def heading(self, x, y, text, anchor="start"):
        self.add("text", text, x=x, y=y, text_anchor=anchor, fill=INK, font_weight="bold")
