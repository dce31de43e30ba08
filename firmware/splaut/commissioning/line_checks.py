"""What is wrong with a wiring's lines, found without claiming any of them."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

from splaut.files.mistakes import InputError
from splaut.models.wiring import HEADER, HEADER_LABELS, Input, Output, Wiring

HEADER_LINES = 28
LAST_PULLED_UP_AT_BOOT = 8
EXPANDER = "mcp23017"
EXPANDER_OUTPUTS_ONLY = (7, 15)
LOW_WHEN_LOST = "older kernels read a lost expander as low"


class Problem(NamedTuple):
    level: Literal["error", "warning"]
    text: str


def on_paper(wiring: Wiring, uses_header_uart: bool) -> Iterator[Problem]:
    """What the wiring alone gives away, on any machine."""
    reserved = dict.fromkeys((0, 1), "the HAT's EEPROM")
    if any(_kind(wire) == EXPANDER for _, wire in wiring.wires):
        reserved |= dict.fromkeys((2, 3), "the expanders' I²C bus")
    if uses_header_uart:
        reserved |= dict.fromkeys((14, 15), "the serial port")
    for name, wire in wiring.wires:
        if _kind(wire) == EXPANDER and isinstance(wire, Input):
            yield from _expander_input(name, wire)
        elif _kind(wire) == EXPANDER and wire.active == "high":
            yield Problem(
                "warning", f"{name}: {LOW_WHEN_LOST}, so this output would seem de-energised"
            )
        elif _kind(wire) != HEADER or wire.line is None:
            continue
        elif wire.line >= HEADER_LINES:
            yield Problem("error", f"{name}: the header has GPIO 0 to 27, not {wire.line}")
        elif wire.line in reserved:
            yield Problem(
                "error", f"{name}: GPIO {wire.line} is reserved for {reserved[wire.line]}"
            )
        elif isinstance(wire, Output):
            yield from _boot_pull(name, wire.line, wire.active)
        elif wire.line in (2, 3) and wire.pull != "up":
            yield Problem("warning", f"{name}: GPIO {wire.line} has a fixed pull-up on the board")


def _kind(wire: Input | Output) -> str:
    label = wire.chip.partition("@")[0].casefold()
    return HEADER if label in HEADER_LABELS else label


def _boot_pull(name: str, line: int, active: str) -> Iterator[Problem]:
    pulled_up = line <= LAST_PULLED_UP_AT_BOOT
    if pulled_up == (active == "high"):
        pull, other, lines = ("up", "down", "9 to 27") if pulled_up else ("down", "up", "4 to 8")
        cause = f"GPIO {line} is pulled {pull} at power-on, which energises it"
        yield Problem("warning", f"{name}: {cause}; use GPIO {lines}, or a 4.7 kΩ pull-{other}")


def _expander_input(name: str, wire: Input) -> Iterator[Problem]:
    if wire.line in EXPANDER_OUTPUTS_ONLY:
        yield Problem("error", f"{name}: line {wire.line} of an MCP23017 is reserved for outputs")
    if wire.pull == "down":
        yield Problem("error", f'{name}: an MCP23017 has no pull-down; fit one, with pull = "none"')
    if wire.pull == "up":
        remedy = 'fit a 10 kΩ resistor, with pull = "none"'
        yield Problem("warning", f"{name}: the MCP23017's driver ignores a pull-up; {remedy}")
    if wire.active == "low":
        yield Problem("warning", f"{name}: {LOW_WHEN_LOST}, and would read as true")


def on_this_machine(wiring: Wiring) -> Iterator[Problem]:
    from splaut.hardware.chips import find_chip, holder_of  # gpiod exists only on Linux

    names_on = defaultdict(list)
    for label in dict.fromkeys(wire.chip for _, wire in wiring.wires):
        try:
            chip = find_chip(label)
        except InputError as error:
            yield Problem("error", str(error))
            continue
        for name, wire in wiring.wires:
            if wire.chip != label or wire.line is None:
                continue
            names_on[chip.label, chip.path, wire.line].append(name)
            if wire.line >= chip.line_count:
                yield Problem("error", f'{name}: chip "{label}" has only {chip.line_count} lines')
            elif holder := holder_of(chip, wire.line):
                yield Problem("error", f'{name}: line {wire.line} is busy, held by "{holder}"')
    for (label, _, line), names in names_on.items():
        if len(names) > 1:  # one chip under two names
            yield Problem("error", f"{' and '.join(names)}: both are on line {line} of {label}")
