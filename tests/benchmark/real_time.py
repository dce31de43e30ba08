"""The real loop's lateness, beside a bare loop's in the same run."""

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
from tests.benchmark.timed_engine import PRESSES
from tests.support.mock_pins import drive
from tests.support.panel import Panel

FILTER_MS = 10
DEMO = (
    "from splaut_bench.demo import launch; launch.ENGINE_MODULE = 'tests.benchmark.timed_engine'\n"
    "from splaut_bench.cli.main import main; main()"
)
READER = "import sys, urllib.request as r\nfor _ in r.urlopen(sys.argv[1] + 'feed'): pass"


def bare_loop_ms(going_on):
    """A thread makes edges as the plant does; the loop waits 10 ms and copies the pin."""
    made_ns, late_ms = [], []
    with Pins(load_wiring("mock"), ["odd.pc2"]) as pins:

        def make_edges():
            while going_on():
                time.sleep(0.317)
                made_ns.append(time.monotonic_ns())
                drive(pins, "odd.pc2", len(made_ns) % 2 == 0)

        (maker := threading.Thread(target=make_edges)).start()
        pins.read()
        while maker.is_alive():
            if select.select(pins.filenos, [], [], 1)[0]:
                level = pins.read()["odd.pc2"]
                select.select([], [], [], FILTER_MS / 1000)
                pins.write({"lamp_left": not level})
                late_ms.append((time.monotonic_ns() - made_ns[-1]) / 1e6 - FILTER_MS)
    return late_ms


def _times_ms(edges, name, level):
    return [at_ns / 1e6 for at_ns, to in edges[name] if to == level]


def _errors_ms(edges):
    pressed, lit = _times_ms(edges, "odd.pc2", False), _times_ms(edges, "lamp_left", True)
    starts = [next(at for at in lit if at > press) for press in pressed]
    latency = [start - press - FILTER_MS for press, start in zip(pressed, starts, strict=True)]
    flashes, drops = (
        sorted(lit + _times_ms(edges, "lamp_right", True)),
        _times_ms(edges, "MA", False),
    )
    timing = []
    for start, drop in zip(starts[PRESSES:], drops, strict=True):
        mine = [at for at in flashes if start < at < start + 8900]
        timing += [abs(at - start - 500 * n) for n, at in enumerate(mine, start=1)]
        timing.append(abs(drop - start - 5000))
    return latency, timing


def measure():
    with TemporaryDirectory() as folder:
        environment = os.environ | {"BENCHMARK_FOLDER": folder, "PYTHONPATH": str(Path.cwd())}
        command = [sys.executable, "-c", DEMO, "demo", "--http-port", "0"]
        with subprocess.Popen(
            command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as demo:
            url = Panel(int(demo.stdout.readline().split(b":")[-1].strip(b"/\n"))).url
            threading.Thread(target=demo.stdout.read).start()
            panels = [
                subprocess.Popen([sys.executable, "-c", READER, url], stderr=subprocess.DEVNULL)
                for _ in range(3)
            ]
            bare = bare_loop_ms(lambda: demo.poll() is None)
        for panel in panels:
            panel.wait()
        latency, timing = _errors_ms(json.loads(Path(folder, "edges.json").read_text()))

    yield against_bare("Pedal to lamp, less the filter", latency, bare, 3)
    yield against_bare("Pre-warning and flash error", timing, bare, 3)


def against_bare(name, values, bare, max_ratio):
    ours, theirs = (
        (median(v), quantiles(v, n=100, method="inclusive")[98]) for v in (values, bare)
    )
    figures = "median {:.2f}, p99 {:.2f} ms; bare {:.2f}, {:.2f} ms".format(*ours, *theirs)
    ratios = [one / other for one, other in zip(ours, theirs, strict=True)]
    return name, f"{figures}; ratios {ratios[0]:.1f} and {ratios[1]:.1f}", max(ratios) <= max_ratio
