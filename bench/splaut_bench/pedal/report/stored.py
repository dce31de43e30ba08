"""Reading a report back from its folder."""

import csv
from collections import defaultdict
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field, ValidationError

from splaut.files.mistakes import InputError
from splaut_bench.pedal.presses import TIMES
from splaut_bench.pedal.readers.file import MOST_US
from splaut_bench.pedal.result import OF_A_SIMULATION
from splaut_bench.pedal.run import Line
from splaut_bench.pedal.series import Series

CAPTURE, PRESSES = "capture.vcd", "presses.csv"
DATA, JUNIT, PAGE = "report.json", "junit.xml", "report.html"
MOST_DATA_BYTES = 10**6

Figure = Annotated[float, Field(ge=-MOST_US, le=MOST_US)]


class TimeFigures(BaseModel):
    min: Figure | None
    median: Figure | None
    max: Figure | None
    spread: Figure | None
    drift: Figure | None


class StoredCheck(BaseModel):
    name: Line
    unit: Line
    passed: bool


class StoredReport(BaseModel):
    pedal: Line
    serial: Line
    model: Line = ""
    began: Line
    source: Line
    verdict: Literal["PASS", "FAIL", "INCOMPLETE", "RIG ERROR"] | None = None
    passed: bool
    problem: Line | None
    rig_error: Line | None
    presses: int
    missed: int
    false_operations: int
    dropouts: int
    stuck: int
    wrong_way: int
    disagreements: int
    delay_ms: TimeFigures
    bounce_ms: TimeFigures
    hold_ms: TimeFigures
    limits: dict[str, Figure]
    checks: list[StoredCheck] = Field(exclude=True)
    notes: list[Line]

    @property
    def title(self) -> str:
        return self.serial or self.pedal

    @property
    def is_simulated(self) -> bool:
        return self.source == "simulated" or OF_A_SIMULATION in self.notes


def read_report(folder: Path) -> StoredReport:
    path = folder / DATA
    if not path.is_file():
        resume = f"finish its run with `splaut-bench pedal --resume {folder}`"
        remedy = resume if (folder / CAPTURE).exists() else "give a folder that --report wrote"
        raise InputError(f"{folder}: it has no {DATA}; {remedy}")
    try:
        with path.open("rb") as file:
            report = StoredReport.model_validate_json(file.read(MOST_DATA_BYTES))
    except ValidationError:
        raise _damaged(path) from None
    if report.verdict is None:  # version 0.1.0 passed a run that was too short
        is_short = any(note.startswith("The run has") for note in report.notes)
        passed: Literal["PASS", "INCOMPLETE"] = "INCOMPLETE" if is_short else "PASS"
        report.verdict = "RIG ERROR" if report.rig_error else passed if report.passed else "FAIL"
        report.passed = report.verdict == "PASS"
    return report


def read_times(folder: Path, presses: int) -> dict[str, Series]:
    """Each time that was measured, from the table of presses."""
    series, count = defaultdict[str, Series](Series), 0
    try:
        with (folder / PRESSES).open(encoding="utf-8", newline="") as file:
            for count, row in enumerate(csv.DictReader(file), start=1):
                if row["wrong"] is None:
                    raise ValueError
                for name in TIMES:
                    if cell := row.get(f"{name}_ms"):
                        if not abs(value_us := float(cell) * 1000) <= MOST_US:
                            raise ValueError
                        series[name].add(count, round(value_us))
    except (ValueError, KeyError, csv.Error):
        raise _damaged(folder / PRESSES) from None
    if count < presses:
        raise _damaged(folder / PRESSES)
    return series


def _damaged(path: Path) -> InputError:
    return InputError(
        f"{path}: it is damaged, or is not a pedal's; make it again with `splaut-bench pedal "
        f"--from {path.with_name(CAPTURE)} --report {path.parent}`"
    )
