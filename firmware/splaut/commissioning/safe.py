"""The work of `splaut safe`: de-energise every output, as far as a damaged file or rig allows.

The wiring file is not loaded in the usual way, because one mistake in it would then keep every
output energised. Each output gets a small wiring of its own, made of only the keys that locate it.
Opening and closing `Pins` on that wiring writes the output off and reads it back.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from splaut.files.decoding import read_text
from splaut.files.mistakes import InputError
from splaut.files.toml_text import parse_toml
from splaut.files.visible import escape_unprintable
from splaut.hardware.fault import HardwareFault, UnreachableError, UnreachableFault
from splaut.hardware.pins import Pins
from splaut.loading import resolve_mqtt_paths
from splaut.models.wiring import Wiring, flatten_signal_entries


class OutputResult(NamedTuple):
    """The result of trying to de-energise one output."""

    name: str
    failure: str | None
    """Why the output did not read back as de-energised, or None if it did."""


def make_safe(path: Path) -> Iterator[OutputResult]:
    """De-energise each output of a wiring file in turn. One that fails never stops the next."""
    tables = parse_toml(read_text(path).text)[0] or {}
    outputs = tables.get("outputs")
    if not isinstance(outputs, dict):
        return
    unreachable: dict[object, str] = {}
    for name, entry in flatten_signal_entries(outputs):
        try:
            wiring = resolve_mqtt_paths(path.parent, _single_output_wiring(tables, name, entry))
        except ValidationError:
            yield OutputResult(escape_unprintable(name), "its settings in the wiring are not valid")
        else:
            yield OutputResult(escape_unprintable(name), _de_energise(name, wiring, unreachable))


def _de_energise(name: str, wiring: Wiring, unreachable: dict[object, str]) -> str | None:
    """De-energise the only output of a wiring. Return why that failed, or None.

    `unreachable` remembers each lost module or broker, so that it is waited for only once.
    """
    device: object = name
    if wiring.mqtt:
        device = wiring.mqtt
    elif wiring.modbus:
        [device] = wiring.modbus
    if device in unreachable:
        return unreachable[device]
    try:
        with Pins(wiring, inputs=()):
            pass
    except (InputError, HardwareFault) as error:
        failure = str(error).removeprefix(f"{name}: ")
        if isinstance(error, UnreachableError | UnreachableFault):
            unreachable[device] = failure
        return failure
    return None


def _single_output_wiring(tables: dict[str, Any], name: str, entry: Any) -> Wiring:
    """Return a wiring of one output, with only the tables that say where that output is."""
    keys = entry if isinstance(entry, dict) else {}
    chip = str(keys.get("chip")).strip()
    modules = tables.get("modbus")

    kept_tables = {}
    if "topic" in keys:
        kept_tables["mqtt"] = tables.get("mqtt")
    elif isinstance(modules, dict) and chip in modules:
        kept_tables["modbus"] = {chip: modules[chip]}
    elif "factory" in tables:
        kept_tables["factory"] = tables["factory"]

    if "when" in keys:  # its name or its expression may be the mistake, so replace both
        kept_tables["outputs"] = {"output": keys | {"when": "V"}}
    else:
        kept_tables["outputs"] = {name: entry}
        if "tester" in tables:  # a tester's outputs have the names of a crossing's inputs
            kept_tables["tester"] = tables["tester"]
    return Wiring.model_validate(kept_tables)
