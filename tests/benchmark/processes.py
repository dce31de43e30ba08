"""Whole commands: their time, memory and idle cost."""

import shlex
import subprocess
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from splaut.models import bundled
from splaut_bench.rigs.null_modem import NullModem
from splaut_bench.scenarios.scenario import BUNDLED
from tests.commands import BIN, Running

IDLE_S = 30


def _cost(*command):
    """Wall seconds and peak megabytes."""
    started_s = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        peak_mb = 0
        # A child's rusage starts from its parent's peak, so ask the kernel for its own.
        while process.poll() is None:
            peak_mb = max(peak_mb, _status_mb(process.pid, "VmHWM"))
            time.sleep(0.01)
    assert process.returncode == 0, command
    return time.perf_counter() - started_s, peak_mb


def _status_mb(pid, field):
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next((int(line.split()[1]) / 1024 for line in lines if line.startswith(field)), 0)


def _cpu_s(pid):
    return (
        sum(
            int((task / "schedstat").read_text().split()[0])
            for task in Path(f"/proc/{pid}/task").iterdir()
        )
        / 1e9
    )


def simulation(yardstick):
    runs = [_cost(BIN / "splaut-bench", "simulate", "day") for _ in range(5)]
    day_s, day_mb = map(median, zip(*runs, strict=True))
    if yardstick:
        other_s = _cost(*shlex.split(yardstick))[0]
        figures = f"{day_s:.2f} s; yardstick {other_s:.1f} s; {other_s / day_s:.1f} times as fast"
        yield "simulate day", figures, other_s >= 5 * day_s
    else:
        yield "simulate day", f"{day_s:.2f} s; no --yardstick was given", None
    with TemporaryDirectory() as folder:
        text = (BUNDLED / "day.toml").read_text().replace("86400", "864000").replace("144", "1440")
        (path := Path(folder, "ten-days.toml")).write_text(text)
        ten_s, ten_mb = _cost(BIN / "splaut-bench", "simulate", path)
    figures = f"{ten_s / day_s:.1f} times the time; {ten_mb:.0f} MB against {day_mb:.0f} MB"
    yield "Ten days against one", figures, ten_s <= 11 * day_s and ten_mb < 1.1 * day_mb


def idle_firmware():
    """Locked after its start, so flashing; and polled ten times a second."""
    site = bundled.SITES / "double-pedal.toml"
    with NullModem() as line, Running("splaut", "post", "--port", line.ports[1]) as post:
        post.until("no line")
        started_s = time.perf_counter()
        with Running(
            "splaut", "run", site, "--wiring", "mock", "--port", line.ports[0]
        ) as crossing:
            crossing.until("MOCK PINS")  # said once the pins are claimed
            safe_s, pid = time.perf_counter() - started_s, crossing.process.pid
            post.until("line good")
            before_s = _cpu_s(pid)
            time.sleep(IDLE_S)
            share, memory_mb = (_cpu_s(pid) - before_s) / IDLE_S, _status_mb(pid, "VmHWM")
    figures = f"{share:.2%} of a core, {memory_mb:.0f} MB; safe outputs after {safe_s:.2f} s"
    yield "Idle firmware", figures, share < 0.02 and memory_mb < 50 and safe_s < 1
