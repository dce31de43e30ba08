"""Pedal to lamp on `splaut run`, with a recorder, the panel in Chromium and `status --watch`."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from tests.benchmark.latency import FILTER_MS, bare_loop_lateness_ms, compare_with_bare_loop
from tests.benchmark.timed_firmware import WIRING
from tests.support.browser import QUIET_FLAGS
from tests.support.commands import BIN
from tests.support.panel import serving

MAX_RATIO = 2.5


def measure():
    with (
        serving("panel") as panel,
        _timed_firmware() as firmware,
        _panel_in_chromium(panel.url),
        _status_in_a_terminal() as status,
    ):
        firmware.stdin.write(b"\n")  # starts the presses
        bare_ms = bare_loop_lateness_ms(lambda: firmware.poll() is None and status.poll() is None)
        assert firmware.wait(5) == 0
        delays_ms = json.loads(firmware.stdout.read())
    lateness_ms = [delay_ms - FILTER_MS for delay_ms in delays_ms]
    name = f"Pedal to lamp while watched, {len(lateness_ms)} presses"
    yield compare_with_bare_loop(name, lateness_ms, bare_ms, MAX_RATIO)


@contextmanager
def _running(command, **options):
    """Yield a new process, and terminate it afterwards."""
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def _timed_firmware():
    """Yield the process of `timed_firmware.py`, which is recording."""
    with TemporaryDirectory() as folder:
        wiring = Path(folder, "wiring.toml")
        wiring.write_text(WIRING)
        command = [sys.executable, "-m", "tests.benchmark.timed_firmware", "run", "double-pedal"]
        command += ["--wiring", wiring, "--record", Path(folder, "run.db")]
        with _running(
            command,
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        ) as firmware:
            yield firmware


@contextmanager
def _panel_in_chromium(url):
    """Keep the panel open in a browser, from the moment that it shows the crossing."""
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium")
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET_FLAGS).new_page()
        page.goto(url)
        page.wait_for_selector('body[data-mode="crossing"]:not(.lost)')
        yield


@contextmanager
def _status_in_a_terminal():
    """Yield the process of `splaut status --watch`, which draws on a pseudo-terminal."""
    screen, terminal = os.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120", "LINES": "50"}
    command = [BIN / "splaut", "status", "--watch"]
    with (
        _running(["cat"], stdin=screen, stdout=subprocess.DEVNULL),
        _running(command, stdout=terminal, stderr=terminal, env=environment) as status,
    ):
        yield status
    os.close(screen)
    os.close(terminal)
