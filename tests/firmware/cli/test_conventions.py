"""What both programs do whatever the command: help, version, completion and warnings."""

import logging
import os
import subprocess
from importlib.metadata import version

import pytest

from tests.support.commands import BIN, PATIENCE_S, call

COMMANDS = {
    "splaut": "run post station status set press reset design circuit lockstep check pins safe "
    "new list record",
    "splaut-bench": "demo panel simulate verify sketch pedal compare new list",
}


@pytest.mark.parametrize("program", COMMANDS)
def test_version_prints_the_program_and_its_version(program):
    result = call(program, "--version")
    assert result.returncode == 0
    assert result.stdout == f"{program} {version('splaut')}\n"


@pytest.mark.parametrize("program", COMMANDS)
def test_help_lists_every_command(program):
    _, listing = call(program, "--help").stdout.split("Commands:\n")
    assert [line.split()[0] for line in listing.splitlines()] == COMMANDS[program].split()


@pytest.mark.parametrize(
    ("program", "typed", "suggested"),
    [("splaut", "desing", "design"), ("splaut-bench", "simulat", "simulate")],
)
def test_a_misspelt_command_gets_a_suggestion(program, typed, suggested):
    result = call(program, typed)
    assert result.returncode == 2
    assert f"Did you mean '{suggested}'?" in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("typed", "offered"), [("splaut run --wi", "--wiring"), ("splaut-bench sim", "simulate")]
)
def test_installed_completion_completes_in_bash(tmp_path, typed, offered):
    name, *words = typed.split()
    script = f"""
        {name} --install-completion >&2 && source ~/.bashrc
        COMP_WORDS=({typed}) COMP_CWORD={len(words)}
        $(complete -p {name} | grep -o '_[a-z_]*_completion') {name}
        echo "${{COMPREPLY[@]}}"
    """
    env = {"HOME": str(tmp_path), "PATH": f"{BIN}:{os.environ['PATH']}"}
    printed = subprocess.check_output(["bash", "-c", script], env=env, timeout=PATIENCE_S)
    assert printed.decode() == f"{offered}\n"


def test_a_warning_about_a_file_is_printed_once(monkeypatch):
    def read_files():
        for name in "aba":
            logging.getLogger("splaut.files").warning("%s.toml: 100%% odd", name)

    monkeypatch.setattr("splaut.cli.files.list_bundled", read_files)
    result = call("splaut", "list")
    assert result.returncode == 0
    assert result.stdout == ""
    assert result.stderr == "warning: a.toml: 100% odd\nwarning: b.toml: 100% odd\n"
