"""The quick parser must read a command line as typer does, or leave it to typer."""

import inspect
from pathlib import Path

import pytest
from typer.main import get_command

from splaut.cli import quick_syntax, running
from splaut.cli.main import app
from tests.support.commands import call

SYNTAXES = {
    "status": quick_syntax.STATUS,
    "set": quick_syntax.SET,
    "press": quick_syntax.PRESS,
    "reset": quick_syntax.RESET,
}
FUNCTIONS = {
    "status": running.status,
    "set": running.set_input,
    "press": running.press,
    "reset": running.reset,
}


@pytest.mark.parametrize(
    "line",
    [
        "status",
        "status --watch --json --socket a/b",
        "status --socket=a=b",
        "status --socket a --socket b",
        "set mains false",
        "set --for 0.5 mains TRUE --socket s",
        "set mains maybe --for=600",
        "press main.pc1",
        "press a=b --socket s",
        "reset",
        "reset --socket s",
    ],
)
def test_a_usual_command_line_is_parsed_as_typer_parses_it(line):
    name, *words = line.split()
    quick = inspect.signature(FUNCTIONS[name]).bind(**SYNTAXES[name].parse(words))
    quick.apply_defaults()

    by_typer = get_command(app).commands[name].make_context(name, words).params
    if by_typer["socket"]:  # some versions of typer convert it only when they call the command
        by_typer["socket"] = Path(by_typer["socket"])
    assert quick.arguments == by_typer


@pytest.mark.parametrize(
    "line",
    [
        "status --help",
        "status --why V",
        "status --json=1",
        "status --socket",
        "status --socket --json",
        "status extra",
        "set mains",
        "set mains true --for nan",
        "set mains true --for -1",
        "press",
        "press -- -h",
        "press a\x1bb",
        "reset --json",
    ],
)
def test_an_unusual_command_line_is_left_to_typer(line):
    name, *words = line.split()
    assert SYNTAXES[name].parse(words) is None


def test_ctrl_c_ends_a_quick_command_with_status_130(monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(running, "request_status", interrupted)
    assert call("splaut", "reset").returncode == 130
