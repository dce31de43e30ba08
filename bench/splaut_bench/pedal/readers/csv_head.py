"""How a CSV file is laid out: its separator, its columns' names and the unit of its times."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import compress, islice
from math import isfinite
from typing import NamedTuple

from splaut_bench.pedal.readers.file import US_PER, CaptureFile
from splaut_bench.pedal.readers.sigrok import period_us

MOST_TITLE_LINES = 200
SEPARATORS = ";\t,| "
NUMBER = re.compile(r"[-+\u2212]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
IN_THOUSANDS = re.compile(r"-?\d{1,3}([.,' \xa0\u202f])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", re.ASCII)
DAMAGED_ROW = re.compile(r'^"?-?\d.*[;,|\t] *"?[01]"?\s*$|#(REF|VALUE|NUM|DIV/0)!|\xff{9}')
WHOLE_IN_THOUSANDS = re.compile(r"-?(0|[1-9]\d{0,2}([.,]\d{3})*)", re.ASCII)
TIME_HEADING = re.compile(r"(time|timestamp|tempo|t)\b", re.IGNORECASE)
LEVEL_WORDS = dict.fromkeys(("0", "l", "low", "off", "false", "falso"), False)
LEVEL_WORDS |= dict.fromkeys(("1", "h", "high", "on", "true", "vero"), True)
UNIT_WORDS = {
    "s": "s|secs?|second[si]?",
    "ms": "ms|msec|millis|milliseconds?",
    "us": "[uµμ]s|usec|micros|microseconds?",
    "ns": "ns|nsec|nanoseconds?",
}
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Head(NamedTuple):
    separator: str
    names: list[str]
    """Of each column, the time first. Empty if there is no header."""
    units: list[str]
    """The row beneath the names, which some oscilloscopes add."""
    first_line: str
    """Of the data."""
    lines_above: int
    sample_us: float
    """If its title gives a sample rate, as sigrok's does. Otherwise 0."""


def cells_of(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(None if separator == " " else separator)
    return next(csv.reader([line.strip()], delimiter=separator, skipinitialspace=True), [])


def number_of(cell: str) -> float | None:
    if not NUMBER.fullmatch(text := cell.strip()):
        if not (grouped := IN_THOUSANDS.fullmatch(text)):
            return None
        text = text.replace(grouped[1], "")
    value = float(text.replace(",", ".").replace("\u2212", "-"))
    return value if isfinite(value) else None


def date_us(cell: str) -> int | None:
    """For a date and time in ISO 8601, as Saleae can write, or for a time of day."""
    with suppress(ValueError, IndexError):
        if ":" in cell:
            date = datetime.fromisoformat(
                cell.strip() if cell.strip()[2] != ":" else f"1970-01-01 {cell.strip()}"
            )
            return (date.replace(tzinfo=date.tzinfo or UTC) - EPOCH) // timedelta(microseconds=1)
    return None


def _is_time(cell: str) -> bool:
    return number_of(cell) is not None or date_us(cell) is not None


def _is_data(cells: list[str]) -> bool:
    levels = (
        cell.strip().lower() in LEVEL_WORDS or NUMBER.fullmatch(cell.strip()) for cell in cells[1:]
    )
    return bool(cells) and _is_time(cells[0]) and any(levels)


def read_head(file: CaptureFile, lines: Iterator[str]) -> Head:
    above: list[str] = []
    for line in islice(lines, MOST_TITLE_LINES):
        separator = next((each for each in SEPARATORS if _is_data(cells_of(line, each))), None)
        if separator is None:
            above.append(line)
            continue
        rows = [[cell.strip() for cell in cells_of(each, separator)] for each in above]
        is_head = [any(row[1:]) and not _is_time(row[0]) for row in rows]
        for n, row in enumerate(rows):
            if row[1:] and _is_time(row[0]) and not any(is_head[n:]):
                raise file.mistake(f"line {n + 1} has a time, but no levels. Mend that line")
            if DAMAGED_ROW.search(above[n]):
                raise file.mistake(f"line {n + 1} looks like a damaged row. Mend that line")
        heads: list[list[str]] = [[], [], *compress(rows, is_head)]
        before, last = heads[-2:]
        if last[:1] in (["logic"], ["samples"]) and "logic" in last:
            raise file.mistake("sigrok wrote this CSV with no times. Give the .sr file itself")
        if len(before) == len(last) and all(before) and _is_data(["0", *last[1:]]):
            raise file.mistake(f'its first row has "{last[0][:40]}" for its time. Mend that line')
        if any(map(TIME_HEADING.match, last[1:])) and not TIME_HEADING.match(last[0]):
            raise file.mistake("its times are not in the first column. Move them there")
        has_units = before and re.fullmatch(r"\(?(second|[munµμ]?s|sequence)\)?", last[0].lower())
        names, units = (before, last) if has_units else (last, [])
        rate = re.search(r"Samplerate: (.*)", "\n".join(above))
        sample_us = period_us(rate[1].strip()) if rate else None
        return Head(separator, names, units, line, len(above), sample_us or 0)
    raise file.mistake(
        "this is not a VCD file or a sigrok session, and as CSV it has no row that begins with a "
        f"time and a level in its first {MOST_TITLE_LINES} lines. Export it as one of those"
    )


def us_per_unit(file: CaptureFile, head: Head, first_times: list[str]) -> float:
    given, heading = file.options.time_unit, " ".join(head.names[:1] + head.units[:1]).lower()
    # Rigol numbers its samples, and gives their interval at the end of the row of units.
    if step_s := number_of(dict(zip(head.names, head.units, strict=False)).get("Increment", "")):
        return step_s * US_PER["s"]
    words = re.findall(r"[^\W\d_]+", heading)
    said = next(
        (u for u, names in UNIT_WORDS.items() if any(re.fullmatch(names, w) for w in words)), None
    )
    if said and given not in (None, said):
        raise file.mistake(f"its header says that times are in {said}. Leave out --time-unit")
    marked = [cell for cell in first_times if not cell.strip().lstrip("-").isdigit()]
    may_be_thousands = marked and all(WHOLE_IN_THOUSANDS.fullmatch(c.strip()) for c in first_times)
    if may_be_thousands and (said or given or "s") != "s":
        raise file.mistake(
            f'the time "{marked[0]}" could have decimals or a mark between its thousands. Save it '
            "with no such marks, or with four decimals"
        )
    if unit := said or given:
        return US_PER[unit]
    if all(re.fullmatch(r"\s*[-+]?\d+\s*", cell) for cell in first_times):
        raise file.mistake(
            "it does not say the unit of its times. Give --time-unit s, ms, us or ns"
        )
    if date_us(first_times[0]) is None:
        file.capture.notes.append(
            "The times were taken as seconds. If they are not, give --time-unit."
        )
    return US_PER["s"]
