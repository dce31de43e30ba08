"""Files as Debian's sigrok-cli and pigpio's pig2vcd really write them."""

import gzip
import struct
import subprocess
from itertools import pairwise

import pytest

from splaut import InputError
from splaut_bench.pedal.capture import TICK
from splaut_bench.pedal.readers.any_file import open_capture
from splaut_bench.pedal.readers.file import FileOptions
from tests.support.captures import analyse_file, build_capture, press

# Sound, with a dropout, missed, and sound with a false operation after it.
PRESSES = (
    press(15, 16, 17.4, 5201.2),
    press(15, 3000, 3030, 5200),
    press(),
    press(15, 5200, 9000, 9040),
)
EXPECTED_FIGURES = {
    "presses": 4,
    "dropouts": 1,
    "missed": 1,
    "false_operations": 1,
    "delay_ms": 15,
    "bounce_ms": 2.4,
    "hold_ms": 5001.2,
}
WIRES = {"actuator": "0", "contact": "1"}


def states():
    """Yield the time and the levels of the actuator and the contact, after each edge."""
    capture = build_capture(*PRESSES, period_ms=12_000, end_ms=12_000)
    levels = dict(capture.initial_levels)
    yield 0, False, True
    for at_us, wire, level in capture.edges:
        levels[wire] = level
        yield at_us, levels["actuator"], levels["contact"]


def main_figures(data):
    """Return a report's counts, and the longest of each time."""
    counts = {name: data[name] for name in ("presses", "dropouts", "missed", "false_operations")}
    times = {name: data[name]["max"] for name in ("delay_ms", "bounce_ms", "hold_ms")}
    return counts | times


def sigrok(folder, *options):
    """Run sigrok-cli, and return the contents of the file that it writes."""
    subprocess.run(["sigrok-cli", *options, "-o", "out"], cwd=folder, check=True)
    return (folder / "out").read_bytes()


@pytest.fixture
def session(tmp_path):
    """The presses as a session of sixteen channels at 10 kHz, also saved as `in.sr`."""
    samples = (
        struct.pack("<H", on | rest << 1 | 0x8000) * ((until_us - at_us) // 100)
        for (at_us, on, rest), (until_us, _, _) in pairwise(states())
    )
    (tmp_path / "raw").write_bytes(b"".join(samples))
    data = sigrok(tmp_path, "-I", "binary:numchannels=16:samplerate=10000", "-i", "raw")
    (tmp_path / "out").rename(tmp_path / "in.sr")
    return data


def test_a_session_gives_the_right_figures_plain_or_gzipped(tmp_path, session):
    for data in (session, gzip.compress(session)):
        assert main_figures(analyse_file(tmp_path, data, WIRES)) == EXPECTED_FIGURES


@pytest.mark.parametrize(("form", "unit"), [("vcd", None), ("csv:time=true:label=channel", "us")])
def test_sigroks_vcd_and_csv_give_the_right_figures(tmp_path, session, form, unit):
    data = sigrok(tmp_path, "-i", "in.sr", "-O", form)
    assert main_figures(analyse_file(tmp_path, data, WIRES, time_unit=unit)) == EXPECTED_FIGURES


def test_a_coarse_sample_rate_is_known_even_where_only_changes_are_written(tmp_path):
    (tmp_path / "raw").write_bytes(bytes([2] * 9 + [3, 1] + [0] * 60 + [2] * 9))
    sigrok(tmp_path, "-I", "binary:numchannels=2:samplerate=10", "-i", "raw")
    (tmp_path / "out").rename(tmp_path / "in.sr")
    data = sigrok(tmp_path, "-i", "in.sr", "-O", "csv:time=true:label=channel:dedup=true")
    assert "100 ms apart" in analyse_file(tmp_path, data, WIRES, time_unit="ms")["problem"]


def test_sigroks_csv_with_no_times_is_refused(tmp_path, session):
    with pytest.raises(InputError, match=r"Give the \.sr file itself"):
        analyse_file(tmp_path, sigrok(tmp_path, "-i", "in.sr", "-O", "csv"))


def test_a_session_that_is_cut_short_is_refused(tmp_path, session):
    for start in range(200, len(session) - 200, 50):
        with pytest.raises(InputError):
            analyse_file(tmp_path, session[:start], WIRES)


def test_analogue_channels_are_ignored(tmp_path):
    edges_by_form = {}
    options = FileOptions({"actuator": "D1", "contact": "D2"})
    demo = ["-d", "demo:logic_channels=8:analog_channels=1", "--samples", "2000"]
    for form in ("srzip", "vcd"):
        written = sigrok(tmp_path, *demo, "-O", form)
        with open_capture(tmp_path / "out", options) as capture:
            edges_by_form[form] = [edge for edge in capture.edges if edge.wire != TICK]
        (tmp_path / "out").unlink()
    assert b"V DC" in written
    assert len(edges_by_form["srzip"]) > 100
    assert edges_by_form["srzip"] == edges_by_form["vcd"]


@pytest.mark.parametrize("first_tick_us", [0, 2**32 - 20_000_000])
@pytest.mark.parametrize("inverted", [(), ("contact",)])
def test_pig2vcds_output_gives_the_right_figures(tmp_path, first_tick_us, inverted):
    reports = b""
    for number, (at_us, is_on, is_at_rest) in enumerate(states()):
        contact_level = not is_at_rest if inverted else is_at_rest
        tick_us = (first_tick_us + at_us) % 2**32
        reports += struct.pack("HHII", number, 0, tick_us, is_on << 17 | contact_level << 23)
    text = subprocess.run("pig2vcd", input=reports, capture_output=True, check=True).stdout
    data = analyse_file(tmp_path, text, {"actuator": "17", "contact": "23"}, inverted=inverted)
    assert main_figures(data) == EXPECTED_FIGURES
