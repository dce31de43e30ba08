"""`new`, `design` and `list`, and what any command does with closed or full streams."""

import json
import subprocess
from pathlib import Path

import pytest

from tests.support.commands import BIN, call


@pytest.fixture
def folder_with_starter(tmp_path):
    assert call("splaut", "new", "site", "mine.toml", cwd=tmp_path).returncode == 0
    return tmp_path


def test_new_never_replaces_a_file(folder_with_starter):
    result = call("splaut", "new", "wiring", "mine.toml", cwd=folder_with_starter)
    assert result.returncode == 2
    assert "left alone" in result.stderr


def test_design_never_draws_over_a_file_that_is_not_an_svg(folder_with_starter):
    result = call("splaut", "design", "mine.toml", "--svg", "mine.toml", cwd=folder_with_starter)
    assert result.returncode == 2


def test_the_starter_site_can_be_designed_and_drawn(folder_with_starter):
    options = ["--json", "--svg", "plan.svg"]
    result = call("splaut", "design", "mine.toml", *options, cwd=folder_with_starter)
    assert json.loads(result.stdout)["command_distance_m"] == 1100
    assert (folder_with_starter / "plan.svg").read_text().startswith("<svg")


def test_bad_input_is_status_2_with_no_traceback(tmp_path):
    (tmp_path / "bad.toml").write_text("tracks = 3")
    result = call("splaut", "lockstep", "bad.toml", cwd=tmp_path)
    assert result.returncode == 2
    assert result.stdout == ""
    assert all(line.startswith("bad.toml: ") for line in result.stderr.splitlines())


def test_the_bundled_files_are_listed():
    listing = call("splaut", "list").stdout
    assert all(name in listing for name in ("single-pedal", "double-circuit", "mock"))


@pytest.mark.parametrize(
    ("program", "examples"),
    [
        ("splaut", {"sites": "near-signal", "stations": "junction", "wirings": "mock"}),
        ("splaut-bench", {"scenarios": "one-train"}),
    ],
)
def test_list_gives_the_same_files_as_json_and_as_text(program, examples):
    listing = json.loads(call(program, "list", "--json").stdout)
    rows = [line.split(maxsplit=1) for line in call(program, "list").stdout.split("\n")]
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
    assert result.returncode == status
    assert "Traceback" not in result.stderr
