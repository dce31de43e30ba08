"""`status`, `set`, `press` and `reset`, on one running firmware."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from splaut.cli.main import app
from splaut.files.mistakes import InputError
from tests.support.commands import Running, eventually, run


def splaut(*args):
    return CliRunner().invoke(app, args, catch_exceptions=False)


def test_a_firmware_with_no_hardware_is_seen_and_worked(default_socket):
    with Running("splaut", "run", "single-pedal", "--wiring", "desk") as firmware:
        eventually(Path(default_socket).exists)
        with Running("splaut", "status", "--json", "--watch") as watch:
            splaut("set", "am.auto", "false", "--for", "600")
            assert "○ am.auto*!" in splaut("status").stdout
            assert (refused := splaut("reset")).exit_code == 1
            assert "still locked" in refused.stderr
            assert "main.pl1" in json.loads(watch.until("state"))["stand_ins"]
            splaut("set", "am.auto", "auto")
            assert splaut("reset").exit_code == 0
            assert "1 train counted at main.pc1" in splaut("press", "main.pc1").stdout
            assert "a train is counted at main.pc1" in splaut("status", "--why", "v").stdout
            assert "diseccitato" in splaut("status", "--why", "MS", "--lang", "it").stdout
            with pytest.raises(InputError, match='did you mean "All_a"'):
                splaut("status", "--why", "All a")
            with pytest.raises(InputError, match=r"TemA is an input, timer or state.* V, MA"):
                splaut("status", "--why", "TemA")
            watch.until('"main.pc1": false')
            firmware.until("main.pc1 pressed by hand")
            firmware.process.terminate()
            watch.until("the firmware has stopped")
            assert watch.process.wait() == 1


def test_with_no_firmware_status_says_where_it_looked(default_socket):
    result = run("splaut", "status")
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr == f"no firmware is running at {default_socket}\n"


@pytest.mark.parametrize("args", ["maybe", "true --for nan", "true --for 0", "auto --for 1"])
def test_set_refuses_a_bad_level_or_time(args):
    with pytest.raises(InputError, match=r"allowed|needs"):
        splaut("set", "reset", *args.split())
