"""The SQLite schema of a recording (format 1), and the helpers that reader and writer share.

Each row holds every level, so it can be read without the rows before it.

The writer process imports this module, so it uses the standard library alone.
"""

import sqlite3
from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

FORMAT = 1
APPLICATION_ID = b"SPLa"
SCHEMA = f"""
PRAGMA auto_vacuum = FULL;
PRAGMA application_id = {int.from_bytes(APPLICATION_ID)};
PRAGMA user_version = {FORMAT};
CREATE TABLE runs (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    token TEXT NOT NULL,   -- random: how a new writer finds the run that it continues
    boot_id TEXT NOT NULL,
    kind TEXT NOT NULL,
    name TEXT NOT NULL,
    config TEXT NOT NULL,  -- JSON
    inputs TEXT NOT NULL,  -- JSON lists of names
    outputs TEXT NOT NULL,
    pens TEXT NOT NULL
);
CREATE TABLE scans (
    id INTEGER PRIMARY KEY,
    run INTEGER NOT NULL,
    sequence INTEGER NOT NULL,      -- from 0 in each run; a missing number is a gap
    monotonic_ms INTEGER NOT NULL,  -- the time that the logic was told
    wall_ms INTEGER NOT NULL,       -- since 1970, UTC
    inputs TEXT NOT NULL,           -- hexadecimal: bit n is name n of the run
    outputs TEXT NOT NULL,
    state TEXT NOT NULL,
    alarms TEXT NOT NULL,           -- a line for each: code, tab, alarm line, tab, words
    reasons TEXT NOT NULL,          -- a line for each
    events TEXT NOT NULL,           -- a line for each; at the end, the faults that ended the run
    is_end INTEGER NOT NULL         -- 1: no scan, but the mark of the run's end
);
PRAGMA journal_mode = WAL;
"""

# The header of an SQLite file: see https://www.sqlite.org/fileformat2.html
SQLITE_MAGIC = b"SQLite format 3\0"
_USER_VERSION_FIELD = slice(60, 64)
_APPLICATION_ID_FIELD = slice(68, 72)

# SQLITE_ERROR is a missing table or column.
_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class StoredRow(NamedTuple):
    """One row of the `scans` table, without its `id` and `run`. SCHEMA explains the fields."""

    sequence: int
    monotonic_ms: int
    wall_ms: int
    inputs: str
    outputs: str
    state: str
    alarms: str
    reasons: str
    events: str
    is_end: bool


class UnusableFile(Exception):
    """The file cannot be used, and must be neither changed nor moved."""


class NotARecording(Exception):
    """The file is not a recording, or is a damaged one."""


def indicates_damage(error: Exception) -> bool:
    """Return whether an error blames the file's contents, as opposed to a full disk or a lock."""
    if isinstance(error, NotARecording):
        return True
    primary_code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return primary_code in _DAMAGE_CODES


def pack_levels(levels: Sequence[bool]) -> str:
    """Encode levels as a hexadecimal number, in which bit n is level n."""
    bits = sum(1 << position for position, level in enumerate(levels) if level)
    return f"{bits:x}"


def unpack_levels(packed: str, names: Iterable[str]) -> dict[str, bool]:
    """Decode the result of `pack_levels` into a level for each name."""
    bits = int(packed, 16)
    return {name: bool(bits >> position & 1) for position, name in enumerate(names)}


def sibling_path(path: Path, suffix: str) -> Path:
    """Return the path with a suffix added to its whole name, such as `x.db-wal` for `x.db`."""
    return path.with_name(path.name + suffix)


def read_only_query(path: Path, sql: str, *parameters: object) -> list[Any]:
    """Run one query on a read-only connection, which is closed so as not to hinder the writer."""
    # With no log beside it the file is at rest, and a plain reader would leave a log behind.
    mode = "mode=ro" if sibling_path(path, "-wal").exists() else "mode=ro&immutable=1"
    with closing(sqlite3.connect(f"{path.as_uri()}?{mode}", uri=True)) as database:
        database.text_factory = _decode_if_valid
        return database.execute(sql, parameters).fetchall()


def _decode_if_valid(stored: bytes) -> str | bytes:
    """Decode UTF-8 text. Garbled text stays as bytes, so that it spoils only its own row."""
    try:
        return stored.decode()
    except UnicodeDecodeError:
        return stored


def check_format(path: Path) -> None:
    """Raise NotARecording for a foreign file, and UnusableFile for one in a newer format."""
    with path.open("rb") as file:
        header = file.read(_APPLICATION_ID_FIELD.stop)
    if not header.startswith(SQLITE_MAGIC) or header[_APPLICATION_ID_FIELD] != APPLICATION_ID:
        raise NotARecording("it is not a splaut recording")
    version = int.from_bytes(header[_USER_VERSION_FIELD])
    if version <= FORMAT:
        # The write-ahead log may hold a newer header.
        [(version,)] = read_only_query(path, "PRAGMA user_version")
    if version > FORMAT:
        raise UnusableFile(f"it has format {version}, from a newer splaut; this one knows {FORMAT}")
