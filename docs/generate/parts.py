"""What to order for each rig. Its circuits and its header give most of the counts."""

import csv
import io
from collections import Counter, defaultdict
from typing import NamedTuple

from docs.generate.netlists import drawn_parts, netlist, parse_number
from docs.generate.rigs import branches_by_chip
from splaut import load_site
from splaut.design.design import design_of
from splaut.models import bundled

FOLDER = bundled.HW_CONFIG / "parts"


class Item(NamedTuple):
    """One thing to order, with an example of a product that fits."""

    part: str
    value: str
    rating: str
    example: str


# By the name of a netlist's model, or of something that no netlist has.
CATALOGUE = {
    "4.7u": Item("Film capacitor", "4.7 uF", "10%, 50 V", "WIMA MKS2B044701K00KSSD"),
    "100n": Item("Ceramic capacitor", "100 nF", "10%, 50 V", "Vishay K104K15X7RF5TL2"),
    "470u": Item("Electrolytic capacitor", "470 uF", "16 V", "Panasonic EEU-FR1C471"),
    "BAT85": Item("Schottky diode", "BAT85", "30 V, 0.2 A", "Vishay BAT85S-TAP"),
    "D1N4148": Item("Diode", "1N4148", "100 V, 0.2 A", "onsemi 1N4148"),
    "D1N4007": Item("Diode", "1N4007", "1000 V, 1 A", "Vishay 1N4007-E3/54"),
    "D1N5400": Item("Diode", "1N5400", "50 V, 3 A", "Vishay 1N5400-E3/54"),
    "SA5V0A": Item("Suppressor diode", "SA5.0A", "5 V, 500 W", "Littelfuse SA5.0A"),
    "P6KE18CA": Item("Two-way suppressor", "P6KE18CA", "15 V, 600 W", "Littelfuse P6KE18CA"),
    "TN0702": Item("MOSFET", "TN0702", "20 V, 5 ohm at 2 V on the gate", "Microchip TN0702N3-G"),
    "IRLZ44N": Item("MOSFET", "IRLZ44N", "55 V, threshold 2 V at most", "Infineon IRLZ44NPBF"),
    "BC337": Item("NPN transistor", "BC337", "45 V, 0.8 A, gain 160", "onsemi BC33725TA"),
    "PC817": Item("Optocoupler", "PC817", "transfer ratio 50% or more", "Lite-On LTV-817"),
    "TLP241A": Item("Photorelay", "TLP241A", "40 V, 2 A, 6 A peak", "Toshiba TLP241A(F"),
    "RT424005": Item("Two-pole changeover relay", "5 V coil", "8 A, 15 A inrush", "TE RT424005"),
    "fuse_3a": Item("Blade fuse, with a holder", "3 A", "32 V", "Littelfuse 0287003.PXCN"),
    "fuse_5a": Item("Blade fuse, with a holder", "5 A", "32 V", "Littelfuse 0287005.PXCN"),
    "MFR030": Item("Resettable fuse", "0.3 A", "trips at 0.6 A, 60 V", "Bourns MF-R030"),
    "lamp_5w": Item("Lamp, with a BA15s holder", "5 W", "12 V, no more than 5 W", "Osram 5007"),
    "bell_12v": Item("Bell", "12 V d.c.", "0.5 A at most", "Potter MBA-6-12"),
    "buzzer_5v": Item("Active buzzer", "5 V", "40 mA at most", "Same Sky CMI-1295-0585T"),
    "motor_12v": Item("Geared d.c. motor", "2 rpm", "12 V, stalls at 0.7 to 1 A", "JGY-370"),
    "solenoid_12v": Item("Push solenoid with a spring", "12 V", "1 A, 25% duty", "Adafruit 413"),
    "LED lamp": Item("Red LED lamp, with a holder", "12 V", "1 to 3 W", "Osram 7506DRP"),
    "red LED": Item("LED", "red", "20 mA", "Kingbright WP7113ID"),
    "green LED": Item("LED", "green", "20 mA", "Kingbright WP7113GD"),
    "yellow LED": Item("LED", "yellow", "20 mA", "Kingbright WP7113YD"),
    "button": Item("Push button", "normally open", "50 mA", "Omron B3F-1000"),
    "switch": Item("Toggle switch", "changeover", "5 A", "C&K 7101SYZQE"),
    "limit switch": Item("Lever microswitch", "changeover", "30 V, 3 A", "Omron SS-5GL"),
    "mount": Item("Motor bracket and shaft hub", "6 mm shaft", "", "Pololu 1999 hub"),
    "boom": Item("Boom", "card tube, 30 cm", "20 g at most", "a roll's core"),
    "sensor": Item("Infrared sensor module", "low under a train", "3.3 V", "FC-51"),
    "servo": Item("Micro servo, with a light arm", "5 V", "stalls at 0.7 A", "TowerPro SG90"),
    "4 relays": Item("Relay board, JD-VCC", "4 channels", "5 V, active low", "SunFounder TS0011"),
    "8 relays": Item("Relay board, JD-VCC", "8 channels", "5 V, active low", "SunFounder TS0012"),
    "expander": Item("I2C expander", "MCP23017", "DIP-28", "Microchip MCP23017-E/SP"),
    "module": Item("Modbus module", "8 in, 8 out", "open drain", "Waveshare Modbus RTU IO 8CH"),
    "USB RS-485": Item("RS-485 adapter", "isolated", "115200 baud", "Waveshare USB TO RS485"),
    "watchdog": Item("Two-pole watchdog timer, as HB", "24 V", "12 A", "Finder 83.02.0.240.0000"),
    "DIN relay": Item("Interface relay", "24 V coil", "changeover, 6 A", "Finder 38.51.7.024.0050"),
    "DIN SSR": Item("Solid-state relay", "24 V input", "24 V d.c., 2 A", "Finder 38.81.7.024.9024"),
    "24 V": Item("Power supply, with a mains lead", "24 V", "2.5 A", "Mean Well GST60A24-P1J"),
    "rail": Item("DIN rail, with terminal blocks", "35 mm", "1 m", "Phoenix Contact NS 35/7,5"),
    "RS-485": Item("RS-485 module", "automatic direction", "3.3 V", "XY-017"),
    "pair": Item("Cable", "twisted pair", "24 AWG", "Belden 9841"),
    "5 V": Item("Power supply", "5 V", "3 A", "Mean Well GST18E05-P1J"),
    "12 V": Item("Power supply, with a mains lead", "12 V", "5 A", "Mean Well GST60A12-P1J"),
    "jack": Item("Supply socket with screw terminals", "2.1 mm", "5 A", "Adafruit 368"),
    "screen": Item("Touch screen", "800x480 or more", "HDMI", "Waveshare 7inch HDMI LCD (C)"),
    "Pi": Item("Raspberry Pi, its supply and card", "3, 4 or 5", "1 GB or more", "Pi 4 Model B"),
    "breadboard": Item("Breadboard", "830 points", "1 A", "Adafruit 239"),
    "board": Item("Solder board, with hook-up wire", "2.54 mm", "20 AWG for 12 V", "Adafruit 1606"),
    "jumpers": Item("Pack of 40 jumper wires", "socket to plug", "1 A", "Adafruit 826"),
}  # fmt: skip


