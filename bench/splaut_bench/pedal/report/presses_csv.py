"""The table of presses, which is written as the run goes."""

import csv
from typing import TextIO

from splaut_bench.pedal.analysis import Follower
from splaut_bench.pedal.capture import Capture
from splaut_bench.pedal.presses import FAULTS, Press, times_of
from splaut_bench.pedal.result import Result


def row_writer(file: TextIO, capture: Capture) -> Follower:
    rows, times = csv.writer(file), times_of(capture)
    rows.writerow(["press", "at_s", "direction", *(f"{t}_ms" for t in times), *FAULTS, "wrong"])

    def add_row(_: Result, press: Press, wrong: list[str]) -> None:
        cycle, times_us = press.cycle, press.times_us
        if press.counted or wrong:
            rows.writerow(
                [
                    *(cycle.number, cycle.on_us / 1e6, "reverse" if cycle.reverse else "forward"),
                    *(times_us[name] / 1000 if name in times_us else "" for name in times),
                    *(press.faults.get(name, 0) for name in FAULTS),
                    " ".join(wrong),
                ]
            )

    return add_row
