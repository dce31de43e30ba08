"""What all the readers share: a file's options, its unpacked bytes, its clock and its errors."""

import codecs
import gzip
import zlib
from collections.abc import Iterable, Iterator, Mapping
from io import BufferedReader
from itertools import chain
from math import isfinite
from pathlib import Path
from typing import NamedTuple

from splaut.files.decoding import marked_encoding
from splaut.files.mistakes import InputError, match_option
from splaut_bench.pedal.capture import WIRES, Capture, Origin

CHUNK_BYTES = 1 << 16
TICK_INTERVAL = 1 << 16
"""A reader yields a tick after this many rows or words, so that a request to stop is noticed."""
GZIP_SIGNATURE = b"\x1f\x8b"
MAX_UNPACKED_GB = 8
MAX_GZIP_RATIO = 200
ALWAYS_UNPACKED_BYTES = 1 << 24
"""A gzipped file may unpack to this size, whatever its ratio."""
MAX_DURATION_YEARS = 10
MAX_DURATION_US = MAX_DURATION_YEARS * 365 * 86_400 * 10**6
CLOCK_WRAP_US = 2**32
MAX_PAUSE_ACROSS_WRAP_US = 600 * 10**6
US_PER_UNIT = {"s": 1e6, "ms": 1e3, "us": 1, "ns": 1e-3}
LAST_LINE_CUT_REASON = "the file's last line is cut short"

LevelRecord = tuple[int, str, bool | None]
"""A time in microseconds, a wire and its level, as a file gives them.

Unlike an `Edge`, it may repeat the wire's level, or have None for a level that is unknown. It is a
plain tuple, because a file may hold a hundred million of them.
"""


class FileContents(NamedTuple):
    """What a reader returns: the wires that it found, and a lazy stream of their levels."""

    wires: list[str]
    records: Iterator[LevelRecord]


class FileOptions(NamedTuple):
    """The user's instructions on how to read a file."""

    channel_names: Mapping[str, str] = {}
    """The file's own name for any of our wires."""
    inverted: tuple[str, ...] = ()
    time_unit: str | None = None
    threshold_v: float | None = None

    @staticmethod
    def parse(
        wires: Iterable[str],
        invert: Iterable[str],
        time_unit: str | None,
        threshold_v: float | None,
    ) -> "FileOptions":
        """Check and convert the values of flags. Each of `wires` is like `contact=D1`."""
        channel_names = _parse_channel_names(wires)
        if threshold_v is not None and not isfinite(threshold_v):
            raise InputError("the threshold must be a number of volts")
        inverted = tuple(_require_one_of(wire, WIRES, "wire") for wire in invert)
        if time_unit:
            time_unit = _require_one_of(time_unit, US_PER_UNIT, "time unit")
        return FileOptions(channel_names, inverted, time_unit, threshold_v)


def _parse_channel_names(assignments: Iterable[str]) -> dict[str, str]:
    channel_names: dict[str, str] = {}
    for assignment in assignments:
        wire, _, name = assignment.partition("=")
        if not name:
            raise InputError(f'"{wire}" needs the name that it has in the file, as in contact=D1')
        wire = _require_one_of(wire, WIRES, "wire")
        earlier_name = channel_names.setdefault(wire, name)
        if earlier_name != name:
            raise InputError(f'{wire} is named twice, as "{earlier_name}" and "{name}"')
    return channel_names


def _require_one_of(word: str, choices: Iterable[str], kind: str) -> str:
    """Return the choice that a word matches. Raise InputError if it matches none."""
    try:
        return match_option(word, choices)
    except ValueError as error:
        raise InputError(f'there is no {kind} called "{word}"; {error}') from None


