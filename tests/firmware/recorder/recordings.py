"""Recordings of scenarios, made in virtual time."""

import sqlite3
from contextlib import closing
from datetime import datetime

from splaut import Crossing
from splaut.recorder.reading.recording import Recording
from splaut.recorder.writing.recorder import Recorder
from splaut_bench.controllers.own import OwnController
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import load_play

NOON_MS = round(datetime(2026, 3, 1, 12).timestamp() * 1000)


def record(path, play="one-train", wall_ms=lambda now_ms: NOON_MS + now_ms, **options):
    """Gives what the recorder said, and every scan that it was shown."""
    play = load_play(play) if isinstance(play, str) else play
    said, scans = [], []

    class Watched(Crossing):
        def scan(self, now_ms, raw):
            scan = super().scan(now_ms, raw)
            recorder(now_ms, raw, scan)
            scans.append((now_ms, dict(raw), scan))
            return scan

    with Recorder(path, play.site, said.append, wait=True, wall_ms=wall_ms, **options) as recorder:
        VirtualRig(play, controller=OwnController(play, make_crossing=Watched)).run()
    return said, scans


def record_every_flash(path, play):
    """As the firmware would: `record` lets the rig pass over the flashes of sound reds."""
    said = []
    with Recorder(
        path, play.site, said.append, wait=True, wall_ms=lambda now_ms: NOON_MS + now_ms
    ) as recorder:
        VirtualRig(play, watchers=[recorder]).run()
    assert said == []


def moments(path):
    return list(Recording(path).moments())


def sql(path, statement, *values):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement, values).fetchall()