def item_to_order(value):
    """Return the item to order for a part's value, or None if the part is not bought on its own.

    A number that is not in the catalogue is a resistance.
    """
    if value in CATALOGUE:
        return CATALOGUE[value]
    return _resistor(value) if value[0].isdigit() else None


def _resistor(value):
    kilohms = parse_number(value) / 1000
    if kilohms >= 1:
        resistance = f"{kilohms:g} kohm"
        whole, _, fraction = f"{kilohms:g}".partition(".")
        code = f"{whole}K{fraction}"
    else:
        resistance = f"{value} ohm"
        code = f"{value}R"
    return Item("Resistor", resistance, "5% or better, 0.25 W", f"Yageo MFR-25FBF52-{code}")


def with_symbols(text):
    """Put symbols such as Ω in place of the ASCII that the CSV files keep to for spreadsheets."""
    for plain, symbol in (("kohm", "kΩ"), (" ohm", " Ω"), ("uF", "µF"), ("I2C", "I²C")):
        text = text.replace(plain, symbol)
    return text


def _most_isolated_inputs():
    """Return the most isolated inputs that any bundled site needs."""
    designs = (design_of(load_site(name)) for name in bundled.names_in(bundled.SITES))
    return max(len(design.inputs) - len(design.lamp_sensors) for design in designs)


