"""A path from the command line reaches the terminal as text."""

from pathlib import Path

from typer.testing import CliRunner

from splaut.cli.main import app
from splaut.runtime.non_blocking import NonBlockingWriter

ODD, SHOWN = "a\x1b[31m\nb", "a\\u001b[31m\\nb"
RECORDING = Path(__file__).parents[1] / "recorder" / "format-1.db"


def test_the_name_of_a_damaged_recording(tmp_path):
    (tmp_path / ODD).write_bytes(RECORDING.read_bytes()[:-4096])
    result = CliRunner().invoke(app, ["record", "list", str(tmp_path / ODD)])
    assert f"{SHOWN}: damaged" in result.stderr


def test_the_name_of_a_port_that_is_checked(tmp_path):
    result = CliRunner().invoke(app, ["check", "--wiring", "mock", "--port", str(tmp_path / ODD)])
    assert f"{SHOWN}: absent" in result.stdout


def test_a_name_in_the_running_log(tmp_path):
    with (tmp_path / "log").open("w") as log, NonBlockingWriter(log.fileno()) as output:
        output.log(f"port {ODD} is down")
    assert f"port {SHOWN} is down\n" in (tmp_path / "log").read_text()
