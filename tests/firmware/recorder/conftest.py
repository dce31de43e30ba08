import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.support.commands import call
from tests.support.recordings import TimedScan, record_scenario


class RecordedScenario(NamedTuple):
    path: Path
    scans: list[TimedScan]


@pytest.fixture(scope="session")
def brief_fault(tmp_path_factory):
    """A recording of the scenario brief-fault. Tests that change it take a copy, `path`."""
    path = tmp_path_factory.mktemp("recording") / "x.db"
    activity = record_scenario(path, "brief-fault")
    assert activity.log == []
    return RecordedScenario(path, activity.scans)


@pytest.fixture
def path(brief_fault, tmp_path):
    """A copy of `brief_fault`, under a name that needs escaping in SQLite's URIs."""
    return Path(shutil.copy(brief_fault.path, tmp_path / "a ?#%.db"))


@pytest.fixture
def splaut_record():
    """A function that runs `splaut record` in this process, and returns a `CompletedProcess`."""

    def run_command(*args):
        return call("splaut", "record", *args)

    return run_command
