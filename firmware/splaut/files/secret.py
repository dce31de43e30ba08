"""Read a file that holds a shared secret or a token, as text or as raw bytes."""

from pathlib import Path

from splaut.files.decoding import (
    BYTE_ORDER_MARK,
    WIDE_ENCODINGS,
    marked_encoding,
    normalise_line_ends,
)
from splaut.files.mistakes import InputError
from splaut.files.warn import warn_once

MIN_SECRET_BYTES = 16
MAX_SECRET_BYTES = 1024
MAX_FILE_BYTES = 8 * MAX_SECRET_BYTES  # room for the longest secret in UTF-32


def read_secret(path: Path | None) -> bytes | None:
    """Return the secret in a file, or None for no path. Raise InputError for a bad length.

    A secret that is text gives the same bytes whichever Unicode encoding it was saved in.
    """
    if path is None:
        return None
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None

    raw = data.strip()
    reencoded = _reencode_as_utf8(data)
    secret = reencoded if reencoded else raw
    if len(data) > MAX_FILE_BYTES or not (_has_allowed_length(secret) or _has_allowed_length(raw)):
        allowed = f"{MIN_SECRET_BYTES} to {MAX_SECRET_BYTES} bytes"
        raise InputError(f"{path}: a secret must be {allowed}; try `openssl rand -hex 32`")
    if len(secret) < MIN_SECRET_BYTES:  # only its encoding makes the file long enough
        warn_once(path, f"this secret is shorter than {MIN_SECRET_BYTES} bytes; make a longer one")
    if not reencoded and marked_encoding(data):
        warn_once(path, "this secret is read as raw bytes; if it is text, save it as UTF-8")
    return secret


def _has_allowed_length(secret: bytes) -> bool:
    """Return whether a secret is neither too short nor too long to accept."""
    return MIN_SECRET_BYTES <= len(secret) <= MAX_SECRET_BYTES


def _reencode_as_utf8(data: bytes) -> bytes | None:
    """Return the data as UTF-8 if it is text with a byte-order mark or in a wide encoding."""
    marked = marked_encoding(data)
    encodings = (marked,) if marked else WIDE_ENCODINGS
    # Random bytes often decode as UTF-16, but to characters from all over Unicode. So most must be
    # Latin, or after a mark, from the alphabets that come before U+2000.
    first_unusual_char = "\u2000" if marked else "\u0100"
    for encoding in encodings:
        try:
            text = normalise_line_ends(data.decode(encoding).lstrip(BYTE_ORDER_MARK))
        except UnicodeDecodeError:
            continue
        usual_chars = [char for char in text if char < first_unusual_char]
        is_mostly_usual = len(usual_chars) > len(text) * 2 / 3
        is_printable = "".join(text.split()).isprintable()
        if is_printable and (is_mostly_usual or marked == "utf-8"):
            return text.encode().strip()
    return None
