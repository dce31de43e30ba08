"""The wiring file: which line carries each signal."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from splaut.files.mistakes import choose
from splaut.files.model import Model, Text
from splaut.files.syntax_advice import LINE_ADVICE
from splaut.files.visible import Lines, visible
from splaut.models.names import BARRIERS, EVERY_INPUT, EVERY_OUTPUT, ST, STAND_IN_GROUPS, group_of

HEADER = "header"
HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")
MAX_LINE = 511
INNER = ".inner"
"""Added to an input's name, for the line of its second sensor."""

Level = Literal["high", "low"]


class StationSignals(NamedTuple):
    """The context of a wiring that is read for a station."""

    inputs: Collection[str]
    outputs: Collection[str]


def _key(name: str, options: Iterable[str], what: str) -> str:
    try:
        return choose(name, options)
    except ValueError as error:
        raise ValueError(f"unknown {what}; {error}") from None


def _signal(name: str, info: ValidationInfo) -> str:
    """A tester faces the firmware, so it reads outputs and drives inputs."""
    if "tester" not in info.data:  # its table is wrong, and has been reported
        return name
    is_input = (info.field_name == "inputs") != (info.data["tester"] is not None)
    if not name.casefold().startswith(ST):
        return _key(name, EVERY_INPUT if is_input else EVERY_OUTPUT, "signal")
    if (station := info.context) is None:  # only a station can tell its own signals
        return visible(name)
    return _key(name, station.inputs if is_input else station.outputs, "signal")


Signal = Annotated[str, AfterValidator(_signal)]
BarrierName = Annotated[str, AfterValidator(lambda name: _key(name, BARRIERS, "barrier"))]
Group = Annotated[str, AfterValidator(lambda name: choose(name, STAND_IN_GROUPS))]
_CHIP = Field(
    HEADER, min_length=1, max_length=64, description="The chip's label, or the Pi's 40-pin header"
)


def _line_number(line: Any) -> Any:
    """The number in a name such as "GPIO17". Anything else is left for its field to judge."""
    if not isinstance(line, str):
        return line
    if pin := re.fullmatch(r"(?i)(?:GPIO|BCM)[ _]?(\d{1,9})", line.strip()):
        return int(pin[1])
    if line[:1].isalpha():
        raise ValueError(LINE_ADVICE)
    return line


class _OnChip(Model):
    chip: Text = _CHIP

    @field_validator("line", "inner_line", mode="before", check_fields=False)
    @classmethod
    def _number_of_header_pin(cls, line: Any, info: ValidationInfo) -> Any:
        number = _line_number(line)
        if number is not line and info.data.get("chip", HEADER) not in (HEADER, *HEADER_LABELS):
            raise ValueError("that names a pin of the header; write this chip's own line number")
        return number


class Output(_OnChip):
    line: int = Field(
        ge=0,
        le=MAX_LINE,
        description="The line's number on its chip. On the header, this is the BCM GPIO number",
    )
    active: Level = Field(description="The level that energises the output")


class Input(_OnChip):
    line: int | None = Field(
        None,
        ge=0,
        le=MAX_LINE,
        description="The line's number on its chip. On the header, this is the BCM GPIO number",
    )
    active: Level | None = Field(None, description="The level that reads as true")
    pull: Literal["up", "down", "none"] | None = Field(
        None, description="Which of the chip's own resistors is switched on"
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
        le=MAX_LINE,
        description="The line of a second sensor nearer the road, with the same chip, active "
        "and pull. A train that reaches it first is leaving, and is ignored",
    )
    same_as: Text | None = Field(
        None, description="Another input, which this one follows. Give this in place of a line"
    )

    @model_validator(mode="after")
    def _wired_or_fixed(self) -> Self:
        if self.fixed is not None and self.model_fields_set != {"fixed"}:
            raise ValueError("a fixed input takes no other key")
        if self.same_as is not None:
            if self.model_fields_set != {"same_as"}:
                raise ValueError("an input with same_as takes no other key")
            return self
        if self.inner_line is not None and not self.hold_s:
            raise ValueError(
                "add hold_s, which must outlast a train's time between the two sensors"
            )
        missing = [key for key in ("line", "active", "pull") if getattr(self, key) is None]
        if self.fixed is None and missing:
            raise ValueError(
                f"add {' and '.join(missing)}, or declare it with fixed = true or false"
            )
        return self

    @property
    def true_when_cut(self) -> bool:
        return (self.active, self.pull) in (("high", "up"), ("low", "down"))


