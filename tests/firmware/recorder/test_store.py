"""The writer and its file, through every trouble."""

import os
import random
import resource
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import pytest

from splaut import Crossing, InputError, load_site
from splaut.recorder.reading.replay import replay
from splaut.recorder.writing import recorder as recorder_module
from splaut.recorder.writing import supervisor
from splaut.recorder.writing.recorder import Recorder
from tests.firmware.recorder.recordings import moments, record, sql
from tests.support.commands import BIN, Running, eventually, run

SITE = load_site("double-pedal")
FIRMWARE = ["run", "double-pedal", "--wiring", "mock", "--record"]


class Chatter:
    """A crossing whose mains changes at every scan."""

    def __init__(self, path, **options):
        self.said, self.scans, self.crossing = [], 0, Crossing(SITE)
        self.recorder = Recorder(path, SITE, self.said.append, **options)

    def __enter__(self):
        self.recorder.__enter__()
        return self

    def __exit__(self, *error):
        self.recorder.__exit__(*error)

    def scan(self, count=1):
        for _ in range(count):
            self.scans += 1
            now_ms, raw = self.scans * 100, {"mains": self.scans % 2 == 1}
            self.recorder(now_ms, raw, self.crossing.scan(now_ms, raw))

    def told(self, words):
        return sum(words in line for line in self.said)


def stored(path):
    with suppress(InputError):
        return moments(path)
    return []


def writer_of(path, parent="self"):
    """The id of the child that holds this recording open."""
    for children in Path(f"/proc/{parent}/task").glob("*/children"):
        with suppress(OSError):
            for child in children.read_text().split():
                if any(fd.readlink() == path for fd in Path(f"/proc/{child}/fd").iterdir()):
                    return int(child)
    return None


def results(path):
    return [outcome.result for outcome in replay(moments(path))]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "crossing.db"


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_real_run_stopped_with_its_whole_group_is_whole_and_replays(path, stop):
    with subprocess.Popen([BIN / "splaut", *FIRMWARE, path], process_group=0) as firmware:
        try:
            eventually(lambda: len(stored(path)) > 3)
            libraries = Path(f"/proc/{writer_of(path, firmware.pid)}/maps").read_text()
        finally:
            os.killpg(firmware.pid, stop)
    assert firmware.returncode == 0
    assert "sqlite" in libraries and "pydantic" not in libraries
    assert moments(path)[-1].is_end
    assert moments(path)[0].run.boot_id == recorder_module.BOOT_ID.read_text().strip()
    assert results(path) == ["same"]


def test_sigkill_at_random_moments_keeps_the_file_and_all_that_was_stored(path):
    chance = random.Random(1966)
    for number, kill in enumerate((os.kill, os.killpg, os.killpg), start=1):
        with subprocess.Popen([BIN / "splaut", *FIRMWARE, path], process_group=0) as firmware:
            try:
                eventually(lambda n=number: any(m.run.number == n for m in stored(path)))
                writer = eventually(lambda: writer_of(path, firmware.pid))
                time.sleep(chance.uniform(0, 0.6))
                before = moments(path)
            finally:
                kill(firmware.pid, signal.SIGKILL)
        eventually(lambda pid=writer: not any(Path(f"/proc/{pid}/fd").glob("*")))
        assert moments(path)[: len(before)] == before
        assert not moments(path)[-1].is_end
    assert results(path) == ["same"] * 3
    assert sql(path, "PRAGMA integrity_check") == [("ok",)]


def test_a_killed_writer_is_reported_once_and_replaced(path, monkeypatch):
    monkeypatch.setattr(supervisor, "RESTART_AFTER_S", 0.01)
    with Chatter(path) as chatter:
        chatter.scan(5)
        eventually(lambda: len(stored(path)) == 5)
        os.kill(writer_of(path), signal.SIGKILL)
        eventually(lambda: chatter.told("writer died"))
        chatter.scan(5)
    assert chatter.told("writer died") == chatter.told("recording again") == 1
    assert [(m.run.number, m.sequence) for m in moments(path)] == [(1, n) for n in range(11)]


def test_a_stalled_writer_never_blocks_a_scan_and_leaves_a_gap(path, monkeypatch):
    monkeypatch.setattr(supervisor, "STALLED_AFTER_S", 0.1)
    monkeypatch.setattr(recorder_module, "MAX_UNSENT_BYTES", 1000)
    with Chatter(path) as chatter:
        chatter.scan()
        eventually(lambda: stored(path))
        os.kill(writer := writer_of(path), signal.SIGSTOP)
        try:
            chatter.scan(1000)
            eventually(lambda: chatter.told("stalled"))
            assert chatter.told("will have a gap") == 1
        finally:
            os.kill(writer, signal.SIGCONT)
    *kept, end = moments(path)
    assert end.describe_gap_since(kept[-1]) == f"{1001 - len(kept)} scans of run 1 are missing"
    assert results(path) == ["incomplete"]


