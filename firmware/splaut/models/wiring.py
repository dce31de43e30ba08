"""The model of a wiring file, which says which pin, Modbus line or topic carries each signal.

`wires` has the models of single entries, and `buses` those of the Modbus and MQTT tables.

The order of `Wiring`'s fields matters. The validators of `inputs` and `outputs` read `tester`,
`modbus` and `mqtt` from pydantic's `info.data`, which holds the valid fields that came before. A
field that is absent from there was invalid and has been reported, so the checks on it are skipped.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import (
    AfterValidator,
    Field,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
    model_validator,
)

from splaut.files.mistakes import match_option
from splaut.files.model import Model, Text
from splaut.files.visible import EscapedLines, escape_unprintable
from splaut.models.buses import ModbusModule, MqttSettings
from splaut.models.names import (
    BARRIERS,
    EVERY_INPUT,
    EVERY_OUTPUT,
    LIGHTS,
    LOWER,
    STAND_IN_GROUPS,
    is_station_signal,
    stand_in_group_of,
)
from splaut.models.wires import (
    HEADER,
    HEADER_LABELS,
    Input,
    Output,
    Servo,
    address_kind,
    describe_address,
    validate_address_keys,
)

INNER_SENSOR_SUFFIX = ".inner"
"""The suffix that turns an input's name into the name of its second, inner sensor."""


class StationSignals(NamedTuple):
    """A station's signal names. They are the validation context of a wiring for that station."""

    inputs: Collection[str]
    outputs: Collection[str]


class _CustomOutputName(str):
    """A key marked as the name of a user's own output, because its entry has `when`."""


def _match_key(key: str, options: Iterable[str], noun: str, hint: str = "") -> str:
    """Return the option that a key matches, or raise ValueError with "unknown <noun>; ..."."""
    try:
        return match_option(key, options)
    except ValueError as error:
        message = f"unknown {noun}; {error}"
    if hint:
        full_stop = "" if message.endswith("?") else "."
        message += f"{full_stop} {hint}"
    raise ValueError(message)


def _validate_custom_output_name(name: str, is_tester: bool) -> str:
    """Reject a name for a `when` output that is malformed, or is one of splaut's own signals."""
    is_operator = name.casefold() in ("and", "or", "not")
    if is_operator or not re.fullmatch(r"(?a)[A-Za-z][\w.]{0,39}", name):
        raise ValueError("allowed: a letter, and then up to 39 letters, digits, _ and .")
    if not is_station_signal(name.casefold()):
        try:
            known_signal = match_option(name, EVERY_INPUT + EVERY_OUTPUT)
        except ValueError:
            return name
        if is_tester and known_signal in EVERY_INPUT:
            return known_signal
    raise ValueError(
        "a when key cannot change one of splaut's signals; give this output a new name"
    )


def _validate_signal_name(
    key: object, validate_text: ValidatorFunctionWrapHandler, info: ValidationInfo
) -> str:
    """Return the signal that a key of `[inputs]` or `[outputs]` names, in its proper spelling."""
    name: str = validate_text(key)
    if "tester" not in info.data:
        return name
    is_tester = info.data["tester"] is not None
    is_in_outputs = info.field_name == "outputs"
    if isinstance(key, _CustomOutputName) and is_in_outputs:
        return _validate_custom_output_name(name, is_tester)

    # A tester faces the firmware, so it reads the firmware's outputs and drives its inputs.
    is_firmware_input = is_in_outputs if is_tester else not is_in_outputs
    if is_station_signal(name.casefold()):
        station: StationSignals | None = info.context
        if station is None:  # a station's signals cannot be checked without the station
            return escape_unprintable(name)
        return _match_key(name, station.inputs if is_firmware_input else station.outputs, "signal")

    if is_firmware_input:
        known_signals = EVERY_INPUT
    elif is_tester:
        known_signals = (*EVERY_OUTPUT, LIGHTS, LOWER)
    else:
        known_signals = EVERY_OUTPUT
    hint = "An output of your own needs a when key" if is_in_outputs else ""
    return _match_key(name, known_signals, "signal", hint)


