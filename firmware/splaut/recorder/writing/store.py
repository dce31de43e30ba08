"""The file, as the writer sees it. Imports here are relative: see supervisor.py."""

import fcntl
import itertools
import os
import sqlite3
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

from ..schema import SCHEMA, NotARecording, StoredRow, Unusable, beside, check_format, is_damage

DROP_AT_ONCE = 50  # few, since a row with many alarms takes 1 kB
SETTINGS = """
PRAGMA synchronous = FULL;
PRAGMA secure_delete = OFF;
PRAGMA cache_size = -256;
PRAGMA wal_autocheckpoint = 128;
PRAGMA journal_size_limit = 600000;
"""


class Store:
    def __init__(
        self, path: Path, run: dict[str, str], limit_bytes: int, tell: Callable[[str], None]
    ) -> None:
        self._path, self._run, self._limit_bytes, self._tell = path, run, limit_bytes, tell
        self._database: sqlite3.Connection | None = None
        self._lock: int | None = None
        self._checked_inode: int | None = None

    def add(self, rows: Sequence[StoredRow]) -> None:
        """Store all of them or none. After an error it can be called again."""
        try:
            self._add(rows)
        except (NotARecording, sqlite3.Error) as error:
            self.close()
            if not self._path.exists() or not is_damage(error):
                raise
            self._set_aside(
                str(error) if isinstance(error, NotARecording) else f"damaged ({error})"
            )
            self._add(rows)

    def close(self) -> None:
        if self._database:
            self._database.close()
        self._database = None

    def _add(self, rows: Sequence[StoredRow]) -> None:
        if self._inode() != self._checked_inode:  # moved or deleted under us
            self.close()
        with self._database or self._open() as database:
            number = self._run_number(database)
            # A commit can fail after it has reached the disk.
            newest = "SELECT run, sequence FROM scans ORDER BY id DESC LIMIT 1"
            run, stored = database.execute(newest).fetchone() or (None, -1)
            database.executemany(
                f"INSERT INTO scans VALUES (NULL, ?{', ?' * len(StoredRow._fields)})",
                ((number, *row) for row in rows if run != number or row.sequence > stored),
            )
            self._drop_oldest(database)

    def _run_number(self, database: sqlite3.Connection) -> int:
        find = "SELECT number FROM runs WHERE token = :token ORDER BY number DESC LIMIT 1"
        columns, values = ", ".join(self._run), ", ".join(f":{key}" for key in self._run)
        if not database.execute(find, self._run).fetchone():
            database.execute(f"INSERT INTO runs ({columns}) VALUES ({values})", self._run)
        return int(database.execute(find, self._run).fetchone()[0])

    def _drop_oldest(self, database: sqlite3.Connection) -> None:
        used = """SELECT (page_count - freelist_count) * page_size
                  FROM pragma_page_count, pragma_freelist_count, pragma_page_size"""
        drop = """DELETE FROM scans WHERE id < (SELECT min(id) FROM scans) + ?
                  AND id < (SELECT max(id) FROM scans)"""
        while database.execute(used).fetchone()[0] > self._limit_bytes:
            if not database.execute(drop, [DROP_AT_ONCE]).rowcount:
                return
            oldest = "SELECT run FROM scans ORDER BY id LIMIT 1"
            database.execute(
                f"""DELETE FROM runs WHERE number < ({oldest})
                    AND NOT EXISTS (SELECT 1 FROM scans WHERE run = number)"""
            )

    def _open(self) -> sqlite3.Connection:
        path = self._path
        if path.exists() and not path.is_file():
            raise Unusable("it is not a regular file")
        self._take_lock()
        if not path.exists() or not path.stat().st_size:
            self._create()
        check_format(path)
        self._database = database = sqlite3.connect(path, timeout=0.5)
        database.executescript(SETTINGS)
        if self._inode() != self._checked_inode:
            if database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise NotARecording("damaged (it fails SQLite's check)")
            self._checked_inode = self._inode()
        return database

    def _take_lock(self) -> None:
        if self._lock is None:
            self._lock = os.open(beside(self._path, "-lock"), os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Unusable("another splaut is recording to it") from None

    def _create(self) -> None:
        """Under another name first, so that a kill never leaves half a file."""
        if beside(self._path, "-wal").exists():  # SQLite would take it for the new file's log
            self._set_aside("its log was left without it")
        draft = beside(self._path, "-draft")
        draft.unlink(missing_ok=True)
        with closing(sqlite3.connect(draft)) as database:
            database.executescript("PRAGMA journal_mode = MEMORY;" + SCHEMA)
        draft.replace(self._path)

    def _set_aside(self, why: str) -> None:
        parts = ("-wal", "-shm", "-journal", "")
        names = (beside(self._path, f".aside-{n}") for n in itertools.count(1))
        aside = next(n for n in names if not any(os.path.lexists(beside(n, p)) for p in parts))
        for part in parts:
            if beside(self._path, part).exists():
                beside(self._path, part).rename(beside(aside, part))
        self._tell(f"{why}; set aside as {aside.name}")

    def _inode(self) -> int | None:
        return self._path.stat().st_ino if self._path.exists() else None
