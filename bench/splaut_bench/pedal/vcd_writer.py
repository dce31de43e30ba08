"""Saves a capture as a VCD file while its edges pass on to the analysis.

pyvcd cannot append to a file or keep a checksum, and these few kinds of line need no library.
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
from splaut_bench.pedal.capture import (
    RECORDING,
    TICK,
    WIRES,
    Capture,
    CapturedEdge,
    Origin,
    RunAbandoned,
)

VCD_CODE_BY_WIRE = dict(zip(WIRES, "abcd", strict=True))
MAX_BUFFERED_LINES = 1000
CHUNK_BYTES = 1 << 16


def read_origin(path: Path) -> Origin | None:
    """Return where a saved capture came from, such as a rig or a simulation, from its header.

    Returns None if splaut did not write the file.
    """
    with path.open(errors="replace") as file:
        header = file.read(500)
    for origin in Origin:
        if f"{vcd_format.WRITER_NAME}, {origin.value}" in header:
            return origin
    return None


@contextmanager
def save_while_reading(capture: Capture, path: Path, append: bool = False) -> Iterator[Capture]:
    """Yield a copy of a capture that writes each edge to a file as the edge is read.

    A capture from a rig is on the disk after each press.
    """
    try:
        with FileIO(path, "r+" if append else "w+") as file:
            sync_folder(path.parent)
            writer = _VcdWriter(capture, file)
            if not append:
                writer.write_header()
            try:
                yield replace(capture, edges=writer.write_and_pass_on(capture.edges))
                writer.write_end_mark_if_complete()
            finally:
                writer.flush(sync=True)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def sync_folder(folder: Path) -> None:
    """Write a folder's entries to the disk, so that a file's name survives a power cut too."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


class _VcdWriter:
    """Appends VCD lines to a file through a buffer, and keeps the checksum of the whole file."""

    def __init__(self, capture: Capture, file: FileIO) -> None:
        self._capture = capture
        self._file = file
        self._buffered_lines: list[str] = []
        self._last_time_us = -1
        self._checksum = 0
        self._has_source_failed = False
        while existing_data := file.read(CHUNK_BYTES):
            self._add_to_checksum(existing_data)

    def write_header(self) -> None:
        capture = self._capture
        lines = self._buffered_lines
        lines.append(f"$version {vcd_format.WRITER_NAME}, {capture.origin.value} $end")
        lines.append(f"$date {_escape(capture.settings.began)} $end")
        if capture.requested_presses:
            prefix = vcd_format.REQUESTED_PRESSES_PREFIX
            lines.append(_comment(f"{prefix} {capture.requested_presses}"))
        lines.append(f"$comment {vcd_format.SETTINGS_PREFIX} {self._settings_as_one_word()} $end")
        lines.append("$timescale 1 us $end\n$scope module pedal $end")
        for wire in capture.initial_levels:
            lines.append(f"$var wire 1 {VCD_CODE_BY_WIRE[wire]} {wire} $end")
        lines.append("$upscope $end\n$enddefinitions $end")
        for wire, level in capture.initial_levels.items():
            self._write_edge(CapturedEdge(0, wire, level))
        self.flush(sync=True)

    def write_and_pass_on(self, edges: Iterator[CapturedEdge]) -> Iterator[CapturedEdge]:
        """Write each edge and then yield it. A rig error is written too, and raised again."""
        try:
            for edge in edges:
                self._write_edge(edge)
                yield edge
        except RunAbandoned:
            self._has_source_failed = True
            raise
        except HardwareFault as fault:
            self._has_source_failed = True
            self._buffered_lines.append(_comment(f"{vcd_format.RIG_ERROR_PREFIX} {fault}"))
            raise

    def write_end_mark_if_complete(self) -> None:
        if self._has_source_failed or self._capture.incomplete_reasons:
            return
        self.flush()
        end_mark = f"$comment {vcd_format.END_MARK_PREFIX}"
        self._add_to_checksum(end_mark.encode())
        self._buffered_lines.append(f"{end_mark} {vcd_format.checksum_trailer(self._checksum)}")

    def flush(self, sync: bool = False) -> None:
        """Write the buffered lines. With `sync`, wait until they are on the disk."""
        data = "".join(f"{line}\n" for line in self._buffered_lines).encode("ascii")
        self._buffered_lines.clear()
        self._add_to_checksum(data)
        while data:  # a full disk takes a part, and then refuses
            written_bytes = self._file.write(data)
            data = data[written_bytes:]
        if sync:
            os.fsync(self._file.fileno())

    def _settings_as_one_word(self) -> str:
        """Return the run's settings as JSON with no space or `$`, which a VCD reader would see."""
        settings = self._capture.settings.model_dump(mode="json", exclude_none=True)
        text = json.dumps(settings, separators=(",", ":"))
        return text.replace(" ", r"\u0020").replace("$", r"\u0024")

    def _write_edge(self, edge: CapturedEdge) -> None:
        at_us, wire, level = edge
        lines = self._buffered_lines
        if at_us != self._last_time_us:
            self._last_time_us = at_us
            lines.append(f"#{at_us}")
        if wire == RECORDING and level:
            lines.append(_comment(vcd_format.resumption_comment(self._capture.resumptions[-1])))
        elif wire == RECORDING:
            lines.append(_comment(vcd_format.BREAK_COMMENT))
        elif wire != TICK:
            digit = "1" if level else "0"
            lines.append(digit + VCD_CODE_BY_WIRE[wire])
        elif self._capture.is_live:
            self.flush(sync=True)
        if len(lines) > MAX_BUFFERED_LINES:
            self.flush()

    def _add_to_checksum(self, data: bytes) -> None:
        without_white_space = b"".join(data.split())
        self._checksum = zlib.crc32(without_white_space, self._checksum)


def _escape(text: str) -> str:
    """Return text as ASCII with no `$`, so that it cannot end the VCD section that holds it."""
    return ascii(text)[1:-1].replace("$", "")


def _comment(text: str) -> str:
    """Return text as a VCD `$comment` section."""
    return f"$comment {_escape(text)} $end"
