"""The writer and its file survive signals, stalls, a full disk, damage and a second firmware."""

import os
import random
import resource
import signal
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest

from splaut import Crossing, InputError, load_site
from splaut.recorder.reading.replay import replay
from splaut.recorder.writing import recorder as recorder_module
from splaut.recorder.writing import supervisor
from splaut.recorder.writing.recorder import Recorder
from tests.support.commands import BIN, Running, eventually
from tests.support.recordings import all_moments, record_scenario, run_sql

SITE = load_site("double-pedal")
RUN_AND_RECORD = ["run", "double-pedal", "--wiring", "mock", "--record"]


class BusyCrossing:
    """A recorded crossing whose mains input changes at every scan, so that each one is stored."""

    def __init__(self, path, **recorder_options):
        self._log = []
        self._scan_count = 0
        self._crossing = Crossing(SITE)
        self._recorder = Recorder(path, SITE, self._log.append, **recorder_options)

    def __enter__(self):
        self._recorder.__enter__()
        return self

    def __exit__(self, *error):
        self._recorder.__exit__(*error)

    def scan(self, count=1):
        for _ in range(count):
            self._scan_count += 1
            now_ms = self._scan_count * 100
            raw = {"mains": self._scan_count % 2 == 1}
            self._recorder(now_ms, raw, self._crossing.scan(now_ms, raw))

    def times_logged(self, text):
        return len([line for line in self._log if text in line])


def moments_so_far(path):
    """Return a recording's moments, or none if the writer has not yet made the file."""
    with suppress(InputError):
        return all_moments(path)
    return []


def wait_for_moments(path, count):
    eventually(lambda: len(moments_so_far(path)) == count)


def stored_sequences(path):
    return [moment.sequence for moment in all_moments(path)]


def replay_results(path):
    return [verdict.result for verdict in replay(all_moments(path))]


def open_files(pid):
    return list(Path(f"/proc/{pid}/fd").glob("*"))


def writer_pid(path, parent_pid="self"):
    """Return the id of the child process that holds this recording open, or None."""
    for children in Path(f"/proc/{parent_pid}/task").glob("*/children"):
        with suppress(OSError):
            for child_pid in children.read_text().split():
                if any(fd.readlink() == path for fd in open_files(child_pid)):
                    return int(child_pid)
    return None


@contextmanager
def recording_firmware(path, kill, stop_signal):
    """Run the firmware in a process group of its own, and end it with `kill(pid, stop_signal)`."""
    with subprocess.Popen([BIN / "splaut", *RUN_AND_RECORD, path], process_group=0) as firmware:
        try:
            yield firmware
        finally:
            kill(firmware.pid, stop_signal)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "crossing.db"


