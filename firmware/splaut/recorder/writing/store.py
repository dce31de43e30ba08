"""The writer's access to a recording's SQLite file: creating, appending, pruning, replacing.

Imports here are relative: see WRITER_COMMAND in supervisor.py.
"""

import fcntl
import os
import sqlite3
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

from ..schema import (
    SCHEMA,
    NotARecording,
    StoredRow,
    UnusableFile,
    check_format,
    indicates_damage,
    sibling_path,
)

PRUNE_BATCH_ROWS = 50  # few, since a row with many alarms takes 1 kB
DATABASE_FILE_SUFFIXES = ("-wal", "-shm", "-journal", "")
CONNECTION_PRAGMAS = """
PRAGMA synchronous = FULL;
PRAGMA secure_delete = OFF;
PRAGMA cache_size = -256;
PRAGMA wal_autocheckpoint = 128;
PRAGMA journal_size_limit = 600000;
"""

_SELECT_RUN_BY_TOKEN = "SELECT number FROM runs WHERE token = :token ORDER BY number DESC LIMIT 1"
_SELECT_NEWEST_SCAN = "SELECT run, sequence FROM scans ORDER BY id DESC LIMIT 1"
_INSERT_SCAN = f"INSERT INTO scans VALUES (NULL, ?{', ?' * len(StoredRow._fields)})"
_SELECT_USED_BYTES = """
SELECT (page_count - freelist_count) * page_size
FROM pragma_page_count, pragma_freelist_count, pragma_page_size"""
_DELETE_OLDEST_SCANS = """
DELETE FROM scans
WHERE id < (SELECT min(id) FROM scans) + ? AND id < (SELECT max(id) FROM scans)"""
_DELETE_OLD_EMPTY_RUNS = """
DELETE FROM runs
WHERE number < (SELECT run FROM scans ORDER BY id LIMIT 1)
AND NOT EXISTS (SELECT 1 FROM scans WHERE run = number)"""


class RecordingStore:
    """Appends the rows of one run to a recording, and keeps the file under its size limit.

    The file is opened on first use, and created if need be. A damaged or foreign file is renamed,
    never overwritten, and `notify` is given a message about it.
    """

    def __init__(
        self, path: Path, run_row: dict[str, str], limit_bytes: int, notify: Callable[[str], None]
    ) -> None:
        self._path = path
        self._run_row = run_row
        self._limit_bytes = limit_bytes
        self._notify = notify
        self._database: sqlite3.Connection | None = None
        self._lock_fd: int | None = None
        self._checked_inode: int | None = None

    def append(self, rows: Sequence[StoredRow]) -> None:
        """Store all of the rows or none. After an error, the same rows may be appended again."""
        try:
            self._commit_rows(rows)
        except (NotARecording, sqlite3.Error) as error:
            self.close()
            if not self._path.exists() or not indicates_damage(error):
                raise
            reason = str(error) if isinstance(error, NotARecording) else f"damaged ({error})"
            self._set_file_aside(reason)
            self._commit_rows(rows)

    def close(self) -> None:
        if self._database:
            self._database.close()
        self._database = None

    def _commit_rows(self, rows: Sequence[StoredRow]) -> None:
        """Insert rows and prune the file in one transaction, opening the file first if need be."""
        if self._current_inode() != self._checked_inode:  # the file was moved or deleted
            self.close()
        database = self._database
        if database is None:
            database = self._open()
        with database:
            run_number = self._find_or_insert_run(database)
            new_rows = _rows_not_yet_stored(database, run_number, rows)
            database.executemany(_INSERT_SCAN, ((run_number, *row) for row in new_rows))
            self._prune_to_limit(database)

    def _find_or_insert_run(self, database: sqlite3.Connection) -> int:
        """Return this run's number, adding it to the `runs` table if it is not there yet."""
        if not database.execute(_SELECT_RUN_BY_TOKEN, self._run_row).fetchone():
            columns = ", ".join(self._run_row)
            placeholders = ", ".join(f":{column}" for column in self._run_row)
            database.execute(f"INSERT INTO runs ({columns}) VALUES ({placeholders})", self._run_row)
        return int(database.execute(_SELECT_RUN_BY_TOKEN, self._run_row).fetchone()[0])

    def _prune_to_limit(self, database: sqlite3.Connection) -> None:
        """Delete the oldest scans until the file fits its limit. The newest is always kept."""
        while database.execute(_SELECT_USED_BYTES).fetchone()[0] > self._limit_bytes:
            deleted_rows = database.execute(_DELETE_OLDEST_SCANS, [PRUNE_BATCH_ROWS]).rowcount
            if not deleted_rows:
                return
            database.execute(_DELETE_OLD_EMPTY_RUNS)

    def _open(self) -> sqlite3.Connection:
        """Lock the file, create it if need be, and connect. Each file is checked once."""
        path = self._path
        if path.exists() and not path.is_file():
            raise UnusableFile("it is not a regular file")
        self._take_lock()
        if not path.exists() or path.stat().st_size == 0:
            self._create_file()
        check_format(path)
        database = sqlite3.connect(path, timeout=0.5)
        self._database = database
        database.executescript(CONNECTION_PRAGMAS)
        if self._current_inode() != self._checked_inode:
            if database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise NotARecording("damaged (it fails SQLite's check)")
            self._checked_inode = self._current_inode()
        return database

    def _take_lock(self) -> None:
        """Take the lock that keeps other writers out, or raise UnusableFile."""
        if self._lock_fd is None:
            lock_path = sibling_path(self._path, "-lock")
            self._lock_fd = os.open(lock_path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(self._lock_fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise UnusableFile("another splaut is recording to it") from None

    def _create_file(self) -> None:
        """Create an empty recording, under another name first so that a kill leaves no half."""
        if sibling_path(self._path, "-wal").exists():  # SQLite would take it for the new file's log
            self._set_file_aside("its log was left without it")
        draft = sibling_path(self._path, "-draft")
        draft.unlink(missing_ok=True)
        with closing(sqlite3.connect(draft)) as database:
            database.executescript("PRAGMA journal_mode = MEMORY;" + SCHEMA)
        draft.replace(self._path)

    def _set_file_aside(self, reason: str) -> None:
        """Rename the file and SQLite's side files to `NAME.aside-N`, and report it."""
        aside_path = _unused_aside_path(self._path)
        for suffix in DATABASE_FILE_SUFFIXES:
            source = sibling_path(self._path, suffix)
            if source.exists():
                source.rename(sibling_path(aside_path, suffix))
        self._notify(f"{reason}; set aside as {aside_path.name}")

    def _current_inode(self) -> int | None:
        """Return the inode of the file that is now at the path, or None if there is none."""
        return self._path.stat().st_ino if self._path.exists() else None


def _rows_not_yet_stored(
    database: sqlite3.Connection, run_number: int, rows: Sequence[StoredRow]
) -> Sequence[StoredRow]:
    """Leave out rows that the file already has: a commit can fail after it has reached the disk."""
    newest = database.execute(_SELECT_NEWEST_SCAN).fetchone()
    if newest is None:
        return rows
    newest_run, newest_sequence = newest
    if newest_run != run_number:
        return rows
    return [row for row in rows if row.sequence > newest_sequence]


def _unused_aside_path(path: Path) -> Path:
    """Return the first `NAME.aside-N` that neither a file nor any of its side files has taken."""
    number = 1
    while True:
        candidate = sibling_path(path, f".aside-{number}")
        files = [sibling_path(candidate, suffix) for suffix in DATABASE_FILE_SUFFIXES]
        if not any(os.path.lexists(file) for file in files):
            return candidate
        number += 1
