"""A recording, read a page at a time: in flat memory, and never in the writer's way."""

import json
import re
import sqlite3
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from splaut.files.mistakes import InputError
from splaut.recorder.layout import Foreign, Row, Unusable, check_format, query, unpack

PAGE_ROWS = 2000
LATEST_MS = 200_000_000_000_000  # in the year 8307, so that any date can be printed
UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Run(NamedTuple):
    """One start of the firmware."""

    number: int
    boot_id: str
    kind: str
    name: str
    config: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    pens: tuple[str, ...]


class StoredAlarm(NamedTuple):
    code: str
    line: str
    words: str


class Moment(NamedTuple):
    """One stored scan, with every level. Moments share their dicts: do not change them."""

    id: int
    run: Run
    sequence: int
    monotonic_ms: int
    wall_ms: int
    inputs: dict[str, bool]
    outputs: dict[str, bool]
    state: str
    alarms: tuple[StoredAlarm, ...]
    reasons: tuple[str, ...]
    events: tuple[str, ...]
    is_end: bool

    def follows(self, before: "Moment | None") -> bool:
        """Whether nothing is missing between the two."""
        if before is None:
            return False
        return (self.run.number, self.sequence) == (before.run.number, before.sequence + 1)

    def ms_since(self, before: "Moment") -> int:
        """Between two runs only the wall clock can tell; 0 if it went back."""
        if before.run.number == self.run.number:
            return max(0, self.monotonic_ms - before.monotonic_ms)
        return max(0, self.wall_ms - before.wall_ms)

    def gap_since(self, before: "Moment | None") -> str | None:
        """What is missing between the two, in words."""
        if before and before.run.number == self.run.number:
            missing = self.sequence - before.sequence - 1
            return f"{missing} scans of run {self.run.number} are missing" if missing else None
        gaps = []
        if before:
            how = "stopped" if before.is_end else "broke off with no orderly stop"
            gaps.append(f"run {before.run.number} {how}")
        if self.sequence:
            gaps.append(f"the first {self.sequence} scans of run {self.run.number} are missing")
        return "; ".join(gaps) or None


class Recording:
    """The file as it stood when opened. Raises InputError."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._file = path.resolve(strict=True)
            if not self._file.is_file():
                raise Unusable("it is not a regular file")
            check_format(self._file)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        except (Foreign, Unusable, RuntimeError) as error:  # RuntimeError: a loop of links
            raise InputError(f"{path}: {error}") from None
        except sqlite3.Error as error:
            raise self._damaged(error) from None
        self._last_id: int = self._query("SELECT coalesce(max(id), 0) FROM scans")[0][0]
        self._run = lru_cache(16)(self._read_run)

    def moments(self, first_id: int = 0, last_id: int | None = None) -> Iterator[Moment]:
        """In the order in which they happened, whatever the wall clock did."""
        page = f"""SELECT id, run, {", ".join(Row._fields)} FROM scans
                   WHERE id BETWEEN ? AND ? ORDER BY id LIMIT {PAGE_ROWS}"""
        while rows := self._query(page, first_id, last_id or self._last_id):
            for first_id, number, *row in rows:
                try:
                    moment = _moment(first_id, self._run(number), Row(*row))
                except (ValueError, TypeError, AttributeError):
                    raise self._damaged(f"row {first_id} makes no sense") from None
                yield moment
            first_id += 1

    def _read_run(self, number: int) -> Run:
        [(boot_id, kind, name, config, *lists)] = self._query(
            "SELECT boot_id, kind, name, config, inputs, outputs, pens FROM runs WHERE number = ?",
            number,
        )
        inputs, outputs, pens = (tuple(map(_plain, json.loads(names))) for names in lists)
        words = _plain(boot_id), _plain(kind), _plain(name)
        return Run(number, *words, config, inputs, outputs, pens)

    def _query(self, sql: str, *values: object) -> list[Any]:
        try:
            return query(self._file, sql, *values)
        except sqlite3.Error as error:
            raise self._damaged(error) from None

    def _damaged(self, why: object) -> InputError:
        return InputError(f"{self.path}: damaged or unreadable: {_plain(str(why))}")


def local_time(wall_ms: int) -> datetime:
    return datetime.fromtimestamp(wall_ms / 1000).astimezone()


def _moment(row_id: int, run: Run, row: Row) -> Moment:
    if not all(type(number) is int and abs(number) < LATEST_MS for number in row[:3]):
        raise ValueError
    return Moment(
        row_id,
        run,
        row.sequence,
        row.monotonic_ms,
        max(row.wall_ms, 0),
        _levels(row.inputs, run.inputs),
        _levels(row.outputs, run.outputs),
        _plain(row.state),
        _alarms(row.alarms),
        _lines(row.reasons),
        _lines(row.events),
        bool(row.is_end),
    )


_levels = lru_cache(1024)(unpack)


@lru_cache(256)
def _plain(text: str) -> str:
    """A file may come from anywhere, and its text reaches terminals and SVG."""
    return UNPRINTABLE.sub("\ufffd", text)


@lru_cache(256)
def _lines(text: str) -> tuple[str, ...]:
    return tuple(map(_plain, text.splitlines()))


@lru_cache(256)
def _alarms(text: str) -> tuple[StoredAlarm, ...]:
    return tuple(StoredAlarm(*map(_plain, line.split("\t"))) for line in text.splitlines())
