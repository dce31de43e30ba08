"""Manages a report's folder, so that its files belong to one run however that run ends.

An earlier report is cleared away before a new run writes anything, or a crash could leave an old
pass beside a new capture. A run that reads a file is the exception: the file may be refused at its
last line, so the earlier report stays until all of it has been read. A capture from a rig took
hours or days to make, and is never overwritten.
"""

import fcntl
import json
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from splaut.cli.output import output_file, write_output
from splaut.files.mistakes import InputError
from splaut.files.visible import escape_unprintable
from splaut_bench.pedal.capture import Capture, Origin
from splaut_bench.pedal.report.exports import PressTableWriter, render_junit
from splaut_bench.pedal.report.page import render_page
from splaut_bench.pedal.report.stored import (
    CAPTURE_FILE,
    JSON_FILE,
    JUNIT_FILE,
    PAGE_FILE,
    PRESSES_FILE,
    StoredReport,
    read_report,
)
from splaut_bench.pedal.result import Result
from splaut_bench.pedal.vcd_writer import read_origin, save_while_reading, sync_folder

REPORT_FILES = (PAGE_FILE, JUNIT_FILE, JSON_FILE, PRESSES_FILE)


class FolderRecording(NamedTuple):
    """The capture and the table writer that save a run in a folder while it is analysed."""

    capture: Capture
    """The capture, which is now saved as it is read."""
    press_table: PressTableWriter


@contextmanager
def lock_folder(folder: Path) -> Iterator[None]:
    """Create a report's folder if need be, and keep other runs out of it."""
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(f"{folder}: this is a file, and a report needs a folder") from None
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{folder}: another run is still writing here") from None
        except OSError:
            pass  # some network drives have no locks
        for leftover in folder.glob(".splaut-*.tmp"):  # from a run that was killed
            leftover.unlink()
        yield
    finally:
        os.close(descriptor)
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # succeeds only if the run was refused, and left it empty


@contextmanager
def record_into_folder(
    folder: Path, capture: Capture, source: Path | None
) -> Iterator[FolderRecording]:
    """Save a run's capture and its table of presses while the run is analysed.

    `source` is the file that the capture is read from, if there is one.
    """
    capture_path = folder / CAPTURE_FILE
    draft_path = folder / ".splaut-capture.tmp"
    source_name = _name_in_folder(folder, source) if source else None
    if source_name in REPORT_FILES:
        raise InputError(f"{source}: the report would overwrite this file; give a new folder")
    reads_own_capture = source_name == CAPTURE_FILE
    if not reads_own_capture:
        _refuse_to_overwrite_real_capture(folder)
    if not source:
        _clear_earlier_report(folder, capture)

    with output_file(folder / PRESSES_FILE, replace=True) as table_file, ExitStack() as cleanup:
        cleanup.callback(draft_path.unlink, missing_ok=True)
        if reads_own_capture:
            yield FolderRecording(capture, PressTableWriter(table_file, capture))
            if earlier := _read_earlier_report(folder):
                _warn(f"the earlier report of {earlier.title} in {folder} is replaced")
            remove_report(folder)
        else:
            with save_while_reading(capture, draft_path if source else capture_path) as saving:
                yield FolderRecording(saving, PressTableWriter(table_file, capture))
            if source:
                _clear_earlier_report(folder, capture)
                draft_path.replace(capture_path)


def write_reports(folder: Path, result: Result) -> None:
    """Write the JSON, JUnit and HTML reports of a run that has ended."""
    write_output(folder / JSON_FILE, json.dumps(result.as_data(), indent=2), replace=True)
    write_output(folder / JUNIT_FILE, render_junit(result), replace=True)
    write_output(folder / PAGE_FILE, render_page(result), replace=True)


def remove_report(folder: Path) -> None:
    """Delete a report's files, and leave its capture."""
    for name in REPORT_FILES:
        (folder / name).unlink(missing_ok=True)
    sync_folder(folder)


def _existing_files(folder: Path) -> list[str]:
    """Return the names of the report's files and capture that are in a folder."""
    return [name for name in (*REPORT_FILES, CAPTURE_FILE) if (folder / name).exists()]


def _name_in_folder(folder: Path, path: Path) -> str | None:
    """Return which of a folder's own files a path leads to, if any."""
    for name in (CAPTURE_FILE, *REPORT_FILES):
        if (folder / name).exists() and path.samefile(folder / name):
            return name
    return None


def _refuse_to_overwrite_real_capture(folder: Path) -> None:
    """Raise InputError if a folder has a capture that is neither a copy nor a simulation."""
    path = folder / CAPTURE_FILE
    if path.exists() and read_origin(path) not in (Origin.FILE, Origin.SIMULATED):
        raise InputError(
            f"{path}: this is another run's capture, and was left alone; give a new folder, "
            f"or go on with that run with --resume {folder}"
        )


def _clear_earlier_report(folder: Path, capture: Capture) -> None:
    """Delete an earlier report of the same pedal, or move another pedal's into a subfolder."""
    earlier = _read_earlier_report(folder)
    title = earlier.title if earlier else "an unfinished run"
    if earlier and _is_same_pedal(earlier, capture):
        _warn(f"the earlier report of {title} in {folder} is replaced")
    elif names := _existing_files(folder):
        subfolder = _create_subfolder_for_earlier_run(folder)
        for name in names:
            (folder / name).rename(subfolder / name)
        _warn(f"the report of {title} was moved to {subfolder}")
    remove_report(folder)


def _is_same_pedal(report: StoredReport, capture: Capture) -> bool:
    # With no serial number, two files of one name may well be two pedals.
    has_reliable_title = bool(report.serial) or report.is_simulated
    return has_reliable_title and report.title == capture.title


def _create_subfolder_for_earlier_run(folder: Path) -> Path:
    number = 1
    while (folder / f"earlier-{number}").exists():
        number += 1
    subfolder = folder / f"earlier-{number}"
    subfolder.mkdir()
    return subfolder


def _read_earlier_report(folder: Path) -> StoredReport | None:
    try:
        return read_report(folder)
    except InputError:
        return None


def _warn(message: str) -> None:
    print(escape_unprintable(f"warning: {message}"), file=sys.stderr)
