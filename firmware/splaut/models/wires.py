"""The entries of a wiring file, each of which says where one input, output or servo is."""

import re
from collections.abc import Collection
from typing import Any, Literal, NamedTuple, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from splaut.files.model import Model, Text
from splaut.files.syntax_advice import GPIO_LINE_ADVICE
from splaut.models.buses import Topic

HEADER = "header"
"""The name that a wiring uses for the GPIO chip behind the Pi's 40-pin header."""
HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")
"""The kernel's labels for that chip, on the various models of Pi."""
MAX_GPIO_LINE = 511
MAX_MODBUS_LINE = 65_535

Level = Literal["high", "low"]


def _parse_gpio_name(line: Any) -> Any:
    """Return the number in a name such as "GPIO17". Leave other values for the field to check."""
    if not isinstance(line, str):
        return line
    if pin := re.fullmatch(r"(?i)(?:GPIO|BCM)[ _]?(\d{1,9})", line.strip()):
        return int(pin[1])
    if line[:1].isalpha():
        raise ValueError(GPIO_LINE_ADVICE)
    return line


class _Wire(Model):
    """The keys that inputs and outputs share: a line of a chip or module, or an MQTT topic."""

    chip: Text = Field(
        HEADER,
        min_length=1,
        max_length=64,
        description="The chip's label, a Modbus module's name, or the Pi's 40-pin header",
    )
    line: int | None = Field(
        None,
        ge=0,
        le=MAX_MODBUS_LINE,
        description="The line's number on its chip. On the header, this is the BCM GPIO number. "
        "A module counts from 0",
    )
    topic: Topic | None = Field(None, description="An MQTT topic. Give this in place of a line")

    @field_validator("line", "inner_line", mode="before", check_fields=False)
    @classmethod
    def _accept_gpio_name(cls, line: Any, info: ValidationInfo) -> Any:
        """Turn a name such as "GPIO17" into its number, for a line of the header only."""
        number = _parse_gpio_name(line)
        was_a_name = number is not line
        if was_a_name and info.data.get("chip", HEADER) not in (HEADER, *HEADER_LABELS):
            raise ValueError("that names a pin of the header; write this chip's own line number")
        return number


class Output(_Wire):
    """An entry of `[outputs]`: where one output is, and how it is driven."""

    active: Level | None = Field(None, description="The level that energises the output")
    true_as: Text = Field(
        "ON", min_length=1, max_length=200, description="What is published for true"
    )
    false_as: Text = Field(
        "OFF", min_length=1, max_length=200, description="What is published for false"
    )
    when: Text | None = Field(
        None,
        min_length=1,
        max_length=500,
        description="For an output with a name of your own: the signals that it follows, with "
        "and, or, not and brackets",
    )


class Input(_Wire):
    """An entry of `[inputs]`: where one input is read, or else its fixed value."""

    active: Level | None = Field(None, description="The level that reads as true")
    pull: Literal["up", "down", "none"] | None = Field(
        None, description="Which of the chip's own resistors is switched on"
    )
    true_when: Text | None = Field(
        None, min_length=1, max_length=200, description="The topic's payload that reads as true"
    )
    fixed: bool | None = Field(
        None, description="The value that the input always has. Give this in place of a line"
    )
    start: bool | None = Field(None, description="What a mock pin reads until something drives it")
    hold_s: float = Field(
        0,
        ge=0,
        le=60,
        description="How long the input stays false after its sensor lets go. It is never scaled",
    )
    inner_line: int | None = Field(
        None,
        ge=0,
        le=MAX_MODBUS_LINE,
        description="The line of a second sensor nearer the road, with the same chip, active "
        "and pull. A train that reaches it first is leaving, and is ignored",
    )
    same_as: Text | None = Field(
        None, description="Another input, which this one follows. Give this in place of a line"
    )

    @model_validator(mode="after")
    def _reject_conflicting_keys(self) -> Self:
        """Reject other keys beside `fixed` or `same_as`, and `inner_line` without `hold_s`."""
        if self.fixed is not None and self.model_fields_set != {"fixed"}:
            raise ValueError("a fixed input takes no other key")
        if self.same_as is not None:
            if self.model_fields_set != {"same_as"}:
                raise ValueError("an input with same_as takes no other key")
            return self
        if self.inner_line is not None and not self.hold_s:
            raise ValueError(
                "inner_line is given, so add hold_s, which must outlast a train's time "
                "between the two sensors"
            )
        return self

    @property
    def has_address(self) -> bool:
        """Whether the input has a line or topic of its own, and is not fixed or a copy."""
        return self.fixed is None and self.same_as is None

    @property
    def true_when_cut(self) -> bool:
        """Whether the input would read true if its wire were cut.

        An input with no pull is on a Modbus module, where an open input reads low.
        """
        return (self.active, self.pull) in (("high", "up"), ("low", "down"), ("low", None))


