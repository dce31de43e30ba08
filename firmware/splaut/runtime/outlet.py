"""Text on its way to a terminal or pipe, which may stall for as long as it likes."""

import os
import queue
import threading
import time
from contextlib import suppress
from typing import Self

MAX_WAITING = 2000


class Outlet:
    def __init__(self, fd: int, gap_note: str = "") -> None:
        """If the reader falls too far behind, the oldest text goes, and the note marks the gap."""
        self.broken = False
        self._fd, self._gap_note = fd, gap_note
        self._gap = False
        self._waiting: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._writer = threading.Thread(target=self._drain, daemon=True)

    def __enter__(self) -> Self:
        self._writer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._waiting.put(None)
        self._writer.join(timeout=1)

    def write(self, text: str) -> None:
        if self._waiting.qsize() >= MAX_WAITING:
            self._gap = True
            with suppress(queue.Empty):
                self._waiting.get_nowait()
        self._waiting.put(text)

    def log(self, line: str) -> None:
        self.write(f"{time.strftime('%H:%M:%S')} {line}\n")

    def _drain(self) -> None:
        while (text := self._waiting.get()) is not None:
            if self._gap:
                self._gap, text = False, self._gap_note + text
            data = text.encode(errors="replace")
            try:
                while data:
                    data = data[os.write(self._fd, data) :]
            except OSError:
                self.broken = True


def log_outlet() -> Outlet:
    return Outlet(2, gap_note="(some lines were lost here: nothing was reading the log)\n")
