import random
import warnings

import pytest

from splaut import load_site
from splaut.loading import load_wiring
from splaut_bench.scenarios.scenario import load_play
from tests.firmware.files.test_loader import CLEAN, WIRING, mistakes

TRAIN = "[[train]]\nspeed_kmh = 100\n"


@pytest.mark.parametrize(
    ("written", "small", "plainly", "large"),
    [("1.200", "1.2", "1.2", "1200"), ("12.345", "12.345", "12.3450", "12345")],
)
def test_a_point_that_may_mark_thousands_warns_once_with_both_readings(
    file, caplog, written, small, plainly, large
):
    path = file(f"{CLEAN}signal_distance_m = {written}")
    with warnings.catch_warnings(action="error"):
        distances_m = [load_site(path).signal_distance_m for _ in range(2)]
    assert [repr(each) for each in distances_m] == [small, small]
    [record] = caplog.records
    assert (record.name, record.levelname) == ("splaut.files", "WARNING")
    assert record.getMessage() == (
        f"{path}: signal_distance_m: {written} is read as {small}, not as {large}; "
        f"write {plainly} or {large} to say which you mean"
    )


@pytest.mark.parametrize("value", ["0.200", "1.20", "12.3450", "1200.000", "1.200e1", "1 # 1.200"])
def test_a_number_with_one_reading_gives_no_warning(file, caplog, value):
    load_play(file(f'description = "at = 1.200"\n{TRAIN}at_s = {value}'))
    assert not caplog.messages


def test_a_number_is_doubted_at_any_depth(file, caplog):
    load_play(file(TRAIN + "moves = [{ at_m = -1.100, wait_s = 5 }]"))
    assert "train[1].moves[1].at_m: -1.100 is read as -1.1, not as -1100" in caplog.text


@pytest.mark.parametrize(
    ("text", "load"),
    [
        (CLEAN.replace("600", "1.000"), load_site),
        (TRAIN + "count = 1.000\nevery_s = 600", load_play),
        ("duration_s = 1.000\n" + TRAIN, load_play),
        (WIRING.replace("17", "1.000", 1), load_wiring),
    ],
)
def test_a_refusal_gives_both_readings(file, text, load):
    assert "1.000 is read as 1, not as 1000" in mistakes(file(text), load)[-1]


@pytest.mark.parametrize("encoding", ["mac-roman", "cp1252", "cp850"])
def test_a_comment_in_any_code_page_loads_in_silence(file, caplog, encoding):
    text = "# questo è il PL di Forlì\n" + CLEAN.replace("ì \u2013", "i")
    assert load_site(file(text.encode(encoding))).name == "PL Forli km 12"
    assert not caplog.messages


@pytest.mark.parametrize("encoding", ["Mac Roman", "Windows-1252"])
def test_a_name_in_a_guessed_code_page_loads_with_a_warning(file, caplog, encoding):
    name = load_site(file(("# è\n" + CLEAN).encode(encoding))).name
    assert name == "PL Forlì \u2013 km 12"
    [warning] = caplog.messages
    assert f'name: "{name}" may be garbled' in warning
    assert f"read as {encoding}" in warning


def test_binary_files_are_refused_even_with_no_zero_byte(file):
    for seed in range(20):
        [mistake] = mistakes(file(random.Random(seed).randbytes(2000).replace(b"\0", b"")))
        assert "not text" in mistake