class AddressKeys(NamedTuple):
    """The keys that a wiring entry must and may have, for one kind of address."""

    noun: str
    """What a message calls this kind of address."""
    required: tuple[str, ...]
    optional: tuple[str, ...]
    max_line: int = 0


ADDRESSES = {
    "pin": AddressKeys("a pin", ("line", "active", "pull"), ("chip", "inner_line"), MAX_GPIO_LINE),
    "modbus": AddressKeys(
        "a Modbus module", ("line", "active"), ("chip", "inner_line"), MAX_MODBUS_LINE
    ),
    "mqtt": AddressKeys("a topic", ("topic", "true_when"), ("true_as", "false_as")),
}
_ALL_ADDRESS_KEYS = {key for keys in ADDRESSES.values() for key in keys.required + keys.optional}


def address_kind(wire: Input | Output, modules: Collection[str]) -> str:
    """Return how a signal is reached: "mqtt", "modbus" or "pin".

    `modules` holds the names of the wiring's Modbus modules.
    """
    if wire.topic is not None:
        return "mqtt"
    if wire.chip in modules:
        return "modbus"
    return "pin"


def describe_address(wire: Input | Output) -> str:
    """Describe a signal's address for a message, such as "line 17 of header"."""
    return f"topic {wire.topic}" if wire.topic else f"line {wire.line} of {wire.chip}"


def validate_address_keys(wire: Input | Output, modules: Collection[str]) -> None:
    """Raise ValueError unless an entry has just the keys that its kind of address takes."""
    keys = ADDRESSES[address_kind(wire, modules)]
    fields = type(wire).model_fields
    given = wire.model_fields_set & _ALL_ADDRESS_KEYS

    if missing := [key for key in keys.required if key in fields and key not in given]:
        message = f"add {' and '.join(missing)}"
        if isinstance(wire, Input):
            message += ", or declare it with fixed = true or false"
        if "active" in missing:
            message += '; active is "high" or "low"'
        raise ValueError(message)
    if extra := sorted(given.difference(keys.required, keys.optional)):
        raise ValueError(f"{keys.noun} takes no {' or '.join(extra)}")

    lines = [wire.line, wire.inner_line] if isinstance(wire, Input) else [wire.line]
    highest_line = max((line for line in lines if line is not None), default=0)
    if highest_line > keys.max_line:
        raise ValueError(f"found line {highest_line}; allowed: 0 to {keys.max_line}")


class Servo(Model):
    """An entry of `[servos]`: the PWM channel and pulse widths of a servo that moves a barrier."""

    gpio: int | None = Field(
        None,
        ge=0,
        le=MAX_GPIO_LINE,
        description="The servo's pin, which must be BCM GPIO 12, 13, 18 or 19",
    )
    pwm: Text = Field(
        "/sys/class/pwm/pwmchip0", description="The PWM controller that channel belongs to"
    )
    channel: int | None = Field(
        None, ge=0, le=63, description="The channel of a PWM controller. Give this in place of gpio"
    )
    up_us: int = Field(
        ge=400, le=2600, description="The pulse width that holds the barrier upright"
    )
    down_us: int = Field(ge=400, le=2600, description="The pulse width that holds the barrier flat")

    @field_validator("gpio", mode="before")
    @classmethod
    def _accept_gpio_name(cls, gpio: Any) -> Any:
        """Turn a name such as "GPIO18" into its number."""
        return _parse_gpio_name(gpio)

    @model_validator(mode="after")
    def _require_either_gpio_or_channel(self) -> Self:
        if self.gpio is None and self.channel is None:
            raise ValueError("add gpio, such as gpio = 18")
        if self.gpio is not None and self.model_fields_set & {"pwm", "channel"}:
            raise ValueError("gpio already selects the PWM channel; leave out pwm and channel")
        return self
