"""The kiosk's own command lines: cage with no display, Chromium, and a real demo on loopback."""

import os
import pwd
import re
import shlex
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path
from string import Template

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.commands import BIN, PATIENCE_S, Running, eventually

DEPLOY = Path(__file__).parents[2] / "deploy"
UNIT = (DEPLOY / "systemd/splaut-kiosk.service").read_text()
DEMO_CONF = (DEPLOY / "kiosk/demo.conf").read_text().replace("@LANG@", "it")
RELEASE = "/opt/splaut/current"
SCREEN_SIZE = [1280, 720]  # what wlroots gives a display that is not there
USER = pwd.getpwuid(os.getuid()) if os.getuid() else pwd.getpwnam("nobody")
AS_USER = {} if os.getuid() else {"user": USER.pw_uid, "group": USER.pw_gid, "extra_groups": []}


def unit_setting(unit, name):
    """Return every value that a systemd unit's text gives one setting, joined by spaces."""
    return " ".join(re.findall(rf"^{name}=(.*)", unit, re.MULTILINE))


@pytest.fixture(autouse=True)
def require_tools():
    needed = ("cage", "Xwayland", "chromium", "curl", "grim", "pgrep", "systemd-analyze")
    missing = [tool for tool in needed if not shutil.which(tool)]
    assert not missing, "run tests/kiosk/packages.sh"


class DemoBox:
    """A demo box in a temporary folder, which runs the command lines of its two services."""

    def __init__(self, stack):
        self._stack = stack
        # Not pytest's folder, which another user cannot enter.
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        shutil.copytree(DEPLOY / "kiosk", self.folder / "kiosk")
        os.chown(self.folder, USER.pw_uid, USER.pw_gid)
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = str(free.getsockname()[1])
        assignments = unit_setting(UNIT, "Environment").split()
        self.env = dict(assignment.split("=") for assignment in assignments)
        self.env |= {
            "PATH": os.defpath,
            "TMPDIR": str(self.folder),
            "XDG_RUNTIME_DIR": str(self.folder),
            "WLR_BACKENDS": "headless",
            "WLR_RENDERER": "pixman",
        }

    def start_demo(self):
        """Start the demo on a free port, and wait until it listens."""
        line = unit_setting(DEMO_CONF, "ExecStart").replace(
            self.env["SPLAUT_KIOSK_PORT"], self.port
        )
        # The operator's own port must lose to the screen's.
        line = Template(line).substitute(SPLAUT_WIRING="mock", SPLAUT_OPTIONS="--http-port 0")
        demo = self._stack.enter_context(Running("splaut-bench", *shlex.split(line)[1:]))
        self._stack.callback(demo.process.wait, PATIENCE_S)
        self._stack.callback(demo.process.terminate)
        demo.until(f"http://127.0.0.1:{self.port}/")

    def start_screen(self, **env):
        """Start cage and Chromium with these extra variables, and wait for the first message."""
        command = shlex.split(unit_setting(UNIT, "ExecStart").replace(RELEASE, str(self.folder)))
        self.screen = subprocess.Popen(
            [*command, "--remote-debugging-port=0"],
            env=self.env | {"SPLAUT_KIOSK_PORT": self.port} | env,
            cwd=self.folder,
            stdout=subprocess.PIPE,
            text=True,
            **AS_USER,
        )
        self._stack.enter_context(self.screen)
        self._stack.callback(self.screen.terminate)
        assert "Waiting for the demo" in self.screen.stdout.readline()

    def fake_commands(self, scripts):
        """Put shell scripts, given by command name, ahead of the real commands on the PATH."""
        for name, script in scripts.items():
            (self.folder / name).write_text(f"#!/bin/sh\n{script}\n")
            (self.folder / name).chmod(0o755)
        self.env["PATH"] = f"{self.folder}:{os.defpath}"

    def connect_to_page(self, playwright):
        """Return the page that the kiosk's Chromium shows, once the panel has loaded in it."""
        port_file = eventually(lambda: next(self.folder.glob("*/profile/DevToolsActivePort"), None))
        port = eventually(port_file.read_text).split()[0]
        (context,) = playwright.chromium.connect_over_cdp(f"http://127.0.0.1:{port}").contexts
        (page,) = context.pages or [context.wait_for_event("page")]
        expect(page.locator("html")).to_have_attribute("lang", "it", timeout=PATIENCE_S * 1000)
        return page

    def screenshot(self, *args):
        """Run grim on cage's display, and return what it prints."""
        env = self.env | {"WAYLAND_DISPLAY": "wayland-0"}
        return subprocess.check_output(["grim", *args], env=env, timeout=PATIENCE_S)

    def black_fraction(self):
        """Return how much of the screen is black. Cage's background is, and the page's is not."""
        rgb = self.screenshot("-t", "ppm", "-").split(b"\n", 3)[-1]
        return rgb.count(bytes(3)) * 3 / len(rgb)

    def browser_pids(self, kind=""):
        """Return the process ids of this box's own Chromium, optionally of one `--type`."""
        pattern = f"^[^ ]*/chromium .*{kind}.*--user-data-dir={self.folder}"
        found = subprocess.run(["pgrep", "-f", pattern], capture_output=True, text=True)
        return [int(pid) for pid in found.stdout.split()]

    def assert_screen_ends(self):
        """Check that the screen's service ends with a failure, and leaves no browser behind."""
        assert self.screen.wait(PATIENCE_S) != 0
        eventually(lambda: not self.browser_pids())


