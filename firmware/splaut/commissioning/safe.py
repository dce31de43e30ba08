"""Driving outputs to their safe level, as far as a damaged file or rig allows."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import ValidationError

from splaut.files.decoding import read_text
from splaut.files.mistakes import InputError
from splaut.files.toml_text import parse
from splaut.files.visible import visible
from splaut.hardware.fault import HardwareFault
from splaut.hardware.pins import Pins
from splaut.models.wiring import Wiring, entries_of

NO_WAY_TO_AN_OUTPUT = {
    *("description", "late_scan_ms", "any_station", "several_sites", "stand_ins"),
    *("barrier_travel_s", "inputs", "outputs", "servos"),
}
"""A mistake in one of these keys must not stop this. Any other may say where an output is."""


def make_safe(path: Path) -> Iterator[tuple[str, str | None]]:
    """Each output, with why it did not read back as safe. One that fails never stops the next."""
    tables = parse(read_text(path).text)[0] or {}
    outputs = tables.get("outputs")
    shared = {
        key: tables[key]
        for key in tables
        if key in Wiring.model_fields.keys() - NO_WAY_TO_AN_OUTPUT
    }
    for name, entry in entries_of(outputs) if isinstance(outputs, dict) else []:
        try:
            with Pins(Wiring.model_validate({**shared, "outputs": {name: entry}}), ()):
                pass
        except ValidationError:
            yield visible(name), "the wiring does not say clearly where it is"
        except (InputError, HardwareFault) as error:
            yield visible(name), str(error).removeprefix(f"{name}: ")
        else:
            yield visible(name), None