class Servo(Model):
    gpio: int | None = Field(
        None,
        ge=0,
        le=MAX_LINE,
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
    def _number_of_header_pin(cls, gpio: Any) -> Any:
        return _line_number(gpio)

    @model_validator(mode="after")
    def _gpio_or_channel(self) -> Self:
        if self.gpio is None and self.channel is None:
            raise ValueError("add gpio, such as gpio = 18")
        if self.gpio is not None and self.model_fields_set & {"pwm", "channel"}:
            raise ValueError("gpio finds the controller and channel; leave out pwm and channel")
        return self


class TesterSettings(Model):
    site: str = Field(description="The site that the firmware under test runs")
    port: Annotated[str, AfterValidator(visible)] = Field(
        description="The serial port that is joined to the firmware's"
    )
    resolution_ms: int = Field(
        5, ge=1, le=5000, description="The smallest time that this rig can measure"
    )


class Wiring(Model):
    description: Text = Field("", max_length=200, description="The words that `splaut list` shows")
    factory: Literal["gpiod", "mock", "lgpio", "rpigpio", "pigpio", "native"] = Field(
        "gpiod",
        description="How gpiozero reaches the pins. The last four reach only the header, and "
        "allow only active-high outputs, because they may claim a line at level 0",
    )
    late_scan_ms: int = Field(
        500,
        ge=50,
        le=60_000,
        description="How late a scan may begin before `splaut run` stops with a fault",
    )
    any_station: bool = Field(
        False, description="Whether every signal of a station gets a mock pin, at rest"
    )
    several_sites: bool = Field(
        False,
        description="Whether the file serves several sites or posts, so that a wire which one "
        "of them does not use is no mistake",
    )
    stand_ins: list[Group] = Field(
        [],
        max_length=2 * len(STAND_IN_GROUPS),
        description=f"The parts to simulate, from {', '.join(STAND_IN_GROUPS)}",
    )
    barrier_travel_s: float = Field(
        10,
        ge=1,
        le=60,
        description="How long stand-in barriers and servos take to rise or fall. It is "
        "divided by the site's time scale",
    )
    tester: TesterSettings | None = Field(
        None, description="This table makes the file the wiring of a Pi that tests another"
    )
    inputs: dict[Signal, Input] = Field({}, description="One entry for each input signal")
    outputs: dict[Signal, Output] = Field({}, description="One entry for each wired output")
    servos: dict[BarrierName, Servo] = Field(
        {}, description="A hobby servo that follows barrier a or b"
    )

    @field_validator("inputs", "outputs", mode="before")
    @classmethod
    def _flatten(cls, signals: Any) -> Any:
        if not isinstance(signals, dict):
            return signals
        entries = entries_of(signals)
        times = Counter(name.strip().casefold() for name, _ in entries)
        if twice := [name for name, count in times.items() if count > 1]:
            raise ValueError(f"given twice: {', '.join(twice)}")
        return dict(entries)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        on_line = defaultdict(list)
        for name, wire in self.wires:
            on_line[wire.chip, wire.line].append(name)
        mistakes = [
            f"{' and '.join(names)}: all on line {line} of {chip}; give each its own"
            + (
                ", or make one follow another with same_as"
                if set(names) <= self.inputs.keys()
                else ""
            )
            for (chip, line), names in on_line.items()
            if len(names) > 1
        ]
        mistakes += self._mistakes_of_same_as()
        if self.any_station and self.factory != "mock":
            mistakes.append('any_station is allowed only with factory = "mock"')
        if mistakes:
            raise ValueError(Lines.of(*mistakes))
        return self

    def _mistakes_of_same_as(self) -> Iterator[str]:
        for name, wire in self.inputs.items():
            try:
                if wire.same_as is not None:
                    self.source_of(name)
            except ValueError as error:
                yield f"inputs.{name}.same_as: it must name an input with a line; {error}"

    def source_of(self, name: str) -> str:
        """The input whose line gives this one's level."""
        other = self.inputs[name].same_as
        if other is None:
            return name
        return choose(other, (n for n, wire in self.inputs.items() if wire.line is not None))

    @property
    def is_mock(self) -> bool:
        """No real line is read or driven."""
        return {self.factory, *(self.back_end_of(wire) for _, wire in self.wires)} == {"mock"}

    def back_end_of(self, wire: Input | Output) -> str:
        """Its key in `splaut.hardware.back_ends`."""
        return self.factory

    def mock_pins_for(self, inputs: Iterable[str]) -> tuple[str, ...]:
        wired = ((n, wire) for n, wire in self.sensors_for(inputs).items() if wire.fixed is None)
        return tuple(name for name, wire in wired if self.back_end_of(wire) == "mock")

    def stands_in(self, name: str) -> bool:
        return name not in self.inputs and group_of(name) in self.stand_ins

    @property
    def sensors(self) -> dict[str, Input]:
        """What pins give: each input that is fixed or has a line, and each inner sensor."""
        sensors = {name: wire for name, wire in self.inputs.items() if wire.same_as is None}
        return sensors | {
            name + INNER: wire.model_copy(update={"line": wire.inner_line, "inner_line": None})
            for name, wire in sensors.items()
            if wire.inner_line is not None
        }

    def sensors_for(self, inputs: Iterable[str]) -> dict[str, Input]:
        """Those of the sensors that these inputs need."""
        sources = dict.fromkeys(self.source_of(name) for name in inputs if name in self.inputs)
        return {n: wire for n, wire in self.sensors.items() if n.removesuffix(INNER) in sources}

    @property
    def wires(self) -> list[tuple[str, Input | Output]]:
        """Every signal that is on a line."""
        inputs = [(name, wire) for name, wire in self.sensors.items() if wire.fixed is None]
        return [*inputs, *self.outputs.items()]


def entries_of(signals: dict[str, Any]) -> list[tuple[str, Any]]:
    """TOML reads an unquoted `odd.pc1` as a table within a table."""
    entries: list[tuple[str, Any]] = []
    for name, entry in signals.items():
        if isinstance(entry, dict) and entry and all(type(v) is dict for v in entry.values()):
            entries += entries_of({f"{name}.{inner}": value for inner, value in entry.items()})
        else:
            entries.append((name, entry))
    return entries
