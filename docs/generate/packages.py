"""The pinout of each transistor, optocoupler and relay, drawn beneath its circuit."""

from typing import NamedTuple

PACKAGE_HEIGHT = 140


class Transistor(NamedTuple):
    """A package with three legs in a row."""

    name: str
    view: str
    """How to hold it so that the legs are in this order."""
    legs: tuple[str, str, str]
    has_tab: bool = False

    def draw(self, sheet, x, y):
        sheet.note(x, y + 16, f"{self.name}: {self.view}")
        sheet.box(x + 40, y + 44, 160, 36, self.name)
        if self.has_tab:
            sheet.path(f"M{x + 46} {y + 44}v-18h148v18")
            sheet.text(x + 120, y + 40, "tab: drain", size=12)
        for index, leg in enumerate(self.legs):
            leg_x = x + 60 + 60 * index
            sheet.path(f"M{leg_x} {y + 80}v28")
            sheet.text(leg_x, y + 124, leg, size=12)


class FourPinChip(NamedTuple):
    """A DIP-4 package, whose pins count anticlockwise from the top left."""

    name: str
    pins: tuple[str, str, str, str]

    def draw(self, sheet, x, y):
        sheet.note(x, y + 16, f"{self.name}: from above, with its dot by pin 1")
        sheet.box(x + 90, y + 34, 80, 80)
        sheet.dots((x + 112, y + 44))
        for number, label in enumerate(self.pins, start=1):
            pin_y = y + (54 if number in (1, 4) else 94)
            if number in (1, 2):
                sheet.pin(x + 90, pin_y, number)
                sheet.text(x + 74, pin_y + 4, label, "end", size=12)
            else:
                sheet.pin(x + 170, pin_y, number)
                sheet.text(x + 186, pin_y + 4, label, "start", size=12)


class HeartbeatRelay:
    """The package of HB, a relay with two changeover poles."""

    def draw(self, sheet, x, y):
        sheet.note(x, y + 16, "HB: its pins, from above or below. Each row is one pole")
        sheet.box(x, y + 28, 400, 76)
        columns = {30: "coil", 215: "back (NC)", 290: "common", 365: "front (NO)"}
        for offset, label in columns.items():
            sheet.pin(x + offset, y + 48, "")
            sheet.pin(x + offset, y + 84, "")
            sheet.text(x + offset, y + 124, label, size=12)


FLAT_FACE = "flat face towards you"
PACKAGES = {
    "TN0702": Transistor("TN0702", FLAT_FACE, ("source", "gate", "drain")),
    "BC337": Transistor("BC337", FLAT_FACE, ("collector", "base", "emitter")),
    "IRLZ44N": Transistor(
        "IRLZ44N", "lettering towards you, tab behind", ("gate", "drain", "source"), has_tab=True
    ),
    "PC817": FourPinChip("PC817", ("anode", "cathode", "emitter", "collector")),
    "TLP241A": FourPinChip("TLP241A", ("anode", "cathode", "contact", "contact")),
    "RT424005": HeartbeatRelay(),
}
