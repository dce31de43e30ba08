"""The processor time and memory of `splaut-bench simulate`."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import splaut_bench
from splaut.models import bundled
from tests.benchmark.measuring import Result, measure_command, measure_in_turn, median_costs
from tests.support.commands import BIN

ROUNDS = 5
SIMULATE = (BIN / "splaut-bench", "simulate")
DAY_SCENARIO = Path(splaut_bench.__file__).parent / "scenarios/bundled/day.toml"

# The least that a simulator with a fixed step could do: copy one input to one output every 10 ms.
BARE_TEN_DAYS = """
def simulate(inputs, outputs):
    for _ in range(0, 10 * 86_400_000, 10):
        outputs["lamp"] = not inputs["pedal"]
simulate({"pedal": True}, {})
"""


def measure_day():
    """Compare a simulated day with ten days, with a cut line, and with a bare loop."""
    day_text = DAY_SCENARIO.read_text()
    with TemporaryDirectory() as folder:
        ten_days_file = Path(folder, "ten.toml")
        ten_days_file.write_text(day_text.replace("86400", "864000").replace("144", "1440"))
        cut_line_file = Path(folder, "cut.toml")
        cut_line_file.write_text(day_text + '[[event]]\ndo = "cut-line"\n')
        commands = {
            "day": [*SIMULATE, "day"],
            "cut line": [*SIMULATE, cut_line_file],
            "ten days": [*SIMULATE, ten_days_file],
            "bare": [BIN / "python", "-c", BARE_TEN_DAYS],
        }
        costs = median_costs([_measure_together_on_one_core(commands) for _ in range(ROUNDS)])

    day = costs["day"]
    yield Result("simulate day", f"{day.cpu_s:.2f} s")

    ten_days = costs["ten days"]
    bare_s = costs["bare"].cpu_s
    figures = f"{ten_days.cpu_s:.2f} s against {bare_s:.2f} s: {ten_days.cpu_s / bare_s:.2f} times"
    yield Result("Ten days against a bare loop with a 10 ms step", figures)

    cut_ratio = costs["cut line"].cpu_s / day.cpu_s
    yield Result("A day with the line cut", f"{cut_ratio:.2f} times a normal day", cut_ratio < 1.5)

    time_ratio = ten_days.cpu_s / day.cpu_s
    yield Result(
        "Ten days against one",
        f"{time_ratio:.1f} times the time; {ten_days.peak_mb:.0f} MB against {day.peak_mb:.0f} MB",
        time_ratio <= 11 and ten_days.peak_mb < 1.1 * day.peak_mb,
    )


def _measure_together_on_one_core(commands):
    """Return each named command's Cost, from runs that share a core.

    A virtual machine's speed wanders from second to second, and this way it wanders for all.
    """
    on_one_core = ["taskset", "--cpu-list", str(max(os.sched_getaffinity(0)))]
    with ThreadPoolExecutor(len(commands)) as pool:
        runs = {
            name: pool.submit(measure_command, *on_one_core, *command)
            for name, command in commands.items()
        }
    return {name: run.result() for name, run in runs.items()}


def measure_external_controller():
    """Compare a day through the example Python controller with one through the built-in logic."""
    example = f"{BIN / 'python'} {bundled.HW_CONFIG / 'examples/timer_controller.py'}"
    commands = {
        "built-in": [*SIMULATE, "day"],
        "example": [*SIMULATE, "day", "--controller", example],
    }
    costs = measure_in_turn(commands, ROUNDS)
    example_s = costs["example"].cpu_s
    ratio = example_s / costs["built-in"].cpu_s
    figures = f"{example_s:.2f} s, {ratio:.1f} times the built-in logic's"
    yield Result("A day through the Python example", figures, ratio <= 10)
