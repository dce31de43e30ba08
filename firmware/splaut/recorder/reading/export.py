"""A recording as CSV, a row for each change, and as VCD for a waveform viewer."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import TextIO

from vcd import VCDWriter

from splaut.recorder.reading.recording import Moment, Recording, local_time

COLUMNS = "run,site,boot_id,sequence,monotonic_ms,wall_time,kind,name,value,words"
UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
UNKNOWN_GAP_MS = 1000

Change = tuple[str, str, int | str, str]
"""Kind, name, value and words."""


def write_csv(recording: Recording, file: TextIO) -> None:
    file.write("\ufeff")  # or Excel takes UTF-8 for something else
    rows = csv.writer(file)
    rows.writerow(COLUMNS.split(","))
    before = None
    for moment in recording.moments():
        run = moment.run
        wall_time = local_time(moment.wall_ms).isoformat(timespec="milliseconds")
        when = (moment.sequence, moment.monotonic_ms, wall_time)
        place = (run.number, _as_text(run.name), _as_text(run.boot_id), *when)
        for kind, name, value, words in _changes(before, moment):
            rows.writerow((*place, kind, _as_text(name), value, _as_text(words)))
        before = moment
    if recording.damage:
        rows.writerow((*[""] * 6, "damage", "", "", _as_text(recording.damage)))


def _as_text(text: str) -> str:
    """An apostrophe stops a spreadsheet from making a formula, a number or a date of it."""
    text = re.sub(r';(?=[\s"]*[=+@-])', ";'", text)  # in Italy a semicolon starts a cell
    return text if not text or text[0].isalpha() or UUID.fullmatch(text) else f"'{text}"


def _changes(before: Moment | None, moment: Moment) -> Iterator[Change]:
    if gap := moment.gap_since(before):
        yield "gap", "", "", gap
    if not moment.follows(before):
        before = None  # so every level is stated afresh
    for kind, levels, old in (
        ("input", moment.inputs, before.inputs if before else {}),
        ("output", moment.outputs, before.outputs if before else {}),
    ):
        if levels != old:
            yield from ((kind, n, int(up), "") for n, up in levels.items() if old.get(n) != up)
    told = (before.state, before.reasons) if before else ("", ())
    if told != (moment.state, moment.reasons):
        yield "state", moment.state, "", "; ".join(moment.reasons)
    old_alarms = before.alarms if before else ()
    yield from (("alarm", a.code, 0, a.words) for a in old_alarms if a not in moment.alarms)
    yield from (("alarm", a.code, 1, a.words) for a in moment.alarms if a not in old_alarms)
    yield from (("event", "", "", event) for event in moment.events)
    if moment.is_end:
        yield "end", "fault" if moment.fault else "", "", moment.fault or "an orderly stop"


def write_vcd(recording: Recording, file: TextIO) -> None:
    """One-bit wires only, which every viewer knows. In a gap they are all x."""
    names: dict[tuple[str, str], None] = {}
    for _, levels in _wires(recording.moments()):
        names |= dict.fromkeys(levels or ())
    first = next(recording.moments(), None)
    date = local_time(first.wall_ms).isoformat(timespec="milliseconds") if first else ""
    comment = _vcd_text(first.run.name) if first else ""
    comment += f"\nThe recording is damaged: {recording.damage}" if recording.damage else ""
    with VCDWriter(file, timescale="1 ms", date=date, comment=comment, version="splaut") as vcd:
        wires = {
            name: vcd.register_var(*place, "wire", size=1) for place, name in _places(names).items()
        }
        at_ms = 0
        for at_ms, levels in _wires(recording.moments()):
            for name, wire in wires.items():
                absent = "x" if not levels or name[0] in ("inputs", "outputs") else False
                if (level := levels.get(name, absent) if levels else absent) != wire.value:
                    vcd.change(wire, at_ms, level)
        vcd.close(at_ms)


def _vcd_text(text: str) -> str:
    """VCD is ASCII, and $ starts a keyword. Python's escapes lose nothing."""
    return text.encode("unicode_escape").decode().replace("$", r"\x24")


def _places(names: Iterable[tuple[str, str]]) -> dict[tuple[str, str], tuple[str, str]]:
    """Each scope and name, under a scope and Verilog identifier of its own."""
    places = {}
    for scope, name in names:
        identifier = re.sub(r"\W|^(?=\d|$)", "_", name, flags=re.ASCII)
        while (scope, identifier) in places:
            identifier += "_"
        places[scope, identifier] = scope, name
    return places


def _wires(moments: Iterable[Moment]) -> Iterator[tuple[int, dict[tuple[str, str], bool] | None]]:
    """Levels by scope and name, or None for a gap, on a time that never goes back."""
    at_ms, before = 0, None
    for moment in moments:
        if before and moment.follows(before):
            at_ms += moment.ms_since(before)
        elif before:
            yield at_ms + 1, None
            at_ms += max(2, moment.ms_since(before) or UNKNOWN_GAP_MS)
        yield (
            at_ms,
            {("inputs", name): level for name, level in moment.inputs.items()}
            | {("outputs", name): level for name, level in moment.outputs.items()}
            | ({("state", moment.state): True} if moment.state else {})
            | {("alarms", alarm.code): True for alarm in moment.alarms},
        )
        before = moment
