"""Copy what is left of a damaged recording into a sound one.

SQLite reaches rows through a tree of pages, so one bad page can hide all the others. Here each
leaf page in turn becomes a whole table, in a scratch copy, and SQLite reads that. A recording has
no free pages, so every leaf is current. See https://www.sqlite.org/fileformat2.html
"""

import re
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

from splaut.recorder.schema import SCHEMA, beside, query

SQLITE_MARK = b"SQLite format 3\0"
PAGE_BYTES = 4096
PAGE_COUNT = slice(28, 32)  # in the file's header
LEAF = re.compile(rb"\x0d[\0-\x0f].\0.[\0-\x10]", re.DOTALL)  # its type, and offsets that fit
OTHER_TYPES = range(6)  # the first byte of overflow, pointer map and interior pages
MOST_NAMED = 8
# The leaf's table takes page 2, where a recording has only its pointer map.
ANY_LEAF = "CREATE TABLE leaf (id INTEGER PRIMARY KEY, a, b, c, d, e, f, g, h, i, j, k)"
SHAPES = {
    "runs": [int, *[str] * 8, *[type(None)] * 3],
    "scans": [*[int] * 5, *[str] * 6, int],
}


def salvage(damaged: Path, sound: Path) -> list[str]:
    """Gives the damage, in words. Scratch files go beside the sound one."""
    copy, bad_pages = beside(sound, "-pages"), []
    with closing(sqlite3.connect(sound)) as database, database:
        database.executescript(SCHEMA + "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;")
        if not any(map(LEAF.match, _pages(damaged))):  # spare a film from being copied
            return list(_cut_short(damaged))
        _copy_with_log(damaged, copy)
        for number, page in enumerate(_pages(copy), start=1):
            if number <= 2:
                continue
            rows = _rows(copy, page) if LEAF.match(page) else []
            for row in filter(None, rows):
                for table, shape in SHAPES.items():
                    if list(map(type, row)) == shape:
                        values = [value for value in row if value is not None]
                        marks = ", ".join("?" * len(values))
                        database.execute(f"INSERT OR IGNORE INTO {table} VALUES ({marks})", values)
            if None in rows or not any(page) or not (LEAF.match(page) or page[0] in OTHER_TYPES):
                bad_pages.append(number)
    copy.unlink()
    return list(_in_words(damaged, bad_pages))


def _pages(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(partial(file.read, PAGE_BYTES), b"")


def _copy_with_log(damaged: Path, copy: Path) -> None:
    with closing(sqlite3.connect(copy)) as database:
        database.executescript(f"PRAGMA page_size = {PAGE_BYTES}; {ANY_LEAF}")
    first_page = bytearray(next(_pages(copy)))
    first_page[PAGE_COUNT] = bytes(4)  # so SQLite goes by the file's size
    shutil.copyfile(damaged, copy)
    with suppress(FileNotFoundError, sqlite3.Error):
        shutil.copyfile(beside(damaged, "-wal"), beside(copy, "-wal"))
        _put(copy, 1, bytes(first_page))
        with closing(sqlite3.connect(copy)) as database:
            database.executescript("PRAGMA writable_schema = ON; PRAGMA wal_checkpoint;")
    beside(copy, "-wal").unlink(missing_ok=True)
    _put(copy, 1, bytes(first_page))


def _put(copy: Path, number: int, page: bytes) -> None:
    with copy.open("r+b") as file:
        file.seek((number - 1) * PAGE_BYTES)
        file.write(page.ljust(PAGE_BYTES, b"\0"))


def _rows(copy: Path, leaf: bytes) -> list[Any]:
    """None stands for a row that cannot be read."""
    _put(copy, 2, leaf)
    with suppress(sqlite3.Error):
        return [row if row[1] is not None else None for row in query(copy, "SELECT * FROM leaf")]
    if (cells := leaf[4]) <= 1:
        return [None]
    # One bad row spoils the query, so try pages that point to one row each.
    pointers = (leaf[8 + 2 * n : 10 + 2 * n] for n in range(cells))
    singles = (leaf[:4] + b"\1" + leaf[5:8] + pointer + leaf[10:] for pointer in pointers)
    return [row for single in singles for row in _rows(copy, single)]


def _cut_short(damaged: Path) -> Iterator[str]:
    header, size = next(_pages(damaged), b""), damaged.stat().st_size
    whole = int.from_bytes(header[PAGE_COUNT]) * PAGE_BYTES
    if header.startswith(SQLITE_MARK) and size < whole:
        yield f"it is cut short, at {size} of {whole} bytes"


def _in_words(damaged: Path, bad_pages: list[int]) -> Iterator[str]:
    yield from _cut_short(damaged)
    if not next(_pages(damaged)).startswith(SQLITE_MARK):
        bad_pages = [1, *bad_pages]
    if bad_pages:
        yield f"unreadable {numbered('page', bad_pages)}"


def numbered(noun: str, numbers: list[int]) -> str:
    """Such as "page 3", or "pages 3, 4, 5 and 20 more"."""
    more = f" and {len(numbers) - MOST_NAMED} more" if len(numbers) > MOST_NAMED else ""
    return (
        f"{noun}{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers[:MOST_NAMED]))}{more}"
    )