def _validate_address(wire: Input | Output, info: ValidationInfo) -> Input | Output:
    """Check an entry's address against the wiring's Modbus modules and MQTT broker."""
    if isinstance(wire, Input) and not wire.has_address:
        return wire
    modules = info.data.get("modbus")
    if modules and wire.chip != HEADER and wire.chip not in modules:
        similar = get_close_matches(wire.chip.casefold(), modules, n=1)
        if similar:
            raise ValueError(f'there is no module "{wire.chip}"; did you mean "{similar[0]}"?')
    if wire.topic and "mqtt" in info.data and info.data["mqtt"] is None:
        raise ValueError("a topic needs an [mqtt] table that names the broker")
    if modules is not None:
        validate_address_keys(wire, modules)
    return wire


def _validate_module_name(name: str) -> str:
    """Reject a Modbus module's name that is malformed, or is a name of the Pi's header."""
    if not re.fullmatch(r"(?a)[\w-]{1,64}", name) or name in (HEADER, *HEADER_LABELS):
        raise ValueError("allowed: up to 64 letters, digits, - and _, and not the header's name")
    return name


SignalName = Annotated[str, WrapValidator(_validate_signal_name)]
ModuleName = Annotated[str, AfterValidator(_validate_module_name)]
BarrierName = Annotated[str, AfterValidator(lambda name: _match_key(name, BARRIERS, "barrier"))]
StandInGroup = Annotated[str, AfterValidator(lambda name: match_option(name, STAND_IN_GROUPS))]


class TesterSettings(Model):
    """The `[tester]` table, in the wiring of a computer that tests a controller from outside."""

    site: str = Field(description="The site that the controller under test is made for")
    port: Annotated[str, AfterValidator(escape_unprintable)] | None = Field(
        None, description="The serial port that is joined to a splaut firmware's, if there is one"
    )
    resolution_ms: int = Field(
        5, ge=1, le=5000, description="The smallest time that this rig can measure"
    )


