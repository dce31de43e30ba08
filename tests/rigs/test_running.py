"""Scenarios on a running firmware, whose barrier a and lamp sensor a are on a Modbus module."""

import json
import signal
import threading
import time
from contextlib import contextmanager

import pytest

from splaut.runtime.client import request_status
from splaut.stand_ins.barrier import Barrier, heading_from_relays
from tests.buses.servers import Module, build_module
from tests.support.commands import Running, eventually, run

SITE = """name = "Quick"
tracks = 1
command = "{command}"
line_speed_kmh = 120
train_length_m = 400
[scale]
time = 4
"""
ONE_TRAIN = """closures = 1
[[train]]
speed_kmh = 120
length_m = 100
"""
WIRING = """
late_scan_ms = 5000
stand_ins = ["barriers", "lamp-sensors", "handles", "supplies", "detectors"]
modbus.io.address = "{address}"
[inputs]
"a.up" = {{ chip = "io", line = 0, active = "high" }}
"a.down" = {{ chip = "io", line = 1, active = "high" }}
"a.lamps" = {{ chip = "io", line = 2, active = "high" }}
mains = {{ fixed = true }}
[outputs]
MA = {{ chip = "io", line = 0, active = "high" }}
MC = {{ chip = "io", line = 1, active = "high" }}
reds = {{ chip = "io", line = 2, active = "high", when = "lamp_left or lamp_right" }}
"""
INPUT_LINES = {"a.up": 0, "a.down": 1, "a.lamps": 2}
COILS = {"MA": 0, "MC": 1, "reds": 2}


class Equipment(threading.Thread):
    """A thread that plays barrier a and its red lamps, on the far side of the Modbus module."""

    def __init__(self, module):
        super().__init__()
        self.barrier = Barrier(2000, 2000, 0, 0)
        self.lamps_work = True
        self.should_stop = False
        self._module = module

    def run(self):
        started_s = time.monotonic()
        while not self.should_stop:
            live_coils = self._module.coils
            outputs = {name: coil in live_coils for name, coil in COILS.items()}
            self.barrier.advance(round(1000 * (time.monotonic() - started_s)))
            self.barrier.heading = heading_from_relays(outputs)
            self._set_input("a.up", self.barrier.up)
            self._set_input("a.down", self.barrier.down)
            self._set_input("a.lamps", self.lamps_work and outputs["reds"])
            time.sleep(0.01)

    def _set_input(self, name, level):
        self._module.set("input", INPUT_LINES[name], level)


@contextmanager
def running_firmware(folder, wiring="desk", command="pedals"):
    """Run the firmware, on a site with this kind of command, and check that it does not exit."""
    site_path = folder / "site.toml"
    site_path.write_text(SITE.format(command=command))
    with Running("splaut", "run", site_path, "--wiring", wiring) as firmware:
        firmware.until("locked after the start")
        yield firmware
        assert firmware.process.poll() is None, firmware.rest()


def simulate(*arguments):
    return run("splaut-bench", "simulate", *arguments, "--rig", "running", timeout=300)


def verdict_on(scenario):
    """Run a scenario, check that the exit status agrees with its verdict, and return that."""
    result = simulate(scenario, "--json")
    assert result.stdout, result.stderr
    verdict = json.loads(result.stdout)
    assert result.returncode == (0 if verdict["passed"] else 1)
    return verdict


def failed_checks(verdict):
    return {failure["check"] for failure in verdict["failures"]}


def firmware_status():
    return request_status(None, do="status")


def wait_on_firmware_clock(duration_ms):
    until_ms = firmware_status()["t"] + duration_ms

    def has_passed():
        time.sleep(0.5)
        return firmware_status()["t"] > until_ms

    eventually(has_passed)


@pytest.fixture
def one_train(tmp_path):
    path = tmp_path / "train.toml"
    path.write_text(ONE_TRAIN)
    return path


@pytest.fixture
def equipment(tmp_path):
    """Run the firmware with `Equipment` on its Modbus module, and yield the equipment."""
    with Module(build_module(tmp_path)) as module:
        wiring_path = tmp_path / "wiring.toml"
        wiring_path.write_text(WIRING.format(address=module.address))
        equipment = Equipment(module)
        equipment.start()
        try:
            with running_firmware(tmp_path, wiring_path):
                yield equipment
        finally:
            equipment.should_stop = True
            equipment.join()


def test_the_judge_reads_the_wired_barrier_and_lamps_and_assumes_the_rest(equipment, one_train):
    verdict = verdict_on(one_train)
    assert failed_checks(verdict) == set()
    assumed = " ".join(verdict["assumed"])
    assert "barrier b" in assumed
    assert "b.lamps" in assumed
    assert "barrier a" not in assumed
    assert "a.lamps" not in assumed
    assert not firmware_status()["by_hand"]

    equipment.barrier.fall_ms = 5500  # in time for the train, but over the limit of 3750 ms
    assert failed_checks(verdict_on(one_train)) == {"equipment"}

    equipment.barrier.fall_ms = 12_000
    equipment.lamps_work = False
    assert failed_checks(verdict_on(one_train)) >= {"P1", "P2"}


def test_a_scenario_that_needs_a_wired_input_a_fault_or_a_restart_is_skipped(equipment):
    result = simulate("supply-failure", "jammed-barrier", "first-start")
    assert result.returncode == 2
    assert result.stdout == ""
    assert "supply-failure on Quick: " in result.stderr
    assert "cannot do `jam b`" in result.stderr
    assert "a fresh start" in result.stderr


@pytest.mark.parametrize(
    ("command", "sent_signal"), [("pedals", signal.SIGKILL), ("track-circuits", signal.SIGSTOP)]
)
def test_the_road_stays_closed_if_the_bench_dies_with_a_train_inside(
    tmp_path, one_train, command, sent_signal
):
    with running_firmware(tmp_path, command=command) as firmware:
        with Running("splaut-bench", "simulate", one_train, "--rig", "running") as bench:
            firmware.until("began to play")
            firmware.until("closed")
            assert "another scenario" in simulate(one_train).stderr
            bench.process.send_signal(sent_signal)
            firmware.until("its train stays on")
        wait_on_firmware_clock(15_000)
        assert firmware_status()["state"] == "closed"
        assert simulate(one_train).returncode == 0


def test_simulate_exits_with_2_if_no_firmware_is_running():
    result = simulate("one-train")
    assert result.returncode == 2
    assert "no firmware is running" in result.stderr


def test_an_acceptance_test_passes_on_a_running_firmware(tmp_path):
    options = ["--pyargs", "splaut_bench.acceptance", "-pno:cacheprovider", "--rig", "running"]
    with running_firmware(tmp_path):
        result = run("pytest", *options, "-k", "fast_train and 2", cwd=tmp_path, timeout=300)
    assert "1 passed" in result.stdout, result.stdout
