"""Runs that are killed, stopped or out of disk, and what their folders then hold."""

import json
import resource

import pytest

from splaut import InputError
from tests.support.captures import pedal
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


def report_of(folder):
    return json.loads((folder / "report.json").read_text())


def test_a_run_that_is_killed_twice_and_resumed_gives_one_true_report(tmp_path):
    (limits := tmp_path / "limits.toml").write_text("missed_max = 1000\n")
    folder, options = tmp_path / "run", (*LONG_RUN, "--limits", limits)
    capture = folder / "capture.vcd"
    for size, args in ((200_000, (*options, "--report", folder)), (600_000, ("--resume", folder))):
        with Running("splaut-bench", "pedal", *args):
            eventually(lambda size=size: capture.exists() and capture.stat().st_size > size)
        with capture.open("ab") as file:  # as a power cut leaves it
            file.write(b"#99" + bytes(500))
    pedal("--from", capture, "--report", tmp_path / "recovered")
    recovered = report_of(tmp_path / "recovered")
    assert (recovered["verdict"], recovered["serial"]) == ("INCOMPLETE", "FX 1")

    pedal(*options, "--report", tmp_path / "unbroken")
    limits.unlink()
    assert pedal("--resume", folder).exit_code == 0
    data, unbroken = report_of(folder), report_of(tmp_path / "unbroken")
    assert {key for key in data if data[key] != unbroken[key]} <= {"began", "breaks", "notes"}
    assert (data["began"], data["operator"]) == (recovered["began"], "Bench $end")
    assert (len(data["breaks"]), data["presses"]) == (2, 12_000)
    assert (folder / "report.html").read_text().count("broke off") == 2
    assert (folder / "presses.csv").read_text() == (tmp_path / "unbroken/presses.csv").read_text()
    assert len(list(folder.iterdir())) == 5

    saved = capture.read_bytes()
    assert pedal("--resume", folder).exit_code == pedal("--from", capture).exit_code == 0
    assert (capture.read_bytes(), report_of(folder)) == (saved, data)


def test_a_stopped_run_is_incomplete_however_it_is_read_again(tmp_path):
    capture = tmp_path / "capture.vcd"
    options = "--simulate", "sound", "--presses", 1_000_000, "--report", tmp_path
    with Running("splaut-bench", "pedal", *options) as running:
        eventually(lambda: capture.exists() and capture.stat().st_size > 50_000)
        with pytest.raises(InputError, match="another run is still writing"):
            pedal("--resume", tmp_path)
        running.process.terminate()
        assert running.process.wait() == 1
    presses = report_of(tmp_path)["presses"]
    assert report_of(tmp_path)["problem"] == f"stopped by SIGTERM after {presses:,} presses"
    pedal("--from", capture, "--report", tmp_path / "copy")
    for options in (
        (capture,),
        (capture, "--presses", presses + 1),
        (tmp_path / "copy/capture.vcd",),
    ):
        result = pedal("--from", *options)
        assert (result.exit_code, "INCOMPLETE" in result.stdout) == (1, True)
    with pytest.raises(InputError, match="does not say how its run was made"):
        pedal("--resume", tmp_path / "copy")
    with pytest.raises(InputError, match="leave out --presses"):
        pedal("--resume", tmp_path, "--presses", 5)
    capture.write_bytes(capture.read_bytes().replace(b"#41000000", bytes(9)))
    with pytest.raises(InputError, match=r"block of zeros.*cannot go on"):
        pedal("--resume", tmp_path)


@pytest.mark.parametrize("most_bytes", [2000, 20_000])
def test_a_full_disk_leaves_nothing_of_the_earlier_pass(tmp_path, most_bytes):
    pedal("--simulate", "sound", "--serial", "A", "--report", tmp_path)
    result = run(
        *("splaut-bench", "pedal", "--simulate", "misses", "--serial", "A", "--report", tmp_path),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes)),
    )
    assert (result.returncode, "File too large" in result.stderr) == (2, True)
    assert "the earlier report of A" in result.stderr
    assert not any("PASS" in path.read_text() for path in tmp_path.iterdir())


def test_another_pedals_report_is_moved_aside_and_a_bad_file_leaves_it_alone(tmp_path):
    folder = tmp_path / "report"
    pedal("--simulate", "sound", "--serial", "A", "--report", folder)
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    (tmp_path / "bad.vcd").write_bytes(before["capture.vcd"] + b"nonsense\n")
    with pytest.raises(InputError, match="nonsense"):
        pedal("--from", tmp_path / "bad.vcd", "--report", folder)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before
    result = pedal("--simulate", "misses", "--serial", "B", "--report", folder)
    assert "warning: the report of A was moved" in result.stderr
    assert {path.name: path.read_bytes() for path in (folder / "earlier-1").iterdir()} == before