@pytest.fixture
def box():
    with ExitStack() as stack:
        yield DemoBox(stack)


def test_the_kiosk_waits_for_the_demo_fills_the_screen_and_ends_with_the_browser(box, tmp_path):
    box.start_screen()
    box.start_demo()
    with sync_playwright() as playwright:
        page = box.connect_to_page(playwright)
        eventually(lambda: page.evaluate("[innerWidth, innerHeight]") == SCREEN_SIZE)
        eventually(lambda: box.black_fraction() < 0.01)
        box.screenshot(tmp_path / "screen.png")  # for a person to look at
        report = page.context.new_page()
        report.goto("chrome://sandbox")
        expect(report.locator("body")).to_contain_text("You are adequately sandboxed")
        report.goto("chrome://translate-internals")
        expect(report.locator("body")).to_contain_text(re.compile(r'translate.enabled": false'))
        session = page.context.browser.new_browser_cdp_session()
        processes = session.send("SystemInfo.getProcessInfo")["processInfo"]
    (browser,) = [process["id"] for process in processes if process["type"] == "browser"]
    assert Path(f"/proc/{browser}").stat().st_uid == USER.pw_uid
    assert USER.pw_uid != 0
    assert box.screen.poll() is None
    os.kill(browser, signal.SIGKILL)
    box.assert_screen_ends()


def test_a_working_page_is_kept_and_a_crashed_tab_is_not(box, capfd):
    patience_s = 20
    box.start_demo()
    box.start_screen(SPLAUT_KIOSK_PATIENCE_S=str(patience_s))
    with sync_playwright() as playwright:
        box.connect_to_page(playwright)
    with pytest.raises(subprocess.TimeoutExpired):
        box.screen.wait(patience_s + 5)
    for pid in box.browser_pids("--type=renderer"):
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    box.assert_screen_ends()
    assert "The page has not been connected" in capfd.readouterr().err


def test_a_rotated_screen_is_filled_too(box):
    box.start_demo()
    box.start_screen(SPLAUT_KIOSK_ROTATE="90")
    with sync_playwright() as playwright:
        page = box.connect_to_page(playwright)
        eventually(lambda: page.evaluate("[innerHeight, innerWidth]") == SCREEN_SIZE)
        eventually(lambda: box.black_fraction() < 0.01)


@pytest.mark.parametrize(("gpu_status", "renderer"), [(0, "gles2"), (1, "pixman")])
def test_a_pi_with_trixie_gets_its_renderer_rotation_and_browser_flag(box, gpu_status, renderer):
    box.fake_commands(
        {
            "curl": "",
            "cage": '[ "$1" = -h ] || { [ "$3" = -- ] && shift 3 && exec "$@"; }',
            "chromium": 'echo "$WLR_RENDERER $1"',
            "raspi-config": f'[ "$*" = "nonint gpu_has_mmu" ] && exit {gpu_status}',
            "wlr-randr": 'printf "DSI-1 (a panel) %s\\n  Enabled: yes\\n" "$*"',
        }
    )
    box.start_screen(SPLAUT_KIOSK_ROTATE="270", WLR_RENDERER="gles2")
    rotation_line, _, browser_line = box.screen.stdout.read().splitlines()
    assert rotation_line.endswith(" --output DSI-1 --transform 270")
    assert browser_line == f"{renderer} --no-memcheck"


def test_stopping_the_service_ends_the_browser(box):
    box.start_demo()
    box.start_screen()
    eventually(lambda: box.browser_pids("--type=renderer"))
    box.screen.terminate()
    box.assert_screen_ends()


def test_systemd_accepts_the_units_and_keeps_the_common_settings_off_the_screen(tmp_path):
    shutil.copytree(DEPLOY / "systemd", tmp_path, dirs_exist_ok=True)
    (tmp_path / "splaut-demo.service.d").mkdir()
    (tmp_path / "splaut-demo.service.d/kiosk.conf").write_text(DEMO_CONF)
    for path in (*tmp_path.glob("*.service"), *tmp_path.glob("*/*.conf")):
        text = path.read_text().replace(f"{RELEASE}/bin", str(BIN))
        path.write_text(text.replace(RELEASE, str(DEPLOY)))

    def verify(name, log_level):
        return subprocess.check_output(
            ["systemd-analyze", "verify", tmp_path / f"splaut-{name}.service"],
            env=os.environ | {"SYSTEMD_LOG_LEVEL": log_level},
            stderr=subprocess.STDOUT,
            text=True,
        )

    assert verify("kiosk", "warning") == ""
    assert verify("demo", "warning") == ""
    assert "splaut safe" in verify("demo", "debug")
    assert "splaut safe" not in verify("kiosk", "debug")
