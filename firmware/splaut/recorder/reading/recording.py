"""Opens a recording, and decodes its rows into moments.

Rows are fetched in batches, each on a connection of its own. Memory therefore does not grow with
the file, and a reader is never in the way of a firmware that is still recording.

The file is not trusted. If SQLite finds it damaged, what is left is salvaged into a temporary
copy, which is read in its place. A row that cannot be decoded is skipped. `Recording.damage`
describes all that was found.
"""

import json
import re
import shutil
import sqlite3
import tempfile
import weakref
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from splaut.files.mistakes import InputError
from splaut.recorder.reading.moment import Moment, Run, StoredAlarm
from splaut.recorder.reading.salvage import format_numbered, salvage
from splaut.recorder.schema import (
    NotARecording,
    StoredRow,
    UnusableFile,
    check_format,
    indicates_damage,
    read_only_query,
    unpack_levels,
)

BATCH_ROWS = 2000
LATEST_MS = 200_000_000_000_000
"""A bound on every time in a recording. It is in the year 8307, so any date can be printed."""
INVALID_ROW_ERRORS = (ValueError, TypeError, AttributeError)
"""What decoding a row raises if the row holds nonsense."""

_SELECT_SCANS = f"SELECT id, run, {', '.join(StoredRow._fields)} FROM scans"
_SELECT_RUNS = "SELECT boot_id, kind, name, config, inputs, outputs, pens FROM runs"
_WHERE_RUN_AND_IDS = "WHERE run = ? AND id BETWEEN ? AND ?"
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class RunIdRange(NamedTuple):
    """The first and last row ids of one run."""

    run_number: int
    first_id: int
    last_id: int


