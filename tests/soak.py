"""`make soak`: an exhibition day at raised speed. It fails if the memory of any part grows."""

import argparse
import os
import random
import shutil
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from tests.support.panel import engine_of, running_demo

SPEED, IDLE_S, ROUND_S = 200, 2, 4
MOST_GROWTH = {"server MB": 2, "engine MB": 2, "page MB": 1, "page nodes": 300}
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


def resident_mb(pid):
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def sample(demo, tools):
    tools.send("HeapProfiler.collectGarbage")
    page = {each["name"]: each["value"] for each in tools.send("Performance.getMetrics")["metrics"]}
    processes = demo.demo.process.pid, engine_of(demo.demo.process)
    figures = (*map(resident_mb, processes), page["JSHeapUsedSize"] / 1e6, page["Nodes"])
    return dict(zip(MOST_GROWTH, figures, strict=True))


def visit(demo, chance):
    demo.send("site", name=chance.choice(SITES))
    track = next(iter(demo.until(lambda now: now["now_ms"] >= 0)["tracks"]))
    demo.send("train", track=track, from_side=1, speed_kmh=80, length_m=200)
    demo.send("act", **chance.choice(FAULTS))


def watch(demo, seconds):
    """The hours of the crossing's own time that pass meanwhile, and the resets so far."""
    end_s, passed_ms, last_ms = time.monotonic() + seconds, 0, None

    def count(now):
        nonlocal passed_ms, last_ms
        passed_ms += 0 if last_ms is None else max(0, now["now_ms"] - last_ms)
        last_ms = now["now_ms"]
        return time.monotonic() > end_s

    resets = demo.until(count)["resets"]
    return passed_ms / 3_600_000, resets


def day(demo, page, hours):
    """Visitors come in the first half. In the second, no reset reloads the page to hide a leak."""
    chance, tools = random.Random(1), page.context.new_cdp_session(page)
    tools.send("Performance.enable")
    passed_h, halves = 0, ([], [])
    while passed_h < hours:
        if busy := passed_h < hours / 2:
            visit(demo, chance)
        more_h, resets = watch(demo, ROUND_S)
        passed_h += more_h
        halves[not busy].append(sample(demo, tools))
    print(f"{passed_h:.1f} hours of the crossing's time, with {resets} idle resets")
    return halves


def grown(halves):
    for title, samples in zip(("with visitors", "left alone"), halves, strict=True):
        third = max(1, len(samples) // 3)
        for name, most in MOST_GROWTH.items():
            # The first third is for warming up.
            middle, last = (
                median(s[name] for s in part) for part in (samples[third:-third], samples[-third:])
            )
            print(f"{title:14}{name:12}{middle:9.1f} then {last:9.1f}")
            if last - middle > most:
                yield f"{name}, {title}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=8)
    parser.add_argument(
        "--leak", action="store_true", help="plant one in each part, to see it found"
    )
    options, errors, began_s = parser.parse_args(), [], time.monotonic()
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        if options.leak:
            Path(folder, "sitecustomize.py").write_text(LEAK_IN_PYTHON)
            os.environ["PYTHONPATH"] = f"{folder}:{os.environ.get('PYTHONPATH', '')}"
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 800, "height": 480})
        page.on("pageerror", errors.append)
        page.add_init_script(LEAK_IN_THE_PAGE if options.leak else "")
        with running_demo("--kiosk", "--speed", SPEED, "--idle", IDLE_S) as demo:
            page.goto(demo.url)
            halves = day(demo, page, options.hours)
    print(f"It took {time.monotonic() - began_s:.0f} s")
    if wrong := [*(f"grows: {each}" for each in grown(halves)), *map(str, errors)]:
        sys.exit("\n".join(wrong))


if __name__ == "__main__":
    main()
