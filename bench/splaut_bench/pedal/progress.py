"""A bar and running counts on a terminal, and a line now and then anywhere else."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from splaut_bench.pedal.analysis import Follower
from splaut_bench.pedal.capture import Capture, Origin
from splaut_bench.pedal.presses import Press
from splaut_bench.pedal.result import Result

REDRAW_S, LINE_S = 0.2, 10


def _counts(result: Result) -> str:
    return (
        "press {presses:,}, {bad_presses:,} bad: "
        "{missed:,} missed, {false_operations:,} false, {dropouts:,} dropouts"
    ).format_map(result.counts)


@contextmanager
def progress_of(capture: Capture) -> Iterator[Follower]:
    console = Console(stderr=True)
    has_bar = console.is_interactive and capture.origin is not Origin.HAND
    bar = Progress(
        *(
            BarColumn(None),
            TaskProgressColumn(),
            TimeRemainingColumn(),
            TextColumn("{task.description}"),
        ),
        console=console,
        auto_refresh=False,  # its thread would compete with the timing of a press
        transient=True,
        redirect_stdout=False,
        speed_estimate_period=600,
        disable=not has_bar,
    )
    task = bar.add_task("waiting for the first press", total=1)
    due_s = time.monotonic() + (0 if has_bar else LINE_S)

    def follow(result: Result, press: Press, _: list[str]) -> None:
        nonlocal due_s
        if time.monotonic() < due_s or not press.counted:
            return
        due_s = time.monotonic() + (REDRAW_S if has_bar else LINE_S)
        share = capture.share_read() if capture.share_read else 0
        share = result.counts["presses"] / capture.presses if capture.presses else share
        if has_bar:
            bar.update(task, completed=share, description=_counts(result), refresh=True)
        else:
            print(f"{share:4.0%} {_counts(result)}", file=sys.stderr)

    if has_bar:
        with bar:
            yield follow
    else:
        yield follow
