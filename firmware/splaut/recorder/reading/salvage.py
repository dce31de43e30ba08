"""Copies the rows that are left in a damaged recording into a new, sound one.

SQLite reaches rows through a tree of pages, so one bad page can hide all the others. The rows
themselves are on the tree's leaf pages, and this module reads those without the tree.

It makes a scratch copy of the file, and gives the copy a first page that declares a single table,
rooted at page 2. Each leaf in turn is written over page 2, where it becomes that whole table, and
SQLite reads it. The types of a row's columns then show whether it is a run or a scan.

A recording has no free pages, so every leaf is current. For the layout of pages, see
https://www.sqlite.org/fileformat2.html
"""

import re
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from types import NoneType
from typing import Any

from splaut.recorder.schema import SCHEMA, SQLITE_MAGIC, read_only_query, sibling_path

PAGE_BYTES = 4096
PAGE_COUNT_FIELD = slice(28, 32)  # in the file's header
LEAF_HEADER = re.compile(rb"\x0d[\0-\x0f].\0.[\0-\x10]", re.DOTALL)  # its type, and sane offsets
LEAF_HEADER_BYTES = 8
ROW_COUNT_OFFSET = 4  # the low byte, in a leaf's header; LEAF_HEADER requires the high one to be 0
NON_LEAF_PAGE_TYPES = range(6)  # the first byte of overflow, pointer map and interior pages
MAX_NUMBERS_LISTED = 8

SCRATCH_TABLE_PAGE = 2  # where a recording has only its pointer map
CREATE_SCRATCH_TABLE = "CREATE TABLE leaf (id INTEGER PRIMARY KEY, a, b, c, d, e, f, g, h, i, j, k)"
# The types in a row of each real table, when it is read through the scratch table.
COLUMN_TYPES = {
    "runs": [int] + [str] * 8 + [NoneType] * 3,
    "scans": [int] * 5 + [str] * 6 + [int],
}

LeafRow = tuple[Any, ...]


def salvage(damaged: Path, destination: Path) -> list[str]:
    """Create a recording from the readable rows of a damaged one, and describe the damage.

    Scratch files go beside the destination.
    """
    scratch = sibling_path(destination, "-pages")
    with closing(sqlite3.connect(destination)) as database, database:
        database.executescript(SCHEMA + "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;")
        if not any(_is_leaf(page) for page in _read_pages(damaged)):
            # Do not copy a large file that is no database at all, such as a film.
            return _describe_truncation(damaged)
        _make_scratch_copy(damaged, scratch)
        bad_pages = _copy_readable_rows(scratch, database)
    scratch.unlink()
    return _describe_damage(damaged, bad_pages)


def _copy_readable_rows(scratch: Path, database: sqlite3.Connection) -> list[int]:
    """Copy every readable row into the new database, and return the numbers of the bad pages."""
    bad_pages = []
    for number, page in enumerate(_read_pages(scratch), start=1):
        if number <= SCRATCH_TABLE_PAGE:
            continue
        if _is_leaf(page):
            rows = _read_leaf(scratch, page)
            for row in rows:
                if row is not None:
                    _insert_into_matching_table(database, row)
            if None in rows:
                bad_pages.append(number)
        elif not any(page) or page[0] not in NON_LEAF_PAGE_TYPES:
            bad_pages.append(number)
    return bad_pages


def _insert_into_matching_table(database: sqlite3.Connection, row: LeafRow) -> None:
    """Insert a row into the table whose column types it has, if there is one."""
    row_types = [type(value) for value in row]
    for table, column_types in COLUMN_TYPES.items():
        if row_types == column_types:
            values = [value for value in row if value is not None]
            placeholders = ", ".join("?" * len(values))
            database.execute(f"INSERT OR IGNORE INTO {table} VALUES ({placeholders})", values)


def _is_leaf(page: bytes) -> bool:
    """Return whether a page of a SQLite file is a table leaf, the kind that holds rows."""
    return LEAF_HEADER.match(page) is not None


