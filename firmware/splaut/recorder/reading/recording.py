"""A recording, read a page at a time: in flat memory, and never in the writer's way."""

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
from splaut.recorder.reading.salvage import numbered, salvage
from splaut.recorder.schema import (
    NotARecording,
    StoredRow,
    Unusable,
    check_format,
    is_damage,
    query,
    unpack,
)

PAGE_ROWS = 2000
SCANS = f"SELECT id, run, {', '.join(StoredRow._fields)} FROM scans"
OF_RUN = "WHERE run = ? AND id BETWEEN ? AND ?"
RUNS = "SELECT boot_id, kind, name, config, inputs, outputs, pens FROM runs"
SENSELESS = (ValueError, TypeError, AttributeError)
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
    fault: str
    """At the end of a run: what ended it, or "" for an orderly stop."""
    before_damage: bool = False
    """What came next may be lost."""

    def ending(self, *, is_latest: bool = False) -> str:
        """How its run ended, if this is the last that is known of it."""
        if self.is_end:
            how = "was stopped by a fault" if self.fault else "stopped"
        elif self.before_damage:
            how = "has no readable end"
        else:
            how = ("is still going, or " if is_latest else "") + "broke off with no orderly stop"
        return f"run {self.run.number} {how}"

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
            if missing < 0:
                return f"the scans of run {self.run.number} are out of order"
            return f"{missing} scans of run {self.run.number} are missing" if missing else None
        gaps = [before.ending()] if before else []
        if self.sequence:
            gaps.append(f"the first {self.sequence} scans of run {self.run.number} are missing")
        return "; ".join(gaps) or None


