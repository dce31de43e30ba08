"""The cost of an idle firmware that a post polls, against a bare loop that echoes the polls."""

import subprocess
import time
from contextlib import contextmanager
from tempfile import TemporaryDirectory

from splaut_bench.rigs.mock import NullModem
from tests.benchmark.measuring import Result, live_threads_cpu_s, peak_memory_mb
from tests.support.commands import BIN, Running

IDLE_S = 30
MAX_MEMORY_MB = 50
MAX_START_UP_S = 1
BARE_ECHO = """
import serial, sys
port = serial.Serial(sys.argv[1])
print("ready", flush=True)
while True:
    port.write(port.read(port.in_waiting or 1))
"""


def measure():
    yield _measure_idle("mock", road_is_open=False)
    yield _measure_idle("desk", road_is_open=False)
    yield _measure_idle("desk", road_is_open=True)


def _measure_idle(wiring, road_is_open):
    """Run the firmware and the bare loop side by side, so that other load falls on both alike."""
    with (
        _polled_line() as (firmware_port, post),
        _polled_line() as (echo_port, _),
        Running("python", "-c", BARE_ECHO, echo_port) as echo,
    ):
        echo.until("ready")
        started_s = time.perf_counter()
        run = ["run", "double-pedal", "--wiring", wiring, "--port", firmware_port]
        with Running("splaut", *run) as firmware:
            firmware.until("MOCK PINS")  # printed once the pins are claimed
            start_up_s = time.perf_counter() - started_s
            post.until("line good")
            if road_is_open:
                subprocess.run([BIN / "splaut", "reset"], capture_output=True, check=True)
                firmware.until(" open")
            firmware_share, echo_share = _shares_of_a_core(firmware.process.pid, echo.process.pid)
            memory_mb = peak_memory_mb(firmware.process.pid)

    state = "open" if road_is_open else "locked and flashing"
    figures = (
        f"{firmware_share:.2%} of a core, {firmware_share / echo_share:.1f} times a bare loop's; "
        f"{memory_mb:.0f} MB; safe outputs after {start_up_s:.2f} s"
    )
    meets_target = memory_mb < MAX_MEMORY_MB and start_up_s < MAX_START_UP_S
    return Result(f"Idle firmware on {wiring}, {state}", figures, meets_target)


@contextmanager
def _polled_line():
    """Yield a serial port, and the running post that polls it ten times a second."""
    with TemporaryDirectory() as folder, NullModem() as line:
        crossing_port, post_port = line.ports
        with Running("splaut", "post", "--port", post_port, "--socket", f"{folder}/post") as post:
            post.until("no line")
            yield crossing_port, post


def _shares_of_a_core(*pids):
    """Return the share of a core that each process uses over the next IDLE_S seconds."""
    before_s = {pid: live_threads_cpu_s(pid) for pid in pids}
    time.sleep(IDLE_S)
    return [(live_threads_cpu_s(pid) - before_s[pid]) / IDLE_S for pid in pids]
