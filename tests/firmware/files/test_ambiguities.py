"""Warnings for numbers such as 1.200, and for text in a guessed encoding."""

import random
import warnings

import pytest

from splaut import load_site
from splaut.loading import load_wiring
from splaut_bench.scenarios.scenario import load_scenario
from tests.support.user_files import SCENARIO, SITE, WIRING, load_mistakes


@pytest.mark.parametrize(
    ("written", "as_decimal", "unambiguous", "as_thousands"),
    [("1.200", "1.2", "1.2", "1200"), ("12.345", "12.345", "12.3450", "12345")],
)
def test_a_point_that_may_mark_thousands_warns_once_with_both_readings(
    write_file, caplog, written, as_decimal, unambiguous, as_thousands
):
    path = write_file(f"{SITE}signal_distance_m = {written}")
    with warnings.catch_warnings(action="error"):
        distances_m = [load_site(path).signal_distance_m for _ in range(2)]
    assert [repr(distance_m) for distance_m in distances_m] == [as_decimal, as_decimal]
    [record] = caplog.records
    assert record.name == "splaut.files"
    assert record.levelname == "WARNING"
    assert record.getMessage() == (
        f"{path}: signal_distance_m: {written} is read as {as_decimal}, not as {as_thousands}; "
        f"write {unambiguous} or {as_thousands} to say which you mean"
    )


@pytest.mark.parametrize("value", ["0.200", "1.20", "12.3450", "1200.000", "1.200e1", "1 # 1.200"])
def test_a_number_with_one_reading_gives_no_warning(write_file, caplog, value):
    load_scenario(write_file(f'description = "at = 1.200"\n{SCENARIO}at_s = {value}'))
    assert not caplog.messages


def test_an_ambiguous_number_is_found_in_nested_tables(write_file, caplog):
    load_scenario(write_file(SCENARIO + "moves = [{ at_m = -1.100, wait_s = 5 }]"))
    assert "train[1].moves[1].at_m: -1.100 is read as -1.1, not as -1100" in caplog.text


@pytest.mark.parametrize(
    ("text", "load"),
    [
        (SITE.replace("600", "1.000"), load_site),
        (SCENARIO + "count = 1.000\nevery_s = 600", load_scenario),
        ("duration_s = 1.000\n" + SCENARIO, load_scenario),
        (WIRING.replace("17", "1.000", 1), load_wiring),
    ],
)
def test_a_refused_ambiguous_number_is_shown_with_both_readings(write_file, text, load):
    assert "1.000 is read as 1, not as 1000" in load_mistakes(write_file(text), load)[-1]


@pytest.mark.parametrize("encoding", ["mac-roman", "cp1252", "cp850"])
def test_a_comment_in_any_code_page_loads_in_silence(write_file, caplog, encoding):
    text = "# questo è il PL di Forlì\n" + SITE.replace("ì \u2013", "i")
    assert load_site(write_file(text.encode(encoding))).name == "PL Forli km 12"
    assert not caplog.messages


@pytest.mark.parametrize("encoding", ["Mac Roman", "Windows-1252"])
def test_a_name_in_a_guessed_code_page_loads_with_a_warning(write_file, caplog, encoding):
    name = load_site(write_file(("# è\n" + SITE).encode(encoding))).name
    assert name == "PL Forlì \u2013 km 12"
    [warning] = caplog.messages
    assert f'name: "{name}" may be garbled' in warning
    assert f"read as {encoding}" in warning


def test_binary_files_are_refused_even_with_no_zero_byte(write_file):
    for seed in range(20):
        [mistake] = load_mistakes(
            write_file(random.Random(seed).randbytes(2000).replace(b"\0", b""))
        )
        assert "not text" in mistake
