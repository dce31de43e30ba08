"""The layout of `splaut status`."""

import os
import re
import subprocess
import sys
import termios

import pytest

from splaut.cli.status_view import format_status

STATUS = {
    "name": "Test",
    "mock": True,
    "t": 12_500,
    "state": "closed",
    "reasons": ["locked"],
    "alarms": [{"line": "a", "words": "locked after a start"}],
    "timers_s": {"TemA": 4.0, "bell": 0.5},
    "in": {"mains": True, "a.up": False, "reset": False},
    "stand_ins": ["a.up"],
    "by_hand": ["a.up", "mains"],
    "out": {"V": False, "MS": True, "MA": False, "MC": True, "Ch": True},
}


@pytest.fixture(autouse=True)
def colour_terminal(monkeypatch):
    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.setenv("TERM", "xterm")


def plain_lines(status, width):
    text = re.sub(r"\x1b\[[0-9;]*m", "", format_status(status, width))
    return [line.rstrip() for line in text.splitlines()]


def test_status_shows_the_state_alarms_timers_inputs_and_outputs():
    assert plain_lines(STATUS, 80) == [
        "Test, on MOCK PINS, running for 12 s",
        "closed: locked",
        "alarm a: locked after a start",
        "",
        "Timers, with the time left",
        "TemA 4.0 s   bell 0.5 s",
        "",
        "Inputs: ● true, ○ false, * simulated by a stand-in, ! held by hand",
        "○ a.up*!  ● mains!  ○ reset",
        "",
        "Relays and other outputs: ● energised",
        "○ V  ● MS  ○ MA  ● MC  ● Ch",
    ]


def test_status_says_so_when_there_is_no_alarm_and_no_timer():
    lines = plain_lines(STATUS | {"alarms": [], "timers_s": {}}, 80)
    assert "No alarm." in lines
    assert "No timer is running." in lines


def test_levels_read_down_the_columns_of_a_narrow_terminal():
    assert "○ V   ○ MA  ● Ch\n● MS  ● MC" in "\n".join(plain_lines(STATUS, 16))


@pytest.mark.parametrize("width", [10, 16, 40])
def test_no_line_is_wider_than_the_terminal(width):
    assert max(len(line) for line in plain_lines(STATUS, width)) <= width


def test_an_energised_relay_is_green_unless_no_color_is_set(monkeypatch):
    assert "\x1b[32m● MS" in format_status(STATUS, 80)
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b[32m" not in format_status(STATUS, 80)


def test_piped_output_fits_the_terminal_and_the_encoding_of_the_user(monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    monkeypatch.setenv("PYTHONIOENCODING", "ascii:backslashreplace")
    script = f"from splaut.cli.running import _print_status; _print_status({STATUS!r})"
    keyboard, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 20))
    command = [sys.executable, "-c", script]
    output = subprocess.check_output(command, stdin=terminal, env=os.environ)
    os.close(keyboard)
    os.close(terminal)
    assert output.isascii()
    lines = output.decode("unicode_escape").splitlines()
    assert max(len(line) for line in lines) <= 20