class Wiring(Model):
    """A wiring file: where each input and output of one rig is, and which parts are simulated."""

    description: Text = Field(
        "", max_length=200, description="The summary that `splaut list` shows"
    )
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
    stand_ins: list[StandInGroup] = Field(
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
        None,
        description="This table makes the file the wiring of a computer that tests a controller",
    )
    modbus: dict[ModuleName, ModbusModule] = Field(
        {}, description="One table for each Modbus module, whose name can be given as a chip"
    )
    mqtt: MqttSettings | None = Field(None, description="The broker that has the wiring's topics")
    inputs: dict[SignalName, Annotated[Input, AfterValidator(_validate_address)]] = Field(
        {}, description="One entry for each input signal"
    )
    outputs: dict[SignalName, Annotated[Output, AfterValidator(_validate_address)]] = Field(
        {}, description="One entry for each wired output"
    )
    servos: dict[BarrierName, Servo] = Field(
        {}, description="A hobby servo that follows barrier a or b"
    )

    @field_validator("inputs", "outputs", mode="before")
    @classmethod
    def _flatten_dotted_names(cls, table: Any) -> Any:
        """Key each entry by its signal's full name, and reject a signal that is given twice."""
        if not isinstance(table, dict):
            return table
        entries = flatten_signal_entries(table)
        counts = Counter(name.strip().casefold() for name, _ in entries)
        if duplicates := [name for name, count in counts.items() if count > 1]:
            raise ValueError(f"given twice: {', '.join(duplicates)}")
        flattened: dict[str, Any] = {}
        for name, entry in entries:
            has_when = isinstance(entry, dict) and "when" in entry
            key = _CustomOutputName(name) if has_when else name
            flattened[key] = entry
        return flattened

    @model_validator(mode="after")
    def _check_entries_against_each_other(self) -> Self:
        """Reject shared addresses, a bad `same_as`, and `any_station` on real pins."""
        mistakes = [*self._shared_address_mistakes(), *self._same_as_mistakes()]
        if self.any_station and self.factory != "mock":
            mistakes.append('any_station is allowed only with factory = "mock"')
        if mistakes:
            raise ValueError(EscapedLines.of(*mistakes))
        return self

    def _shared_address_mistakes(self) -> Iterator[str]:
        """Yield a message for each line or topic that more than one signal claims."""
        names_by_address = defaultdict(list)
        for name, wire in self.wires:
            is_input = isinstance(wire, Input)
            if is_input and wire.topic:  # many inputs can listen to one topic
                continue
            # A module numbers its discrete inputs apart from its coils.
            module = self.modbus.get(wire.chip)
            is_discrete_input = is_input and module is not None and module.read == "inputs"
            names_by_address[describe_address(wire), is_discrete_input].append(name)
        for (address, _), names in names_by_address.items():
            if len(names) > 1:
                message = f"{' and '.join(names)}: all on {address}; give each its own"
                if all(name in self.inputs for name in names):
                    message += ", or make one follow another with same_as"
                yield message

    def _same_as_mistakes(self) -> Iterator[str]:
        """Yield a message for each `same_as` that does not name an input with an address."""
        for name in self.inputs:
            try:
                self.source_of(name)
            except ValueError as error:
                yield f"inputs.{name}.same_as: it must name an input with a line; {error}"

    def source_of(self, name: str) -> str:
        """Return the input that gives this one its level: its `same_as`, or else itself."""
        same_as = self.inputs[name].same_as
        if same_as is None:
            return name
        return match_option(
            same_as, (other for other, wire in self.inputs.items() if wire.has_address)
        )

    @property
    def is_mock(self) -> bool:
        """Whether every signal is on a mock pin, so that no real line is read or driven."""
        if self.factory != "mock":
            return False
        return all(self.back_end_of(wire) == "mock" for _, wire in self.wires)

    def back_end_of(self, wire: Input | Output) -> str:
        """Return the name of the back end in `splaut.hardware.back_ends` that serves a wire."""
        kind = address_kind(wire, self.modbus)
        return self.factory if kind == "pin" else kind

    def mock_pins_for(self, inputs: Iterable[str]) -> tuple[str, ...]:
        """Return the names of the sensors on mock pins that these inputs are read from."""
        return tuple(
            name
            for name, wire in self.sensors_for(inputs).items()
            if wire.fixed is None and self.back_end_of(wire) == "mock"
        )

    @property
    def when_expressions(self) -> dict[str, str]:
        """The `when` expression of each output that has one, by the output's name."""
        return {name: wire.when for name, wire in self.outputs.items() if wire.when}

    def is_stand_in(self, name: str) -> bool:
        """Return whether an input is simulated: it is not wired, and its group is a stand-in."""
        return name not in self.inputs and stand_in_group_of(name) in self.stand_ins

    @property
    def sensors(self) -> dict[str, Input]:
        """The wiring entry of every input that is not a `same_as` copy, by name.

        An input with an `inner_line` gets a second entry, for the sensor on that line.
        """
        main_sensors = {name: wire for name, wire in self.inputs.items() if wire.same_as is None}
        inner_sensors = {
            name + INNER_SENSOR_SUFFIX: wire.model_copy(
                update={"line": wire.inner_line, "inner_line": None}
            )
            for name, wire in main_sensors.items()
            if wire.inner_line is not None
        }
        return main_sensors | inner_sensors

    def sensors_for(self, inputs: Iterable[str]) -> dict[str, Input]:
        """Return the sensors that these inputs are read from, by name."""
        sources = {self.source_of(name) for name in inputs if name in self.inputs}
        return {
            name: wire
            for name, wire in self.sensors.items()
            if name.removesuffix(INNER_SENSOR_SUFFIX) in sources
        }

    @property
    def wires(self) -> list[tuple[str, Input | Output]]:
        """The name and entry of every sensor and output that has a line or a topic."""
        inputs = [(name, wire) for name, wire in self.sensors.items() if wire.fixed is None]
        return [*inputs, *self.outputs.items()]


def flatten_signal_entries(table: dict[str, Any]) -> list[tuple[str, Any]]:
    """Return the full name and raw entry of each signal in an `[inputs]` or `[outputs]` table.

    TOML reads an unquoted `odd.pc1` as a table within a table, so such names are joined again.
    """
    entries: list[tuple[str, Any]] = []
    for name, entry in table.items():
        if _holds_only_tables(entry):
            entries += flatten_signal_entries(
                {f"{name}.{key}": inner for key, inner in entry.items()}
            )
        else:
            entries.append((name, entry))
    return entries


def _holds_only_tables(value: object) -> bool:
    """Return whether a value is a table of one or more tables, and so is no signal's entry."""
    if not isinstance(value, dict) or not value:
        return False
    return all(type(inner) is dict for inner in value.values())
