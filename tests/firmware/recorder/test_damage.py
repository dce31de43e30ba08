"""A damaged recording shows all that is left of it."""

import random
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from splaut.recorder.reading.recording import Recording
from tests.firmware.recorder.recordings import moments, sql

FORMAT_1 = Path(__file__).with_name("format-1.db")
WHOLE = FORMAT_1.read_bytes()
PAGE = 4096
PAGES = [WHOLE[at : at + PAGE] for at in range(0, len(WHOLE), PAGE)]
RUNS_ROOT, SCANS_ROOT = 3, 5
SCAN_LEAVES = [n for n, page in enumerate(PAGES, 1) if page[0] == 13 and b"tracks" not in page][1:]


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(FORMAT_1, tmp_path / "x.db"))


def overwrite(path, page, data=bytes(PAGE), at=0):
    with path.open("r+b") as file:
        file.seek((page - 1) * PAGE + at)
        file.write(data)


def story(path):
    return [(m.id, m.wall_ms, m.state, m.alarms, m.reasons, m.events) for m in moments(path)]


def rows_on(page):
    return int.from_bytes(PAGES[page - 1][3:5]) if page in SCAN_LEAVES else 0


@pytest.mark.parametrize("data", [bytes(PAGE), random.Random(1).randbytes(PAGE)], ids=["0", "junk"])
def test_any_page_takes_only_its_own_rows_with_it(path, data):
    whole = story(path)
    for page in range(1, len(PAGES) + 1):
        path.write_bytes(WHOLE)
        overwrite(path, page, data)
        left = story(path)
        assert set(left) <= set(whole) and len(left) == len(whole) - rows_on(page), page
        assert Recording(path).damage, page


@pytest.mark.parametrize("page", [1, RUNS_ROOT, SCANS_ROOT, SCAN_LEAVES[1], SCAN_LEAVES[-1]])
def test_every_command_does_its_work_names_the_page_and_exits_2(path, splaut, page):
    overwrite(path, page)
    spoilt, named = path.read_bytes(), f"unreadable page {page}"
    for command in ("list", "replay"):
        status, said = splaut("record", command, path)
        assert status in ((2,) if command == "list" else (1, 2))
        assert named in said and "run 1" in said and "run 2" in said and "broke off" not in said
    for command, suffix in (("export", ".csv"), ("export", ".vcd"), ("chart", ".svg")):
        status, said = splaut("record", command, path, out := path.with_suffix(suffix))
        assert status == 2 and named in said and named in out.read_text()
        assert out.stat().st_size > 3000
    assert path.read_bytes() == spoilt


def test_without_its_runs_the_levels_go_by_number(path):
    first = moments(path)[0]
    sql(path, "DELETE FROM runs")
    recording = Recording(path)
    numbered, *_ = recording.moments()
    assert "signal names of runs 1, 2 are lost" in recording.damage
    high = [f"input.{n}" for n, level in enumerate(first.inputs.values()) if level]
    assert [name for name, level in numbered.inputs.items() if level] == high != []


@pytest.mark.parametrize("extra", [0, 2000])
def test_a_file_cut_short_keeps_its_whole_pages(path, extra):
    kept = SCAN_LEAVES[-3]
    path.write_bytes(WHOLE[: kept * PAGE + extra])
    assert len(moments(path)) >= sum(map(rows_on, range(kept + 1))) > 100
    assert "cut short" in Recording(path).damage


@pytest.mark.parametrize("size", [100, PAGE, 3 * PAGE, 20_000])
def test_a_file_cut_before_its_first_scan_says_that_it_is_cut_short(path, splaut, size):
    path.write_bytes(WHOLE[:size])
    status, said = splaut("record", "list", path)
    assert status == 2
    assert f"cut short, at {size} of {len(WHOLE)} bytes" in said and "no scan can be read" in said


def test_one_bad_row_does_not_take_its_page_with_it(path):
    whole = story(path)
    overwrite(path, SCAN_LEAVES[1], b"\x00\x0c", at=12)  # the third row's place
    assert len(set(whole) & set(story(path))) == len(whole) - 1


@pytest.mark.parametrize("page", [1, SCANS_ROOT])
def test_scans_that_are_still_in_the_log_are_salvaged_too(path, tmp_path, page):
    count, killed = len(moments(path)), tmp_path / "killed.db"
    with closing(sqlite3.connect(path)) as database:
        with database:
            database.execute("UPDATE scans SET state = 'logged' WHERE id = 9")
        for part in ("", "-wal"):
            shutil.copy(f"{path}{part}", f"{killed}{part}")
    overwrite(killed, page)
    assert len(moments(killed)) == count and moments(killed)[8].state == "logged"
