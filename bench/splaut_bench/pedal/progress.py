"""Shows a run's progress: a bar on a terminal, and a line now and then anywhere else."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from splaut_bench.pedal.analysis import PressObserver
from splaut_bench.pedal.capture import Capture, Origin
from splaut_bench.pedal.presses import Press
from splaut_bench.pedal.result import Result

BAR_INTERVAL_S = 0.2
LINE_INTERVAL_S = 10


@contextmanager
def show_progress(capture: Capture) -> Iterator[PressObserver]:
    """Yield an observer that shows the analysis of a capture on standard error."""
    console = Console(stderr=True)
    if not console.is_interactive or capture.origin is Origin.HAND:
        yield _ProgressDisplay(capture, bar=None).on_press
        return
    bar = Progress(
        BarColumn(None),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        TextColumn("{task.description}"),
        console=console,
        auto_refresh=False,  # its thread would compete with the timing of a press
        transient=True,
        redirect_stdout=False,
        speed_estimate_period=600,
    )
    bar.add_task("waiting for the first press", total=1)
    with bar:
        yield _ProgressDisplay(capture, bar).on_press


class _ProgressDisplay:
    """Updates a progress bar as presses end, or prints lines if there is no bar."""

    def __init__(self, capture: Capture, bar: Progress | None) -> None:
        self._capture = capture
        self._bar = bar
        self._next_update_s = time.monotonic()
        if bar is None:
            self._next_update_s += LINE_INTERVAL_S

    def on_press(self, result: Result, press: Press, _findings: list[str]) -> None:
        if time.monotonic() < self._next_update_s or not press.is_counted:
            return
        fraction = self._fraction_done(result)
        summary = _summarise_counts(result)
        if self._bar is None:
            self._next_update_s = time.monotonic() + LINE_INTERVAL_S
            print(f"{fraction:4.0%} {summary}", file=sys.stderr)
        else:
            self._next_update_s = time.monotonic() + BAR_INTERVAL_S
            task = self._bar.task_ids[0]
            self._bar.update(task, completed=fraction, description=summary, refresh=True)

    def _fraction_done(self, result: Result) -> float:
        if self._capture.requested_presses:
            return result.counts["presses"] / self._capture.requested_presses
        if self._capture.fraction_read:
            return self._capture.fraction_read()
        return 0


def _summarise_counts(result: Result) -> str:
    return (
        "press {presses:,}, {bad_presses:,} bad: "
        "{missed:,} missed, {false_operations:,} false, {dropouts:,} dropouts"
    ).format_map(result.counts)
