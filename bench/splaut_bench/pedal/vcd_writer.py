"""Saving a capture as VCD while it passes on to the analysis.

pyvcd cannot add to a file or keep a checksum, and these few kinds of line need no library.
"""

import json
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import FileIO
from pathlib import Path

from splaut.files.mistakes import InputError
from splaut.hardware.fault import HardwareFault
from splaut_bench.pedal import vcd_format
from splaut_bench.pedal.capture import TICK, WATCHING, WIRES, Capture, Edge, GaveUp, Origin

CODES = dict(zip(WIRES, "abcd", strict=True))
LINES_AT_A_TIME, CHUNK_BYTES = 1000, 1 << 16


def origin_of(path: Path) -> Origin | None:
    """None if we did not write it."""
    with path.open(errors="replace") as file:
        header = file.read(500)
    return next((each for each in Origin if f"{vcd_format.VERSION}, {each.value}" in header), None)


@contextmanager
def saved(capture: Capture, path: Path, append: bool = False) -> Iterator[Capture]:
    """The same capture. A rig's is on the disk after each press."""
    try:
        with FileIO(path, "r+" if append else "w+") as file:
            sync_folder(path.parent)
            writer = _Writer(capture, file)
            if not append:
                writer.write_header()
            try:
                yield replace(capture, edges=writer.passing(capture.edges))
                writer.end()
            finally:
                writer.flush(sync=True)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def sync_folder(folder: Path) -> None:
    """A file's name must survive a power cut too."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


class _Writer:
    def __init__(self, capture: Capture, file: FileIO) -> None:
        self._capture, self._file = capture, file
        self._lines: list[str] = []
        self._at_us, self._checksum, self._is_whole = -1, 0, True
        while chunk := file.read(CHUNK_BYTES):
            self._sum(chunk)

    def write_header(self) -> None:
        capture = self._capture
        settings = json.dumps(
            capture.run.model_dump(mode="json", exclude_none=True), separators=(",", ":")
        )
        one_word = settings.replace(" ", r"\u0020").replace("$", r"\u0024")
        self._lines += [
            f"$version {vcd_format.VERSION}, {capture.origin.value} $end",
            f"$date {_plain(capture.run.began)} $end",
            *([_comment(f"{vcd_format.ASKED_FOR} {capture.presses}")] if capture.presses else []),
            f"$comment {vcd_format.RUN} {one_word} $end",
            "$timescale 1 us $end\n$scope module pedal $end",
            *(f"$var wire 1 {CODES[wire]} {wire} $end" for wire in capture.start),
            "$upscope $end\n$enddefinitions $end",
        ]
        for wire, level in capture.start.items():
            self.write((0, wire, level))
        self.flush(sync=True)

    def passing(self, edges: Iterator[Edge]) -> Iterator[Edge]:
        try:
            for edge in edges:
                self.write(edge)
                yield edge
        except (HardwareFault, GaveUp) as ending:
            self._is_whole = False
            if isinstance(ending, HardwareFault):
                self._lines.append(_comment(f"{vcd_format.RIG_ERROR} {ending}"))
            raise

    def write(self, edge: Edge) -> None:
        at_us, wire, level = edge
        lines = self._lines
        if at_us != self._at_us:
            self._at_us = at_us
            lines.append(f"#{at_us}")
        if wire == WATCHING:
            resumed = level and vcd_format.resumed(*self._capture.breaks[-1])
            lines.append(_comment(resumed or vcd_format.BROKE_OFF))
        elif wire != TICK:
            lines.append("01"[level] + CODES[wire])
        elif self._capture.is_live:
            self.flush(sync=True)
        if len(lines) > LINES_AT_A_TIME:
            self.flush()

    def end(self) -> None:
        if self._is_whole and not self._capture.gaps:
            self.flush()
            self._sum((mark := f"$comment {vcd_format.END}").encode())
            self._lines.append(f"{mark} {vcd_format.seal(self._checksum)}")

    def flush(self, sync: bool = False) -> None:
        data = "".join(f"{line}\n" for line in self._lines).encode("ascii")
        self._lines.clear()
        self._sum(data)
        while data:  # a full disk takes a part, and then refuses
            data = data[self._file.write(data) :]
        if sync:
            os.fsync(self._file.fileno())

    def _sum(self, data: bytes) -> None:
        self._checksum = zlib.crc32(b"".join(data.split()), self._checksum)


def _plain(text: str) -> str:
    return ascii(text)[1:-1].replace("$", "")


def _comment(text: str) -> str:
    return f"$comment {_plain(text)} $end"
