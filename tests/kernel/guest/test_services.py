"""The installer and the shipped units, under the guest's systemd."""

import json
import os
import shutil
import signal
import subprocess
import time
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import pytest

from tests.kernel.guest.desk import Wire, tables
from tests.support.commands import BIN, PATIENCE_S, eventually

INSTALLER = Path(__file__).parents[3] / "deploy/install.sh"
ETC, RECORDINGS = Path("/etc/splaut"), Path("/var/lib/splaut")
DEMO_MA_LINE = 7  # active low
DROP_IN = Path("/run/systemd/system/splaut-.service.d/guest.conf")
# The checkout or its Python may be in a folder that the units hide.
GUEST_SETTINGS = "[Service]\nProtectHome=read-only\nPrivateTmp=no\n"
# The guest has no package index, so a release is the checkout's own venv, less its pip.
PYTHON_WITHOUT_INDEX = f"""#!/bin/sh
mkdir "$3/bin" && ln -s /bin/true "$3/bin/pip" && ln -s "{BIN}"/splaut* "$3/bin"
"""


def output(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


class Service:
    def __init__(self, name, **settings):
        """Starts it, with these replacements in its shipped settings."""
        self.unit, conf = f"splaut-{name}.service", ETC / f"{name}.conf"
        for old, new in settings.items():
            conf.write_text(conf.read_text().replace(old, new))
        if "\nWatchdogSec=" in output("systemctl", "cat", self.unit):
            patient = DROP_IN.parents[1] / f"{self.unit}.d/patient.conf"
            patient.parent.mkdir(exist_ok=True)
            patient.write_text("[Service]\nWatchdogSec=10\n")  # the host may stall the guest
        output("systemctl", "enable", "--now", self.unit)

    def __getitem__(self, name):
        return output("systemctl", "show", "--value", f"--property={name}", self.unit)

    def until(self, text):
        """Waits for the present run to log this."""
        eventually(lambda: text in self.log(self["InvocationID"]) or time.sleep(0.5))

    def log(self, invocation):
        fields = [f"_SYSTEMD_INVOCATION_ID={invocation}", "+", f"INVOCATION_ID={invocation}"]
        return output("journalctl", "--output=cat", *fields)


@pytest.fixture
def install(tmp_path, desk):
    """It asks for the desk so that the chips outlive the services."""
    (python := tmp_path / "python3").write_text(PYTHON_WITHOUT_INDEX)
    python.chmod(0o755)

    def install(*options, clone=INSTALLER.parents[1]):
        path = f"{tmp_path}:{os.environ['PATH']}"
        return subprocess.call([clone / "deploy/install.sh", *options], env={"PATH": path})

    DROP_IN.parent.mkdir(parents=True, exist_ok=True)
    DROP_IN.write_text(GUEST_SETTINGS)
    assert install() == 0
    shutil.copy(desk.site, ETC)
    shutil.copy(desk.wiring, ETC)
    yield install
    install("--uninstall")
    print(output("journalctl", "--unit=splaut-*", "--output=short-monotonic"))
    shutil.rmtree(ETC)
    shutil.rmtree(RECORDINGS)


def test_a_frozen_crossing_is_killed_made_safe_and_restarted_locked(desk, uarts, install):
    crossing = Service("crossing", **{"/dev/ttyAMA0": uarts[0]})
    crossing.until(f"port {uarts[0]} is open")
    desk.open_the_road(crossing.until)
    frozen, pid = crossing["InvocationID"], int(crossing["MainPID"])
    assert Path(f"/proc/{pid}").owner() == "splaut"
    assert (crossing["NRestarts"], crossing["StartLimitIntervalUSec"]) == ("0", "0")
    status = output("env", "-u", "SPLAUT_SOCKET", BIN / "splaut", "status", "--json")
    assert json.loads(status)["out"]["V"]

    os.kill(pid, signal.SIGSTOP)
    eventually(lambda: "8 of 8 outputs are de-energised" in crossing.log(frozen) or time.sleep(0.5))
    eventually(lambda: crossing["InvocationID"] != frozen or time.sleep(0.5))
    assert "Failed with result 'watchdog'" in crossing.log(frozen)
    crossing.until("alarm a: locked after a start")
    assert {"MS", "MA"}.isdisjoint(desk.energised())

    assert install("--uninstall") == 0
    assert desk.energised() == set()
    assert crossing["LoadState"] == "not-found"
    assert list(Path("/etc/systemd/system").glob("**/splaut*")) == []
    assert (RECORDINGS / "crossing.db").owner() == "splaut"


def test_an_upgrade_restarts_the_post_and_a_bad_one_is_rolled_back(desk, uarts, install, tmp_path):
    buttons = {"acknowledge": Wire("header", 4, "high"), "reset": Wire("header", 5, "high")}
    (ETC / "lamps.toml").write_text(tables(buttons, {"bell": Wire("header", 17, "high")}))
    post = Service("post", **{"=post": "=lamps.toml", "/dev/ttyAMA0": uarts[1]})
    post.until("no line, lit: none, bell ringing")
    assert desk.chips["header"].level(17) == 1

    first = post["InvocationID"]
    assert install() == 0
    assert post["InvocationID"] != first
    assert "1 of 1 outputs are de-energised" in post.log(first)

    good = Path("/opt/splaut/current").resolve()
    shutil.copytree(INSTALLER.parent, tmp_path / "bad/deploy")
    unit = tmp_path / "bad/deploy/systemd/splaut-post.service"
    unit.write_text(unit.read_text().replace("splaut post", "splaut no-such-command"))
    assert install(clone=tmp_path / "bad") == 1
    assert Path("/opt/splaut/current").resolve() == good
    assert post["ActiveState"] == "active"


@pytest.fixture
def servo():
    """The guest has no PWM chip, so plain files stand where a Pi has its first channels."""
    output("mount", "--types=tmpfs", "pwm", "/sys/class/pwm")
    for channel in (0, 1):
        (folder := Path(f"/sys/class/pwm/pwmchip0/pwm{channel}")).mkdir(parents=True)
        shutil.chown(folder, group="gpio")
        folder.chmod(0o770)
    (device := Path("/sys/class/pwm/fe20c000.pwm")).mkdir()
    (folder.parent / "device").symlink_to(device)
    yield folder
    output("umount", "/sys/class/pwm")


@pytest.fixture
def boot_files():
    (boot := Path("/boot/firmware")).mkdir(parents=True)
    (boot / "config.txt").touch()
    (boot / "cmdline.txt").write_text("quiet\n")
    yield
    shutil.rmtree(boot)


def test_the_servos_option_lets_the_crossing_reach_its_servos(servo, uarts, boot_files, install):
    with (ETC / "wiring.toml").open("a") as wiring:
        wiring.write("[servos]\nb = { gpio = 19, up_us = 2000, down_us = 1000 }\n")
    assert install("--servos") == 0
    output("systemctl", "daemon-reload")  # in place of the reboot
    Service("crossing", **{"/dev/ttyAMA0": uarts[0]}).until("alarm a: locked after a start")
    assert (servo / "enable").read_text() == "1"


def test_the_demo_box_runs_as_shipped_with_no_network(desk, servo, install):
    header = desk.chips["header"]
    demo = Service("demo")
    demo.until("The panel is at http://127.0.0.1:8080/")
    with closing(HTTPConnection("127.0.0.1", 8080, timeout=PATIENCE_S)) as panel:
        panel.request("GET", "/")
        assert panel.getresponse().status == 200
    eventually(lambda: 0 in header.driven_levels(DEMO_MA_LINE) or time.sleep(0.5))
    eventually(lambda: (servo / "enable").exists())
    assert demo["NRestarts"] == "0"

    output("systemctl", "stop", demo.unit)
    assert demo["Result"] == "success"
    assert header.level(DEMO_MA_LINE) == 1
    assert (servo / "enable").read_text() == "0"
