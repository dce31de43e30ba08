"""`status`, `set`, `press` and `reset`, against a running firmware."""

import json
import subprocess
import sys

import pytest

from tests.support.commands import PATIENCE_S, Running, call

RUN_AND_LIST_MODULES = """
import atexit, sys
atexit.register(lambda: print(*sys.modules, file=sys.stderr))
from splaut.cli.main import main
main()
"""
SLOW_TO_IMPORT = {
    "pydantic",
    "rich",
    "transitions",
    "splaut.crossing",
    "splaut.design",
    "splaut.logic",
    "splaut.models",
}


def splaut(*args):
    return call("splaut", *args)


@pytest.fixture
def firmware():
    with Running("splaut", "run", "single-pedal", "--wiring", "desk") as running:
        running.until("locked")
        yield running


@pytest.mark.slow
def test_a_held_handle_shows_in_status_and_blocks_the_reset_until_it_is_released(firmware):
    splaut("set", "am.auto", "false", "--for", "600")
    assert "○ am.auto*!" in splaut("status").stdout
    refused = splaut("reset")
    assert refused.returncode == 1
    assert "still locked" in refused.stderr

    splaut("set", "am.auto", "auto")
    assert splaut("reset").returncode == 0


@pytest.mark.slow
def test_a_pressed_pedal_is_counted_logged_and_explained(firmware):
    splaut("reset")
    assert "1 train counted at main.pc1" in splaut("press", "main.pc1").stdout
    assert "a train is counted at main.pc1" in splaut("status", "--why", "v").stdout
    assert "diseccitato" in splaut("status", "--why", "MS", "--lang", "it").stdout
    firmware.until("main.pc1 pressed by hand")


def test_why_refuses_a_name_that_has_no_circuit_and_offers_others(firmware):
    misspelt = splaut("status", "--why", "All a")
    assert misspelt.returncode == 2
    assert 'did you mean "All_a"' in misspelt.stderr

    timer = splaut("status", "--why", "TemA")
    assert timer.returncode == 2
    assert "TemA is an input, timer or state" in timer.stderr
    assert " V, MA" in timer.stderr


@pytest.mark.slow
def test_watch_prints_each_change_and_fails_when_the_firmware_stops(firmware):
    with Running("splaut", "status", "--json", "--watch") as watch:
        assert "main.pl1" in json.loads(watch.until("state"))["stand_ins"]
        splaut("press", "main.pc1")
        watch.until('"main.pc1": false')
        firmware.process.terminate()
        watch.until("the firmware has stopped")
        assert watch.process.wait() == 1


@pytest.mark.slow
def test_the_quick_commands_import_neither_pydantic_nor_the_logic(firmware):
    for command in ("status", "status --json", "reset", "set mains true", "press main.pc1"):
        result = subprocess.run(
            [sys.executable, "-c", RUN_AND_LIST_MODULES, *command.split()],
            capture_output=True,
            text=True,
            timeout=PATIENCE_S,
        )
        imported = set(result.stderr.split())
        assert result.returncode == 0, result.stderr
        assert "splaut.runtime.client" in imported
        assert imported & SLOW_TO_IMPORT == set(), command


def test_with_no_firmware_status_says_where_it_looked(default_socket):
    result = splaut("status")
    assert result.returncode == 1
    assert result.stdout == ""
    assert result.stderr == f"no firmware is running at {default_socket}\n"


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ("maybe", "allowed: true, false, auto"),
        ("true --for nan", "allowed: 0.001 to"),
        ("true --for 0", "allowed: 0.001 to"),
        ("auto --for 1", "needs true or false"),
    ],
)
def test_set_refuses_a_bad_level_or_time(args, message):
    result = splaut("set", "reset", *args.split())
    assert result.returncode == 2
    assert message in result.stderr
