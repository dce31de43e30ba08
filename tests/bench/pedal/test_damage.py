"""A failing capture is damaged in ordinary ways, and must never pass."""

import gzip
from contextlib import suppress
from random import Random

import pytest

from splaut import InputError
from splaut_bench.pedal.analysis import analyse
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.simulated import Defect, SimulatedPedal
from splaut_bench.pedal.vcd_writer import save_while_reading
from tests.support.captures import analyse_file

DAMAGED_COPIES = 150


def overwrite_with_zeros(data, start, end):
    return data[:start] + bytes(end - start) + data[end:]


def overwrite_with_junk(data, start, end):
    return data[:start] + b"\xff?" * ((end - start) // 2 + 1) + data[end:]


def insert_unclosed_comment(data, start, end):
    return data[:start] + b"\n$comment paused\n" + data[start:]


def truncate(data, start, end):
    return data[:start]


def drop_lines(data, start, end):
    return data[: data.rfind(b"\n", 0, start) + 1] + data[data.find(b"\n", end) + 1 :]


def repeat_bytes(data, start, end):
    return data[:end] + data[start:]


def flip_bit(data, start, end):
    return data[:start] + bytes([data[start] ^ 1 << end % 8]) + data[start + 1 :]


def saved_vcd(simulated, folder):
    """Return the capture as the tester saves it, with a checksum."""
    with save_while_reading(simulated.capture, folder / "saved.vcd") as capture:
        analyse(capture, Limits())
    return (folder / "saved.vcd").read_bytes()


def plain_vcd(simulated, folder):
    lines = saved_vcd(simulated, folder).splitlines(keepends=True)
    return b"".join(line for line in lines if not line.startswith((b"$comment", b"$version")))


def plain_csv(simulated, folder):
    levels = dict(simulated.capture.initial_levels)
    rows = ["Time [us],actuator,contact", "0,0,1"]
    for at_us, wire, level in simulated.capture.edges:
        levels[wire] = level
        rows.append(f"{at_us},{levels['actuator']:d},{levels['contact']:d}")
    return "\n".join([*rows, ""]).encode()


def gzipped_vcd(simulated, folder):
    return gzip.compress(plain_vcd(simulated, folder))


# A plain file has no checksum, so one that has lost whole lines is simply another, sound capture.
SEEN_IN_ANY_FILE = overwrite_with_zeros, overwrite_with_junk, insert_unclosed_comment
SEEN_BY_A_CHECKSUM = *SEEN_IN_ANY_FILE, truncate, drop_lines, repeat_bytes, flip_bit


@pytest.mark.parametrize("defect", [Defect.MISSES, Defect.DROPOUTS, Defect.BOUNCE])
@pytest.mark.parametrize(
    ("write", "damages"),
    [
        (saved_vcd, SEEN_BY_A_CHECKSUM),
        (gzipped_vcd, SEEN_BY_A_CHECKSUM),
        (plain_vcd, SEEN_IN_ANY_FILE),
        (plain_csv, SEEN_IN_ANY_FILE),
    ],
)
def test_a_damaged_capture_of_a_bad_pedal_never_passes(tmp_path, defect, write, damages):
    whole = write(SimulatedPedal(defect, 8), tmp_path)
    random = Random(defect)
    assert analyse_file(tmp_path, whole)["verdict"] == "FAIL"
    for _ in range(DAMAGED_COPIES):
        damage = random.choice(damages)
        start = random.randrange(len(whole))
        end = min(start + random.choice((1, 16, 200, 512, 4096)), len(whole))
        with suppress(InputError):
            assert not analyse_file(tmp_path, damage(whole, start, end))["passed"], (
                damage,
                start,
                end,
            )
