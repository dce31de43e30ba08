"""The pins file, which maps a sketch's pins to the crossing's signals, and its C++ form."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from splaut.design.design import controller_output_mistakes
from splaut.files.mistakes import match_option
from splaut.files.model import Model, Text
from splaut.files.visible import EscapedLines
from splaut.logic.network import Network
from splaut.logic.when import parse_when
from splaut.models.names import EVERY_INPUT, EVERY_OUTPUT, LIGHTS, LOWER

A0_PIN_NUMBER = 14  # as on an Uno
ANALOGUE_FULL_SCALE = 1023
# The adaptor derives these barrier commands from the servos' angles.
SERVO_SIGNALS = ("MA", "MC")

PinOrSignal = TypeVar("PinOrSignal", int, str)


def _resolve_analogue_pin(pin: Any) -> Any:
    """Turn a name from "A0" to "A7" into its pin number, and pass any other value through."""
    if not isinstance(pin, str):
        return pin
    analogue_name = re.fullmatch(r"(?i)A([0-7])", pin.strip())
    if not analogue_name:
        return pin
    return A0_PIN_NUMBER + int(analogue_name[1])


def _validate_when(expression: str) -> str:
    parse_when(expression, EVERY_INPUT)
    return expression


def _validate_output_name(name: str) -> str:
    return match_option(name, (*EVERY_OUTPUT, LIGHTS, LOWER))


Pin = Annotated[
    int,
    Field(ge=0, le=99, description='The pin\'s number, or a name from "A0" to "A7"'),
    BeforeValidator(_resolve_analogue_pin),
]
OutputName = Annotated[str, AfterValidator(_validate_output_name)]


class SketchInput(Model):
    """A pin that the sketch reads, and the condition on the crossing's inputs that sets it high."""

    pin: Pin
    when: Annotated[Text, AfterValidator(_validate_when)] = Field(
        max_length=500,
        description="What makes the pin high, as in a wiring. A detector is true with no train",
    )
    high: int = Field(
        ANALOGUE_FULL_SCALE, ge=0, le=10**6, description="The pin's reading while it is high"
    )
    low: int = Field(0, ge=0, le=10**6, description="The pin's reading while it is low")

    @property
    def condition(self) -> Network:
        """The parsed `when` expression."""
        return parse_when(self.when, EVERY_INPUT)

    def to_cpp(self) -> str:
        """Return the initialiser of a `Sensor` in adaptor.cpp."""
        is_high = f"[] {{ return {_network_to_cpp(self.condition)}; }}"
        return f"{{{self.pin}, {self.high}, {self.low}, {is_high}}}"


class SketchOutput(Model):
    """A pin that the sketch writes, and the crossing's output that it drives."""

    pin: Pin
    signal: OutputName = Field(description="The output that it drives, such as lamp_left or lights")
    active: Literal["high", "low"] = Field(
        "high", description="The level at which the output is on"
    )

    def to_cpp(self) -> str:
        """Return the initialiser of an `Output` in adaptor.cpp."""
        active_high = "true" if self.active == "high" else "false"
        return f'{{{self.pin}, "{self.signal}", {active_high}}}'


class SketchServo(Model):
    """A servo that moves a barrier, and its angles at the two ends of the travel."""

    pin: Pin
    up_deg: float = Field(ge=0, le=180, description="The angle at which the barrier is up")
    down_deg: float = Field(ge=0, le=180, description="The angle at which it is down")

    def to_cpp(self) -> str:
        """Return the initialiser of a `BarrierServo` in adaptor.cpp."""
        return f"{{{self.pin}, {self.up_deg}, {self.down_deg}}}"


class SketchPins(Model):
    """A whole pins file: the sketch's sensors, outputs and servos."""

    inputs: list[SketchInput] = Field(max_length=100, description="One table for each sensor")
    outputs: list[SketchOutput] = Field(max_length=100, description="One table for each output")
    servos: list[SketchServo] = Field(
        [], max_length=8, description="The barriers' servos, in place of the output lower"
    )

    @property
    def input_signals(self) -> list[str]:
        """The crossing's inputs that the `when` expressions name, each listed once."""
        names = [name for sensor in self.inputs for name in sensor.condition.names]
        return list(dict.fromkeys(names))

    @property
    def output_signals(self) -> list[str]:
        """The crossing's outputs that the sketch drives, directly or through its servos."""
        signals = [output.signal for output in self.outputs]
        if self.servos:
            signals.extend(SERVO_SIGNALS)
        return signals

    @model_validator(mode="after")
    def _reject_conflicts_and_missing_outputs(self) -> Self:
        pins = [sensor.pin for sensor in self.inputs]
        pins += [output.pin for output in self.outputs]
        pins += [servo.pin for servo in self.servos]
        mistakes = [f"pin {pin} is given twice" for pin in _duplicates(pins)]
        mistakes += [f"{signal} is driven twice" for signal in _duplicates(self.output_signals)]
        mistakes += controller_output_mistakes(self.output_signals)
        if any(servo.up_deg == servo.down_deg for servo in self.servos):
            mistakes.append("a servo's up_deg equals its down_deg")
        if mistakes:
            raise ValueError(EscapedLines.of(*mistakes))
        return self

    def to_cpp_header(self) -> str:
        """Return the C++ header with the pin tables, and the JSON greeting that lists the signals.

        adaptor.cpp includes it, and sends the greeting to the bench.
        """
        hello = json.dumps({"inputs": self.input_signals, "outputs": self.output_signals})
        declarations = [
            f"const char *HELLO = {json.dumps(hello)};",
            _cpp_vector("Sensor", "SENSORS", self.inputs),
            _cpp_vector("Output", "OUTPUTS", self.outputs),
            _cpp_vector("BarrierServo", "SERVOS", self.servos),
        ]
        return "\n".join(declarations)


def _duplicates(values: Iterable[PinOrSignal]) -> list[PinOrSignal]:
    return sorted(value for value, count in Counter(values).items() if count > 1)


def _cpp_vector(
    element_type: str, name: str, entries: Iterable[SketchInput | SketchOutput | SketchServo]
) -> str:
    """Return the C++ definition of a constant vector that holds the entries."""
    rows = "".join(f"  {entry.to_cpp()},\n" for entry in entries)
    return f"const std::vector<{element_type}> {name} = {{\n{rows}}};"


def _network_to_cpp(network: Network) -> str:
    """Translate a contact network into a C++ expression over the adaptor's `signals`."""
    if network.kind == "front":
        return f'signals["{network.name}"]'
    if network.kind == "back":
        return f'!signals["{network.name}"]'
    operator = " && " if network.kind == "series" else " || "
    operands = [_network_to_cpp(part) for part in network.parts]
    return f"({operator.join(operands)})"