@pytest.mark.slow
@pytest.mark.parametrize("stop_signal", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_to_the_whole_process_group_leaves_a_complete_recording(path, stop_signal):
    with recording_firmware(path, os.killpg, stop_signal) as firmware:
        eventually(lambda: len(moments_so_far(path)) > 3)
        writer_libraries = Path(f"/proc/{writer_pid(path, firmware.pid)}/maps").read_text()
    assert firmware.returncode == 0
    assert "sqlite" in writer_libraries
    assert "pydantic" not in writer_libraries
    assert all_moments(path)[-1].is_end
    assert all_moments(path)[0].run.boot_id == recorder_module.BOOT_ID_PATH.read_text().strip()
    assert replay_results(path) == ["same"]


def kill_firmware_while_recording(path, run_number, kill, delay_s):
    """Start a run, SIGKILL it after a delay, and return the moments stored before the kill."""
    with recording_firmware(path, kill, signal.SIGKILL) as firmware:
        eventually(lambda: any(moment.run.number == run_number for moment in moments_so_far(path)))
        writer = eventually(lambda: writer_pid(path, firmware.pid))
        time.sleep(delay_s)
        stored_before_kill = all_moments(path)
    eventually(lambda: not open_files(writer))
    return stored_before_kill


@pytest.mark.slow
def test_sigkill_at_random_moments_keeps_the_file_and_all_that_was_stored(path):
    rng = random.Random(1966)
    for run_number, kill in enumerate((os.kill, os.killpg, os.killpg), start=1):
        before_kill = kill_firmware_while_recording(path, run_number, kill, rng.uniform(0, 0.6))
        oldest_after_kill = all_moments(path)[: len(before_kill)]  # more may have been stored since
        assert oldest_after_kill == before_kill
        assert not all_moments(path)[-1].is_end
    assert replay_results(path) == ["same"] * 3
    assert run_sql(path, "PRAGMA integrity_check") == [("ok",)]


def test_a_killed_writer_is_reported_once_and_replaced(path, monkeypatch):
    monkeypatch.setattr(supervisor, "RESTART_AFTER_S", 0.01)
    with BusyCrossing(path) as crossing:
        crossing.scan(5)
        wait_for_moments(path, 5)
        os.kill(writer_pid(path), signal.SIGKILL)
        eventually(lambda: crossing.times_logged("writer died"))
        crossing.scan(5)
    assert crossing.times_logged("writer died") == 1
    assert crossing.times_logged("recording again") == 1
    assert {moment.run.number for moment in all_moments(path)} == {1}
    assert stored_sequences(path) == list(range(11))


def test_a_stalled_writer_never_blocks_a_scan_and_leaves_a_gap(path, monkeypatch):
    monkeypatch.setattr(supervisor, "STALLED_AFTER_S", 0.1)
    monkeypatch.setattr(recorder_module, "MAX_UNSENT_BYTES", 1000)
    with BusyCrossing(path) as crossing:
        crossing.scan()
        wait_for_moments(path, 1)
        writer = writer_pid(path)
        os.kill(writer, signal.SIGSTOP)
        try:
            crossing.scan(1000)
            eventually(lambda: crossing.times_logged("stalled"))
            assert crossing.times_logged("will have a gap") == 1
        finally:
            os.kill(writer, signal.SIGCONT)
    *kept, end = all_moments(path)
    assert end.describe_gap_since(kept[-1]) == f"{1001 - len(kept)} scans of run 1 are missing"
    assert replay_results(path) == ["incomplete"]


@pytest.mark.slow
def test_a_full_disk_is_reported_once_and_recording_resumes_after_a_gap(path):
    with BusyCrossing(path, wait=True) as crossing:
        crossing.scan(5)
        wait_for_moments(path, 5)
        writer = writer_pid(path)
        soft_limit, hard_limit = resource.prlimit(writer, resource.RLIMIT_FSIZE)
        resource.prlimit(writer, resource.RLIMIT_FSIZE, (1, hard_limit))
        crossing.scan(6000)  # more than the writer holds
        eventually(lambda: crossing.times_logged("not recording"))
        resource.prlimit(writer, resource.RLIMIT_FSIZE, (soft_limit, hard_limit))
    assert crossing.times_logged("not recording") == 1
    assert crossing.times_logged("recording again") == 1
    sequences = stored_sequences(path)
    first_after_gap = sequences[5]
    assert first_after_gap > 5
    assert sequences == [*range(5), *range(first_after_gap, 6006)]


@pytest.mark.slow
def test_an_unwritable_path_does_not_stop_the_crossing_and_is_retried(tmp_path):
    path = tmp_path / "later/crossing.db"
    with Running("splaut", *RUN_AND_RECORD, path) as firmware:
        firmware.until("not recording: No such file or directory")
        path.parent.mkdir()
        firmware.until("recording again")
        firmware.process.terminate()
        assert firmware.process.wait() == 0
    assert replay_results(path) == ["same"]


def make_overwritten_recording(path):
    record_scenario(path)
    with path.open("r+b") as file:
        file.seek(-8192, os.SEEK_END)
        file.write(b"\xff" * 4096)


def make_truncated_recording(path):
    record_scenario(path)
    os.truncate(path, 9000)


def make_text_file(path):
    path.write_text("tracks = 2\n")


def make_foreign_database(path):
    run_sql(path, "CREATE TABLE scans (x)")


@pytest.mark.parametrize(
    ("make_bad_file", "complaint"),
    [
        (make_overwritten_recording, ": damaged"),
        (make_truncated_recording, ": damaged"),
        (make_text_file, "not a splaut recording"),
        (make_foreign_database, "not a splaut recording"),
    ],
)
def test_a_damaged_or_foreign_file_is_set_aside_unchanged(
    path, splaut_record, make_bad_file, complaint
):
    make_bad_file(path)
    bad_bytes = path.read_bytes()
    listed = splaut_record("list", path)
    assert listed.returncode == 2
    assert complaint in listed.stderr

    earlier_aside = Path(f"{path}.aside-1")
    earlier_aside.write_text("earlier")
    [message] = record_scenario(path).log
    assert "set aside as crossing.db.aside-2" in message
    assert earlier_aside.read_text() == "earlier"
    assert Path(f"{path}.aside-2").read_bytes() == bad_bytes
    assert replay_results(path) == ["same"]


def test_a_file_in_a_newer_format_is_refused_and_left_untouched(path, splaut_record):
    record_scenario(path)
    run_sql(path, "PRAGMA user_version = 2")
    newer_bytes = path.read_bytes()
    assert "format 2, from a newer splaut" in record_scenario(path).log[0]
    listed = splaut_record("list", path)
    assert listed.returncode == 2
    assert "from a newer splaut" in listed.stderr
    assert path.read_bytes() == newer_bytes


def test_a_path_that_is_not_a_regular_file_is_refused_and_left_in_place(path):
    os.mkfifo(path)
    assert "not a regular file" in record_scenario(path).log[0]
    assert list(path.parent.iterdir()) == [path]
    assert path.is_fifo()


def test_a_file_deleted_while_recording_is_created_again(path):
    with BusyCrossing(path) as crossing:
        crossing.scan(5)
        wait_for_moments(path, 5)
        path.unlink()
        crossing.scan(2)
    assert stored_sequences(path) == [5, 6, 7]


def test_a_second_recorder_stores_its_run_once_the_first_has_finished(path):
    with ExitStack() as first_run:
        first = first_run.enter_context(BusyCrossing(path))
        first.scan(3)
        eventually(lambda: moments_so_far(path))
        with BusyCrossing(path) as second:
            second.scan(3)
            eventually(lambda: second.times_logged("another splaut is recording"))
            first_run.close()
    assert replay_results(path) == ["same", "same"]


def test_the_size_limit_drops_the_oldest_scans_and_runs(path):
    record_scenario(path)
    with BusyCrossing(path, wait=True, limit_mb=0.2) as crossing:
        crossing.scan(3000)
    kept = all_moments(path)
    assert 100_000 < path.stat().st_size <= 200_000
    assert stored_sequences(path) == list(range(3001 - len(kept), 3001))
    assert run_sql(path, "SELECT number FROM runs") == [(2,)]
    assert kept[0].inputs["mains"] is (kept[0].sequence % 2 == 0)
    assert replay_results(path) == ["incomplete"]
