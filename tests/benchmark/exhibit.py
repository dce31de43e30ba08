"""What the kiosk's browser and server cost, beside those of a release."""

import os
import shutil
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from tests.release.history import RELEASES, unpack
from tests.support.commands import Running
from tests.support.panel import Panel

PLAYING_S, PAUSED_S = 60, 15
MAIN = "from splaut_bench.cli.main import main; main()"


def measure():
    with TemporaryDirectory() as folder:
        released = (*unpack(RELEASES[1], Path(folder)), "-c", MAIN)
        ours, theirs = _cost_s(["splaut-bench"]), _cost_s(released)
    for name, now_s, then_s in zip(("in the first lesson", "paused"), ours, theirs, strict=True):
        figures = f"{now_s:.1f} s a minute against {then_s:.1f} s: {now_s / then_s:.2f}"
        yield f"The kiosk {name}, against {RELEASES[1]}", figures, now_s < then_s / 2


def _cost_s(command):
    with Running(*command, "demo", "--kiosk", "--http-port", 0) as demo, sync_playwright() as tools:
        panel = Panel(int(demo.until("The panel is at").split(":")[-1].partition("/")[0]))
        browser = tools.chromium.launch(executable_path=shutil.which("chromium"))
        browser.new_page(viewport={"width": 800, "height": 480}).goto(panel.url)
        processes = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")
        costs_s = []
        panel.send("play", name="lesson-train")
        for rate, for_s in ((1, PLAYING_S), (0, PAUSED_S)):
            panel.send("speed", rate=rate)
            time.sleep(1)
            pids = [demo.process.pid, *(each["id"] for each in processes["processInfo"])]
            before_s = sum(map(_cpu_s, pids))
            time.sleep(for_s)
            costs_s.append((sum(map(_cpu_s, pids)) - before_s) * 60 / for_s)
        browser.close()
        demo.process.terminate()
        demo.process.wait()
        return costs_s


def _cpu_s(pid):
    path = Path(f"/proc/{pid}/stat")
    fields = path.read_text().rpartition(")")[2].split() if path.exists() else [0] * 13
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
