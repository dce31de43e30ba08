"""Commands end although nobody reads their output, and results wait for a slow reader."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress

import pytest

from tests.support.commands import BIN, PATIENCE_S, run
from tests.support.panel import engine_of

# The real command, in which the first read of the pins, or the work of `safe`, goes wrong.
SPOILED = """
import logging, os, signal
from splaut.cli import commission, main
from splaut.hardware.fault import HardwareFault
from splaut.hardware.pins import Pins

def spoil(*_, read=Pins.read):
    logging.getLogger("splaut.files").warning("a doubt")
    {}

Pins.read = commission.make_safe = spoil
main.main()
"""
FAULT, BUG = "raise HardwareFault('a lost chip')", "raise KeyError('a bug')"
STOP = "os.kill(os.getpid(), signal.SIGTERM); return read(*_)"
RUN = "run double-pedal --wiring mock"


def spoiled(how, words):
    return [sys.executable, "-c", SPOILED.format(how), *words.split()]


@contextmanager
def on_a_full_pipe(command, streams=("stdout", "stderr"), **options):
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    with suppress(BlockingIOError):
        while True:
            os.write(writer, bytes(4096))
    os.set_blocking(writer, True)
    options |= dict.fromkeys(streams, writer)
    with (
        os.fdopen(reader, "rb") as pipe,
        subprocess.Popen(command, stdin=subprocess.PIPE, **options) as process,
    ):
        os.close(writer)
        process.pipe = pipe
        try:
            yield process
        finally:
            process.kill()


def test_each_command_on_pins_ends_with_both_its_streams_full():
    cases = {
        (FAULT, RUN): 1,
        (BUG, "station junction --wiring mock"): 1,
        (FAULT, "post --port /dev/null --wiring mock"): 1,
        (STOP, "pins --wiring mock"): 0,
        ("return [('bell', 'busy')]", "safe --wiring mock"): 1,
    }
    with ExitStack() as stack:  # all at once, since they mostly wait
        started = {case: stack.enter_context(on_a_full_pipe(spoiled(*case))) for case in cases}
        assert {case: each.wait(PATIENCE_S) for case, each in started.items()} == cases


@pytest.mark.parametrize(("how", "why"), [(FAULT, "FAULT: a lost chip"), (BUG, "KeyError")])
def test_with_only_stdout_full_it_says_why(how, why):
    with on_a_full_pipe(spoiled(how, RUN), ["stdout"], stderr=subprocess.PIPE) as process:
        assert process.wait(PATIENCE_S) == 1
        assert process.stderr.read().decode().splitlines()[-1].startswith(why)


def test_a_report_waits_for_a_slow_reader():
    with on_a_full_pipe([BIN / "splaut", "station", "junction"]) as process:
        whole = run("splaut", "station", "junction").stdout
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(2)
        assert whole
        assert process.pipe.read().lstrip(b"\0").decode() == whole


DEMO = [BIN / "splaut-bench", "demo", "--http-port", "0"]


@pytest.mark.parametrize("sent", [signal.SIGKILL, signal.SIGTERM])
def test_the_demo_names_the_signal_that_ended_its_engine(sent):
    with on_a_full_pipe(DEMO, ["stdout"], stderr=subprocess.PIPE) as demo:
        os.kill(engine_of(demo), sent)
        assert demo.wait(PATIENCE_S) == 1
        assert demo.stderr.read().decode().endswith(f"engine was ended by {sent.name}\n")


def test_the_demo_stops_on_a_signal_with_both_its_streams_full():
    with on_a_full_pipe(DEMO) as demo:
        engine_of(demo)
        demo.terminate()
        assert demo.wait(PATIENCE_S) == 0


def test_the_engine_ends_after_an_exception_with_both_its_streams_full():
    with on_a_full_pipe([sys.executable, "-m", "splaut_bench.demo.engine"]) as engine:
        engine.stdin.close()
        assert engine.wait(PATIENCE_S) == 1
