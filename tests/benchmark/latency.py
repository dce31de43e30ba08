"""How late the demo's real-time loop is, against a bare loop that runs at the same time.

The demo runs with `timed_engine.py` as its engine, which presses a pedal over and over and writes
the time of every edge on the pins to a file. Three clients read the panel's feed meanwhile.
"""

import json
import os
import select
import subprocess
import sys
import threading
import time
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory

from splaut.hardware.pins import Pins
from splaut.loading import load_wiring
from tests.benchmark.measuring import Result
from tests.benchmark.timed_engine import PRESS_EVERY_S, SHORT_PRESSES
from tests.support.mock_pins import drive

FILTER_MS = 10
FLASH_MS = 500
PRE_WARNING_MS = 5000
FLASHES_CHECKED_FOR_MS = 8900  # until just before the reset that ends a closure
MAX_RATIO = 3
DEMO_WITH_TIMED_ENGINE = """
from splaut_bench.demo import launch
launch.ENGINE_MODULE = "tests.benchmark.timed_engine"
from splaut_bench.cli.main import main
main()
"""
FEED_READER = "import sys, urllib.request as r\nfor _ in r.urlopen(sys.argv[1] + 'feed'): pass"


def measure():
    edges, bare_ms = _run_demo_beside_bare_loop()
    pressed_ms = _edge_times_ms(edges, "odd.pc2", False)
    left_lit_ms = _edge_times_ms(edges, "lamp_left", True)
    first_flashes_ms = [_first_after(press_ms, left_lit_ms) for press_ms in pressed_ms]

    latencies_ms = [
        flash_ms - press_ms - FILTER_MS
        for press_ms, flash_ms in zip(pressed_ms, first_flashes_ms, strict=True)
    ]
    yield compare_with_bare_loop("Pedal to lamp, less the filter", latencies_ms, bare_ms, MAX_RATIO)

    errors_ms = _timing_errors_ms(edges, closure_starts_ms=first_flashes_ms[SHORT_PRESSES:])
    yield compare_with_bare_loop("Pre-warning and flash error", errors_ms, bare_ms, MAX_RATIO)


def _run_demo_beside_bare_loop():
    """Return the demo's edges for each signal, and the bare loop's lateness over the same time."""
    with TemporaryDirectory() as folder:
        environment = os.environ | {"BENCHMARK_FOLDER": folder, "PYTHONPATH": str(Path.cwd())}
        command = [sys.executable, "-c", DEMO_WITH_TIMED_ENGINE, "demo", "--http-port", "0"]
        with subprocess.Popen(
            command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as demo:
            panel_url = demo.stdout.readline().split()[-1]
            threading.Thread(target=demo.stdout.read).start()  # so that the pipe never fills
            reader_command = [sys.executable, "-c", FEED_READER, panel_url]
            readers = [
                subprocess.Popen(reader_command, stderr=subprocess.DEVNULL) for _ in range(3)
            ]
            bare_ms = bare_loop_lateness_ms(lambda: demo.poll() is None)
        for reader in readers:
            reader.wait()
        return json.loads(Path(folder, "edges.json").read_text()), bare_ms


def _edge_times_ms(edges, signal, level):
    """Return the times at which a signal went to a level."""
    return [at_ns / 1e6 for at_ns, new_level in edges[signal] if new_level == level]


def _first_after(start_ms, times_ms):
    return next(at_ms for at_ms in times_ms if at_ms > start_ms)


def _timing_errors_ms(edges, closure_starts_ms):
    """Return how far each flash, and the end of each pre-warning, was from its due time."""
    flashes_ms = _edge_times_ms(edges, "lamp_left", True)
    flashes_ms += _edge_times_ms(edges, "lamp_right", True)
    flashes_ms.sort()
    lowerings_ms = _edge_times_ms(edges, "MA", False)

    errors_ms = []
    for start_ms, lowering_ms in zip(closure_starts_ms, lowerings_ms, strict=True):
        end_ms = start_ms + FLASHES_CHECKED_FOR_MS
        closure_flashes_ms = [at_ms for at_ms in flashes_ms if start_ms < at_ms < end_ms]
        for number, flash_ms in enumerate(closure_flashes_ms, start=1):
            errors_ms.append(abs(flash_ms - start_ms - number * FLASH_MS))
        errors_ms.append(abs(lowering_ms - start_ms - PRE_WARNING_MS))
    return errors_ms


def bare_loop_lateness_ms(should_continue):
    """Return how late a bare loop is for each edge, while `should_continue()` is true.

    A thread makes edges as the plant does. The loop waits out the filter and copies the pin.
    """
    edges_ns = []
    lateness_ms = []
    with Pins(load_wiring("mock"), ["odd.pc2"]) as pins:

        def make_edges():
            while should_continue():
                time.sleep(PRESS_EVERY_S)
                edges_ns.append(time.monotonic_ns())
                drive(pins, "odd.pc2", len(edges_ns) % 2 == 0)

        edge_maker = threading.Thread(target=make_edges)
        edge_maker.start()
        pins.read()
        while edge_maker.is_alive():
            readable, _, _ = select.select(pins.filenos, [], [], 1)
            if readable:
                level = pins.read()["odd.pc2"]
                select.select([], [], [], FILTER_MS / 1000)
                pins.write({"lamp_left": not level})
                lateness_ms.append((time.monotonic_ns() - edges_ns[-1]) / 1e6 - FILTER_MS)
    return lateness_ms


def compare_with_bare_loop(name, measured_ms, bare_ms, max_ratio):
    """Return the Result of comparing two samples at the median and at the 99th percentile."""
    median_ratio = median(measured_ms) / median(bare_ms)
    p99_ratio = _p99(measured_ms) / _p99(bare_ms)
    figures = (
        f"median {median(measured_ms):.2f}, p99 {_p99(measured_ms):.2f} ms; "
        f"bare {median(bare_ms):.2f}, {_p99(bare_ms):.2f} ms; "
        f"ratios {median_ratio:.1f} and {p99_ratio:.1f}"
    )
    return Result(name, figures, max(median_ratio, p99_ratio) <= max_ratio)


def _p99(values):
    return quantiles(values, n=100, method="inclusive")[98]