class CaptureFile:
    """A file that is being read, with the `Capture` that its reader fills in."""

    def __init__(self, path: Path, stream: BufferedReader, options: FileOptions) -> None:
        self.path = path
        self.options = options
        self.capture = Capture(path.name, Origin.FILE, initial_levels={}, edges=iter(()))
        self.is_truncated = False
        """Whether the bytes broke off, so that the last word or line may be incomplete."""
        self.elapsed_us = 0
        """The latest time that was read, counted from the file's first time."""
        self._stream = stream
        self._first_time_us: int | None = None
        self._latest_time_us = 0

    def error(self, message: str) -> InputError:
        """Return an error that names the file."""
        return InputError(f"{self.path}: {message}")

    def error_at_current_time(self, message: str) -> InputError:
        """Return an error that names the file and the time that the reading has reached."""
        return self.error(f"after {self.elapsed_us / 1e6:.6f} s, {message}")

    def mark_truncated(self, reason: str) -> None:
        self.is_truncated = True
        self.capture.incomplete_reasons.append(reason)

    def is_before_latest_time(self, file_time_us: int) -> bool:
        """Return whether a time in the file is earlier than the latest one read so far."""
        return self._first_time_us is not None and file_time_us < self._latest_time_us

    def advance_clock(self, file_time_us: int) -> int:
        """Move on to a time as the file gives it, and return the time since the file's first."""
        if self._first_time_us is None:
            self._first_time_us = file_time_us
        elif file_time_us < self._latest_time_us:
            self._accept_only_if_clock_wrapped(file_time_us)
            self._first_time_us -= CLOCK_WRAP_US
        elapsed_us = file_time_us - self._first_time_us
        if elapsed_us > MAX_DURATION_US:
            raise self.error_at_current_time(
                f"a time is over {MAX_DURATION_YEARS} years from the first. Check it, and the "
                "file's unit"
            )
        self._latest_time_us = file_time_us
        self.elapsed_us = elapsed_us
        return elapsed_us

    def _accept_only_if_clock_wrapped(self, file_time_us: int) -> None:
        """Refuse a time that goes back, unless a 32-bit microsecond clock explains it."""
        pause_us = file_time_us + CLOCK_WRAP_US - self._latest_time_us
        if file_time_us < 0 or not 0 < pause_us <= MAX_PAUSE_ACROSS_WRAP_US:
            raise self.error_at_current_time(
                "time goes back. Give one capture to a file, with its rows in the order of time"
            )
        note = "The file's 32-bit clock wrapped round."
        if note not in self.capture.notes:
            self.capture.notes.append(note)

    def read_chunks(self) -> Iterator[bytes]:
        """Yield the file's bytes, unpacked if it is gzipped."""
        try:
            if self._stream.peek(2).startswith(GZIP_SIGNATURE):
                yield from self._read_gzipped_chunks()
            else:
                while chunk := self._stream.read(CHUNK_BYTES):
                    yield chunk
        except OSError as error:
            raise self.error(str(error.strerror)) from None

    def _read_gzipped_chunks(self) -> Iterator[bytes]:
        unpacked_bytes = 0
        try:
            with gzip.open(self._stream) as unpacker:
                while chunk := unpacker.read1(CHUNK_BYTES):
                    unpacked_bytes += len(chunk)
                    if unpacked_bytes > self._max_unpacked_bytes():
                        raise self.error(
                            f"it unpacks to over {MAX_GZIP_RATIO} times its size, or over "
                            f"{MAX_UNPACKED_GB} GB. If it really is a capture, unpack it first"
                        )
                    yield chunk
        except EOFError:
            self.mark_truncated("the gzipped file is cut short")
        except (gzip.BadGzipFile, zlib.error) as error:
            raise self.error(f"the gzipped file is damaged ({error}). Copy it again") from None

    def _max_unpacked_bytes(self) -> int:
        """Return the most that the bytes read so far may unpack to. This stops a gzip bomb."""
        max_bytes = MAX_UNPACKED_GB * 10**9
        if self._stream.seekable():
            max_bytes = min(max_bytes, MAX_GZIP_RATIO * self._stream.tell())
        return max(max_bytes, ALWAYS_UNPACKED_BYTES)

    def text_chunks(self, first_chunk: bytes, other_chunks: Iterator[bytes]) -> Iterator[bytes]:
        """Yield a text file in UTF-8 or its own one-byte encoding, with no byte order mark.

        Reading stops at any zeros, such as a power cut leaves.
        """
        encoding = _detect_encoding(first_chunk)
        byte_order_mark = "\ufeff".encode(encoding)
        chunks: Iterator[bytes] = chain([first_chunk.removeprefix(byte_order_mark)], other_chunks)
        if encoding != "utf-8":
            chunks = (text.encode() for text in codecs.iterdecode(chunks, encoding, "replace"))
        for chunk in chunks:
            before_zero, zero, _ = chunk.partition(b"\0")
            yield before_zero
            if zero:
                self.mark_truncated("the file has a block of zeros, and nothing after it was read")
                return


def _detect_encoding(first_chunk: bytes) -> str:
    """Return the encoding that a byte order mark or UTF-16's zeros show, or else UTF-8."""
    if encoding := marked_encoding(first_chunk):
        return encoding
    first_bytes = first_chunk[:4]
    if first_bytes.count(0) == 2 and b"\0\0" not in first_bytes:
        return "utf-16-le" if first_bytes[0] else "utf-16-be"
    return "utf-8"


def decode_text(data: bytes) -> str:
    """Decode UTF-8, or else the encoding that Windows uses in western Europe."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
