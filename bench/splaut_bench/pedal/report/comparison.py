"""Sets the stored reports of several pedals or runs side by side."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from splaut.files.visible import escape_unprintable
from splaut_bench.pedal.limits import unvalidated_limits
from splaut_bench.pedal.presses import FAULTS, TIMES
from splaut_bench.pedal.report.charts import HistogramLane, draw_stacked_histograms
from splaut_bench.pedal.report.page import TableRow, html_document, html_element, html_table
from splaut_bench.pedal.report.stored import StoredReport, TimeStatistics, read_report, read_times

HEADINGS = ("Pedal", "Date", "Verdict", "Presses", "Delay", "Bounce", "Hold", "Faults")
LEGEND = "Each time is the median in ms, with the shortest and the longest in brackets."


class _ComparedRun(NamedTuple):
    """One report, with the label that tells it from the others."""

    label: str
    folder: Path
    report: StoredReport


class Comparison:
    """The reports in several folders, as rows of a table, as JSON or as a page."""

    def __init__(self, folders: list[Path]) -> None:
        reports = [read_report(folder) for folder in folders]
        serials = [report.serial for report in reports]
        self._runs = [
            _ComparedRun(_choose_label(folder, report.serial, serials), folder, report)
            for folder, report in zip(folders, reports, strict=True)
        ]

    @property
    def rows(self) -> list[list[str]]:
        """The cells for each report, in the order of `HEADINGS`."""
        return [_table_cells(run) for run in self._runs]

    @property
    def notes(self) -> list[str]:
        """Warnings of differing limits, of runs that had a problem, and of simulated runs."""
        notes = []
        first_limits = self._runs[0].report.limits
        if any(run.report.limits != first_limits for run in self._runs):
            notes.append("The runs were not all judged by the same limits.")
        for run in self._runs:
            if reason := run.report.rig_error or run.report.problem:
                notes.append(f"{run.label}: {reason}.")
        simulated_labels = [run.label for run in self._runs if run.report.is_simulated]
        if simulated_labels:
            notes.append(f"These were simulated: {', '.join(simulated_labels)}.")
        return notes

    def as_data(self) -> dict[str, Any]:
        """Return the published JSON form of the comparison."""
        pedals = [{"folder": str(run.folder), **run.report.model_dump()} for run in self._runs]
        return {"pedals": pedals, "notes": self.notes}

    def render_page(self) -> str:
        """Return the contents of `compare.html`."""
        rows = [TableRow(_table_cells(run), is_bad=not run.report.passed) for run in self._runs]
        body = [
            f"<h1>Pedals compared</h1><div class=small>{html_table(HEADINGS, rows)}</div>",
            html_element("p", " ".join([LEGEND, *self.notes])),
            "<p>Each histogram is scaled to its own tallest bar. A dashed line is a limit, and a "
            "red bar has presses beyond one.</p><div class=pair>",
            *self._render_histograms(),
            "</div>",
        ]
        return html_document("Pedals compared", body)

    def _render_histograms(self) -> Iterator[str]:
        """Yield a stack of histograms for each time that any of the runs measured."""
        times_by_run = [read_times(run.folder, run.report.presses) for run in self._runs]
        for name, kind in TIMES.items():
            lanes = []
            for run, series_by_name in zip(self._runs, times_by_run, strict=True):
                allowed = unvalidated_limits(run.report.limits).allowed_range(kind.limit_group)
                lanes.append(HistogramLane(run.label, series_by_name.get(name), allowed))
            if any(lane.series for lane in lanes):
                heading = html_element("h3", kind.label.capitalize())
                yield f"<div>{heading}{draw_stacked_histograms(kind.label, lanes)}</div>"


def _choose_label(folder: Path, serial: str, all_serials: list[str]) -> str:
    """Return a run's serial number if no other run shares it, or else use its folder's name."""
    if serial and all_serials.count(serial) == 1:
        return serial
    folder_name = escape_unprintable(folder.resolve().name)
    return f"{folder_name} ({serial})" if serial else folder_name


def _table_cells(run: _ComparedRun) -> list[str]:
    report = run.report
    date = report.began[: len("YYYY-MM-DD")]
    return [
        run.label,
        date,
        str(report.verdict),
        f"{report.presses:,}",
        _format_statistics(report.delay_ms),
        _format_statistics(report.bounce_ms),
        _format_statistics(report.hold_ms),
        _summarise_faults(report),
    ]


def _summarise_faults(report: StoredReport) -> str:
    """Return the count of each fault that happened, and the name of each time out of limits."""
    faults = []
    for name in FAULTS:
        if count := getattr(report, name):
            faults.append(f"{name.replace('_', ' ')} {count:,}")
    faults += [check.name for check in report.checks if check.unit == "ms" and not check.passed]
    return "; ".join(faults) if faults else "none"


def _format_statistics(time: TimeStatistics) -> str:
    if time.median is None or time.min is None or time.max is None:
        return "not measured"
    decimals = 1 if time.max < 100 else 0
    return f"{time.median:.{decimals}f} ({time.min:.{decimals}f} to {time.max:.{decimals}f})"
