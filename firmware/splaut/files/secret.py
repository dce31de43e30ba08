"""A file that holds a shared secret or a token."""

from pathlib import Path

from splaut.files.decoding import WIDE_ENCODINGS, marked_encoding, with_plain_line_ends
from splaut.files.mistakes import InputError
from splaut.files.warn import warn

MIN_SECRET_BYTES, MAX_SECRET_BYTES = 16, 1024
MAX_FILE_BYTES = 8 * MAX_SECRET_BYTES  # room for the longest secret in UTF-32


def read_secret(path: Path | None) -> bytes | None:
    if path is None:
        return None
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    text = _as_utf8(data)
    secret = text or data.strip()
    if len(data) > MAX_FILE_BYTES or not (_fits(secret) or _fits(data.strip())):
        allowed = f"{MIN_SECRET_BYTES} to {MAX_SECRET_BYTES} bytes"
        raise InputError(f"{path}: a secret must be {allowed}; try `openssl rand -hex 32`")
    if len(secret) < MIN_SECRET_BYTES:  # only its encoding makes the file long enough
        warn(path, f"this secret is shorter than {MIN_SECRET_BYTES} bytes; make a longer one")
    if not text and marked_encoding(data):
        warn(path, "this secret is read as raw bytes; if it is text, save it as UTF-8")
    return secret


def _fits(secret: bytes) -> bool:
    return MIN_SECRET_BYTES <= len(secret) <= MAX_SECRET_BYTES


def _as_utf8(data: bytes) -> bytes | None:
    """The secret, if it is text with a byte-order mark or in a wide encoding."""
    marked = marked_encoding(data)
    # Random bytes often decode as UTF-16, but to characters from all over Unicode. So most must be
    # Latin, or after a mark, from the alphabets that come before U+2000.
    usual_below = "\u2000" if marked else "\u0100"
    for encoding in (marked,) if marked else WIDE_ENCODINGS:
        try:
            text = with_plain_line_ends(data.decode(encoding).lstrip("\ufeff"))
        except UnicodeDecodeError:
            continue
        mostly_usual = sum(char < usual_below for char in text) > len(text) * 2 / 3
        if "".join(text.split()).isprintable() and (mostly_usual or marked == "utf-8"):
            return text.encode().strip()
    return None
