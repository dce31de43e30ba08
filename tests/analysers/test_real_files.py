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
from tests.support.captures import capture_of, data_of, press

# Sound, with a dropout, missed, and sound with a false operation after it.
PRESSES = (
    press(15, 16, 17.4, 5201.2),
    press(15, 3000, 3030, 5200),
    press(),
    press(15, 5200, 9000, 9040),
)
FIGURES = [4, 1, 1, 1], [15, 2.4, 5001.2]
WIRES = {"actuator": "0", "contact": "1"}


def states():
    capture = capture_of(*PRESSES, period_ms=12_000, end_ms=12_000)
    levels = dict(capture.start)
    yield 0, False, True
    for at_us, wire, level in capture.edges:
        levels[wire] = level
        yield at_us, levels["actuator"], levels["contact"]


def figures_of(data):
    counts = [data[name] for name in ("presses", "dropouts", "missed", "false_operations")]
    return counts, [data[f"{name}_ms"]["max"] for name in ("delay", "bounce", "hold")]


def sigrok(folder, *options):
    subprocess.run(["sigrok-cli", *options, "-o", "out"], cwd=folder, check=True)
    return (folder / "out").read_bytes()


@pytest.fixture
def session(tmp_path):
    """Sixteen channels at 10 kHz."""
    samples = (
        struct.pack("<H", on | rest << 1 | 0x8000) * ((until_us - at_us) // 100)
        for (at_us, on, rest), (until_us, _, _) in pairwise(states())
    )
    (tmp_path / "raw").write_bytes(b"".join(samples))
    data = sigrok(tmp_path, "-I", "binary:numchannels=16:samplerate=10000", "-i", "raw")
    (tmp_path / "out").rename(tmp_path / "in.sr")
    return data


def test_a_session_plain_and_gzipped(tmp_path, session):
    for data in (session, gzip.compress(session)):
        assert figures_of(data_of(tmp_path, data, WIRES)) == FIGURES


@pytest.mark.parametrize(("form", "unit"), [("vcd", None), ("csv:time=true:label=channel", "us")])
def test_what_sigrok_exports(tmp_path, session, form, unit):
    data = sigrok(tmp_path, "-i", "in.sr", "-O", form)
    assert figures_of(data_of(tmp_path, data, WIRES, time_unit=unit)) == FIGURES


def test_a_coarse_sample_rate_is_known_even_where_only_changes_are_written(tmp_path):
    (tmp_path / "raw").write_bytes(bytes([2] * 9 + [3, 1] + [0] * 60 + [2] * 9))
    sigrok(tmp_path, "-I", "binary:numchannels=2:samplerate=10", "-i", "raw")
    (tmp_path / "out").rename(tmp_path / "in.sr")
    data = sigrok(tmp_path, "-i", "in.sr", "-O", "csv:time=true:label=channel:dedup=true")
    assert "100 ms apart" in data_of(tmp_path, data, WIRES, time_unit="ms")["problem"]


def test_sigroks_csv_with_no_times_is_refused(tmp_path, session):
    with pytest.raises(InputError, match=r"Give the \.sr file itself"):
        data_of(tmp_path, sigrok(tmp_path, "-i", "in.sr", "-O", "csv"))


def test_a_session_that_is_cut_short_is_refused(tmp_path, session):
    for start in range(200, len(session) - 200, 50):
        with pytest.raises(InputError):
            data_of(tmp_path, session[:start], WIRES)


def test_analogue_channels_are_left_alone(tmp_path):
    edges, options = [], FileOptions({"actuator": "D1", "contact": "D2"})
    demo = "-d", "demo:logic_channels=8:analog_channels=1", "--samples", "2000"
    for form in ("srzip", "vcd"):
        written = sigrok(tmp_path, *demo, "-O", form)
        with open_capture(tmp_path / "out", options) as capture:
            edges.append([edge for edge in capture.edges if edge[1] != TICK])
        (tmp_path / "out").unlink()
    assert (b"V DC" in written, len(edges[0]) > 100) == (True, True)
    assert edges[0] == edges[1]


@pytest.mark.parametrize("first_tick_us", [0, 2**32 - 20_000_000])
@pytest.mark.parametrize("inverted", [(), ("contact",)])
def test_what_pig2vcd_writes(tmp_path, first_tick_us, inverted):
    reports = b"".join(
        struct.pack("HHII", n, 0, (first_tick_us + at_us) % 2**32, on << 17 | level << 23)
        for n, (at_us, on, rest) in enumerate(states())
        for level in [rest != bool(inverted)]
    )
    text = subprocess.run("pig2vcd", input=reports, capture_output=True, check=True).stdout
    data = data_of(tmp_path, text, {"actuator": "17", "contact": "23"}, inverted)
    assert figures_of(data) == FIGURES
