"""Works out a CSV file's layout: its separator, its columns' names and the unit of its times.

Instruments and spreadsheets put titles, names and units above the data in many ways. The first line
that some separator splits into a time and a level is taken as the first row of data, and fixes the
separator. The last line above it that has several cells gives the names, unless it holds units.

Anything else above the data is a title, and is ignored. A damaged first row could be taken for a
title, and a fault in it would then be lost, so lines that resemble data are refused.
"""

import csv
import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import islice
from math import isfinite
from typing import NamedTuple

from splaut_bench.pedal.readers.file import US_PER_UNIT, CaptureFile
from splaut_bench.pedal.readers.sigrok import sample_period_us

MAX_HEADER_LINES = 200
SEPARATORS = ";\t,| "
NUMBER = re.compile(r"[-+\u2212]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
GROUPED_NUMBER = re.compile(
    r"-?\d{1,3}([.,' \xa0\u202f])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?",
    re.ASCII,
)
"""A number with a mark between its thousands, such as `1.234,5`. Group 1 is the mark."""
POSSIBLY_GROUPED_INTEGER = re.compile(r"-?(0|[1-9]\d{0,2}([.,]\d{3})*)", re.ASCII)
INTEGER = re.compile(r"\s*[-+]?\d+\s*")
DAMAGED_ROW = re.compile(r'^"?-?\d.*[;,|\t] *"?[01]"?\s*$|#(REF|VALUE|NUM|DIV/0)!|\xff{9}')
TIME_HEADING = re.compile(r"(time|timestamp|tempo|t)\b", re.IGNORECASE)
TIME_UNIT_CELL = re.compile(r"\(?(second|[munµμ]?s|sequence)\)?")
"""The first cell of a row of units."""
LEVEL_BY_WORD = {
    **dict.fromkeys(("0", "l", "low", "off", "false", "falso"), False),
    **dict.fromkeys(("1", "h", "high", "on", "true", "vero"), True),
}
SPELLINGS_BY_UNIT = {
    "s": "s|secs?|second[si]?",
    "ms": "ms|msec|millis|milliseconds?",
    "us": "[uµμ]s|usec|micros|microseconds?",
    "ns": "ns|nsec|nanoseconds?",
}
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class CsvHeader(NamedTuple):
    """What the lines above a CSV file's data say about it."""

    separator: str
    names: list[str]
    """The name of each column, the time first. It is empty if the file gives none."""
    units: list[str]
    """The row beneath the names, which some oscilloscopes add."""
    first_data_line: str
    """The line that ended the header, and has therefore been read already."""
    line_count: int
    sample_period_us: float | None
    """Known only if a title gives the sample rate, as sigrok's does."""


def split_cells(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(None if separator == " " else separator)
    return next(csv.reader([line.strip()], delimiter=separator, skipinitialspace=True), [])


def parse_number(cell: str) -> float | None:
    """Return a cell's finite number, or None. Decimal commas and grouped thousands are allowed."""
    text = cell.strip()
    if not NUMBER.fullmatch(text):
        grouped = GROUPED_NUMBER.fullmatch(text)
        if not grouped:
            return None
        text = text.replace(grouped[1], "")
    value = float(text.replace(",", ".").replace("\u2212", "-"))
    return value if isfinite(value) else None


def parse_timestamp_us(cell: str) -> int | None:
    """Return a time of day, or an ISO 8601 date and time as Saleae writes it, or else None."""
    text = cell.strip()
    if ":" not in text:
        return None
    if text[2:3] == ":":
        text = f"1970-01-01 {text}"
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=UTC)
    return (moment - EPOCH) // timedelta(microseconds=1)


def read_header(file: CaptureFile, lines: Iterator[str]) -> CsvHeader:
    """Read lines up to and including the first row of data."""
    header_lines: list[str] = []
    for line in islice(lines, MAX_HEADER_LINES):
        for separator in SEPARATORS:
            if _is_data_row(split_cells(line, separator)):
                return _parse_header(file, header_lines, separator, first_data_line=line)
        header_lines.append(line)
    raise file.error(
        "this is not a VCD file or a sigrok session, and as CSV it has no row that begins with a "
        f"time and a level in its first {MAX_HEADER_LINES} lines. Export it as one of those"
    )


def _parse_header(
    file: CaptureFile, lines: list[str], separator: str, first_data_line: str
) -> CsvHeader:
    rows = []
    for line in lines:
        rows.append([cell.strip() for cell in split_cells(line, separator)])
    _refuse_damaged_data_rows(file, lines, rows)

    headings = [row for row in rows if _is_heading_row(row)]
    last = headings[-1] if headings else []
    previous = headings[-2] if len(headings) > 1 else []
    _refuse_unusable_headings(file, previous, last)
    if previous and TIME_UNIT_CELL.fullmatch(last[0].lower()):
        names = previous
        units = last
    else:
        names = last
        units = []

    rate = re.search(r"Samplerate: (.*)", "\n".join(lines))
    period_us = sample_period_us(rate[1].strip()) if rate else None
    return CsvHeader(separator, names, units, first_data_line, len(lines), period_us)


def _refuse_damaged_data_rows(file: CaptureFile, lines: list[str], rows: list[list[str]]) -> None:
    """Raise InputError if a line above the first row of data seems to be meant as data too."""
    for index, row in enumerate(rows):
        has_heading_below = any(_is_heading_row(later_row) for later_row in rows[index:])
        if len(row) > 1 and _is_time(row[0]) and not has_heading_below:
            raise file.error(f"line {index + 1} has a time, but no levels. Mend that line")
        if DAMAGED_ROW.search(lines[index]):
            raise file.error(f"line {index + 1} looks like a damaged row. Mend that line")


def _refuse_unusable_headings(file: CaptureFile, previous: list[str], last: list[str]) -> None:
    """Raise InputError if the last two rows of headings show that the first column is no time."""
    if not last:
        return
    first_cell, *other_cells = last
    if first_cell in ("logic", "samples") and "logic" in last:
        raise file.error("sigrok wrote this CSV with no times. Give the .sr file itself")
    follows_full_heading = len(previous) == len(last) and all(previous)
    if follows_full_heading and any(_could_be_level(cell) for cell in other_cells):
        raise file.error(f'its first row has "{first_cell[:40]}" for its time. Mend that line')
    if any(TIME_HEADING.match(cell) for cell in other_cells) and not TIME_HEADING.match(first_cell):
        raise file.error("its times are not in the first column. Move them there")


def _is_time(cell: str) -> bool:
    """Return whether a cell could be a time: any number, or a timestamp."""
    return parse_number(cell) is not None or parse_timestamp_us(cell) is not None


def _could_be_level(cell: str) -> bool:
    """Return whether a cell is a word such as `high`, or any number, which may be in volts."""
    text = cell.strip()
    return text.lower() in LEVEL_BY_WORD or NUMBER.fullmatch(text) is not None


def _is_data_row(cells: list[str]) -> bool:
    """Return whether a row has a time first, and at least one level after it."""
    return bool(cells) and _is_time(cells[0]) and any(_could_be_level(cell) for cell in cells[1:])


def _is_heading_row(cells: list[str]) -> bool:
    """Return whether a row has no time first, and has something in a later cell."""
    return any(cells[1:]) and not _is_time(cells[0])


def find_us_per_time_unit(file: CaptureFile, header: CsvHeader, first_times: list[str]) -> float:
    """Return the microseconds in one unit of the time column, given that column's first cells."""
    # Rigol numbers its samples, and gives their interval at the end of the row of units.
    unit_by_name = dict(zip(header.names, header.units, strict=False))
    if sample_interval_s := parse_number(unit_by_name.get("Increment", "")):
        return sample_interval_s * US_PER_UNIT["s"]

    given_unit = file.options.time_unit
    header_unit = _time_unit_in_header(header)
    if header_unit and given_unit not in (None, header_unit):
        raise file.error(f"its header says that times are in {header_unit}. Leave out --time-unit")
    unit = header_unit or given_unit
    if unit:
        if unit != "s":
            _refuse_ambiguous_thousands(file, first_times)
        return US_PER_UNIT[unit]

    if all(INTEGER.fullmatch(cell) for cell in first_times):
        raise file.error("it does not say the unit of its times. Give --time-unit s, ms, us or ns")
    if parse_timestamp_us(first_times[0]) is None:
        file.capture.notes.append(
            "The times were taken as seconds. If they are not, give --time-unit."
        )
    return US_PER_UNIT["s"]


def _time_unit_in_header(header: CsvHeader) -> str | None:
    heading = " ".join(header.names[:1] + header.units[:1]).lower()
    words = re.findall(r"[^\W\d_]+", heading)
    for unit, spellings in SPELLINGS_BY_UNIT.items():
        if any(re.fullmatch(spellings, word) for word in words):
            return unit
    return None


def _refuse_ambiguous_thousands(file: CaptureFile, times: list[str]) -> None:
    """Raise InputError if times such as `1.012` could be either fractions or whole thousands."""
    with_marks = [cell for cell in times if not cell.strip().lstrip("-").isdigit()]
    if with_marks and all(POSSIBLY_GROUPED_INTEGER.fullmatch(cell.strip()) for cell in times):
        raise file.error(
            f'the time "{with_marks[0]}" could have decimals or a mark between its thousands. '
            "Save it with no such marks, or with four decimals"
        )
