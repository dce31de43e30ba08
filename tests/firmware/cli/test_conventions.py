import logging
import os
import subprocess
import sys
from importlib.metadata import version

import pytest
from typer.testing import CliRunner

from splaut.cli import main as firmware
from splaut.cli.common import new_app, run_app
from splaut_bench.cli import main as bench
from tests.support.commands import BIN, PATIENCE_S


@pytest.mark.parametrize(("name", "app"), [("splaut", firmware.app), ("splaut-bench", bench.app)])
def test_version(name, app):
    result = CliRunner().invoke(app, ["--version"])
    assert (result.exit_code, result.stdout) == (0, f"{name} {version('splaut')}\n")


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


def test_a_warning_about_a_file_is_printed_once(monkeypatch, capsys):
    app = new_app("")

    @app.command()
    def read():
        for name in "aba":
            logging.getLogger("splaut.files").warning("%s.toml: 100%% odd", name)

    monkeypatch.setattr(sys, "argv", ["splaut"])
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)  # typer replaces it
    monkeypatch.setattr(logging.getLogger("splaut"), "handlers", [])
    with pytest.raises(SystemExit, match="0"):
        run_app(app)
    assert capsys.readouterr() == ("", "warning: a.toml: 100% odd\nwarning: b.toml: 100% odd\n")
