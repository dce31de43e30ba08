"""Exports a recording as CSV, with a row for each change, or as VCD for a waveform viewer."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple, TextIO

from vcd import VCDWriter

from splaut.recorder.reading.moment import Moment
from splaut.recorder.reading.recording import Recording, local_time

CSV_COLUMNS = (
    "run",
    "site",
    "boot_id",
    "sequence",
    "monotonic_ms",
    "wall_time",
    "kind",
    "name",
    "value",
    "words",
)
BYTE_ORDER_MARK = "\ufeff"
UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
UNKNOWN_GAP_MS = 1000
"""How long a gap lasts in a VCD file, if its true length is unknown."""


class CsvChange(NamedTuple):
    """One thing that changed at a moment: the last four columns of a CSV row."""

    kind: str
    name: str = ""
    value: int | str = ""
    message: str = ""


class Wire(NamedTuple):
    """A one-bit signal in a VCD file."""

    scope: str
    """inputs, outputs, state or alarms"""
    name: str


class VcdSample(NamedTuple):
    """The levels of the wires from one time on."""

    time_ms: int
    levels: dict[Wire, bool]
    """Empty in a gap. States and alarms are here only while they are true."""


def write_csv(recording: Recording, file: TextIO) -> None:
    """Write a row for each change in the recording, and a last row for any damage."""
    file.write(BYTE_ORDER_MARK)  # or Excel takes UTF-8 for something else
    writer = csv.writer(file)
    writer.writerow(CSV_COLUMNS)
    previous = None
    for moment in recording.moments():
        moment_cells = [
            moment.run.number,
            _escape_cell(moment.run.name),
            _escape_cell(moment.run.boot_id),
            moment.sequence,
            moment.monotonic_ms,
            _iso_time(moment.wall_ms),
        ]
        for change in _list_changes(previous, moment):
            writer.writerow(moment_cells + _change_cells(change))
        previous = moment
    if recording.damage:
        no_moment_cells = [""] * CSV_COLUMNS.index("kind")
        damage = CsvChange("damage", message=recording.damage)
        writer.writerow(no_moment_cells + _change_cells(damage))


def _change_cells(change: CsvChange) -> list[int | str]:
    """Return a change as CSV cells, with its text escaped for a spreadsheet."""
    return [change.kind, _escape_cell(change.name), change.value, _escape_cell(change.message)]


def _escape_cell(text: str) -> str:
    """Add an apostrophe where a spreadsheet would take text for a formula, a number or a date."""
    text = re.sub(r';(?=[\s"]*[=+@-])', ";'", text)  # in Italy a semicolon starts a cell
    is_safe = not text or text[0].isalpha() or UUID.fullmatch(text)
    return text if is_safe else f"'{text}"


def _iso_time(wall_ms: int) -> str:
    return local_time(wall_ms).isoformat(timespec="milliseconds")


def _list_changes(previous: Moment | None, moment: Moment) -> Iterator[CsvChange]:
    """Yield the CSV entries for all that changed between two recorded scans.

    After a gap, every level is restated.
    """
    if gap := moment.describe_gap_since(previous):
        yield CsvChange("gap", message=gap)
    if previous is None or not moment.follows(previous):
        previous = moment._replace(inputs={}, outputs={}, state="", reasons=(), alarms=())
    yield from _level_changes("input", previous.inputs, moment.inputs)
    yield from _level_changes("output", previous.outputs, moment.outputs)
    if moment.state != previous.state or moment.reasons != previous.reasons:
        yield CsvChange("state", moment.state, message="; ".join(moment.reasons))
    for alarm in previous.alarms:
        if alarm not in moment.alarms:
            yield CsvChange("alarm", alarm.code, 0, alarm.message)
    for alarm in moment.alarms:
        if alarm not in previous.alarms:
            yield CsvChange("alarm", alarm.code, 1, alarm.message)
    for event in moment.events:
        yield CsvChange("event", message=event)
    if moment.is_end and moment.fault:
        yield CsvChange("end", "fault", message=moment.fault)
    elif moment.is_end:
        yield CsvChange("end", message="an orderly stop")


def _level_changes(
    kind: str, old_levels: Mapping[str, bool], new_levels: Mapping[str, bool]
) -> Iterator[CsvChange]:
    """Yield a change for each signal whose level is new. `kind` is "input" or "output"."""
    if new_levels == old_levels:
        return
    for name, level in new_levels.items():
        if old_levels.get(name) != level:
            yield CsvChange(kind, name, int(level))


def write_vcd(recording: Recording, file: TextIO) -> None:
    """Write the recording as one-bit wires, which every viewer knows. In a gap they are all x."""
    # A VCD file declares its wires first, so the recording is read twice.
    wires: dict[Wire, bool] = {}
    for sample in _vcd_samples(recording.moments()):
        wires |= sample.levels
    first = next(recording.moments(), None)
    date = _iso_time(first.wall_ms) if first else ""
    comment = _escape_for_vcd(first.run.name) if first else ""
    if recording.damage:
        comment += f"\nThe recording is damaged: {recording.damage}"
    with VCDWriter(file, timescale="1 ms", date=date, comment=comment, version="splaut") as vcd:
        variables = {
            wire: vcd.register_var(wire.scope, identifier, "wire", size=1)
            for wire, identifier in _unique_identifiers(wires).items()
        }
        end_ms = 0
        for sample in _vcd_samples(recording.moments()):
            for wire, variable in variables.items():
                value = _wire_value(wire, sample.levels)
                if value != variable.value:
                    vcd.change(variable, sample.time_ms, value)
            end_ms = sample.time_ms
        vcd.close(end_ms)


def _wire_value(wire: Wire, levels: Mapping[Wire, bool]) -> bool | str:
    """Return a wire's level, or "x" in a gap and for an input or output of some other run."""
    level = levels.get(wire)
    if level is not None:
        return level
    if not levels or wire.scope in ("inputs", "outputs"):
        return "x"
    return False