def _read_pages(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while page := file.read(PAGE_BYTES):
            yield page


def _write_page(path: Path, number: int, page: bytes) -> None:
    with path.open("r+b") as file:
        file.seek((number - 1) * PAGE_BYTES)
        file.write(page.ljust(PAGE_BYTES, b"\0"))


def _make_scratch_copy(damaged: Path, scratch: Path) -> None:
    """Copy a damaged SQLite file, so that its pages can be read one by one through the copy.

    The write-ahead log is merged in, and the schema is replaced by a single dummy table.
    """
    with closing(sqlite3.connect(scratch)) as database:
        database.executescript(f"PRAGMA page_size = {PAGE_BYTES}; {CREATE_SCRATCH_TABLE}")
    first_page = bytearray(next(_read_pages(scratch)))
    first_page[PAGE_COUNT_FIELD] = bytes(4)  # so that SQLite goes by the file's size
    shutil.copyfile(damaged, scratch)
    with suppress(FileNotFoundError, sqlite3.Error):
        shutil.copyfile(sibling_path(damaged, "-wal"), sibling_path(scratch, "-wal"))
        _write_page(scratch, 1, bytes(first_page))
        with closing(sqlite3.connect(scratch)) as database:
            database.executescript("PRAGMA writable_schema = ON; PRAGMA wal_checkpoint;")
    sibling_path(scratch, "-wal").unlink(missing_ok=True)
    _write_page(scratch, 1, bytes(first_page))


def _read_leaf(scratch: Path, leaf: bytes) -> list[LeafRow | None]:
    """Return the rows on one leaf page, with None for each that cannot be read."""
    _write_page(scratch, SCRATCH_TABLE_PAGE, leaf)
    with suppress(sqlite3.Error):
        rows = read_only_query(scratch, "SELECT * FROM leaf")
        return [row if row[1] is not None else None for row in rows]
    row_count = leaf[ROW_COUNT_OFFSET]
    if row_count <= 1:
        return [None]
    # One bad row spoils the query, so read the rows one at a time.
    rows = []
    for index in range(row_count):
        rows += _read_leaf(scratch, _leaf_with_one_row(leaf, index))
    return rows


def _leaf_with_one_row(leaf: bytes, index: int) -> bytes:
    """Return a copy of a leaf page whose header points only to the row at this index."""
    pointer_offset = LEAF_HEADER_BYTES + 2 * index
    page = bytearray(leaf)
    page[ROW_COUNT_OFFSET] = 1
    page[LEAF_HEADER_BYTES : LEAF_HEADER_BYTES + 2] = leaf[pointer_offset : pointer_offset + 2]
    return bytes(page)


def _describe_truncation(damaged: Path) -> list[str]:
    """Return one finding if the file is shorter than its header says, and otherwise none."""
    header = next(_read_pages(damaged), b"")
    actual_bytes = damaged.stat().st_size
    expected_bytes = int.from_bytes(header[PAGE_COUNT_FIELD]) * PAGE_BYTES
    if header.startswith(SQLITE_MAGIC) and actual_bytes < expected_bytes:
        return [f"it is cut short, at {actual_bytes} of {expected_bytes} bytes"]
    return []


def _describe_damage(damaged: Path, bad_pages: list[int]) -> list[str]:
    """Return a phrase for each kind of damage: a file cut short, and pages that cannot be read."""
    findings = _describe_truncation(damaged)
    if not next(_read_pages(damaged)).startswith(SQLITE_MAGIC):
        bad_pages = [1, *bad_pages]
    if bad_pages:
        findings.append(f"unreadable {format_numbered('page', bad_pages)}")
    return findings


def format_numbered(noun: str, numbers: list[int]) -> str:
    """Format a list of numbered things, such as "page 3" or "pages 3, 4, 5 and 20 more"."""
    if len(numbers) > 1:
        noun += "s"
    listed = ", ".join(str(number) for number in numbers[:MAX_NUMBERS_LISTED])
    unlisted_count = len(numbers) - MAX_NUMBERS_LISTED
    if unlisted_count > 0:
        return f"{noun} {listed} and {unlisted_count} more"
    return f"{noun} {listed}"
