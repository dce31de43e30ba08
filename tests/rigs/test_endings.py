"""Commands end although nobody reads their output, and results wait for a slow reader."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress

import pytest

from tests.support.commands import BIN, PATIENCE_S, run
from tests.support.panel import engine_pid

# The real `splaut`, with some code in place of each read of the pins and of the work of `safe`.
SABOTAGED_SPLAUT = """
import logging, os, signal
from splaut.cli import commission, main
from splaut.hardware.fault import HardwareFault
from splaut.hardware.pins import Pins

def sabotaged(*args, real_read=Pins.read):
    logging.getLogger("splaut.files").warning("a doubt")
    {sabotage}

Pins.read = sabotaged
commission.make_safe = sabotaged
main.main()
"""
RAISE_FAULT = "raise HardwareFault('a lost chip')"
RAISE_BUG = "raise KeyError('a bug')"
SEND_SIGTERM = "os.kill(os.getpid(), signal.SIGTERM); return real_read(*args)"
REPORT_BUSY_PIN = "return [('bell', 'busy')]"
RUN_CROSSING = "run double-pedal --wiring mock"
DEMO_COMMAND = [BIN / "splaut-bench", "demo", "--http-port", "0"]


def sabotaged_command(sabotage, arguments):
    return [sys.executable, "-c", SABOTAGED_SPLAUT.format(sabotage=sabotage), *arguments.split()]


def make_full_pipe():
    """Return the two file descriptors of a pipe that is full of zero bytes."""
    read_fd, write_fd = os.pipe()
    os.set_blocking(write_fd, False)
    with suppress(BlockingIOError):
        while True:
            os.write(write_fd, bytes(4096))
    os.set_blocking(write_fd, True)
    return read_fd, write_fd


@contextmanager
def start_on_full_pipe(command, full_streams=("stdout", "stderr"), **options):
    """Start a command with these streams on a full pipe, whose other end is `process.full_pipe`."""
    read_fd, write_fd = make_full_pipe()
    options |= dict.fromkeys(full_streams, write_fd)
    with (
        os.fdopen(read_fd, "rb") as full_pipe,
        subprocess.Popen(command, stdin=subprocess.PIPE, **options) as process,
    ):
        os.close(write_fd)
        process.full_pipe = full_pipe
        try:
            yield process
        finally:
            process.kill()


def test_each_command_that_uses_pins_exits_with_stdout_and_stderr_full():
    expected_statuses = {
        (RAISE_FAULT, RUN_CROSSING): 1,
        (RAISE_BUG, "station junction --wiring mock"): 1,
        (RAISE_FAULT, "post --port /dev/null --wiring mock"): 1,
        (SEND_SIGTERM, "pins --wiring mock"): 0,
        (REPORT_BUSY_PIN, "safe --wiring mock"): 1,
    }
    with ExitStack() as stack:  # all at once, since they mostly wait
        processes = {
            case: stack.enter_context(start_on_full_pipe(sabotaged_command(*case)))
            for case in expected_statuses
        }
        statuses = {case: process.wait(PATIENCE_S) for case, process in processes.items()}
    assert statuses == expected_statuses


@pytest.mark.parametrize(
    ("sabotage", "last_line"), [(RAISE_FAULT, "FAULT: a lost chip"), (RAISE_BUG, "KeyError")]
)
def test_run_gives_the_cause_of_its_exit_on_stderr_when_stdout_is_full(sabotage, last_line):
    command = sabotaged_command(sabotage, RUN_CROSSING)
    with start_on_full_pipe(command, ["stdout"], stderr=subprocess.PIPE) as process:
        assert process.wait(PATIENCE_S) == 1
        assert process.stderr.read().decode().splitlines()[-1].startswith(last_line)


def test_a_report_waits_for_a_slow_reader_and_loses_nothing():
    with start_on_full_pipe([BIN / "splaut", "station", "junction"]) as process:
        whole_report = run("splaut", "station", "junction").stdout
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(2)
        assert whole_report
        assert process.full_pipe.read().lstrip(b"\0").decode() == whole_report


@pytest.mark.parametrize("sent_signal", [signal.SIGKILL, signal.SIGTERM])
def test_the_demo_names_the_signal_that_ended_its_engine(sent_signal):
    with start_on_full_pipe(DEMO_COMMAND, ["stdout"], stderr=subprocess.PIPE) as demo:
        os.kill(engine_pid(demo), sent_signal)
        assert demo.wait(PATIENCE_S) == 1
        assert demo.stderr.read().decode().endswith(f"engine was ended by {sent_signal.name}\n")


def test_the_demo_stops_on_sigterm_with_stdout_and_stderr_full():
    with start_on_full_pipe(DEMO_COMMAND) as demo:
        engine_pid(demo)  # wait until it has started
        demo.terminate()
        assert demo.wait(PATIENCE_S) == 0


def test_the_demo_engine_exits_after_an_exception_with_stdout_and_stderr_full():
    with start_on_full_pipe([sys.executable, "-m", "splaut_bench.demo.engine"]) as engine:
        engine.stdin.close()
        assert engine.wait(PATIENCE_S) == 1
