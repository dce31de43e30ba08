"""Several reports side by side."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from splaut.files.visible import visible
from splaut_bench.pedal.limits import limits_from
from splaut_bench.pedal.presses import FAULTS, TIMES
from splaut_bench.pedal.report.charts import histograms
from splaut_bench.pedal.report.page import document, table, tag
from splaut_bench.pedal.report.stored import StoredReport, TimeFigures, read_report, read_times

HEADS = ("Pedal", "Date", "Verdict", "Presses", "Delay", "Bounce", "Hold", "Faults")
KEY = "Each time is the median in ms, with the shortest and the longest in brackets."


class Comparison:
    def __init__(self, folders: list[Path]) -> None:
        self.folders, self.reports = folders, [read_report(folder) for folder in folders]
        serials = [report.serial for report in self.reports]
        self.labels = [
            serial if serial and serials.count(serial) == 1 else _label(folder, serial)
            for folder, serial in zip(folders, serials, strict=True)
        ]

    @property
    def rows(self) -> list[list[str]]:
        return [
            [
                *(label, report.began[:10], str(report.verdict), f"{report.presses:,}"),
                *map(_figures, (report.delay_ms, report.bounce_ms, report.hold_ms)),
                _faults(report),
            ]
            for label, report in zip(self.labels, self.reports, strict=True)
        ]

    @property
    def notes(self) -> list[str]:
        notes, labelled = [], list(zip(self.labels, self.reports, strict=True))
        if any(report.limits != self.reports[0].limits for report in self.reports):
            notes.append("The runs were not all judged by the same limits.")
        for label, report in labelled:
            if why := report.rig_error or report.problem:
                notes.append(f"{label}: {why}.")
        if simulated := [label for label, report in labelled if report.is_simulated]:
            notes.append(f"These were simulated: {', '.join(simulated)}.")
        return notes

    def as_data(self) -> dict[str, Any]:
        reports = zip(self.folders, self.reports, strict=True)
        pedals = [{"folder": str(folder), **report.model_dump()} for folder, report in reports]
        return {"pedals": pedals, "notes": self.notes}

    def page(self) -> str:
        return document("Pedals compared", self._parts())

    def _parts(self) -> Iterator[str]:
        rows = zip(self.rows, (not report.passed for report in self.reports), strict=True)
        yield f"<h1>Pedals compared</h1><div class=small>{table(HEADS, rows)}</div>"
        yield tag("p", " ".join([KEY, *self.notes]))
        yield (
            "<p>Each histogram is scaled to its own tallest bar. A dashed line is a limit, and a "
            "red bar has presses beyond one.</p><div class=pair>"
        )
        times = list(map(read_times, self.folders, (report.presses for report in self.reports)))
        for name, (words, of) in TIMES.items():
            lanes = [
                (label, series.get(name), limits_from(report.limits).range_ms(of))
                for label, series, report in zip(self.labels, times, self.reports, strict=True)
            ]
            if any(series for _, series, _ in lanes):
                yield f"<div>{tag('h3', words.capitalize())}{histograms(words, lanes)}</div>"
        yield "</div>"


def _label(folder: Path, serial: str) -> str:
    name = visible(folder.resolve().name)
    return f"{name} ({serial})" if serial else name


def _faults(report: StoredReport) -> str:
    counts = {name.replace("_", " "): getattr(report, name) for name in FAULTS}
    faults = [f"{name} {count:,}" for name, count in counts.items() if count]
    faults += [check.name for check in report.checks if check.unit == "ms" and not check.passed]
    return "; ".join(faults) or "none"


def _figures(figures: TimeFigures) -> str:
    if figures.median is None or figures.min is None or figures.max is None:
        return "not measured"
    digits = 1 if figures.max < 100 else 0
    return f"{figures.median:.{digits}f} ({figures.min:.{digits}f} to {figures.max:.{digits}f})"
