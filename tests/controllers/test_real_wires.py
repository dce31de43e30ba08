"""The tester's wiring from the controllers guide, facing an imitation PLC on libmodbus."""

import re
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from splaut.models import bundled
from tests.buses.servers import Module, build_module
from tests.support.commands import call, run

GUIDE = (Path(__file__).parents[2] / "docs/guides/controllers.md").read_text()
GUIDE_WIRING = re.search(r"(?s)```toml\n(\[tester\].*?)```", GUIDE)[1]
TIME_SCALE = 4
LIGHTS_COIL = 0
LOWER_COIL = 1
TRAIN_COIL = 8


def run_plc_program(module, raise_after_s, stop):
    """Work the lights and barriers from one block, and raise them once a train has taken too long.

    The times are the site's, which pass `TIME_SCALE` times as fast as real ones.
    """
    last_clear_s = -99
    last_occupied_s = -99
    while not stop.wait(0.005):
        now_s = time.monotonic() * TIME_SCALE
        if TRAIN_COIL in module.coils:
            last_occupied_s = now_s
        else:
            last_clear_s = now_s
        module.set("coil", LIGHTS_COIL, now_s - last_occupied_s < 10)
        module.set("coil", LOWER_COIL, 6 < now_s - last_clear_s < raise_after_s)


@contextmanager
def running_plc(module, raise_after_s):
    stop = threading.Event()
    thread = threading.Thread(target=run_plc_program, args=(module, raise_after_s, stop))
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


@pytest.mark.parametrize(("raise_after_s", "verdict_text"), [(999, "PASS"), (25, "failed P1")])
def test_a_plc_with_no_port_handles_or_reset_is_judged(tmp_path, raise_after_s, verdict_text):
    site = (bundled.SITES / "single-circuit.toml").read_text()
    (tmp_path / "site.toml").write_text(f"{site}[scale]\ntime = {TIME_SCALE}\n")
    with Module(build_module(tmp_path)) as module:
        wiring = GUIDE_WIRING.replace("plc.local:502", module.address)
        wiring = wiring.replace("single-circuit", "site.toml")
        (tmp_path / "tester.toml").write_text(wiring)
        checked = run("splaut", "check", "--wiring", "tester.toml", cwd=tmp_path)
        assert "OK: errors 0" in checked.stdout

        arguments = ["simulate", "one-train", "back-to-automatic", "--rig", "tester.toml", "-q"]
        with running_plc(module, raise_after_s):
            result = run("splaut-bench", *arguments, cwd=tmp_path, timeout=200)
    assert verdict_text in result.stdout, result.stdout + result.stderr
    assert "skipped back-to-automatic" in result.stderr


def on_mock_pins(wiring):
    """Return a wiring with its Modbus module replaced by mock pins."""
    wiring = re.sub(r'\[modbus.plc\][^[]*|chip = "plc", ', "", wiring)
    wiring = re.sub(r'(line = [01], active = "high")', r'\1, pull = "down"', wiring)
    return f'factory = "mock"\n{wiring}'


@pytest.mark.parametrize(
    ("right_text", "wrong_text", "message"),
    [
        ("lower =", "bell =", "nothing works the barriers"),
        ("lights =", "lamp_left =", "nothing works the lights"),
        ("main.cb2", "main.pl1", 'there is no signal "main.pl1"'),
        ('"main.cb1_i and main.cb2 and main.cb3_i"', '"mains"', "none is a detector"),
        ("single-circuit", "nowhere", "nowhere"),
        ("resolution_ms = 50", 'port = "rfc2217://x"', "tester.port"),
    ],
)
def test_check_and_simulate_refuse_a_wrong_tester_wiring_alike(
    tmp_path, right_text, wrong_text, message
):
    path = tmp_path / "tester.toml"
    path.write_text(on_mock_pins(GUIDE_WIRING.replace(right_text, wrong_text)))

    checked = call("splaut", "check", "--wiring", path)
    assert checked.returncode != 0
    assert message in checked.stdout + checked.stderr

    simulated = call("splaut-bench", "simulate", "one-train", "--rig", path)
    assert simulated.returncode == 2
    assert message in simulated.stderr
