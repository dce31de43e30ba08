"""The checks of lines and of serial ports that `splaut check` makes."""

import os

import pytest

from splaut.commissioning.port_checks import port_problems
from splaut.hardware.back_ends.line_checks import line_problems
from splaut.models.wiring import Wiring
from tests.support.commands import call

EXPANDER = {"chip": "mcp23017@1-0020"}


def line_messages(inputs=None, outputs=None, uses_header_uart=False):
    """Return the line problems of a wiring, as `splaut check` prints them."""
    wiring = Wiring.model_validate({"inputs": inputs or {}, "outputs": outputs or {}})
    return [f"{level}: {text}" for level, text in line_problems(wiring.wires, uses_header_uart)]


@pytest.mark.parametrize(("line", "active", "pull"), [(8, "high", "up"), (9, "low", "down")])
def test_a_boot_pull_that_would_energise_an_output_is_a_warning(line, active, pull):
    output = {"chip": "pinctrl-rp1", "line": line, "active": active}
    [message] = line_messages(outputs={"MA": output})
    assert message.startswith(f"warning: MA: GPIO {line} is pulled {pull} at")


@pytest.mark.parametrize(("line", "active"), [(8, "low"), (9, "high")])
def test_a_boot_pull_that_keeps_an_output_off_is_accepted(line, active):
    output = {"chip": "pinctrl-rp1", "line": line, "active": active}
    assert line_messages(outputs={"MA": output}) == []


@pytest.mark.parametrize(
    ("wire", "expected"),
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
def test_an_input_on_a_reserved_or_unsuitable_line_is_reported(wire, expected):
    inputs = {"mains": {"active": "high", "pull": "none", **wire}}
    outputs = {"V": {**EXPANDER, "line": 7, "active": "low"}}
    [message] = line_messages(inputs, outputs, uses_header_uart=True)
    assert message.startswith(expected)


def test_an_active_high_output_on_an_expander_is_a_warning():
    [message] = line_messages(outputs={"MA": {**EXPANDER, "line": 0, "active": "high"}})
    assert message.startswith("warning: MA: older kernels read a lost expander as low")


def test_the_i2c_and_uart_lines_are_free_when_their_buses_are_unused():
    inputs = {
        "mains": {"line": 2, "active": "low", "pull": "up"},
        "reset": {"line": 14, "active": "low", "pull": "up"},
    }
    assert line_messages(inputs) == []


def test_a_pull_down_against_the_boards_fixed_pull_up_is_a_warning():
    inputs = {"mains": {"line": 2, "active": "low", "pull": "down"}}
    assert line_messages(inputs) == ["warning: mains: GPIO 2 has a fixed pull-up on the board"]


@pytest.fixture
def port():
    """The path of a pseudo-terminal."""
    master, slave = os.openpty()
    yield os.ttyname(slave)
    os.close(master)
    os.close(slave)


def test_a_free_port_has_no_problem(tmp_path, port):
    assert list(port_problems(port, procfs=tmp_path)) == []


@pytest.mark.parametrize(
    ("program", "level", "expected"),
    [
        ("agetty", "error", "held by a login console"),
        ("screen", "warning", "already open in screen (process 7)"),
    ],
)
def test_a_port_that_another_process_holds_is_reported(tmp_path, port, program, level, expected):
    (tmp_path / "7/fd").mkdir(parents=True)
    (tmp_path / "7/fd/0").symlink_to(port)
    (tmp_path / "7/comm").write_text(f"{program}\n")
    [problem] = port_problems(port, procfs=tmp_path)
    assert problem.level == level
    assert problem.text.startswith(f"port {port}: {expected}")


def test_a_port_that_is_the_kernels_console_is_reported(tmp_path):
    (tmp_path / "cmdline").write_text("console=null,115200 console=tty1 quiet")
    assert "login console" in next(port_problems("/dev/null", procfs=tmp_path)).text


def test_a_port_without_permission_names_the_group_to_join(tmp_path, port, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # root is refused nothing
    assert "no permission; join the group" in next(port_problems(port, procfs=tmp_path)).text


def test_check_lists_every_problem_and_exits_1(tmp_path):
    wiring = tmp_path / "rig.toml"
    wiring.write_text('[outputs]\nV = { chip = "nowhere", line = 1, active = "high" }')
    result = call("splaut", "check", "--wiring", wiring, "--port", tmp_path / "ttyUSB9")
    assert result.returncode == 1
    assert '"nowhere": not found' in result.stdout
    assert "ttyUSB9: absent" in result.stdout
    assert "errors 2" in result.stdout


def test_check_passes_a_bundled_site_on_the_mock_wiring():
    assert call("splaut", "check", "double-pedal", "--wiring", "mock").returncode == 0
