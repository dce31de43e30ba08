"""The pinout of each transistor, optocoupler and relay, drawn beneath its circuit."""

from functools import partial

PACKAGE_HEIGHT = 140


def transistor(name, view, legs, sheet, x, y):
    sheet.note(x, y + 16, f"{name}: {view}")
    sheet.box(x + 40, y + 44, 160, 36, name)
    if "tab" in view:
        sheet.path(f"M{x + 46} {y + 44}v-18h148v18")
        sheet.text(x + 120, y + 40, "tab: drain", size=12)
    for n, leg in enumerate(legs):
        sheet.path(f"M{x + 60 + 60 * n} {y + 80}v28")
        sheet.text(x + 60 + 60 * n, y + 124, leg, size=12)


def four_pins(name, pins, sheet, x, y):
    sheet.note(x, y + 16, f"{name}: from above, with its dot by pin 1")
    sheet.box(x + 90, y + 34, 80, 80)
    sheet.dots((x + 112, y + 44))
    for n, words in enumerate(pins):
        left, pin_y = n < 2, y + (54 if n in (0, 3) else 94)
        sheet.pin(x + (90 if left else 170), pin_y, n + 1)
        sheet.text(x + (74 if left else 186), pin_y + 4, words, "end" if left else "start", size=12)


def relay(sheet, x, y):
    sheet.note(x, y + 16, "HB: its pins, from above or below. Each row is one pole")
    sheet.box(x, y + 28, 400, 76)
    for across, words in ((30, "coil"), (215, "back (NC)"), (290, "common"), (365, "front (NO)")):
        sheet.pin(x + across, y + 48, "")
        sheet.pin(x + across, y + 84, "")
        sheet.text(x + across, y + 124, words, size=12)


FLAT_FACE = "flat face towards you"
PACKAGES = {
    "TN0702": partial(transistor, "TN0702", FLAT_FACE, ("source", "gate", "drain")),
    "BC337": partial(transistor, "BC337", FLAT_FACE, ("collector", "base", "emitter")),
    "IRLZ44N": partial(
        transistor, "IRLZ44N", "lettering towards you, tab behind", ("gate", "drain", "source")
    ),
    "PC817": partial(four_pins, "PC817", ("anode", "cathode", "emitter", "collector")),
    "TLP241A": partial(four_pins, "TLP241A", ("anode", "cathode", "contact", "contact")),
    "RT424005": relay,
}