class Recording:
    """The file as it stood when opened. Raises InputError if none of it can be read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._damage: list[str] = []
        self._senseless_rows: set[int] = set()
        self._lost_runs: set[int] = set()
        try:
            self._file = path.resolve(strict=True)
            if not self._file.is_file():
                raise Unusable("it is not a regular file")
            self._check_or_salvage()
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        except (NotARecording, Unusable, RuntimeError) as error:  # RuntimeError: a loop of links
            raise InputError(f"{path}: {error}") from None
        except (sqlite3.Error, UnicodeDecodeError) as error:
            raise self._unreadable(error) from None
        self._last_id: int = self._query("SELECT coalesce(max(id), 0) FROM scans")[0][0]
        self._run = lru_cache(16)(self._read_run)

    @property
    def damage(self) -> str:
        """In words, or "". It is complete only once all the moments have been read."""
        found = list(self._damage)
        if self._senseless_rows:
            found.append(f"senseless {numbered('row', sorted(self._senseless_rows))}")
        if self._lost_runs:
            runs = numbered("run", sorted(self._lost_runs))
            found.append(f"the site and signal names of {runs} are lost")
        return "; ".join(found)

    def moments(self, first_id: int = 0, last_id: int | None = None) -> Iterator[Moment]:
        """All that can be read, in their true order whatever the wall clock did."""
        held = None
        for moment in self._readable(first_id, last_id or self._last_id):
            if held:
                yield held if moment.id == held.id + 1 else held._replace(before_damage=True)
            held = moment
        if held:
            yield held._replace(
                before_damage=bool(self._damage) or held.id + 1 in self._senseless_rows
            )

    def page(
        self, run: int, first_id: int, last_id: int, count: int, *, backwards: bool = False
    ) -> list[Moment]:
        """The first moments of one run between two ids, or the last ones, latest first."""
        page = f"{SCANS} {OF_RUN} ORDER BY id {'DESC' if backwards else ''} LIMIT ?"
        found: list[Moment] = []
        while len(found) < count and (
            rows := self._query(page, run, first_id, last_id, count - len(found))
        ):
            found += self._sensible(rows)
            beyond = rows[-1][0] + (-1 if backwards else 1)
            first_id, last_id = (first_id, beyond) if backwards else (beyond, last_id)
        return found

    def packed_levels(self, run: int, first_id: int, last_id: int) -> Iterator[Any]:
        """Each row's id, sequence, both times, inputs and outputs: unchecked, and so quick."""
        columns = ", ".join(StoredRow._fields[:5])
        page = f"SELECT id, {columns} FROM scans {OF_RUN} ORDER BY id LIMIT {PAGE_ROWS}"
        while rows := self._query(page, run, first_id, last_id):
            first_id = rows[-1][0] + 1
            yield from rows

    def ids_of_runs(self, after_id: int) -> list[tuple[int, int, int]]:
        """Each run with its first and last id after this one, as the file stands now."""
        spans = "SELECT run, min(id), max(id) FROM scans WHERE id > ? GROUP BY run ORDER BY 2"
        return self._query(spans, after_id)

    def _readable(self, first_id: int, last_id: int) -> Iterator[Moment]:
        page = f"{SCANS} WHERE id > ? AND id <= ? ORDER BY id LIMIT {PAGE_ROWS}"
        row_id = first_id - 1
        while rows := self._query(page, row_id, last_id):
            row_id = rows[-1][0]
            yield from self._sensible(rows)

    def _sensible(self, rows: list[Any]) -> Iterator[Moment]:
        for row_id, number, *row in rows:
            try:
                moment = _moment(row_id, self._run(number), StoredRow(*row))
            except SENSELESS:
                self._senseless_rows.add(row_id)
            else:
                yield moment

    def _check_or_salvage(self) -> None:
        try:
            check_format(self._file)
            for columns in (SCANS, RUNS):
                query(self._file, f"{columns} LIMIT 0")
            if query(self._file, "PRAGMA quick_check(1)") != [("ok",)]:
                raise NotARecording("damaged: it fails SQLite's check, and no scan can be read")
        except (NotARecording, sqlite3.Error, UnicodeDecodeError) as error:
            # SQLite's message cannot be decoded if it quotes a garbled schema.
            if not (is_damage(error) or isinstance(error, UnicodeDecodeError)):
                raise
            folder = Path(tempfile.mkdtemp(prefix="splaut-"))
            weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
            damaged, self._file = self._file, folder / "salvaged.db"
            try:
                self._damage = salvage(damaged, self._file) or ["it fails SQLite's check"]
            except (OSError, sqlite3.Error) as trouble:
                raise Unusable(
                    f"damaged, and cannot be salvaged in {folder.parent}: {trouble}"
                ) from None
            if not query(self._file, f"{SCANS} LIMIT 1"):
                if isinstance(error, NotARecording):
                    raise
                raise Unusable(f"damaged: {self.damage}, and no scan can be read") from None

    def _read_run(self, number: int) -> Run:
        try:
            [(boot_id, kind, name, config, *lists)] = self._query(
                f"{RUNS} WHERE number = ?", number
            )
            inputs, outputs, pens = (tuple(map(_plain, json.loads(names))) for names in lists)
            words = _plain(boot_id), _plain(kind), _plain(name)
        except SENSELESS:
            return self._lost_run(number)
        return Run(number, *words, config, inputs, outputs, pens)

    def _lost_run(self, number: int) -> Run:
        """Its scans still tell their story, with numbers for the names of the signals."""
        [(scans, *digits)] = self._query(
            "SELECT count(*), max(length(inputs)), max(length(outputs)) FROM scans WHERE run = ?",
            number,
        )
        if scans < 2 or type(number) is not int:  # more likely it is the row that is wrong
            raise ValueError
        self._lost_runs.add(number)
        inputs, outputs = (
            tuple(f"{side}.{bit}" for bit in range(4 * count))
            for side, count in zip(("input", "output"), digits, strict=True)
        )
        return Run(number, "unknown", "", "unknown site", "", inputs, outputs, outputs[:9])

    def _query(self, sql: str, *values: object) -> list[Any]:
        try:
            return query(self._file, sql, *values)
        except sqlite3.Error as error:
            raise self._unreadable(error) from None

    def _unreadable(self, why: object) -> InputError:
        return InputError(f"{self.path}: damaged or unreadable: {_plain(str(why))}")


def local_time(wall_ms: int) -> datetime:
    return datetime.fromtimestamp(wall_ms / 1000).astimezone()


def _moment(row_id: int, run: Run, row: StoredRow) -> Moment:
    if not all(type(number) is int and abs(number) < LATEST_MS for number in row[:3]):
        raise ValueError
    if row.is_end not in (0, 1):
        raise ValueError
    has_levels = not (row.is_end and row.sequence == 0)  # a fault came before the first scan
    return Moment(
        row_id,
        run,
        row.sequence,
        row.monotonic_ms,
        max(row.wall_ms, 0),
        _levels(row.inputs, run.inputs) if has_levels else {},
        _levels(row.outputs, run.outputs) if has_levels else {},
        _plain(row.state),
        _alarms(row.alarms),
        _lines(row.reasons),
        () if row.is_end else _lines(row.events),
        bool(row.is_end),
        "; then ".join(_lines(row.events)) if row.is_end else "",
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
