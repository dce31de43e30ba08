"""Writing to a terminal or a pipe without ever waiting for its reader.

A reader may stall for as long as it likes: a full pipe, a terminal stopped with Ctrl-S, a lost SSH
connection. A program that drives pins must carry on regardless, so its text goes into a queue, and
a thread does the writing. If the queue fills up, the oldest text is dropped.
"""

import atexit
import io
import os
import queue
import sys
import threading
import time
from contextlib import suppress
from typing import Any, Self

from splaut.files.visible import escape_unprintable

STDOUT_FD = 1
STDERR_FD = 2
MAX_QUEUED_WRITES = 2000
WRITE_TIMEOUT_S = 0.2
CLOSE_TIMEOUT_S = 1.0


class NonBlockingWriter:
    """Writes text to a file descriptor from a thread of its own, so that the caller never waits.

    If the reader falls too far behind, the oldest text is dropped and `gap_note` marks the place.
    """

    def __init__(self, fd: int, gap_note: str = "") -> None:
        self.broken = False
        """Whether a write has failed, as it does when the reader has gone."""
        self._fd = fd
        self._gap_note = gap_note
        self._has_dropped_text = False
        self._queue: queue.SimpleQueue[bytes | threading.Event | None] = queue.SimpleQueue()
        """Bytes to write, an event to set once it is reached, or None to end the thread."""
        self._thread = threading.Thread(target=self._write_queued, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._queue.put(None)
        self._thread.join(CLOSE_TIMEOUT_S)

    def write(self, text: str | bytes) -> None:
        """Queue text without waiting. If the queue is full, drop the oldest text in it."""
        if self._queue.qsize() >= MAX_QUEUED_WRITES:
            self._has_dropped_text = True
            with suppress(queue.Empty):
                self._queue.get_nowait()
        self._queue.put(text.encode(errors="replace") if isinstance(text, str) else text)

    def write_line(self, line: str) -> None:
        self.write(f"{line}\n")

    def wait(self, timeout_s: float) -> bool:
        """Wait for all the queued text to be written. Return whether it was, within the timeout."""
        written = threading.Event()
        self._queue.put(written)
        return written.wait(timeout_s)

    def log(self, line: str) -> None:
        """Write one line, with the time of day before it."""
        self.write_line(with_timestamp(line))

    def _write_queued(self) -> None:
        """Write out the queue until it is closed. This is the thread's body."""
        while (item := self._queue.get()) is not None:
            if isinstance(item, threading.Event):
                item.set()
            elif self._has_dropped_text:
                self._has_dropped_text = False
                self._write_all(self._gap_note.encode() + item)
            else:
                self._write_all(item)

    def _write_all(self, data: bytes) -> None:
        try:
            while data:
                written_count = os.write(self._fd, data)
                data = data[written_count:]
        except OSError:
            self.broken = True


def with_timestamp(line: str) -> str:
    """Return a log line with the time of day before it, and its control characters escaped."""
    return f"{time.strftime('%H:%M:%S')} {escape_unprintable(line)}"


def log_writer() -> NonBlockingWriter:
    """Create the writer for a running program's log, which goes to standard error."""
    gap_note = "(some lines were lost here: nothing was reading the log)\n"
    return NonBlockingWriter(STDERR_FD, gap_note)


class _NonBlockingFile(io.FileIO):
    """A raw file that writes through a `NonBlockingWriter`, to sit under a standard stream."""

    def __init__(self, fd: int) -> None:
        super().__init__(fd, "w", closefd=False)
        self._writer = NonBlockingWriter(fd).__enter__()
        self._reader_keeps_up = True
        atexit.register(self._writer.wait, CLOSE_TIMEOUT_S)

    def write(self, data: Any) -> int:
        self._writer.write(bytes(data))
        # A short wait keeps the lines of both streams in order, until the reader first stalls.
        if self._reader_keeps_up:
            self._reader_keeps_up = self._writer.wait(WRITE_TIMEOUT_S)
        return len(data)


def make_streams_non_blocking(*stream_names: str) -> None:
    """Make `sys.stdout` or `sys.stderr` non-blocking, so that no print or traceback can hang."""
    for name in stream_names:
        original = getattr(sys, name)
        replacement = io.TextIOWrapper(
            _NonBlockingFile(original.fileno()),
            original.encoding,
            original.errors,
            line_buffering=True,
        )
        setattr(sys, name, replacement)
