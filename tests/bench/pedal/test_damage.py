"""A failing capture is damaged in ordinary ways, and must never pass."""

import gzip
from contextlib import suppress
from random import Random

import pytest

from splaut import InputError
from splaut_bench.pedal.analysis import analyse
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.simulated import Defect, SimulatedPedal
from splaut_bench.pedal.vcd_writer import saved
from tests.support.captures import data_of

TRIES = 150


def zeros(data, start, end):
    return data[:start] + bytes(end - start) + data[end:]


def junk(data, start, end):
    return data[:start] + b"\xff?" * ((end - start) // 2 + 1) + data[end:]


def open_comment(data, start, end):
    return data[:start] + b"\n$comment paused\n" + data[start:]


def cut(data, start, end):
    return data[:start]


def lost_lines(data, start, end):
    return data[: data.rfind(b"\n", 0, start) + 1] + data[data.find(b"\n", end) + 1 :]


def repeated(data, start, end):
    return data[:end] + data[start:]


def flipped_bit(data, start, end):
    return data[:start] + bytes([data[start] ^ 1 << end % 8]) + data[start + 1 :]


def ours(pedal, folder):
    with saved(pedal.capture, folder / "saved.vcd") as capture:
        analyse(capture, Limits())
    return (folder / "saved.vcd").read_bytes()


def plain_vcd(pedal, folder):
    lines = ours(pedal, folder).splitlines(keepends=True)
    return b"".join(line for line in lines if not line.startswith((b"$comment", b"$version")))


def plain_csv(pedal, folder):
    levels, rows = dict(pedal.capture.start), ["Time [us],actuator,contact", "0,0,1"]
    for at_us, wire, level in pedal.capture.edges:
        levels[wire] = level
        rows.append(f"{at_us},{levels['actuator']:d},{levels['contact']:d}")
    return "\n".join([*rows, ""]).encode()


def gzipped(pedal, folder):
    return gzip.compress(plain_vcd(pedal, folder))


# A plain file has no checksum, so one that has lost whole lines is simply another, sound capture.
SEEN_IN_ANY_FILE = zeros, junk, open_comment
SEEN_BY_A_CHECKSUM = *SEEN_IN_ANY_FILE, cut, lost_lines, repeated, flipped_bit


@pytest.mark.parametrize("defect", [Defect.MISSES, Defect.DROPOUTS, Defect.BOUNCE])
@pytest.mark.parametrize(
    ("write", "damages"),
    [
        (ours, SEEN_BY_A_CHECKSUM),
        (gzipped, SEEN_BY_A_CHECKSUM),
        (plain_vcd, SEEN_IN_ANY_FILE),
        (plain_csv, SEEN_IN_ANY_FILE),
    ],
)
def test_a_damaged_capture_of_a_bad_pedal_never_passes(tmp_path, defect, write, damages):
    whole, random = write(SimulatedPedal(defect, 8), tmp_path), Random(defect)
    assert data_of(tmp_path, whole)["verdict"] == "FAIL"
    for _ in range(TRIES):
        damage, start = random.choice(damages), random.randrange(len(whole))
        end = min(start + random.choice((1, 16, 200, 512, 4096)), len(whole))
        with suppress(InputError):
            assert not data_of(tmp_path, damage(whole, start, end))["passed"], (damage, start, end)
