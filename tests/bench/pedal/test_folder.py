"""Runs that are killed, stopped or out of disk, and what their folders then hold."""

import json
import resource

import pytest

from splaut import InputError
from tests.support.captures import pedal_command
from tests.support.commands import Running, eventually, run

LONG_RUN = (
    "--simulate",
    "misses",
    "--presses",
    12_000,
    "--serial",
    "FX 1",
    "--operator",
    "Bench $end",
)


def read_report(folder):
    return json.loads((folder / "report.json").read_text())


def read_files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def run_until_power_cut(capture, size_bytes, *args):
    """Kill the command once its capture is this long, and damage the end as a power cut does."""
    with Running("splaut-bench", "pedal", *args):
        eventually(lambda: capture.exists() and capture.stat().st_size > size_bytes)
    with capture.open("ab") as file:
        file.write(b"#99" + bytes(500))


@pytest.mark.slow
def test_a_run_that_is_killed_twice_and_resumed_reports_as_an_unbroken_one(tmp_path):
    limits = tmp_path / "limits.toml"
    limits.write_text("missed_max = 1000\n")
    folder = tmp_path / "run"
    options = [*LONG_RUN, "--limits", limits]
    capture = folder / "capture.vcd"
    run_until_power_cut(capture, 200_000, *options, "--report", folder)
    run_until_power_cut(capture, 600_000, "--resume", folder)
    pedal_command("--from", capture, "--report", tmp_path / "recovered")
    recovered = read_report(tmp_path / "recovered")
    assert recovered["verdict"] == "INCOMPLETE"
    assert recovered["serial"] == "FX 1"

    pedal_command(*options, "--report", tmp_path / "unbroken")
    limits.unlink()
    assert pedal_command("--resume", folder).exit_code == 0
    data = read_report(folder)
    unbroken = read_report(tmp_path / "unbroken")
    assert {key for key in data if data[key] != unbroken[key]} <= {"began", "breaks", "notes"}
    assert data["began"] == recovered["began"]
    assert data["operator"] == "Bench $end"
    assert len(data["breaks"]) == 2
    assert data["presses"] == 12_000
    assert (folder / "report.html").read_text().count("broke off") == 2
    assert (folder / "presses.csv").read_text() == (tmp_path / "unbroken/presses.csv").read_text()
    assert len(list(folder.iterdir())) == 5

    whole_capture = capture.read_bytes()
    assert pedal_command("--resume", folder).exit_code == 0
    assert pedal_command("--from", capture).exit_code == 0
    assert capture.read_bytes() == whole_capture
    assert read_report(folder) == data


@pytest.mark.slow
def test_a_stopped_run_is_incomplete_however_it_is_read_again(tmp_path):
    capture = tmp_path / "capture.vcd"
    options = ["--simulate", "sound", "--presses", 1_000_000, "--report", tmp_path]
    with Running("splaut-bench", "pedal", *options) as running:
        eventually(lambda: capture.exists() and capture.stat().st_size > 50_000)
        with pytest.raises(InputError, match="another run is still writing"):
            pedal_command("--resume", tmp_path)
        running.process.terminate()
        assert running.process.wait() == 1
    presses = read_report(tmp_path)["presses"]
    assert read_report(tmp_path)["problem"] == f"stopped by SIGTERM after {presses:,} presses"
    pedal_command("--from", capture, "--report", tmp_path / "copy")
    for options in (
        (capture,),
        (capture, "--presses", presses + 1),
        (tmp_path / "copy/capture.vcd",),
    ):
        result = pedal_command("--from", *options)
        assert result.exit_code == 1
        assert "INCOMPLETE" in result.stdout
    with pytest.raises(InputError, match="does not say how its run was made"):
        pedal_command("--resume", tmp_path / "copy")
    with pytest.raises(InputError, match="leave out --presses"):
        pedal_command("--resume", tmp_path, "--presses", 5)
    capture.write_bytes(capture.read_bytes().replace(b"#41000000", bytes(9)))
    with pytest.raises(InputError, match=r"block of zeros.*cannot go on"):
        pedal_command("--resume", tmp_path)


@pytest.mark.parametrize("max_bytes", [2000, 20_000])
def test_a_full_disk_leaves_nothing_of_the_earlier_pass(tmp_path, max_bytes):
    pedal_command("--simulate", "sound", "--serial", "A", "--report", tmp_path)
    options = ["--simulate", "misses", "--serial", "A", "--report", tmp_path]
    result = run(
        "splaut-bench",
        "pedal",
        *options,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (max_bytes, max_bytes)),
    )
    assert result.returncode == 2
    assert "File too large" in result.stderr
    assert "the earlier report of A" in result.stderr
    assert not any("PASS" in path.read_text() for path in tmp_path.iterdir())


def test_a_file_that_is_refused_leaves_the_earlier_report_alone(tmp_path):
    folder = tmp_path / "report"
    pedal_command("--simulate", "sound", "--serial", "A", "--report", folder)
    before = read_files(folder)
    (tmp_path / "bad.vcd").write_bytes(before["capture.vcd"] + b"nonsense\n")
    with pytest.raises(InputError, match="nonsense"):
        pedal_command("--from", tmp_path / "bad.vcd", "--report", folder)
    assert read_files(folder) == before


def test_another_pedals_report_is_moved_aside(tmp_path):
    folder = tmp_path / "report"
    pedal_command("--simulate", "sound", "--serial", "A", "--report", folder)
    before = read_files(folder)
    result = pedal_command("--simulate", "misses", "--serial", "B", "--report", folder)
    assert "warning: the report of A was moved" in result.stderr
    assert read_files(folder / "earlier-1") == before
