"""Scenarios on a running firmware, whose barrier a and lamp sensor a are on a Modbus module."""

import json
import signal
import threading
import time
from contextlib import contextmanager

import pytest

from splaut.runtime.client import ask
from splaut.stand_ins.barrier import Barrier, heading_of
from tests.buses.servers import Module, build_module
from tests.support.commands import Running, eventually, run

SITE = """name = "Quick"
tracks = 1
command = "{}"
line_speed_kmh = 120
train_length_m = 400
[scale]
time = 4
"""
WIRING = """
late_scan_ms = 5000
stand_ins = ["barriers", "lamp-sensors", "handles", "supplies", "detectors"]
modbus.io.address = "{}"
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


class Equipment(threading.Thread):
    def __init__(self, module):
        super().__init__()
        self.module, self.barrier = module, Barrier(2000, 2000, 0, 0)
        self.lamps_burn, self.is_over = True, False

    def run(self):
        began_s, barrier = time.monotonic(), self.barrier
        while not self.is_over:
            coils = self.module.coils
            barrier.advance(round(1000 * (time.monotonic() - began_s)))
            barrier.heading = heading_of({"MA": 0 in coils, "MC": 1 in coils})
            for line, level in enumerate(
                (barrier.up, barrier.down, self.lamps_burn and 2 in coils)
            ):
                self.module.set("input", line, level)
            time.sleep(0.01)


@contextmanager
def firmware(folder, wiring="desk", command="pedals"):
    (folder / "site.toml").write_text(SITE.format(command))
    (folder / "train.toml").write_text("closures = 1\n[[train]]\nspeed_kmh = 120\nlength_m = 100")
    with Running("splaut", "run", folder / "site.toml", "--wiring", wiring) as running:
        running.until("locked after the start")
        yield running
        assert running.process.poll() is None, running.rest()


def simulate(*words):
    return run("splaut-bench", "simulate", *words, "--rig", "running", timeout=300)


@pytest.fixture
def equipment(tmp_path):
    with Module(build_module(tmp_path)) as module:
        (tmp_path / "wiring.toml").write_text(WIRING.format(module.address))
        (parts := Equipment(module)).start()
        try:
            with firmware(tmp_path, tmp_path / "wiring.toml"):
                yield parts
        finally:
            parts.is_over = True
            parts.join()


def test_the_judge_reads_the_real_barrier_and_lamps(equipment, tmp_path):
    def verdict():
        done = simulate(tmp_path / "train.toml", "--json")
        found = json.loads(done.stdout or pytest.fail(done.stderr))
        assert done.returncode == (not found["passed"])
        return {each["check"] for each in found["failures"]}, " ".join(found["assumed"])

    failed, assumed = verdict()
    assert not failed
    assert "barrier b" in assumed and "b.lamps" in assumed
    assert "barrier a" not in assumed and "a.lamps" not in assumed
    assert not ask(None, do="status")["by_hand"]

    equipment.barrier.fall_ms = 5500  # in time for the train, but over the limit of 3750 ms
    assert verdict()[0] == {"equipment"}

    equipment.barrier.fall_ms, equipment.lamps_burn = 12_000, False
    assert {"P1", "P2"} <= verdict()[0]


def test_what_needs_a_wired_input_or_the_equipment_is_skipped_and_never_passes(equipment):
    done = simulate("supply-failure", "jammed-barrier", "first-start")
    assert (done.returncode, done.stdout) == (2, "")
    assert "cannot do `jam b`" in done.stderr and "a fresh start" in done.stderr
    assert "supply-failure on Quick: " in done.stderr


@pytest.mark.parametrize(
    ("command", "ending"), [("pedals", signal.SIGKILL), ("track-circuits", signal.SIGSTOP)]
)
def test_the_road_stays_closed_if_the_bench_dies_with_a_train_inside(tmp_path, command, ending):
    with firmware(tmp_path, command=command) as running:
        words = "simulate", tmp_path / "train.toml", "--rig", "running"
        with Running("splaut-bench", *words) as bench:
            running.until("began to play")
            running.until("closed")
            assert "another scenario" in simulate(tmp_path / "train.toml").stderr
            bench.process.send_signal(ending)
            running.until("its train stays on")
        began_ms = ask(None, do="status")["t"]
        eventually(lambda: time.sleep(0.5) or ask(None, do="status")["t"] > began_ms + 15_000)
        assert ask(None, do="status")["state"] == "closed"
        assert simulate(tmp_path / "train.toml").returncode == 0


def test_with_no_firmware_it_is_a_rig_error():
    done = simulate("one-train")
    assert done.returncode == 2 and "no firmware is running" in done.stderr


def test_pytest_can_use_it(tmp_path):
    with firmware(tmp_path):
        suite = (
            "--pyargs",
            "splaut_bench.acceptance",
            "-k",
            "fast_train and 2",
            "-pno:cacheprovider",
        )
        done = run("pytest", *suite, "--rig", "running", cwd=tmp_path, timeout=300)
    assert "1 passed" in done.stdout, done.stdout
