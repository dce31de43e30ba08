"""The guide's tester, facing an imitation PLC on libmodbus."""

import re
import threading
import time
from pathlib import Path

import pytest

from splaut.models import bundled
from tests.buses.servers import Module, build_module
from tests.support.commands import run

GUIDE = (Path(__file__).parents[2] / "docs/guides/controllers.md").read_text()
WIRING = re.search(r"(?s)```toml\n(\[tester\].*?)```", GUIDE)[1]
SCALE, LIGHTS, LOWER, BLOCK = 4, 0, 1, 8


def plc(module, longest_s, is_over):
    came_s = went_s = -99
    while not is_over.wait(0.005):
        now_s, train = time.monotonic() * SCALE, BLOCK in module.coils
        came_s, went_s = (came_s, now_s) if train else (now_s, went_s)
        module.set("coil", LIGHTS, now_s - went_s < 10)
        module.set("coil", LOWER, 6 < now_s - came_s < longest_s)


@pytest.mark.parametrize(("longest_s", "result"), [(999, "PASS"), (25, "failed P1")])
def test_a_plc_with_no_port_handles_or_reset_is_judged(tmp_path, longest_s, result):
    site = (bundled.SITES / "single-circuit.toml").read_text()
    (tmp_path / "site.toml").write_text(f"{site}[scale]\ntime = {SCALE}\n")
    with Module(build_module(tmp_path)) as module:
        text = WIRING.replace("plc.local:502", module.address).replace(
            "single-circuit", "site.toml"
        )
        (tmp_path / "tester.toml").write_text(text)
        assert (
            "OK: errors 0" in run("splaut", "check", "--wiring", "tester.toml", cwd=tmp_path).stdout
        )
        (
            thread := threading.Thread(
                target=plc, args=(module, longest_s, is_over := threading.Event())
            )
        ).start()
        try:
            words = "simulate", "one-train", "back-to-automatic", "--rig", "tester.toml", "-q"
            done = run("splaut-bench", *words, cwd=tmp_path, timeout=200)
        finally:
            is_over.set()
            thread.join()
    assert result in done.stdout, done.stdout + done.stderr
    assert "skipped back-to-automatic" in done.stderr


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("lower =", "bell =", "nothing works the barriers"),
        ("lights =", "lamp_left =", "nothing works the lights"),
        ("main.cb2", "main.pl1", 'there is no signal "main.pl1"'),
        ('"main.cb1_i and main.cb2 and main.cb3_i"', '"mains"', "none is a detector"),
        ("single-circuit", "nowhere", "nowhere"),
        ("resolution_ms = 50", 'port = "rfc2217://x"', "tester.port"),
    ],
)
def test_check_refuses_whatever_the_run_would(tmp_path, old, new, said):
    text = re.sub(r'\[modbus.plc\][^[]*|chip = "plc", ', "", WIRING.replace(old, new))
    text = re.sub(r'(line = [01], active = "high")', r'\1, pull = "down"', text)
    (path := tmp_path / "tester.toml").write_text(f'factory = "mock"\n{text}')
    checked = run("splaut", "check", "--wiring", path)
    played = run("splaut-bench", "simulate", "one-train", "--rig", path)
    assert checked.returncode and said in checked.stdout + checked.stderr
    assert played.returncode == 2 and said in played.stderr
