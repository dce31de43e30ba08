"""Text on its way to a terminal or pipe, which may stall for as long as it likes."""

import atexit
import io
import os
import queue
import sys
import threading
import time
from contextlib import suppress
from typing import Any, Self

from splaut.files.visible import visible

MAX_WAITING = 2000
LINE_PATIENCE_S, CLOSING_S = 0.2, 1.0


class NonBlockingWriter:
    def __init__(self, fd: int, gap_note: str = "") -> None:
        """If the reader falls too far behind, the oldest text goes, and the note marks the gap."""
        self.broken = False
        self._fd, self._gap_note = fd, gap_note
        self._gap = False
        self._waiting: queue.SimpleQueue[bytes | threading.Event | None] = queue.SimpleQueue()
        self._writer = threading.Thread(target=self._drain, daemon=True)

    def __enter__(self) -> Self:
        self._writer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._waiting.put(None)
        self._writer.join(CLOSING_S)

    def write(self, text: str | bytes) -> None:
        if self._waiting.qsize() >= MAX_WAITING:
            self._gap = True
            with suppress(queue.Empty):
                self._waiting.get_nowait()
        self._waiting.put(text.encode(errors="replace") if isinstance(text, str) else text)

    def wait(self, patience_s: float) -> bool:
        """Whether everything written so far went out in time."""
        self._waiting.put(reached := threading.Event())
        return reached.wait(patience_s)

    def log(self, line: str) -> None:
        self.write(f"{time.strftime('%H:%M:%S')} {visible(line)}\n")

    def _drain(self) -> None:
        while (data := self._waiting.get()) is not None:
            if isinstance(data, threading.Event):
                data.set()
                continue
            if self._gap:
                self._gap, data = False, self._gap_note.encode() + data
            try:
                while data:
                    data = data[os.write(self._fd, data) :]
            except OSError:
                self.broken = True


def log_writer() -> NonBlockingWriter:
    return NonBlockingWriter(
        2, gap_note="(some lines were lost here: nothing was reading the log)\n"
    )


class _NonBlockingFile(io.FileIO):
    def __init__(self, fd: int) -> None:
        super().__init__(fd, "w", closefd=False)
        self._output, self._keeping_up = NonBlockingWriter(fd).__enter__(), True
        atexit.register(self._output.wait, CLOSING_S)

    def write(self, data: Any) -> int:
        self._output.write(bytes(data))
        # A short wait keeps the lines of both streams in order, until the reader first stalls.
        self._keeping_up = self._keeping_up and self._output.wait(LINE_PATIENCE_S)
        return len(data)


def never_wait_for(*streams: str) -> None:
    """Send sys.stdout or sys.stderr through a writer, so that no print or traceback can hang."""
    for name in streams:
        old = getattr(sys, name)
        new = io.TextIOWrapper(
            _NonBlockingFile(old.fileno()), old.encoding, old.errors, line_buffering=True
        )
        setattr(sys, name, new)
