"""The installer and the shipped units, under the guest's systemd."""

import json
import os
import shutil
import signal
import subprocess
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import pytest

from tests.kernel.guest.desk import Wire, wiring_tables
from tests.kernel.guest.systemd import (
    ETC,
    INSTALLER,
    PYTHON_WITHOUT_INDEX,
    RECORDINGS,
    Service,
    let_services_see_checkout,
    poll_slowly,
    stdout_of,
)
from tests.support.commands import BIN, PATIENCE_S, eventually

DEMO_MA_LINE = 7  # active low


@pytest.fixture
def install(tmp_path, desk):
    """Install splaut, and yield a function that runs the installer again.

    It depends on `desk` so that the chips outlive the services.
    """
    python = tmp_path / "python3"
    python.write_text(PYTHON_WITHOUT_INDEX)
    python.chmod(0o755)

    def install(*options, clone=INSTALLER.parents[1]):
        path = f"{tmp_path}:{os.environ['PATH']}"
        return subprocess.call([clone / "deploy/install.sh", *options], env={"PATH": path})

    let_services_see_checkout()
    assert install() == 0
    shutil.copy(desk.site, ETC)
    shutil.copy(desk.wiring, ETC)
    yield install
    install("--uninstall")
    print(stdout_of("journalctl", "--unit=splaut-*", "--output=short-monotonic"))
    shutil.rmtree(ETC)
    shutil.rmtree(RECORDINGS)


def test_a_frozen_crossing_is_killed_made_safe_and_restarted_locked(desk, uarts, install):
    crossing = Service("crossing", {"/dev/ttyAMA0": uarts[0]})
    crossing.until(f"port {uarts[0]} is open")
    desk.open_the_road(crossing.until)
    frozen_run = crossing["InvocationID"]
    pid = int(crossing["MainPID"])
    assert Path(f"/proc/{pid}").owner() == "splaut"
    assert crossing["NRestarts"] == "0"
    assert crossing["StartLimitIntervalUSec"] == "0"
    status = stdout_of("env", "-u", "SPLAUT_SOCKET", BIN / "splaut", "status", "--json")
    assert json.loads(status)["out"]["V"]

    os.kill(pid, signal.SIGSTOP)
    poll_slowly(lambda: "8 of 8 outputs are de-energised" in crossing.log(frozen_run))
    poll_slowly(lambda: crossing["InvocationID"] != frozen_run)
    assert "Failed with result 'watchdog'" in crossing.log(frozen_run)
    crossing.until("alarm a: locked after a start")
    assert {"MS", "MA"}.isdisjoint(desk.energised())

    assert install("--uninstall") == 0
    assert desk.energised() == set()
    assert crossing["LoadState"] == "not-found"
    assert list(Path("/etc/systemd/system").glob("**/splaut*")) == []
    assert (RECORDINGS / "crossing.db").owner() == "splaut"


def test_an_upgrade_restarts_the_post_and_a_bad_one_is_rolled_back(desk, uarts, install, tmp_path):
    buttons = {"acknowledge": Wire("header", 4, "high"), "reset": Wire("header", 5, "high")}
    (ETC / "lamps.toml").write_text(wiring_tables(buttons, {"bell": Wire("header", 17, "high")}))
    post = Service("post", {"=post": "=lamps.toml", "/dev/ttyAMA0": uarts[1]})
    post.until("no line, lit: none, bell ringing")
    assert desk.chips["header"].level(17) == 1

    first_run = post["InvocationID"]
    assert install() == 0
    assert post["InvocationID"] != first_run
    assert "1 of 1 outputs are de-energised" in post.log(first_run)

    good_release = Path("/opt/splaut/current").resolve()
    shutil.copytree(INSTALLER.parent, tmp_path / "bad/deploy")
    unit = tmp_path / "bad/deploy/systemd/splaut-post.service"
    unit.write_text(unit.read_text().replace("splaut post", "splaut no-such-command"))
    assert install(clone=tmp_path / "bad") == 1
    assert Path("/opt/splaut/current").resolve() == good_release
    assert post["ActiveState"] == "active"


def test_the_servos_option_lets_the_crossing_reach_its_servos(
    pwm_channel, uarts, boot_files, install
):
    with (ETC / "wiring.toml").open("a") as wiring:
        wiring.write("[servos]\nb = { gpio = 19, up_us = 2000, down_us = 1000 }\n")
    assert install("--servos") == 0
    stdout_of("systemctl", "daemon-reload")  # in place of the reboot
    Service("crossing", {"/dev/ttyAMA0": uarts[0]}).until("alarm a: locked after a start")
    assert (pwm_channel / "enable").read_text() == "1"


def test_the_demo_box_runs_as_shipped_with_no_network(desk, pwm_channel, install):
    header = desk.chips["header"]
    demo = Service("demo")
    demo.until("The panel is at http://127.0.0.1:8080/")
    with closing(HTTPConnection("127.0.0.1", 8080, timeout=PATIENCE_S)) as panel:
        panel.request("GET", "/")
        assert panel.getresponse().status == 200
    poll_slowly(lambda: 0 in header.driven_levels(DEMO_MA_LINE))
    eventually(lambda: (pwm_channel / "enable").exists())
    assert demo["NRestarts"] == "0"

    stdout_of("systemctl", "stop", demo.unit)
    assert demo["Result"] == "success"
    assert header.level(DEMO_MA_LINE) == 1
    assert (pwm_channel / "enable").read_text() == "0"
