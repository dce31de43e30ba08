"""A report's folder. However a run ends, the files in it belong to one run."""

import fcntl
import json
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from splaut.cli.output import output_file, write_output
from splaut.files.mistakes import InputError
from splaut.files.visible import visible
from splaut_bench.pedal.analysis import Follower
from splaut_bench.pedal.capture import Capture, Origin
from splaut_bench.pedal.report.exports import junit_of, row_writer
from splaut_bench.pedal.report.page import page_of
from splaut_bench.pedal.report.stored import (
    CAPTURE,
    DATA,
    JUNIT,
    PAGE,
    PRESSES,
    StoredReport,
    read_report,
)
from splaut_bench.pedal.result import Result
from splaut_bench.pedal.vcd_writer import origin_of, saved, sync_folder

REPORT = PAGE, JUNIT, DATA, PRESSES


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Makes the folder, and keeps other runs out of it."""
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(f"{folder}: this is a file, and a report needs a folder") from None
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # some network drives have no locks
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"{folder}: another run is still writing here") from None
        for draft in folder.glob(".splaut-*.tmp"):  # of a run that was killed
            draft.unlink()
        yield
    finally:
        os.close(descriptor)
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # only if the run was refused, and left it empty


@contextmanager
def filling(
    folder: Path, capture: Capture, source: Path | None
) -> Iterator[tuple[Capture, Follower]]:
    """Gives the capture, now saved as it is read, and what writes each press's row."""
    path, copy = folder / CAPTURE, folder / ".splaut-capture.tmp"
    ours = [name for name in (CAPTURE, *REPORT) if (folder / name).exists()]
    read = next((name for name in ours if source and source.samefile(folder / name)), None)
    if read in REPORT:
        raise InputError(f"{source}: the report would overwrite this file; give a new folder")
    if CAPTURE in ours and not read and origin_of(path) not in (Origin.FILE, Origin.SIMULATED):
        raise InputError(
            f"{path}: this is another run's capture, and was left alone; give a new folder, "
            f"or go on with that run with --resume {folder}"
        )
    if not source:
        _make_room(folder, capture)
    with output_file(folder / PRESSES, replace=True) as table, ExitStack() as cleanup:
        cleanup.callback(copy.unlink, missing_ok=True)
        with ExitStack() as saving:
            if not read:
                capture = saving.enter_context(saved(capture, copy if source else path))
            yield capture, row_writer(table, capture)
        # A file can be refused at its last line, so the earlier report stays until now.
        if read:
            if earlier := _earlier_report(folder):
                _warn(f"the earlier report of {earlier.title} in {folder} is replaced")
            remove_report(folder)
        elif source:
            _make_room(folder, capture)
            copy.replace(path)


def _make_room(folder: Path, capture: Capture) -> None:
    """With no serial number, two files of one name may well be two pedals."""
    earlier = _earlier_report(folder)
    name = earlier.title if earlier else "an unfinished run"
    if earlier and name == capture.title and (earlier.serial or earlier.is_simulated):
        _warn(f"the earlier report of {name} in {folder} is replaced")
    elif there := [each for each in (*REPORT, CAPTURE) if (folder / each).exists()]:
        aside = next(path for n in count(1) if not (path := folder / f"earlier-{n}").exists())
        aside.mkdir()
        for each in there:
            (folder / each).rename(aside / each)
        _warn(f"the report of {name} was moved to {aside}")
    remove_report(folder)


def _earlier_report(folder: Path) -> StoredReport | None:
    with suppress(InputError):
        return read_report(folder)
    return None


def _warn(words: str) -> None:
    print(visible(f"warning: {words}"), file=sys.stderr)


def remove_report(folder: Path) -> None:
    for name in REPORT:
        (folder / name).unlink(missing_ok=True)
    sync_folder(folder)


def finish(folder: Path, result: Result) -> None:
    write_output(folder / DATA, json.dumps(result.as_data(), indent=2), replace=True)
    write_output(folder / JUNIT, junit_of(result), replace=True)
    write_output(folder / PAGE, page_of(result), replace=True)