def _escape_for_vcd(text: str) -> str:
    """Escape text as Python would, losing nothing: VCD is ASCII, and $ starts a keyword."""
    return text.encode("unicode_escape").decode().replace("$", r"\x24")


def _unique_identifiers(wires: Iterable[Wire]) -> dict[Wire, str]:
    """Give each wire a Verilog identifier that no other wire in its scope has."""
    identifiers = {}
    taken = set()
    for wire in wires:
        identifier = re.sub(r"\W|^(?=\d|$)", "_", wire.name, flags=re.ASCII)
        while (wire.scope, identifier) in taken:
            identifier += "_"
        taken.add((wire.scope, identifier))
        identifiers[wire] = identifier
    return identifiers


def _vcd_samples(moments: Iterable[Moment]) -> Iterator[VcdSample]:
    """Yield VCD levels for each recorded scan and each gap, on a clock that never goes back."""
    time_ms = 0
    previous = None
    for moment in moments:
        if previous:
            elapsed_ms = moment.ms_since(previous)
            if not moment.follows(previous):
                yield VcdSample(time_ms + 1, {})
                elapsed_ms = max(2, elapsed_ms) if elapsed_ms else UNKNOWN_GAP_MS
            time_ms += elapsed_ms
        yield VcdSample(time_ms, _wire_levels(moment))
        previous = moment


def _wire_levels(moment: Moment) -> dict[Wire, bool]:
    """Return a recorded scan as VCD wires: inputs, outputs, and true for its state and alarms."""
    levels = {_wire("inputs", name): level for name, level in moment.inputs.items()}
    levels |= {_wire("outputs", name): level for name, level in moment.outputs.items()}
    if moment.state:
        levels[_wire("state", moment.state)] = True
    for alarm in moment.alarms:
        levels[_wire("alarms", alarm.code)] = True
    return levels


# Every moment names the same few dozen wires, and looking one up is quicker than making it.
_wire = lru_cache(1024)(Wire)
