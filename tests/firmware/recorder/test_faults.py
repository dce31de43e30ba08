"""The fault that ends a run is stored in its recording, and shown by every command."""

import csv
import json

import pytest

from splaut import Crossing, load_site
from splaut.cli.main import app
from splaut.hardware.back_ends.mock import MockChip
from splaut.hardware.fault import HardwareFault, raising_hardware_fault
from splaut.hardware.pins import Pins
from splaut.models import bundled
from splaut.recorder.writing.recorder import Recorder
from splaut.runtime import start_up
from splaut.runtime.loop import RealTime
from tests.support.recordings import NOON_MS, all_moments, run_sql

SITE = load_site("double-pedal")
RUN_CROSSING = ["run", "double-pedal", "--wiring", "mock"]
RUN_STATION = ["station", bundled.names_in(bundled.STATIONS)[0], "--wiring", "mock"]


def raise_lost_chip(*_):
    with raising_hardware_fault("reach the pins"):
        raise OSError(19, "No such device")


def make_a_scan_late(monkeypatch):
    times_ns = iter([0, 0])
    monkeypatch.setattr(RealTime, "now_ns", lambda _: next(times_ns, 10**12))
    monkeypatch.setattr(RealTime, "wait_s", lambda *_: 0)


def lose_chip_on_first_read(monkeypatch):
    monkeypatch.setattr(Pins, "read", raise_lost_chip)


def lose_chip_on_release(monkeypatch):
    monkeypatch.setattr(start_up, "run_loop", lambda *_, **__: None)
    monkeypatch.setattr(MockChip, "write", raise_lost_chip)
    monkeypatch.setattr(MockChip, "read_outputs", raise_lost_chip)


@pytest.mark.parametrize(
    ("command", "inject_fault", "message", "has_scans"),
    [
        (RUN_CROSSING, make_a_scan_late, "late scan: ", True),
        (RUN_STATION, make_a_scan_late, "late scan: ", True),
        (RUN_CROSSING, lose_chip_on_first_read, "cannot reach the pins: the chip is lost", False),
        (RUN_STATION, lose_chip_on_release, "cannot reach the pins: the chip is lost", False),
    ],
)
def test_list_replay_and_export_show_the_fault_that_ended_the_firmware(
    tmp_path, splaut_record, monkeypatch, command, inject_fault, message, has_scans
):
    path = tmp_path / "x.db"
    inject_fault(monkeypatch)
    with pytest.raises(HardwareFault, match=message) as raised:
        app([*command, "--record", str(path)])
    fault = str(raised.value)

    listed = splaut_record("list", path)
    assert listed.returncode == 0
    assert f"[fault] {fault}\n" in listed.stdout
    assert "was stopped by a fault" in listed.stdout

    entries = map(json.loads, splaut_record("list", path, "--json").stdout.splitlines())
    assert [entry["words"] for entry in entries if entry["kind"] == "fault"] == [fault]

    replayed = splaut_record("replay", path)
    assert replayed.returncode == 0
    assert f"a fault ended the run: {fault}" in replayed.stdout

    for subcommand, name in (("export", "x.csv"), ("export", "x.vcd"), ("chart", "x.svg")):
        assert splaut_record(subcommand, path, tmp_path / name).returncode == 0
    *earlier_rows, end = csv.DictReader((tmp_path / "x.csv").read_text("utf-8-sig").splitlines())
    assert end["kind"] == "end"
    assert end["name"] == "fault"
    assert end["value"] == ""
    assert end["words"] == fault
    assert bool(earlier_rows) is has_scans  # with no scan, no level is made up


def record_run_ended_by(path, error, **options):
    """Record three scans a minute apart, and then raise the error inside the recorder's `with`."""
    with pytest.raises(type(error)), Recorder(path, SITE, print, wait=True, **options) as recorder:
        for now_ms in (0, 60_000, 120_000):
            recorder(now_ms, {}, Crossing(SITE).scan(now_ms, {}))
        raise error


def test_chained_exceptions_are_stored_in_order_as_printable_text(tmp_path):
    path = tmp_path / "x.db"
    fault = HardwareFault("cannot write V")
    fault.__context__ = ValueError("two\nlines \x1b[2J \udcff")
    record_run_ended_by(path, fault)
    assert (
        all_moments(path)[-1].fault
        == "ValueError: two lines \ufffd[2J \\udcff; then cannot write V"
    )


def test_a_fault_is_shown_after_a_gap_and_before_the_next_run(tmp_path, splaut_record):
    path = tmp_path / "x.db"
    record_run_ended_by(path, HardwareFault("first"))
    record_run_ended_by(path, HardwareFault("second"))
    run_sql(path, "DELETE FROM scans WHERE id = 2")
    assert "missing; a fault ended the run: first" in splaut_record("replay", path).stdout
    listing = splaut_record("list", path).stdout
    assert listing.index("[fault] first") < listing.index("[start] run 2")
    assert listing.index("[start] run 2") < listing.index("[fault] second")


def test_a_long_stall_is_not_charted_as_a_clock_that_was_set(tmp_path, splaut_record):
    path = tmp_path / "x.db"
    chart = tmp_path / "x.svg"
    wall_times_ms = iter(NOON_MS + ms for ms in (0, 60_000, 120_000, 150_000))
    record_run_ended_by(path, HardwareFault("late"), wall_ms=lambda _: next(wall_times_ms))
    assert splaut_record("chart", path, chart).returncode == 0
    assert "clock set" not in chart.read_text()
