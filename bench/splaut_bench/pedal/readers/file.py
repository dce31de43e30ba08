"""A capture's bytes, however they are packed or encoded, and what its reader finds beside edges."""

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
from splaut.files.mistakes import InputError, choose
from splaut_bench.pedal.capture import WIRES, Capture, Origin

CHUNK_BYTES = 1 << 16
MOST_UNPACKED_GB, MOST_GZIP_RATIO, ALWAYS_UNPACKED_BYTES = 8, 200, 1 << 24
MOST_YEARS = 10
MOST_US = MOST_YEARS * 365 * 86_400 * 10**6
WRAP_US, LONGEST_PAUSE_AT_A_WRAP_US = 2**32, 600 * 10**6
US_PER = {"s": 1e6, "ms": 1e3, "us": 1, "ns": 1e-3}
CUT_SHORT = "the file's last line is cut short"

FileEdge = tuple[int, str, bool | None]
"""An edge as a file gives it. It may repeat a level, and None is a level that is unknown."""


class FileOptions(NamedTuple):
    names: Mapping[str, str] = {}
    """The file's own name for any of our wires."""
    inverted: tuple[str, ...] = ()
    time_unit: str | None = None
    threshold_v: float | None = None

    @staticmethod
    def of(
        wires: Iterable[str],
        invert: Iterable[str],
        time_unit: str | None,
        threshold_v: float | None,
    ) -> "FileOptions":
        """From a user's words, in which each of `wires` is like contact=D1."""
        names: dict[str, str] = {}
        for ours, _, theirs in (each.partition("=") for each in wires):
            if not theirs:
                raise InputError(
                    f'"{ours}" needs the name that it has in the file, as in contact=D1'
                )
            if names.setdefault(wire := _one_of(ours, WIRES, "wire"), theirs) != theirs:
                raise InputError(f'{wire} is named twice, as "{names[wire]}" and "{theirs}"')
        if threshold_v is not None and not isfinite(threshold_v):
            raise InputError("the threshold must be a number of volts")
        inverted = tuple(_one_of(wire, WIRES, "wire") for wire in invert)
        unit = time_unit and _one_of(time_unit, US_PER, "time unit")
        return FileOptions(names, inverted, unit, threshold_v)


def _one_of(word: str, options: Iterable[str], kind: str) -> str:
    try:
        return choose(word, options)
    except ValueError as error:
        raise InputError(f'there is no {kind} called "{word}"; {error}') from None


class CaptureFile:
    def __init__(self, path: Path, stream: BufferedReader, options: FileOptions) -> None:
        self.path, self.options, self._stream = path, options, stream
        self.capture = Capture(path.name, Origin.FILE, {}, iter(()))
        self.is_cut = False
        """Its bytes broke off, so whatever came last may be only a part of itself."""
        self.at_us = 0
        """The latest time, from the first."""
        self._zero_us: int | None = None
        self._latest_us = 0

    def mistake(self, text: str) -> InputError:
        return InputError(f"{self.path}: {text}")

    def mistake_here(self, text: str) -> InputError:
        return self.mistake(f"after {self.at_us / 1e6:.6f} s, {text}")

    def cut_off(self, why: str) -> None:
        self.is_cut = True
        self.capture.gaps.append(why)

    def goes_back(self, time_us: int) -> bool:
        return self._zero_us is not None and time_us < self._latest_us

    def move_to(self, time_us: int) -> int:
        """Takes a time as the file gives it, and gives it from the first."""
        if self._zero_us is None:
            self._zero_us = self._latest_us = time_us
        if time_us < self._latest_us:
            pause_us = time_us + WRAP_US - self._latest_us
            if time_us < 0 or not 0 < pause_us <= LONGEST_PAUSE_AT_A_WRAP_US:
                raise self.mistake_here(
                    "time goes back. Give one capture to a file, with its rows in the order of time"
                )
            self._zero_us -= WRAP_US
            if (note := "The file's 32-bit clock wrapped round.") not in self.capture.notes:
                self.capture.notes.append(note)
        if time_us - self._zero_us > MOST_US:
            raise self.mistake_here(
                f"a time is over {MOST_YEARS} years from the first. Check it, and the file's unit"
            )
        self._latest_us, self.at_us = time_us, time_us - self._zero_us
        return self.at_us

    def unpacked(self) -> Iterator[bytes]:
        try:
            if self._stream.peek(2).startswith(b"\x1f\x8b"):
                yield from self._gunzipped()
            else:
                yield from iter(lambda: self._stream.read(CHUNK_BYTES), b"")
        except OSError as error:
            raise self.mistake(str(error.strerror)) from None

    def _gunzipped(self) -> Iterator[bytes]:
        unpacked_bytes, seekable = 0, self._stream.seekable()
        try:
            with gzip.open(self._stream) as file:
                while chunk := file.read1(CHUNK_BYTES):
                    unpacked_bytes += len(chunk)
                    most_bytes = MOST_UNPACKED_GB * 10**9
                    if seekable:
                        most_bytes = min(most_bytes, MOST_GZIP_RATIO * self._stream.tell())
                    if unpacked_bytes > max(most_bytes, ALWAYS_UNPACKED_BYTES):
                        raise self.mistake(
                            f"it unpacks to over {MOST_GZIP_RATIO} times its size, or over "
                            f"{MOST_UNPACKED_GB} GB. If it really is a capture, unpack it first"
                        )
                    yield chunk
        except EOFError:
            self.cut_off("the gzipped file is cut short")
        except (gzip.BadGzipFile, zlib.error) as error:
            raise self.mistake(f"the gzipped file is damaged ({error}). Copy it again") from None

    def text(self, first: bytes, rest: Iterator[bytes]) -> Iterator[bytes]:
        """In UTF-8 or a one-byte encoding, up to any zeros, such as a power cut leaves."""
        encoding = marked_encoding(first)
        if not encoding and first[:4].count(0) == 2 and b"\0\0" not in first[:4]:
            encoding = "utf-16-le" if first[0] else "utf-16-be"
        chunks = chain([first.removeprefix("\ufeff".encode(encoding or "utf-8"))], rest)
        if encoding not in (None, "utf-8"):
            chunks = chain(map(str.encode, codecs.iterdecode(chunks, str(encoding), "replace")))
        for chunk in chunks:
            text, zero, _ = chunk.partition(b"\0")
            yield text
            if zero:
                self.cut_off("the file has a block of zeros, and nothing after it was read")
                return


def decoded(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", errors="replace")