BASE = {"Pi": 1, "jumpers": 1}
TWO_SUPPLIES = {"5 V": 1, "12 V": 1, "jack": 2}
PEDAL_RIG = BASE | {"12 V": 1, "jack": 1, "switch": 1, "pair": 1, "board": 1}
# How many of each circuit a rig has, and what it needs besides these and its header's parts.
RIGS = {
    "starter": ({}, BASE | {"breadboard": 1, "switch": 1}),
    "model-railway": ({}, BASE | {"breadboard": 1, "sensor": 6}),
    "bench-rig": (
        {"heartbeat": 1, "flasher": 2, "bench-lamps": 1},
        BASE | TWO_SUPPLIES | {"4 relays": 1, "board": 1},
    ),
    "bench-barrier": (
        {"barrier": 1, "isolation": 2},
        {"limit switch": 2, "mount": 1, "boom": 1, "board": 1},
    ),
    "full-rig": (
        {"heartbeat": 1, "flasher": 2, "barrier": 2, "fail-safe": 1, "lamp-sensor": 2}
        | {"isolation": _most_isolated_inputs()},
        BASE
        | TWO_SUPPLIES
        | {"expander": 4, "100n": 4, "8 relays": 3, "LED lamp": 6, "limit switch": 4}
        | {"mount": 2, "boom": 2, "button": 1, "RS-485": 1, "board": 6},
    ),
    "modbus-rig": (
        {"barrier": 2, "fail-safe": 1, "lamp-sensor": 2},
        {"module": 7, "USB RS-485": 1, "pair": 1, "120": 2, "watchdog": 1, "DIN relay": 6}
        | {"DIN SSR": 3, "24 V": 1, "12 V": 1, "jack": 2, "rail": 1, "LED lamp": 6}
        | {"limit switch": 4, "mount": 2, "boom": 2, "button": 1, "board": 2},
    ),
    "post": ({"buzzer": 1, "serial-line": 1}, BASE | {"breadboard": 1, "RS-485": 1, "pair": 1}),
    "tester": ({}, {"Pi": 2, "jumpers": 2, "breadboard": 1}),
    "demo-box": (
        {"buzzer": 1, "demo-power": 1},
        BASE | {"screen": 1, "4 relays": 1, "servo": 2, "5 V": 1, "jack": 1, "board": 1},
    ),
    "pedal-tester": ({"solenoid": 1, "pedal-contact": 1}, PEDAL_RIG),
    "forfex-tester": ({"solenoid": 2, "pedal-contact": 2}, PEDAL_RIG),
}
RIGS_WITHOUT_HEADER = ("bench-barrier", "modbus-rig")
"""The first is added to a rig that has its own list, and the second needs no Pi."""


def parts_csv(rig):
    """Return a rig's parts list as CSV."""
    circuits, other_parts = RIGS[rig]
    counts = Counter(other_parts)
    drawn_names = defaultdict(list)
    for name, (value, count) in _circuit_parts(circuits).items():
        counts[value] += count
        drawn_names[value].append(name)
    if rig not in RIGS_WITHOUT_HEADER:
        for branch_by_pin in branches_by_chip(rig).values():
            for branch in branch_by_pin.values():
                counts.update(branch.parts)

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["count", *Item._fields, "drawn as"])
    values_to_order = [value for value in counts if item_to_order(value)]
    for value in sorted(values_to_order, key=item_to_order):
        writer.writerow([counts[value], *item_to_order(value), " ".join(drawn_names[value])])
    return text.getvalue()


def _circuit_parts(count_by_circuit):
    """Return the value and the count of each drawn part, by its name.

    A part that two drawings show has one name, and the later drawing gives its count.
    """
    parts = {}
    for circuit, count in count_by_circuit.items():
        for name, part in drawn_parts(netlist(circuit)).items():
            parts[name] = (part.value, count)
    return parts


def parts_files():
    """Return the text of each rig's CSV file, by its path."""
    return {FOLDER / f"{rig}.csv": parts_csv(rig) for rig in RIGS}


def parts_rows(rig):
    """Return the headings and the rows of a rig's parts list, for the manual."""
    headings, *rows = csv.reader(with_symbols(parts_csv(rig)).splitlines())
    return [heading.capitalize() for heading in headings], rows
