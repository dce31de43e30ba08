"""Helpers that make recordings of scenarios in virtual time, and read or edit them."""

import sqlite3
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from splaut import Crossing
from splaut.logic.scan import Scan
from splaut.recorder.reading.recording import Recording
from splaut.recorder.writing.recorder import Recorder
from splaut_bench.controllers.host import LogicHost
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import load_scenario

NOON_MS = round(datetime(2026, 3, 1, 12).timestamp() * 1000)
FORMAT_1 = Path(__file__).with_name("format-1.db")
"""Never remake this file: it stands for the recordings that users have kept."""


class TimedScan(NamedTuple):
    time_ms: int
    scan: Scan


class RecorderActivity(NamedTuple):
    """The messages that a recorder logged, and every scan that it was shown."""

    log: list[str]
    scans: list[TimedScan]


def _wall_ms_from_noon(now_ms):
    return NOON_MS + now_ms


def record_scenario(path, play="one-train", wall_ms=_wall_ms_from_noon, **options):
    """Run a scenario, given by name or as an object, and add it to the recording at `path`."""
    if isinstance(play, str):
        play = load_scenario(play)
    activity = RecorderActivity(log=[], scans=[])
    recorder = Recorder(path, play.site, activity.log.append, wait=True, wall_ms=wall_ms, **options)

    class RecordedCrossing(Crossing):
        def scan(self, now_ms, raw):
            scan = super().scan(now_ms, raw)
            recorder(now_ms, raw, scan)
            activity.scans.append(TimedScan(now_ms, scan))
            return scan

    with recorder:
        VirtualRig(play, controller=LogicHost(play, make_crossing=RecordedCrossing)).run()
    return activity


def record_every_flash(path, play):
    """Record a scenario as the firmware would. `record_scenario` may skip flashes."""
    log = []
    with Recorder(path, play.site, log.append, wait=True, wall_ms=_wall_ms_from_noon) as recorder:
        VirtualRig(play, watchers=[recorder]).run()
    assert log == []


def all_moments(path):
    """Return every moment in a recording."""
    return list(Recording(path).moments())


def run_sql(path, statement, *parameters):
    """Run and commit one SQL statement on a recording, and return its rows."""
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement, parameters).fetchall()
