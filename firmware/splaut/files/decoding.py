"""From the bytes of a file, however it was saved, to its text."""

import codecs
import os
import re
from pathlib import Path
from typing import NamedTuple

from splaut.files.mistakes import InputError

MAX_FILE_BYTES = 256 * 1024
WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")

_UTF8_ACCENT = re.compile(rb"\xc3[\xa0-\xbf]")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x1f]")


class Decoded(NamedTuple):
    text: str
    guessed_encoding: str | None


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark names."""
    marked = (name for name in (*WIDE_ENCODINGS, "utf-8") if data.startswith("\ufeff".encode(name)))
    return next(marked, None)


def with_plain_line_ends(text: str) -> str:
    # Each run is matched whole. A pattern that could fail at its end would take quadratic time.
    return re.sub(r"\r+(\n)?", lambda run: run[1] or "\n" * len(run[0]), text)


def read_text(path: Path) -> Decoded:
    try:
        # Non-blocking, or opening a pipe with no writer would hang.
        with os.fdopen(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as file:
            os.set_blocking(file.fileno(), True)
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: the file is too large; allowed: {MAX_FILE_BYTES // 1024} KiB")
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            partly_utf8 = data.startswith(codecs.BOM_UTF8) or _UTF8_ACCENT.search(data)
            if encoding == "utf-8" and partly_utf8 and not _CONTROL.search(data):
                line = len(data[: error.start + 1].splitlines())
                mixed = "is not UTF-8, though others are; save it all as UTF-8"
                raise InputError(f"{path}: line {line}: a character {mixed}") from None
            continue
        if "\0" not in text:
            guess = None if encoding.startswith("utf") else encoding
            return Decoded(with_plain_line_ends(text.lstrip("\ufeff")), guess)
    raise InputError(f"{path}: this is not text; save it as plain text in UTF-8")


def _encodings(data: bytes) -> tuple[str, ...]:
    if encoding := marked_encoding(data):
        return (encoding,)
    if b"\0" in data[:2]:  # TOML starts with an ASCII character, which gives the byte order away
        return ("utf-32-be", "utf-16-be") if data[0] == 0 else ("utf-32-le", "utf-16-le")
    if _CONTROL.search(data):  # any bytes at all would pass for Mac Roman
        return "utf-8", "Windows-1252"
    return "utf-8", "Windows-1252", "Mac Roman"