class Recording:
    """A recording opened for reading. Raises InputError if none of it can be read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file_damage: list[str] = []
        self._invalid_row_ids: set[int] = set()
        self._lost_run_numbers: set[int] = set()
        try:
            self._database_path = path.resolve(strict=True)
            if not self._database_path.is_file():
                raise UnusableFile("it is not a regular file")
            self._check_or_salvage()
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        except (NotARecording, UnusableFile, RuntimeError) as error:  # the last is a loop of links
            raise InputError(f"{path}: {error}") from None
        except (sqlite3.Error, UnicodeDecodeError) as error:
            raise self._unreadable_error(error) from None
        self._last_id_at_open: int = self._query("SELECT coalesce(max(id), 0) FROM scans")[0][0]
        self._cached_run = lru_cache(16)(self._read_run)

    @property
    def damage(self) -> str:
        """A description of the damage found, or "". Complete only once every moment is read."""
        findings = list(self._file_damage)
        if self._invalid_row_ids:
            rows = format_numbered("row", sorted(self._invalid_row_ids))
            findings.append(f"senseless {rows}")
        if self._lost_run_numbers:
            runs = format_numbered("run", sorted(self._lost_run_numbers))
            findings.append(f"the site and signal names of {runs} are lost")
        return "; ".join(findings)

    def moments(self, first_id: int = 0, last_id: int | None = None) -> Iterator[Moment]:
        """Yield every readable scan and end-of-run marker in the order that they were stored.

        By default this ends with the last row that the file had when it was opened.
        """
        if not last_id:
            last_id = self._last_id_at_open
        # Each moment is held back until the next shows whether any rows between them are lost.
        previous = None
        for moment in self._read_range(first_id, last_id):
            if previous:
                if moment.id != previous.id + 1:
                    previous = previous._replace(before_damage=True)
                yield previous
            previous = moment
        if previous:
            before_damage = bool(self._file_damage) or previous.id + 1 in self._invalid_row_ids
            yield previous._replace(before_damage=before_damage)

    def read_moments(
        self, run_number: int, first_id: int, last_id: int, limit: int, *, backwards: bool = False
    ) -> list[Moment]:
        """Return up to `limit` moments of one run, between two row ids inclusive.

        They are the earliest ones, or with `backwards` the latest ones, latest first.
        """
        order = "DESC" if backwards else "ASC"
        sql = f"{_SELECT_SCANS} {_WHERE_RUN_AND_IDS} ORDER BY id {order} LIMIT ?"
        moments: list[Moment] = []
        while len(moments) < limit:
            rows = self._query(sql, run_number, first_id, last_id, limit - len(moments))
            if not rows:
                break
            moments += self._decode_valid_rows(rows)
            reached_id = rows[-1][0]
            if backwards:
                last_id = reached_id - 1
            else:
                first_id = reached_id + 1
        return moments

    def read_packed_levels(self, run_number: int, first_id: int, last_id: int) -> Iterator[Any]:
        """Yield raw rows of (id, sequence, monotonic_ms, wall_ms, inputs, outputs).

        They are neither checked nor decoded, which makes this quick enough to chart a whole file.
        """
        sql = (
            "SELECT id, sequence, monotonic_ms, wall_ms, inputs, outputs FROM scans "
            f"{_WHERE_RUN_AND_IDS} ORDER BY id LIMIT {BATCH_ROWS}"
        )
        while rows := self._query(sql, run_number, first_id, last_id):
            first_id = rows[-1][0] + 1
            yield from rows

    def run_id_ranges(self, after_id: int) -> list[RunIdRange]:
        """Return the first and last row id of each firmware run, among the rows after this id.

        Rows that were added since the file was opened are included.
        """
        sql = "SELECT run, min(id), max(id) FROM scans WHERE id > ? GROUP BY run ORDER BY min(id)"
        return [RunIdRange(*row) for row in self._query(sql, after_id)]

    def _read_range(self, first_id: int, last_id: int) -> Iterator[Moment]:
        """Yield the valid moments of every run, between two row ids inclusive."""
        sql = f"{_SELECT_SCANS} WHERE id > ? AND id <= ? ORDER BY id LIMIT {BATCH_ROWS}"
        reached_id = first_id - 1
        while rows := self._query(sql, reached_id, last_id):
            reached_id = rows[-1][0]
            yield from self._decode_valid_rows(rows)

    def _decode_valid_rows(self, rows: list[Any]) -> Iterator[Moment]:
        """Yield a moment for each valid row, and note the other rows as damage."""
        for row_id, run_number, *columns in rows:
            try:
                moment = _decode_row(row_id, self._cached_run(run_number), StoredRow(*columns))
            except INVALID_ROW_ERRORS:
                self._invalid_row_ids.add(row_id)
            else:
                yield moment

    def _check_or_salvage(self) -> None:
        """Check the file's integrity. If it is damaged, go on with a salvaged copy."""
        try:
            _check_integrity(self._database_path)
        except (NotARecording, sqlite3.Error, UnicodeDecodeError) as error:
            # SQLite's message cannot be decoded if it quotes a garbled schema.
            if not (indicates_damage(error) or isinstance(error, UnicodeDecodeError)):
                raise
            self._switch_to_salvaged_copy()
            if not read_only_query(self._database_path, f"{_SELECT_SCANS} LIMIT 1"):
                if isinstance(error, NotARecording):
                    raise
                raise UnusableFile(f"damaged: {self.damage}, and no scan can be read") from None

    def _switch_to_salvaged_copy(self) -> None:
        """Salvage the file into a temporary folder, which lasts as long as this object."""
        folder = Path(tempfile.mkdtemp(prefix="splaut-"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        damaged_path = self._database_path
        self._database_path = folder / "salvaged.db"
        try:
            self._file_damage = salvage(damaged_path, self._database_path)
        except (OSError, sqlite3.Error) as error:
            message = f"damaged, and cannot be salvaged in {folder.parent}: {error}"
            raise UnusableFile(message) from None
        if not self._file_damage:
            self._file_damage = ["it fails SQLite's check"]

    def _read_run(self, number: int) -> Run:
        """Return a run from the `runs` table, or a placeholder if its row is lost or invalid."""
        try:
            [row] = self._query(f"{_SELECT_RUNS} WHERE number = ?", number)
            boot_id, kind, name, config, inputs, outputs, pens = row
            return Run(
                number=number,
                boot_id=_printable(boot_id),
                kind=_printable(kind),
                name=_printable(name),
                config=config,
                inputs=_decode_names(inputs),
                outputs=_decode_names(outputs),
                pens=_decode_names(pens),
            )
        except INVALID_ROW_ERRORS:
            return self._placeholder_run(number)

    def _placeholder_run(self, number: int) -> Run:
        """Make up a run with numbered signals, so that the scans of a lost run can still be read.

        Raises ValueError if it is more likely that one scan has the wrong run number.
        """
        [(scan_count, input_digits, output_digits)] = self._query(
            "SELECT count(*), max(length(inputs)), max(length(outputs)) FROM scans WHERE run = ?",
            number,
        )
        if scan_count < 2 or type(number) is not int:
            raise ValueError
        self._lost_run_numbers.add(number)
        inputs = tuple(f"input.{bit}" for bit in range(4 * input_digits))
        outputs = tuple(f"output.{bit}" for bit in range(4 * output_digits))
        return Run(
            number=number,
            boot_id="unknown",
            kind="",
            name="unknown site",
            config="",
            inputs=inputs,
            outputs=outputs,
            pens=outputs[:9],
        )

    def _query(self, sql: str, *parameters: object) -> list[Any]:
        """Run a read-only query and return its rows. Raises InputError if SQLite fails."""
        try:
            return read_only_query(self._database_path, sql, *parameters)
        except sqlite3.Error as error:
            raise self._unreadable_error(error) from None

    def _unreadable_error(self, cause: Exception) -> InputError:
        return InputError(f"{self.path}: damaged or unreadable: {_printable(str(cause))}")


def local_time(wall_ms: int) -> datetime:
    """Convert milliseconds since 1970 to a time in this machine's zone."""
    return datetime.fromtimestamp(wall_ms / 1000).astimezone()


def _check_integrity(path: Path) -> None:
    """Raise unless the file is a recording that has every column and passes SQLite's check."""
    check_format(path)
    for select in (_SELECT_SCANS, _SELECT_RUNS):
        read_only_query(path, f"{select} LIMIT 0")
    if read_only_query(path, "PRAGMA quick_check(1)") != [("ok",)]:
        raise NotARecording("damaged: it fails SQLite's check, and no scan can be read")


def _decode_row(row_id: int, run: Run, row: StoredRow) -> Moment:
    """Decode a row of the `scans` table. Raises one of INVALID_ROW_ERRORS if it is nonsense."""
    for number in (row.sequence, row.monotonic_ms, row.wall_ms):
        if type(number) is not int or abs(number) >= LATEST_MS:
            raise ValueError
    if row.is_end not in (0, 1):
        raise ValueError
    has_levels = not (row.is_end and row.sequence == 0)  # a fault came before the first scan
    return Moment(
        id=row_id,
        run=run,
        sequence=row.sequence,
        monotonic_ms=row.monotonic_ms,
        wall_ms=max(row.wall_ms, 0),
        inputs=_cached_unpack_levels(row.inputs, run.inputs) if has_levels else {},
        outputs=_cached_unpack_levels(row.outputs, run.outputs) if has_levels else {},
        state=_printable(row.state),
        alarms=_decode_alarms(row.alarms),
        reasons=_printable_lines(row.reasons),
        events=() if row.is_end else _printable_lines(row.events),
        is_end=bool(row.is_end),
        fault="; then ".join(_printable_lines(row.events)) if row.is_end else "",
    )


_cached_unpack_levels = lru_cache(1024)(unpack_levels)


@lru_cache(256)
def _printable(text: str) -> str:
    """Replace control characters: a file may come from anywhere, and reaches terminals and SVG."""
    return _UNPRINTABLE.sub("\ufffd", text)


@lru_cache(256)
def _printable_lines(text: str) -> tuple[str, ...]:
    """Split stored text into lines, with any control characters replaced."""
    return tuple(_printable(line) for line in text.splitlines())


def _decode_names(json_list: str) -> tuple[str, ...]:
    """Decode a stored JSON list of signal names, with any control characters replaced."""
    return tuple(_printable(name) for name in json.loads(json_list))


@lru_cache(256)
def _decode_alarms(text: str) -> tuple[StoredAlarm, ...]:
    alarms = []
    for line in text.splitlines():
        code, alarm_line, message = map(_printable, line.split("\t"))
        alarms.append(StoredAlarm(code, alarm_line, message))
    return tuple(alarms)
