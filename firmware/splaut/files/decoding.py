"""Read a file as text, whichever encoding and line ends it was saved with."""

import codecs
import os
import re
from pathlib import Path
from typing import NamedTuple

from splaut.files.mistakes import InputError

MAX_FILE_BYTES = 256 * 1024
WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
BYTE_ORDER_MARK = "\ufeff"

_UTF8_ACCENTED_LETTER = re.compile(rb"\xc3[\xa0-\xbf]")
_CONTROL_BYTE = re.compile(rb"[\x00-\x08\x0e-\x1f]")


class DecodedFile(NamedTuple):
    """A file's text, and the code page that was guessed for it if it is not Unicode."""

    text: str
    guessed_encoding: str | None


def read_text(path: Path) -> DecodedFile:
    """Read and decode a text file. Raise InputError if it is unreadable, too large or binary."""
    data = _read_bytes(path)
    for encoding in _candidate_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            if encoding == "utf-8" and _is_partly_utf8(data):
                line_number = len(data[: error.start + 1].splitlines())
                raise InputError(
                    f"{path}: line {line_number}: a character is not UTF-8, though others are; "
                    "save it all as UTF-8"
                ) from None
            continue
        if "\0" not in text:
            guessed_encoding = None if encoding.startswith("utf") else encoding
            return DecodedFile(normalise_line_ends(text.lstrip(BYTE_ORDER_MARK)), guessed_encoding)
    raise InputError(f"{path}: this is not text; save it as plain text in UTF-8")


def marked_encoding(data: bytes) -> str | None:
    """Return the encoding that the data's byte-order mark names, or None if it has no mark."""
    for encoding in (*WIDE_ENCODINGS, "utf-8"):
        if data.startswith(BYTE_ORDER_MARK.encode(encoding)):
            return encoding
    return None


def normalise_line_ends(text: str) -> str:
    """Replace CR, CR LF and CR CR LF with LF."""

    def line_feeds_for(run: re.Match[str]) -> str:
        """Return one LF for a run of CRs that ends in LF, or else one LF for each CR."""
        if run["line_feed"]:
            return "\n"
        return "\n" * len(run[0])

    # Each run is matched whole. A pattern that could fail at its end would take quadratic time.
    return re.sub(r"\r+(?P<line_feed>\n)?", line_feeds_for, text)


def _read_bytes(path: Path) -> bytes:
    """Return a file's bytes. Raise InputError if it cannot be read or is too large."""
    try:
        # Non-blocking, or opening a pipe with no writer would hang.
        with os.fdopen(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as file:
            os.set_blocking(file.fileno(), True)
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: the file is too large; allowed: {MAX_FILE_BYTES // 1024} KiB")
    return data


def _is_partly_utf8(data: bytes) -> bool:
    """Return whether data that failed to decode is text with some UTF-8 in it."""
    if _CONTROL_BYTE.search(data):
        return False
    return data.startswith(codecs.BOM_UTF8) or bool(_UTF8_ACCENTED_LETTER.search(data))


def _candidate_encodings(data: bytes) -> tuple[str, ...]:
    """Return the encodings to try on the data, most likely first."""
    if encoding := marked_encoding(data):
        return (encoding,)
    if b"\0" in data[:2]:  # TOML starts with an ASCII character, which gives the byte order away
        return ("utf-32-be", "utf-16-be") if data[0] == 0 else ("utf-32-le", "utf-16-le")
    if _CONTROL_BYTE.search(data):  # any bytes at all would pass for Mac Roman
        return "utf-8", "Windows-1252"
    return "utf-8", "Windows-1252", "Mac Roman"
