"""Checks of a wiring's lines against what is known of the Pi's header and the MCP23017 expander.

They need no hardware, so they give the same result on any machine.
"""

from collections.abc import Iterator

from splaut.files.mistakes import Problem
from splaut.hardware.back_ends.chip import Wires
from splaut.models.wires import HEADER, HEADER_LABELS, Input, Output

HEADER_LINE_COUNT = 28
EEPROM_GPIOS = (0, 1)
I2C_GPIOS = (2, 3)
UART_GPIOS = (14, 15)
LAST_GPIO_PULLED_UP_AT_BOOT = 8
EXPANDER = "mcp23017"
EXPANDER_OUTPUT_ONLY_LINES = (7, 15)
LOST_EXPANDER_READS_LOW = "older kernels read a lost expander as low"


def line_problems(wires: Wires, uses_header_uart: bool) -> Iterator[Problem]:
    """Yield a problem for each signal whose GPIO pin is missing, reserved or unsuitable."""
    reserved_gpios = _reserved_gpios(wires, uses_header_uart)
    for name, wire in wires:
        chip_type = _chip_type(wire)
        if chip_type == HEADER:
            yield from _header_problems(name, wire, reserved_gpios)
        elif chip_type == EXPANDER and isinstance(wire, Input):
            yield from _expander_input_problems(name, wire)
        elif chip_type == EXPANDER and wire.active == "high":
            effect = "so this output would seem de-energised"
            yield Problem("warning", f"{name}: {LOST_EXPANDER_READS_LOW}, {effect}")


def _chip_type(wire: Input | Output) -> str:
    """Return the label of a wire's chip without its address, or `header` on any model of Pi."""
    label = wire.chip.partition("@")[0].casefold()
    return HEADER if label in HEADER_LABELS else label


def _reserved_gpios(wires: Wires, uses_header_uart: bool) -> dict[int, str]:
    """Return the header's GPIOs that this rig needs for something else, and what that is."""
    reserved = dict.fromkeys(EEPROM_GPIOS, "the HAT's EEPROM")
    if any(_chip_type(wire) == EXPANDER for _, wire in wires):
        reserved |= dict.fromkeys(I2C_GPIOS, "the expanders' I²C bus")
    if uses_header_uart:
        reserved |= dict.fromkeys(UART_GPIOS, "the serial port")
    return reserved


def _header_problems(
    name: str, wire: Input | Output, reserved_gpios: dict[int, str]
) -> Iterator[Problem]:
    """Yield a problem if a wire's GPIO on the Pi's header is missing, reserved or badly pulled."""
    gpio = wire.line
    if gpio is None:
        return
    if gpio >= HEADER_LINE_COUNT:
        yield Problem("error", f"{name}: the header has GPIO 0 to 27, not {gpio}")
    elif gpio in reserved_gpios:
        yield Problem("error", f"{name}: GPIO {gpio} is reserved for {reserved_gpios[gpio]}")
    elif isinstance(wire, Output):
        yield from _boot_pull_problems(name, gpio, is_active_high=wire.active == "high")
    elif gpio in I2C_GPIOS and wire.pull != "up":
        yield Problem("warning", f"{name}: GPIO {gpio} has a fixed pull-up on the board")


def _boot_pull_problems(name: str, gpio: int, is_active_high: bool) -> Iterator[Problem]:
    """Yield a warning if the pull that a GPIO has at power-on would energise its output."""
    is_pulled_up = gpio <= LAST_GPIO_PULLED_UP_AT_BOOT
    if is_pulled_up != is_active_high:
        return
    if is_pulled_up:
        pull = "up"
        remedy = "use GPIO 9 to 27, or a 4.7 kΩ pull-down"
    else:
        pull = "down"
        remedy = "use GPIO 4 to 8, or a 4.7 kΩ pull-up"
    cause = f"GPIO {gpio} is pulled {pull} at power-on, which energises it"
    yield Problem("warning", f"{name}: {cause}; {remedy}")


def _expander_input_problems(name: str, wire: Input) -> Iterator[Problem]:
    """Yield a problem for each setting of an input that an MCP23017 cannot safely support."""
    if wire.line in EXPANDER_OUTPUT_ONLY_LINES:
        yield Problem("error", f"{name}: line {wire.line} of an MCP23017 is reserved for outputs")
    if wire.pull == "down":
        yield Problem("error", f'{name}: an MCP23017 has no pull-down; fit one, with pull = "none"')
    if wire.pull == "up":
        remedy = 'fit a 10 kΩ resistor, with pull = "none"'
        yield Problem("warning", f"{name}: the MCP23017's driver ignores a pull-up; {remedy}")
    if wire.active == "low":
        yield Problem("warning", f"{name}: {LOST_EXPANDER_READS_LOW}, and would read as true")
