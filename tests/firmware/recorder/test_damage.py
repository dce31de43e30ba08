"""Reading a damaged recording gives all that is left of it, and names the damage."""

import random
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from splaut.recorder.reading.recording import Recording
from tests.support.recordings import FORMAT_1, all_moments, run_sql

INTACT_BYTES = FORMAT_1.read_bytes()
PAGE_BYTES = 4096
PAGES = [INTACT_BYTES[at : at + PAGE_BYTES] for at in range(0, len(INTACT_BYTES), PAGE_BYTES)]
RUNS_ROOT_PAGE = 3
SCANS_ROOT_PAGE = 5
LEAF_PAGE_TYPE = 13
# Leave out the runs' leaves, which hold the site's keys, and the first leaf, which is SQLite's own.
SCAN_LEAF_PAGES = [
    number
    for number, page in enumerate(PAGES, start=1)
    if page[0] == LEAF_PAGE_TYPE and b"tracks" not in page
][1:]
SAMPLE_PAGES = [1, RUNS_ROOT_PAGE, SCANS_ROOT_PAGE, SCAN_LEAF_PAGES[1], SCAN_LEAF_PAGES[-1]]


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(FORMAT_1, tmp_path / "x.db"))


def overwrite_page(path, page, data=bytes(PAGE_BYTES), offset=0):
    with path.open("r+b") as file:
        file.seek((page - 1) * PAGE_BYTES + offset)
        file.write(data)


def moment_summaries(path):
    """Return the parts of each moment that survive the loss of its run's signal names."""
    return [
        (moment.id, moment.wall_ms, moment.state, moment.alarms, moment.reasons, moment.events)
        for moment in all_moments(path)
    ]


def scan_count_on(page):
    return int.from_bytes(PAGES[page - 1][3:5]) if page in SCAN_LEAF_PAGES else 0


@pytest.mark.parametrize(
    "data", [bytes(PAGE_BYTES), random.Random(1).randbytes(PAGE_BYTES)], ids=["zeros", "junk"]
)
def test_an_overwritten_page_loses_only_its_own_rows(path, data):
    intact = moment_summaries(path)
    for page in range(1, len(PAGES) + 1):
        path.write_bytes(INTACT_BYTES)
        overwrite_page(path, page, data)
        salvaged = moment_summaries(path)
        assert set(salvaged) <= set(intact), page
        assert len(salvaged) == len(intact) - scan_count_on(page), page
        assert Recording(path).damage, page


@pytest.mark.parametrize("page", SAMPLE_PAGES)
@pytest.mark.parametrize(("command", "statuses"), [("list", {2}), ("replay", {1, 2})])
def test_list_and_replay_cover_both_runs_and_name_the_bad_page(
    path, splaut_record, page, command, statuses
):
    overwrite_page(path, page)
    damaged_bytes = path.read_bytes()
    result = splaut_record(command, path)
    assert result.returncode in statuses
    assert f"unreadable page {page}" in result.stderr
    assert "run 1" in result.stdout
    assert "run 2" in result.stdout
    assert "broke off" not in result.stdout + result.stderr
    assert path.read_bytes() == damaged_bytes


@pytest.mark.parametrize("page", SAMPLE_PAGES)
@pytest.mark.parametrize(
    ("command", "suffix"), [("export", ".csv"), ("export", ".vcd"), ("chart", ".svg")]
)
def test_export_and_chart_write_their_file_name_the_bad_page_and_exit_2(
    path, splaut_record, page, command, suffix
):
    overwrite_page(path, page)
    damaged_bytes = path.read_bytes()
    output = path.with_suffix(suffix)
    result = splaut_record(command, path, output)
    assert result.returncode == 2
    assert f"unreadable page {page}" in result.stderr
    assert f"unreadable page {page}" in output.read_text()
    assert output.stat().st_size > 3000
    assert path.read_bytes() == damaged_bytes


def test_signals_are_numbered_when_the_runs_table_is_lost(path):
    original_levels = all_moments(path)[0].inputs.values()
    expected_high = [f"input.{bit}" for bit, level in enumerate(original_levels) if level]
    assert expected_high
    run_sql(path, "DELETE FROM runs")
    recording = Recording(path)
    first, *_ = recording.moments()
    assert "signal names of runs 1, 2 are lost" in recording.damage
    assert [name for name, level in first.inputs.items() if level] == expected_high


@pytest.mark.parametrize("extra_bytes", [0, 2000])
def test_a_truncated_file_keeps_the_scans_on_its_whole_pages(path, extra_bytes):
    last_whole_page = SCAN_LEAF_PAGES[-3]
    expected_count = sum(scan_count_on(page) for page in range(last_whole_page + 1))
    assert expected_count > 100
    path.write_bytes(INTACT_BYTES[: last_whole_page * PAGE_BYTES + extra_bytes])
    assert len(all_moments(path)) >= expected_count
    assert "cut short" in Recording(path).damage


@pytest.mark.parametrize("size", [100, PAGE_BYTES, 3 * PAGE_BYTES, 20_000])
def test_a_file_truncated_before_its_first_scan_is_reported_as_cut_short(path, splaut_record, size):
    path.write_bytes(INTACT_BYTES[:size])
    result = splaut_record("list", path)
    assert result.returncode == 2
    assert f"cut short, at {size} of {len(INTACT_BYTES)} bytes" in result.stderr
    assert "no scan can be read" in result.stderr


def test_one_bad_row_does_not_lose_the_rest_of_its_page(path):
    intact = moment_summaries(path)
    overwrite_page(path, SCAN_LEAF_PAGES[1], b"\x00\x0c", offset=12)  # the third row's pointer
    assert len(set(intact) & set(moment_summaries(path))) == len(intact) - 1


@pytest.mark.parametrize("page", [1, SCANS_ROOT_PAGE])
def test_scans_still_in_the_write_ahead_log_are_salvaged(path, tmp_path, page):
    moment_count = len(all_moments(path))
    after_kill = tmp_path / "killed.db"
    with closing(sqlite3.connect(path)) as database:
        with database:
            database.execute("UPDATE scans SET state = 'logged' WHERE id = 9")
        for suffix in ("", "-wal"):
            shutil.copy(f"{path}{suffix}", f"{after_kill}{suffix}")
    overwrite_page(after_kill, page)
    salvaged = all_moments(after_kill)
    assert len(salvaged) == moment_count
    assert salvaged[8].state == "logged"
