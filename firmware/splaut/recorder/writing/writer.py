"""The writer: a small process that reads rows from a pipe and commits them in batches.

Rows arrive as JSON lines on standard input, which closes when the firmware ends. At least once a
second, a JSON line goes back on standard output. It is one of:

    {"trouble": why nothing can be stored, or "" if all is well}
    {"news": a message for the log}

Imports here are relative: see WRITER_COMMAND in supervisor.py.
"""

import json
import os
import select
import sqlite3
import time
from collections import deque
from contextlib import suppress
from pathlib import Path

from ..schema import NotARecording, StoredRow, UnusableFile
from .store import RecordingStore

JOB_VARIABLE = "SPLAUT_WRITER_JOB"
COMMIT_EVERY_S = 0.25
RETRY_EVERY_S = 1.0
FULL_BATCH_ROWS = 2000
MAX_PENDING_ROWS = 5000  # while the file cannot be written; the oldest go first, and leave a gap
STDIN_FD = 0
STDOUT_FD = 1


class BatchWriter:
    """Collects rows from standard input and commits them, retrying while the file is unwritable."""

    def __init__(self, store: RecordingStore) -> None:
        self._store = store
        self._pending: deque[StoredRow] = deque(maxlen=MAX_PENDING_ROWS)
        self._partial_line = b""
        self._input_closed = False
        self._error = ""
        self._next_commit_s = 0.0

    def run(self) -> None:
        """Store rows until standard input closes."""
        while not self._input_closed:
            if self._wait_for_input():
                self._read_rows()
            if self._is_commit_due():
                if self._pending:
                    self._commit()
                _send_to_supervisor({"trouble": self._error})
        if self._pending:
            _send_news("the end of this run was not stored")
        self._store.close()

    def _wait_for_input(self) -> bool:
        """Sleep until input arrives or a commit or report is due. Return whether there is input."""
        timeout_s = RETRY_EVERY_S
        if self._pending:
            timeout_s = max(0, self._next_commit_s - time.monotonic())
        readable, _, _ = select.select([STDIN_FD], [], [], timeout_s)
        return bool(readable)

    def _read_rows(self) -> None:
        """Read from standard input, and add each complete row to those waiting to be committed."""
        data = os.read(STDIN_FD, 65536)
        self._input_closed = not data
        *lines, self._partial_line = (self._partial_line + data).split(b"\n")
        for line in lines:
            with suppress(ValueError, TypeError):  # an earlier writer took half of this line
                self._pending.append(StoredRow(*json.loads(line)))

    def _is_commit_due(self) -> bool:
        if self._input_closed or time.monotonic() >= self._next_commit_s:
            return True
        return len(self._pending) >= FULL_BATCH_ROWS and not self._error

    def _commit(self) -> None:
        """Try to store the pending rows. On an error, keep them for the next try."""
        try:
            self._store.append(self._pending)
        except OSError as error:
            self._error = error.strerror or str(error)
        except (sqlite3.Error, NotARecording, UnusableFile) as error:
            self._error = str(error)
        else:
            self._error = ""
            self._pending.clear()
        self._next_commit_s = time.monotonic() + (RETRY_EVERY_S if self._error else COMMIT_EVERY_S)


def main() -> None:
    """Run the writer process, for the file and the run that JOB_VARIABLE describes."""
    job = json.loads(os.environ[JOB_VARIABLE])
    path = Path(os.path.realpath(job["path"]))
    store = RecordingStore(path, job["run"], job["limit_bytes"], notify=_send_news)
    BatchWriter(store).run()


def _send_news(message: str) -> None:
    """Send the supervisor a message for the firmware's log."""
    _send_to_supervisor({"news": message})


def _send_to_supervisor(message: dict[str, str]) -> None:
    with suppress(OSError):  # the firmware is dead, but its last rows must still be stored
        os.write(STDOUT_FD, json.dumps(message).encode() + b"\n")
