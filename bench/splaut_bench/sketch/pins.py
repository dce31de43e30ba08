"""The pins file: which signal each of a sketch's pins has."""

import json
import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from splaut.design.design import lacking_in_a_controller
from splaut.files.mistakes import choose
from splaut.files.model import Model, Text
from splaut.files.visible import Lines
from splaut.logic.network import Network
from splaut.logic.when import parse
from splaut.models.names import EVERY_INPUT, EVERY_OUTPUT, LIGHTS, LOWER

A0, FULL_SCALE = 14, 1023


def _pin_number(pin: Any) -> Any:
    analogue = isinstance(pin, str) and re.fullmatch(r"(?i)A([0-7])", pin.strip())
    return A0 + int(analogue[1]) if analogue else pin


def _is_a_when(text: str) -> str:
    parse(text, EVERY_INPUT)
    return text


Pin = Annotated[
    int,
    Field(ge=0, le=99, description='The pin\'s number, or a name from "A0" to "A7"'),
    BeforeValidator(_pin_number),
]
OutputName = Annotated[str, AfterValidator(lambda n: choose(n, (*EVERY_OUTPUT, LIGHTS, LOWER)))]


class SketchInput(Model):
    pin: Pin
    when: Annotated[Text, AfterValidator(_is_a_when)] = Field(
        max_length=500,
        description="What makes the pin high, as in a wiring. A detector is true with no train",
    )
    high: int = Field(FULL_SCALE, ge=0, le=10**6, description="The pin's reading while it is")
    low: int = Field(0, ge=0, le=10**6, description="Its reading otherwise")


class SketchOutput(Model):
    pin: Pin
    signal: OutputName = Field(description="The output that it works, such as lamp_left or lights")
    active: Literal["high", "low"] = Field("high", description="The level at which that is on")


class SketchServo(Model):
    pin: Pin
    up_deg: float = Field(ge=0, le=180, description="The angle at which the barrier is up")
    down_deg: float = Field(ge=0, le=180, description="The angle at which it is down")


class SketchPins(Model):
    inputs: list[SketchInput] = Field(max_length=100, description="One table for each sensor")
    outputs: list[SketchOutput] = Field(max_length=100, description="One table for each output")
    servos: list[SketchServo] = Field(
        [], max_length=8, description="The barriers' servos, in place of the output lower"
    )

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        signals = [each.signal for each in self.outputs]
        pins = [each.pin for tables in (self.inputs, self.outputs, self.servos) for each in tables]
        mistakes = [f"pin {pin} is given twice" for pin in sorted({*pins}) if pins.count(pin) > 1]
        signals += ["MA", "MC"] if self.servos else []
        mistakes += [f"{n} is worked twice" for n in sorted({*signals}) if signals.count(n) > 1]
        mistakes += lacking_in_a_controller(signals)
        if any(each.up_deg == each.down_deg for each in self.servos):
            mistakes.append("a servo's up_deg equals its down_deg")
        if mistakes:
            raise ValueError(Lines.of(*mistakes))
        return self

    def as_cpp(self) -> Iterator[str]:
        """The tables that adaptor.cpp includes."""
        networks = [parse(each.when, EVERY_INPUT) for each in self.inputs]
        inputs = list(dict.fromkeys(name for network in networks for name in network.names))
        outputs = [*(each.signal for each in self.outputs), *(("MA", "MC") if self.servos else ())]
        hello = json.dumps({"inputs": inputs, "outputs": outputs})
        yield f"const char *HELLO = {json.dumps(hello)};"
        yield "const std::vector<Sensor> SENSORS = {"
        for each, network in zip(self.inputs, networks, strict=True):
            yield f"  {{{each.pin}, {each.high}, {each.low}, [] {{ return {_in_cpp(network)}; }}}},"
        yield "};\nconst std::vector<Output> OUTPUTS = {"
        for out in self.outputs:
            yield f'  {{{out.pin}, "{out.signal}", {int(out.active == "high")}}},'
        yield "};\nconst std::vector<Barrier> SERVOS = {"
        yield from (f"  {{{each.pin}, {each.up_deg}, {each.down_deg}}}," for each in self.servos)
        yield "};"


def _in_cpp(network: Network) -> str:
    if network.name:
        return f'{"!" if network.kind == "back" else ""}signals["{network.name}"]'
    return f"({(' && ' if network.kind == 'series' else ' || ').join(map(_in_cpp, network.parts))})"
