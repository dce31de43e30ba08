import os

import pytest

from splaut.commissioning.port_checks import port_problems
from splaut.hardware.back_ends.line_checks import line_problems
from splaut.models.wiring import Wiring
from tests.support.commands import run

EXPANDER = {"chip": "mcp23017@1-0020"}


def paper(inputs=None, outputs=None, uart=False):
    wiring = Wiring.model_validate({"inputs": inputs or {}, "outputs": outputs or {}})
    return [f"{level}: {text}" for level, text in line_problems(wiring.wires, uart)]


@pytest.mark.parametrize(
    ("line", "active", "pull"),
    [(8, "high", "up"), (9, "low", "down"), (8, "low", None), (9, "high", None)],
)
def test_a_boot_pull_that_would_energise_an_output(line, active, pull):
    found = paper(outputs={"MA": {"chip": "pinctrl-rp1", "line": line, "active": active}})
    assert [f"warning: MA: GPIO {line} is pulled {pull} at" in text for text in found] == [
        True
    ] * bool(pull)


@pytest.mark.parametrize(
    ("wire", "text"),
    [
        ({"line": 1}, "error: mains: GPIO 1 is reserved for the HAT"),
        ({"line": 3}, "error: mains: GPIO 3 is reserved for the expanders"),
        ({"line": 14}, "error: mains: GPIO 14 is reserved for the serial port"),
        ({"line": 28}, "error: mains: the header has GPIO 0 to 27"),
        ({**EXPANDER, "line": 15}, "error: mains: line 15 of an MCP23017 is reserved for outputs"),
        ({**EXPANDER, "line": 1, "pull": "down"}, "error: mains: an MCP23017 has no pull-down"),
        ({**EXPANDER, "line": 1, "active": "low"}, "warning: mains: older kernels read"),
        ({**EXPANDER, "line": 1, "pull": "up"}, "warning: mains: the MCP23017's driver ignores"),
    ],
)
def test_reserved_and_unsuitable_lines(wire, text):
    relay = {"V": {**EXPANDER, "line": 7, "active": "low"}}
    [found] = paper({"mains": {"active": "high", "pull": "none", **wire}}, relay, uart=True)
    assert found.startswith(text)


def test_an_expander_output_whose_safe_level_looks_like_a_failed_read():
    [found] = paper(outputs={"MA": {**EXPANDER, "line": 0, "active": "high"}})
    assert found.startswith("warning: MA: older kernels read a lost expander as low")


def test_bus_lines_are_free_where_their_bus_is_not_used():
    inputs = {
        name: {"line": line, "active": "low", "pull": "up"}
        for name, line in [("mains", 2), ("reset", 14)]
    }
    assert paper(inputs) == []
    inputs["mains"]["pull"] = "down"
    assert paper(inputs) == ["warning: mains: GPIO 2 has a fixed pull-up on the board"]


@pytest.fixture
def port():
    master, slave = os.openpty()
    yield os.ttyname(slave)
    os.close(master)
    os.close(slave)


@pytest.mark.parametrize(
    ("holder", "found"),
    [
        ("agetty", "error: held by a login console"),
        ("screen", "warning: already open in screen (process 7)"),
    ],
)
def test_a_port_that_is_held(tmp_path, port, holder, found):
    assert list(port_problems(port, tmp_path)) == []
    (tmp_path / "7/fd").mkdir(parents=True)
    (tmp_path / "7/fd/0").symlink_to(port)
    (tmp_path / "7/comm").write_text(f"{holder}\n")
    [(level, text)] = port_problems(port, tmp_path)
    assert f"{level}: {text.removeprefix(f'port {port}: ')}".startswith(found)


def test_a_port_that_is_the_kernels_console(tmp_path):
    (tmp_path / "cmdline").write_text("console=null,115200 console=tty1 quiet")
    assert "login console" in next(port_problems("/dev/null", tmp_path)).text


def test_a_port_without_permission(tmp_path, port, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # root is refused nothing
    assert "no permission; join the group" in next(port_problems(port, tmp_path)).text


def test_check_lists_every_problem_and_exits_1(tmp_path):
    (tmp_path / "rig.toml").write_text(
        '[outputs]\nV = { chip = "nowhere", line = 1, active = "high" }'
    )
    result = run(
        "splaut", "check", "--wiring", tmp_path / "rig.toml", "--port", tmp_path / "ttyUSB9"
    )
    assert result.returncode == 1
    assert all(
        text in result.stdout for text in ('"nowhere": not found', "ttyUSB9: absent", "errors 2")
    )
    assert run("splaut", "check", "double-pedal", "--wiring", "mock").returncode == 0
