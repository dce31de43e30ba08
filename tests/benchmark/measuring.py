"""The benchmark's result type, and the ways in which it measures a process."""

import os
import subprocess
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple


class Result(NamedTuple):
    """One line of the benchmark's report."""

    name: str
    figures: str
    meets_target: bool | None = None
    """None for a figure that has no target."""


class Cost(NamedTuple):
    """What one run of a command used."""

    cpu_s: float
    peak_mb: float


def measure_command(*command):
    """Run a command to its end, and return its Cost. The command must succeed."""
    # An installed program keeps its bytecode, so it is not compiled anew at each start.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    peak_mb = 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment) as process:
        while True:
            ended_pid, status, usage = os.wait4(process.pid, os.WNOHANG)
            if ended_pid:
                break
            # A child's rusage starts from its parent's peak, so ask the kernel for its own.
            peak_mb = max(peak_mb, peak_memory_mb(process.pid))
            time.sleep(0.01)
    assert status == 0, command
    return Cost(usage.ru_utime + usage.ru_stime, peak_mb)


def median_costs(rounds):
    """Return each command's median Cost, from rounds that each map a name to a Cost."""
    return {
        name: Cost(
            cpu_s=median(costs[name].cpu_s for costs in rounds),
            peak_mb=median(costs[name].peak_mb for costs in rounds),
        )
        for name in rounds[0]
    }


def measure_in_turn(commands, round_count):
    """Return each named command's median Cost. They take turns, so that load hits all alike."""
    rounds = []
    for _ in range(round_count):
        rounds.append({name: measure_command(*command) for name, command in commands.items()})
    return median_costs(rounds)


def peak_memory_mb(pid):
    """Return a process's peak resident memory, or 0 if it has just ended."""
    for line in Path(f"/proc/{pid}/status").read_text().splitlines():
        if line.startswith("VmHWM"):
            return int(line.split()[1]) / 1024
    return 0


def live_threads_cpu_s(pid):
    """Return the processor time of a process's present threads, to the nanosecond."""
    total_ns = 0
    for thread in Path(f"/proc/{pid}/task").iterdir():
        total_ns += int((thread / "schedstat").read_text().split()[0])
    return total_ns / 1e9


def process_cpu_s(pid):
    """Return all of a process's processor time, to the clock tick, or 0 if it has ended."""
    stat = Path(f"/proc/{pid}/stat")
    if not stat.exists():
        return 0
    fields_after_name = stat.read_text().rpartition(")")[2].split()
    user_ticks = int(fields_after_name[11])
    system_ticks = int(fields_after_name[12])
    return (user_ticks + system_ticks) / os.sysconf("SC_CLK_TCK")
