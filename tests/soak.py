"""`make soak`: an exhibition day at raised speed. It fails if the memory of any part grows."""

import argparse
import os
import random
import shutil
import sys
import time
from itertools import pairwise
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

from playwright.sync_api import sync_playwright

from tests.support.panel import engine_pid, running_demo

SPEED = 200
IDLE_S = 2
ROUND_S = 4
"""The real time between two samples of the memory."""
GROWTH_LIMITS = {"server MB": 2, "engine MB": 2, "page MB": 1, "page nodes": 300}
SITES = ("single-pedal", "double-circuit", "near-signal", "junction")
FAULTS = ({"do": "kill"}, {"do": "jam", "on": "a"}, {"do": "cut-line"}, {"do": "mains-off"})
LEAK_IN_PYTHON = """import threading, time
def leak(kept=[]):
    while not time.sleep(0.1):
        kept.append(b"x" * 50_000)
threading.Thread(target=leak, daemon=True).start()
"""
LEAK_IN_THE_PAGE = """const kept = [];
setInterval(() => kept.push(Array(20000).fill(0.5), ...[1, 2, 3].map(() => new Text())), 50);"""


class Progress(NamedTuple):
    """How far the demo got during one round."""

    simulated_h: float
    idle_resets: int
    """The count since the demo started."""


def resident_mb(pid):
    """Return the resident memory of a process."""
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def sample_memory(panel, devtools):
    """Return the present size of each part, by its name in `GROWTH_LIMITS`."""
    devtools.send("HeapProfiler.collectGarbage")
    metrics = devtools.send("Performance.getMetrics")["metrics"]
    page_metrics = {metric["name"]: metric["value"] for metric in metrics}
    server = panel.demo.process
    return {
        "server MB": resident_mb(server.pid),
        "engine MB": resident_mb(engine_pid(server)),
        "page MB": page_metrics["JSHeapUsedSize"] / 1e6,
        "page nodes": page_metrics["Nodes"],
    }


def act_as_visitor(panel, rng):
    """Choose a site, send a train and cause a fault."""
    panel.send("site", name=rng.choice(SITES))
    snapshot = panel.until(lambda snapshot: snapshot["now_ms"] >= 0)
    first_track = next(iter(snapshot["tracks"]))
    panel.send("train", track=first_track, from_side=1, speed_kmh=80, length_m=200)
    panel.send("act", **rng.choice(FAULTS))


def watch_one_round(panel):
    """Follow the panel's feed for `ROUND_S`, and return how far the demo got."""
    end_s = time.monotonic() + ROUND_S
    times_ms = []

    def is_round_over(snapshot):
        times_ms.append(snapshot["now_ms"])
        return time.monotonic() > end_s

    last_snapshot = panel.until(is_round_over)
    # The crossing's clock goes back at each reset.
    simulated_ms = sum(max(0, later - earlier) for earlier, later in pairwise(times_ms))
    return Progress(simulated_ms / 3_600_000, last_snapshot["resets"])


def run_day(panel, page, hours):
    """Run the exhibition, and return the memory samples of each half of the day, by its title.

    Visitors come in the first half. In the second, no reset reloads the page to hide a leak.
    """
    rng = random.Random(1)
    devtools = page.context.new_cdp_session(page)
    devtools.send("Performance.enable")
    samples = {"with visitors": [], "left alone": []}
    simulated_h = 0
    while simulated_h < hours:
        has_visitors = simulated_h < hours / 2
        if has_visitors:
            act_as_visitor(panel, rng)
        progress = watch_one_round(panel)
        simulated_h += progress.simulated_h
        half = "with visitors" if has_visitors else "left alone"
        samples[half].append(sample_memory(panel, devtools))
    print(
        f"{simulated_h:.1f} hours of the crossing's time, with {progress.idle_resets} idle resets"
    )
    return samples


def report_growth(samples_by_half):
    """Print each part's size in each half of the day. Return a message for each that grew."""
    problems = []
    for half, samples in samples_by_half.items():
        third = max(1, len(samples) // 3)
        for part, limit in GROWTH_LIMITS.items():
            # The first third is for warming up.
            middle = median(sample[part] for sample in samples[third:-third])
            last = median(sample[part] for sample in samples[-third:])
            print(f"{half:14}{part:12}{middle:9.1f} then {last:9.1f}")
            if last - middle > limit:
                problems.append(f"grows: {part}, {half}")
    return problems


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--hours", type=float, default=8, help="how long the day lasts, in the crossing's time"
    )
    parser.add_argument(
        "--leak", action="store_true", help="plant a leak in each part, to see that it is found"
    )
    options = parser.parse_args()
    page_errors = []
    began_s = time.monotonic()
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        if options.leak:
            Path(folder, "sitecustomize.py").write_text(LEAK_IN_PYTHON)
            os.environ["PYTHONPATH"] = f"{folder}:{os.environ.get('PYTHONPATH', '')}"
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 800, "height": 480})
        page.on("pageerror", page_errors.append)
        page.add_init_script(LEAK_IN_THE_PAGE if options.leak else "")
        with running_demo("--kiosk", "--speed", SPEED, "--idle", IDLE_S) as panel:
            page.goto(panel.url)
            samples_by_half = run_day(panel, page, options.hours)
    print(f"It took {time.monotonic() - began_s:.0f} s")
    problems = report_growth(samples_by_half) + [str(error) for error in page_errors]
    if problems:
        sys.exit("\n".join(problems))


if __name__ == "__main__":
    main()
