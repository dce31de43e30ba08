import json
import subprocess
from pathlib import Path

import pytest
from typer.testing import CliRunner

from splaut.cli import main
from splaut_bench.cli import main as bench
from tests.support.commands import BIN, run


def test_a_starter_site_is_written_once_and_can_be_designed_and_drawn(tmp_path):
    assert run("splaut", "new", "site", "mine.toml", cwd=tmp_path).returncode == 0
    again = run("splaut", "new", "wiring", "mine.toml", cwd=tmp_path)
    assert (again.returncode, "left alone" in again.stderr) == (2, True)
    assert run("splaut", "design", "mine.toml", "--svg", "mine.toml", cwd=tmp_path).returncode == 2

    result = run("splaut", "design", "mine.toml", "--json", "--svg", "plan.svg", cwd=tmp_path)
    assert json.loads(result.stdout)["command_distance_m"] == 1100
    assert (tmp_path / "plan.svg").read_text().startswith("<svg")


def test_bad_input_is_status_2_with_no_traceback(tmp_path):
    (tmp_path / "bad.toml").write_text("tracks = 3")
    result = run("splaut", "lockstep", "bad.toml", cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert all(line.startswith("bad.toml: ") for line in result.stderr.splitlines())


def test_the_bundled_files_are_listed():
    listing = run("splaut", "list").stdout
    assert all(name in listing for name in ("single-pedal", "double-circuit", "mock"))


@pytest.mark.parametrize(
    ("app", "examples"),
    [
        (main.app, {"sites": "near-signal", "stations": "junction", "wirings": "mock"}),
        (bench.app, {"scenarios": "one-train"}),
    ],
)
def test_the_list_as_json_says_what_the_text_says(app, examples):
    listing = json.loads(CliRunner().invoke(app, ["list", "--json"]).stdout)
    rows = [line.split(maxsplit=1) for line in CliRunner().invoke(app, ["list"]).stdout.split("\n")]
    assert listing.keys() == examples.keys()
    for kind, files in listing.items():
        assert examples[kind] in [file["name"] for file in files]
        for file in files:
            assert [file["name"], file["description"]] in rows
            assert file["description"] in Path(file["path"]).read_text("utf-8")


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("splaut lockstep single-pedal <&-", 0),
        ("splaut design single-pedal >&-", 0),
        ("splaut design single-pedal 2>&-", 0),
        ("splaut design single-pedal >/dev/full", 2),
        ("splaut-bench simulate day | head -1", 141),
        ("splaut design junction", 2),
    ],
)
def test_closed_and_full_streams_give_no_traceback_and_no_false_failure(command, status):
    result = subprocess.run(
        ["bash", "-o", "pipefail", "-c", f"{BIN}/{command}"], capture_output=True, text=True
    )
    assert (result.returncode, "Traceback" in result.stderr) == (status, False)
