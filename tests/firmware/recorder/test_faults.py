"""The fault that ends a run is in its recording."""

import csv
import json

import pytest

from splaut import Crossing, load_site
from splaut.cli.main import app
from splaut.hardware.back_ends.mock import MockChip
from splaut.hardware.fault import HardwareFault, using
from splaut.hardware.pins import Pins
from splaut.models import bundled
from splaut.recorder.writing.recorder import Recorder
from splaut.runtime import start_up
from splaut.runtime.loop import RealTime
from tests.firmware.recorder.recordings import NOON_MS, moments, sql

SITE = load_site("double-pedal")
CROSSING = ["run", "double-pedal", "--wiring", "mock"]
STATION = ["station", bundled.names_in(bundled.STATIONS)[0], "--wiring", "mock"]


def lose_chip(*_):
    with using("reach the pins"):
        raise OSError(19, "No such device")


def late_scan(patch):
    times_ns = iter([0, 0])
    patch.setattr(RealTime, "now_ns", lambda _: next(times_ns, 10**12))
    patch.setattr(RealTime, "wait_s", lambda *_: 0)


def lost_at_once(patch):
    patch.setattr(Pins, "read", lose_chip)


def lost_on_release(patch):
    patch.setattr(start_up, "run_loop", lambda *_, **__: None)
    patch.setattr(MockChip, "write", lose_chip)
    patch.setattr(MockChip, "read_outputs", lose_chip)


@pytest.mark.parametrize(
    ("command", "spoil", "words"),
    [
        (CROSSING, late_scan, "late scan: "),
        (STATION, late_scan, "late scan: "),
        (CROSSING, lost_at_once, "cannot reach the pins: the chip is lost"),
        (STATION, lost_on_release, "cannot reach the pins: the chip is lost"),
    ],
)
def test_every_report_has_the_fault(tmp_path, splaut, monkeypatch, command, spoil, words):
    path = tmp_path / "x.db"
    spoil(monkeypatch)
    with pytest.raises(HardwareFault, match=words) as raised:
        app([*command, "--record", str(path)])
    fault = str(raised.value)

    status, said = splaut("record", "list", path)
    assert status == 0 and f"[fault] {fault}\n" in said and "was stopped by a fault" in said
    entries = map(json.loads, splaut("record", "list", path, "--json")[1].splitlines())
    assert [entry["words"] for entry in entries if entry["kind"] == "fault"] == [fault]
    status, said = splaut("record", "replay", path)
    assert status == 0 and f"a fault ended the run: {fault}" in said
    for how, name in (("export", "x.csv"), ("export", "x.vcd"), ("chart", "x.svg")):
        assert splaut("record", how, path, tmp_path / name)[0] == 0
    *rows, end = csv.reader((tmp_path / "x.csv").read_text("utf-8").splitlines())
    assert end[6:] == ["end", "fault", "", fault]
    assert (len(rows) > 1) is (spoil is late_scan)  # with no scan, no level is made up


def end_with(path, error, **options):
    with pytest.raises(type(error)), Recorder(path, SITE, print, wait=True, **options) as recorder:
        for now_ms in (0, 60_000, 120_000):
            recorder(now_ms, {}, Crossing(SITE).scan(now_ms, {}))
        raise error


def test_any_exception_is_stored_as_text_before_the_fault_that_followed_it(tmp_path):
    fault = HardwareFault("cannot write V")
    fault.__context__ = ValueError("two\nlines \x1b[2J \udcff")
    end_with(path := tmp_path / "x.db", fault)
    assert moments(path)[-1].fault == "ValueError: two lines \ufffd[2J \\udcff; then cannot write V"


def test_the_fault_shows_after_a_gap_and_before_another_run(tmp_path, splaut):
    for words in ("first", "second"):
        end_with(path := tmp_path / "x.db", HardwareFault(words))
    sql(path, "DELETE FROM scans WHERE id = 2")
    assert "missing; a fault ended the run: first" in splaut("record", "replay", path)[1]
    said = splaut("record", "list", path)[1]
    assert said.index("[fault] first") < said.index("[start] run 2") < said.index("[fault] second")


def test_a_long_stall_is_not_charted_as_a_clock_that_was_set(tmp_path, splaut):
    walls_ms = iter(NOON_MS + ms for ms in (0, 60_000, 120_000, 150_000))
    end_with(path := tmp_path / "x.db", HardwareFault("late"), wall_ms=lambda _: next(walls_ms))
    out = tmp_path / "x.svg"
    assert splaut("record", "chart", path, out)[0] == 0
    assert "clock set" not in out.read_text()
