"""The processor time of the kiosk's browser and server, against a page with one moving shape."""

import shutil
import time
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.benchmark.measuring import Result, process_cpu_s
from tests.support.panel import serving

PLAYING_S = 60
PAUSED_S = 15
BARE_S = 15
SCREEN = {"width": 800, "height": 480}
BARE_PAGE = """
<svg width="780" height="460"><rect id="train" y="200" width="100" height="20"/></svg>
<script>
  function draw(nowMs) {
    document.getElementById("train").setAttribute("x", (nowMs / 20) % 700);
    requestAnimationFrame(draw);
  }
  requestAnimationFrame(draw);
</script>
"""


def measure():
    with _browser_page() as page:
        page.set_content(BARE_PAGE)
        bare_s = _cpu_s_per_minute(_browser_pids(page), BARE_S)

    with serving("demo", "--kiosk") as panel:
        with _browser_page() as page:
            page.goto(panel.url)
            pids = [panel.demo.process.pid, *_browser_pids(page)]
            panel.send("play", name="lesson-train")
            panel.send("speed", rate=1)
            playing_s = _cpu_s_per_minute(pids, PLAYING_S)
            panel.send("speed", rate=0)
            paused_s = _cpu_s_per_minute(pids, PAUSED_S)
        panel.demo.process.terminate()
        panel.demo.process.wait()

    for state, kiosk_s in (("in the first lesson", playing_s), ("paused", paused_s)):
        figures = f"{kiosk_s:.1f} s a minute against {bare_s:.1f} s: {kiosk_s / bare_s:.2f} times"
        yield Result(f"The kiosk {state}, against a bare moving page", figures)


@contextmanager
def _browser_page():
    """Yield a page of the kiosk's size, in a Chromium of its own."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        yield browser.new_page(viewport=SCREEN)
        browser.close()


def _browser_pids(page):
    session = page.context.browser.new_browser_cdp_session()
    processes = session.send("SystemInfo.getProcessInfo")["processInfo"]
    return [process["id"] for process in processes]


def _cpu_s_per_minute(pids, duration_s):
    """Let the processes settle, then return the rate at which they use processor time."""
    time.sleep(1)
    before_s = sum(process_cpu_s(pid) for pid in pids)
    time.sleep(duration_s)
    after_s = sum(process_cpu_s(pid) for pid in pids)
    return (after_s - before_s) * 60 / duration_s
