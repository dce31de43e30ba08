"""`splaut-bench pedal` on a real chip, with outputs that persist as on a Pi."""

import json
import signal
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from splaut.loading import load_wiring
from splaut.models import bundled
from splaut_bench.pedal.run import LONGEST_PRESS_MS
from tests.support.commands import Running, eventually, run

WIRING = load_wiring("pedal-tester")
ACTUATOR = WIRING.outputs["actuator"].line
CONTACT = WIRING.inputs["contact"].line
AT_REST = 0
WORKED = 1
COUNTS = ("presses", "missed", "false_operations", "dropouts")
KERNEL_BUFFER_EDGES = 1024
DAMPER_S = 0.1
# Every limit is wide, so that a slow guest changes no result.
LIMITS = "delay_max_ms = 5000\nbounce_max_ms = 5000\nhold_min_ms = 0\nhold_max_ms = 5000\n"


class Rig:
    """The bundled pedal-tester, with a pedal at rest."""

    def __init__(self, chip, folder):
        self.chip = chip
        self.wiring = folder / "wiring.toml"
        # gpio-sim would take a pull for a change of the contact.
        text = (bundled.WIRINGS / "pedal-tester.toml").read_text()
        self.wiring.write_text(text.replace('pull = "up"', 'pull = "none"'))
        chip.drive(CONTACT, AT_REST)
        limits = folder / "limits.toml"
        limits.write_text(LIMITS + "missed_max = 1")
        self.base_command = "splaut-bench", "pedal", "--json", "--limits", limits

    def command(self, press_ms, duty_percent, *options):
        pace = "--presses", 2, "--press-ms", press_ms, "--duty-percent", duty_percent
        return *self.base_command, "--wiring", self.wiring, *pace, *options

    def is_pressing(self):
        return self.chip.level(ACTUATOR) == 1

    @contextmanager
    def pedal(self, missed_press):
        """Imitate a pedal whose contact follows the actuator, except on one numbered press."""
        done = threading.Event()

        def follow():
            presses = 0
            pressed = False
            while not done.wait(0.01):
                if self.is_pressing() == pressed:
                    continue
                pressed = not pressed
                if pressed:
                    presses += 1
                else:
                    time.sleep(DAMPER_S)
                self.chip.drive(CONTACT, WORKED if pressed and presses != missed_press else AT_REST)

        thread = threading.Thread(target=follow)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()


@pytest.fixture
def rig(make_chip, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Rig(make_chip("pinctrl-bcm2711", 58), tmp_path)


def counts_in(result):
    return {name: result[name] for name in COUNTS}


def test_a_run_passes_with_its_one_allowed_miss_and_its_capture_gives_the_same_counts(rig):
    with rig.pedal(missed_press=1):
        tool = run(*rig.command(500, 50, "--report", "report"))
    assert tool.returncode == 0, tool.stdout + tool.stderr
    live = json.loads(tool.stdout)
    assert live["passed"]
    assert counts_in(live) == {"presses": 2, "missed": 1, "false_operations": 0, "dropouts": 0}
    assert rig.chip.driven_levels(ACTUATOR).count(1) == 2
    assert not rig.is_pressing()

    tool = run(*rig.base_command, "--from", "report/capture.vcd")
    assert tool.returncode == 0, tool.stdout + tool.stderr
    saved = json.loads(tool.stdout)
    assert counts_in(saved) == counts_in(live)
    assert saved["hold_ms"]["max"] == pytest.approx(live["hold_ms"]["max"], abs=0.01)


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL], ids=lambda stop: stop.name)
def test_the_actuator_ends_off_when_the_tool_is_stopped_in_mid_press(rig, stop):
    with Running(*rig.command(LONGEST_PRESS_MS, 10)) as tool:
        eventually(rig.is_pressing)
        freeze(tool.process)
        assert rig.is_pressing()
        tool.process.send_signal(stop)
        tool.process.send_signal(signal.SIGCONT)
        assert tool.process.wait() == (-stop if stop == signal.SIGKILL else 1)
        eventually(lambda: not rig.is_pressing())
    assert rig.chip.driven_levels(ACTUATOR).count(1) == 1


def freeze(process):
    process.send_signal(signal.SIGSTOP)
    eventually(lambda: "(stopped)" in Path(f"/proc/{process.pid}/status").read_text())


def test_edges_that_the_kernel_drops_are_a_rig_error(rig):
    with Running(*rig.command(200, 1)) as tool:
        eventually(lambda: rig.chip.driven_levels(ACTUATOR)[-2:] == [1, 0])
        freeze(tool.process)
        assert not rig.is_pressing()
        for _ in range((KERNEL_BUFFER_EDGES + 100) // 2):
            rig.chip.drive(CONTACT, WORKED)
            rig.chip.drive(CONTACT, AT_REST)
        tool.process.send_signal(signal.SIGCONT)
        result = json.loads(tool.until('"rig_error"'))
        assert tool.process.wait() == 1
    assert not result["passed"]
    assert result["rig_error"].startswith("100 edges of contact were lost")
    assert not rig.is_pressing()


def test_the_guided_test_times_a_press_and_fails_a_short_damper(desk):
    options = ["--wiring", desk.wiring, "--presses", 1, "--json"]
    limits = ["--damper-min-ms", 50_000, "--damper-max-ms", 60_000]
    with Running("splaut-bench", "pedal", "main.pl1", *options, *limits) as tool:
        tool.until("Press 1 of 1")
        desk.set(False, "main.pl1")
        time.sleep(4)
        desk.set(True, "main.pl1")
        down, damper, up = json.loads(tool.until('"measurements"'))["measurements"]
        assert tool.process.wait() == 1
    assert down["value_ms"] == 0
    assert up["value_ms"] == 0
    assert 1000 < damper["value_ms"] < 50_000
    assert down["passed"]
    assert not damper["passed"]
    assert up["passed"]
