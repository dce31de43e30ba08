"""The parts of the manual that come from ngspice. `make docs` rewrites them.

`make test-circuits` also tries every state of the relays in the two lamp circuits, and compares
each with the simulator's plant.
"""

import re
from collections import defaultdict
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import NamedTuple

from docs.generate.heartbeat_faults import Check, checks_by_fault
from docs.generate.netlists import CIRCUIT_NAMES, drawn_parts
from docs.generate.pages import fill_blocks, markdown_table
from docs.generate.parts import item_to_order, with_symbols
from docs.generate.spice import Range, full_netlist, read_limits, with_values, worst_cases


class Resistor(NamedTuple):
    """A resistor's value, as a netlist writes it, and its power rating."""

    value: str
    rating_w: float


BLOCK = re.compile(r"(<!-- simulated: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)
UNIT_BY_SUFFIX = {
    "s": "s",
    "us": "µs",
    "v": "V",
    "mv": "mV",
    "a": "A",
    "ma": "mA",
    "w": "W",
    "k": "K",
    "kohm": "kΩ",
    "percent": "%",
}
R8_BY_FIELD_VOLTS = {
    12: Resistor(drawn_parts(full_netlist("isolation"))["R8"].value, 0.25),
    24: Resistor("4.7k", 0.5),
    48: Resistor("10k", 1),
}
CHECK_DESCRIPTIONS = {
    Check.NONE_NEEDED: "None is needed, because HB drops or chatters and the lamps light.",
    Check.METER: "Step 1, with a meter",
    Check.OUTPUTS: "Step 4, in which no relay picks",
    Check.PIN_HIGH: "Step 5, with the pin held high",
    Check.PIN_LOW: "step 6, with it held low",
}


def round_outwards(extremes):
    """Round a range to two digits and three places, so that it still holds every case."""

    def round_one(value, rounding):
        return float(Context(2, rounding).create_decimal(f"{abs(value):.3f}"))

    return Range(round_one(extremes.least, ROUND_FLOOR), round_one(extremes.most, ROUND_CEILING))


def format_range(measure, extremes):
    """Return text such as "2 to 5 mA". The end of the measure's name gives the unit."""
    least = f"{extremes.least:g}"
    most = f"{extremes.most:g}"
    unit = UNIT_BY_SUFFIX[measure.rpartition("_")[2]]
    return f"{least} {unit}" if least == most else f"{least} to {most} {unit}"


def worst_case_table():
    """Return the table of each circuit's measures, with their worst cases and their limits."""
    rows = []
    for circuit in CIRCUIT_NAMES:
        text = full_netlist(circuit)
        worst = worst_cases(text)
        link = f"[`{circuit}`](../../hw_config/circuits/{circuit}.cir)"
        for measure, limits in read_limits(text).items():
            simulated = format_range(measure, round_outwards(worst[measure]))
            rows.append((link, limits.description, simulated, format_range(measure, limits)))
            link = ""  # only a circuit's first row names it
    return markdown_table(["Circuit", "What is measured", "Worst cases", "Allowed"], rows)


def isolation_worst_cases(field_volts):
    """Return the worst cases of the isolated input, with the R8 that suits this field supply."""
    r8 = R8_BY_FIELD_VOLTS[field_volts]
    return worst_cases(with_values(full_netlist("isolation"), field_v=field_volts, R8=r8.value))


def isolation_table():
    """Return the table of the isolated input's resistor and figures at each field voltage."""
    rows = []
    for volts, r8 in R8_BY_FIELD_VOLTS.items():
        worst = isolation_worst_cases(volts)
        resistor = f"{with_symbols(item_to_order(r8.value).value)}, {r8.rating_w} W"
        led_current = format_range("led_ma", round_outwards(worst["led_ma"]))
        leakage = f"{round_outwards(worst['leak_kohm']).most:g} kΩ"
        rows.append((f"{volts} V", resistor, led_current, leakage))
    headings = ["Field supply, ±20%", "R8", "LED current", "Leakage that may read as true"]
    return markdown_table(headings, rows)


def fault_table():
    """Return the table of the heartbeat circuit's faults, grouped by the checks that find them."""
    faults_by_checks = defaultdict(list)
    for fault, checks in checks_by_fault().items():
        faults_by_checks[checks].append(fault)
    rows = []
    for checks, faults in sorted(faults_by_checks.items()):
        descriptions = [CHECK_DESCRIPTIONS[check] for check in checks]
        rows.append((", ".join(faults), ", or ".join(descriptions)))
    return markdown_table(["Faults", "The commissioning step that finds them"], rows)


MAKERS = {
    "worst cases": worst_case_table,
    "isolation": isolation_table,
    "heartbeat faults": fault_table,
}


def fresh_pages():
    """Return the text of each page, by its path, with its simulated figures worked out anew."""
    return fill_blocks(BLOCK, MAKERS)


if __name__ == "__main__":
    for path, text in fresh_pages().items():
        path.write_text(text)