def test_a_full_disk_is_reported_once_and_recording_resumes_after_a_gap(path):
    with Chatter(path, wait=True) as chatter:
        chatter.scan(5)
        eventually(lambda: len(stored(path)) == 5)
        writer = writer_of(path)
        _, hard = roomy = resource.prlimit(writer, resource.RLIMIT_FSIZE)
        resource.prlimit(writer, resource.RLIMIT_FSIZE, (1, hard))
        chatter.scan(6000)  # more than the writer holds
        eventually(lambda: chatter.told("not recording"))
        resource.prlimit(writer, resource.RLIMIT_FSIZE, roomy)
    assert (chatter.told("not recording"), chatter.told("recording again")) == (1, 1)
    sequences = [moment.sequence for moment in moments(path)]
    assert sequences == [*range(5), *range(sequences[5], 6006)]
    assert sequences[5] > 5


def test_an_unwritable_path_does_not_stop_the_crossing_and_is_retried(tmp_path):
    with Running("splaut", *FIRMWARE, path := tmp_path / "later/crossing.db") as firmware:
        firmware.until("not recording: No such file or directory")
        path.parent.mkdir()
        firmware.until("recording again")
        firmware.process.terminate()
        assert firmware.process.wait() == 0
    assert results(path) == ["same"]


def scribble(path):
    record(path)
    with path.open("r+b") as file:
        file.seek(-8192, os.SEEK_END)
        file.write(b"\xff" * 4096)


def cut_short(path):
    record(path)
    os.truncate(path, 9000)


SPOILERS = {
    "scribbled": scribble,
    "cut short": cut_short,
    "text": lambda path: path.write_text("tracks = 2\n"),
    "another database": lambda path: sql(path, "CREATE TABLE scans (x)"),
}


@pytest.mark.parametrize("spoil", SPOILERS.values(), ids=SPOILERS)
def test_a_damaged_or_foreign_file_is_set_aside_unchanged(path, spoil, splaut):
    spoil(path)
    spoilt = path.read_bytes()
    status, said = splaut("record", "list", path)
    assert status == 2 and (": damaged" in said or "not a splaut recording" in said)
    (earlier := Path(f"{path}.aside-1")).write_text("earlier")
    said, _ = record(path)
    assert len(said) == 1 and "set aside as crossing.db.aside-2" in said[0]
    assert (earlier.read_text(), Path(f"{path}.aside-2").read_bytes()) == ("earlier", spoilt)
    assert results(path) == ["same"]


def test_a_newer_format_is_left_untouched(path):
    record(path)
    sql(path, "PRAGMA user_version = 2")
    newer = path.read_bytes()
    assert "format 2, from a newer splaut" in record(path)[0][0]
    listed = run("splaut", "record", "list", path)
    assert listed.returncode == 2 and "from a newer splaut" in listed.stderr
    assert path.read_bytes() == newer


def test_what_is_no_regular_file_stays_where_it_is(path):
    os.mkfifo(path)
    assert "not a regular file" in record(path)[0][0]
    assert list(path.parent.iterdir()) == [path] and path.is_fifo()


def test_a_file_deleted_while_recording_is_made_again(path):
    with Chatter(path) as chatter:
        chatter.scan(5)
        eventually(lambda: len(stored(path)) == 5)
        path.unlink()
        chatter.scan(2)
    assert [moment.sequence for moment in moments(path)] == [5, 6, 7]


def test_a_second_firmware_waits_its_turn(path):
    first = Chatter(path).__enter__()
    first.scan(3)
    eventually(lambda: stored(path))
    with Chatter(path) as second:
        second.scan(3)
        eventually(lambda: second.told("another splaut is recording"))
        first.__exit__(None, None, None)
    assert results(path) == ["same", "same"]


def test_the_cap_drops_the_oldest_first(path):
    record(path)
    with Chatter(path, wait=True, limit_mb=0.2) as chatter:
        chatter.scan(3000)
    kept = moments(path)
    assert 100_000 < path.stat().st_size <= 200_000
    assert [m.sequence for m in kept] == list(range(3001 - len(kept), 3001))
    assert sql(path, "SELECT number FROM runs") == [(2,)]
    assert kept[0].inputs["mains"] is (kept[0].sequence % 2 == 0)
    assert results(path) == ["incomplete"]
