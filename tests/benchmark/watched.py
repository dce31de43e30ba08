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

from tests.benchmark.real_time import FILTER_MS, against_bare, bare_loop_ms
from tests.benchmark.timed_firmware import WIRING
from tests.browser.conftest import QUIET_FLAGS
from tests.support.commands import BIN
from tests.support.panel import serving

MAX_RATIO = 2.5


@contextmanager
def _started(*command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def _status_in_a_terminal():
    screen, terminal = os.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120", "LINES": "50"}
    with (
        _started("cat", stdin=screen, stdout=subprocess.DEVNULL),
        _started(
            BIN / "splaut", "status", "--watch", stdout=terminal, stderr=terminal, env=environment
        ) as status,
    ):
        yield status
    os.close(screen)
    os.close(terminal)


def measure():
    with TemporaryDirectory() as folder, serving("panel") as panel, sync_playwright() as playwright:
        (wiring := Path(folder, "wiring.toml")).write_text(WIRING)
        command = sys.executable, "-m", "tests.benchmark.timed_firmware", "run", "double-pedal"
        options = "--wiring", wiring, "--record", Path(folder, "run.db")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with _started(*command, *options, bufsize=0, **pipes) as firmware:
            chromium = shutil.which("chromium")
            page = playwright.chromium.launch(executable_path=chromium, args=QUIET_FLAGS).new_page()
            page.goto(panel.url)
            page.wait_for_selector('body[data-mode="crossing"]:not(.lost)')
            with _status_in_a_terminal() as status:
                firmware.stdin.write(b"\n")
                bare = bare_loop_ms(lambda: firmware.poll() is None and status.poll() is None)
                assert firmware.wait(5) == 0
            taken_ms = json.loads(firmware.stdout.read().removeprefix(b"taken_ms"))
    late_ms = [each - FILTER_MS for each in taken_ms]
    yield against_bare(
        f"Pedal to lamp while watched, {len(late_ms)} presses", late_ms, bare, MAX_RATIO
    )
