"""Reads a report back from its folder."""

import csv
from collections import defaultdict
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field, ValidationError

from splaut.files.mistakes import InputError
from splaut_bench.pedal.presses import TIMES
from splaut_bench.pedal.readers.file import MAX_DURATION_US
from splaut_bench.pedal.result import SIMULATION_NOTE
from splaut_bench.pedal.run import PrintableText
from splaut_bench.pedal.series import Series

CAPTURE_FILE = "capture.vcd"
PRESSES_FILE = "presses.csv"
JSON_FILE = "report.json"
JUNIT_FILE = "junit.xml"
PAGE_FILE = "report.html"
MAX_JSON_BYTES = 10**6

BoundedNumber = Annotated[float, Field(ge=-MAX_DURATION_US, le=MAX_DURATION_US)]
Verdict = Literal["PASS", "FAIL", "INCOMPLETE", "RIG ERROR"]


class TimeStatistics(BaseModel):
    """The statistics of one time in `report.json`, in ms."""

    min: BoundedNumber | None
    median: BoundedNumber | None
    max: BoundedNumber | None
    spread: BoundedNumber | None
    drift: BoundedNumber | None


class StoredCheck(BaseModel):
    """The outcome of one check in `report.json`."""

    name: PrintableText
    unit: PrintableText
    passed: bool


class StoredReport(BaseModel):
    """The parts of `report.json` that are needed to compare runs or to replace a report."""

    pedal: PrintableText
    serial: PrintableText
    model: PrintableText = ""
    began: PrintableText
    source: PrintableText
    verdict: Verdict | None = None
    passed: bool
    problem: PrintableText | None
    rig_error: PrintableText | None
    presses: int
    missed: int
    false_operations: int
    dropouts: int
    stuck: int
    wrong_way: int
    disagreements: int
    delay_ms: TimeStatistics
    bounce_ms: TimeStatistics
    hold_ms: TimeStatistics
    limits: dict[str, BoundedNumber]
    checks: list[StoredCheck] = Field(exclude=True)
    notes: list[PrintableText]

    @property
    def title(self) -> str:
        """The pedal's serial number, or else the capture's name."""
        return self.serial or self.pedal

    @property
    def is_simulated(self) -> bool:
        return self.source == "simulated" or SIMULATION_NOTE in self.notes


def read_report(folder: Path) -> StoredReport:
    """Read a folder's `report.json`. Raise InputError if it is missing or damaged."""
    path = folder / JSON_FILE
    if not path.is_file():
        remedy = "give a folder that --report wrote"
        if (folder / CAPTURE_FILE).exists():
            remedy = f"finish its run with `splaut-bench pedal --resume {folder}`"
        raise InputError(f"{folder}: it has no {JSON_FILE}; {remedy}")
    try:
        with path.open("rb") as file:
            report = StoredReport.model_validate_json(file.read(MAX_JSON_BYTES))
    except ValidationError:
        raise _damaged_file_error(path) from None
    if report.verdict is None:
        report.verdict = _infer_verdict(report)
        report.passed = report.verdict == "PASS"
    return report


def _infer_verdict(report: StoredReport) -> Verdict:
    """Return the verdict of a report from version 0.1.0, which passed a run that was too short."""
    if report.rig_error:
        return "RIG ERROR"
    if not report.passed:
        return "FAIL"
    is_too_short = any(note.startswith("The run has") for note in report.notes)
    return "INCOMPLETE" if is_too_short else "PASS"


def read_times(folder: Path, press_count: int) -> dict[str, Series]:
    """Return the series of each measured time from `presses.csv`, which must have every press."""
    path = folder / PRESSES_FILE
    series_by_name: defaultdict[str, Series] = defaultdict(Series)
    row_count = 0
    try:
        with path.open(encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file):
                row_count += 1
                for name, value_us in _parse_row_times_us(row).items():
                    series_by_name[name].add(row_count, value_us)
    except (ValueError, KeyError, csv.Error):
        raise _damaged_file_error(path) from None
    if row_count < press_count:
        raise _damaged_file_error(path)
    return series_by_name


def _parse_row_times_us(row: dict[str, str | None]) -> dict[str, int]:
    """Return the times in one row of `presses.csv`. Raise ValueError if the row is damaged."""
    if row["wrong"] is None:
        raise ValueError("the row lacks its last column")
    times_us = {}
    for name in TIMES:
        if cell := row.get(f"{name}_ms"):
            value_us = float(cell) * 1000
            if not abs(value_us) <= MAX_DURATION_US:  # written so that NaN is refused too
                raise ValueError("the time is out of range")
            times_us[name] = round(value_us)
    return times_us


def _damaged_file_error(path: Path) -> InputError:
    return InputError(
        f"{path}: it is damaged, or is not a pedal's; make it again with `splaut-bench pedal "
        f"--from {path.with_name(CAPTURE_FILE)} --report {path.parent}`"
    )
