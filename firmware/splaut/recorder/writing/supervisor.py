"""The thread that starts the writer process, restarts it, and logs its errors."""

import json
import os
import select
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import IO

from splaut.recorder.writing.writer import JOB_VARIABLE
from splaut.runtime.stop import STOP_SIGNALS

STALLED_AFTER_S = 5.0
RESTART_AFTER_S = 1.0

# The writer is imported as `recorder.writing.writer`, so its modules use relative imports. As part
# of `splaut` it would import all that `splaut` does, and double its memory.
_WRITER_SCRIPT = (
    "import sys; sys.path.append(sys.argv[1]); from recorder.writing.writer import main; main()"
)
WRITER_COMMAND = (sys.executable, "-I", "-S", "-c", _WRITER_SCRIPT, str(Path(__file__).parents[2]))


class WriterSupervisor(threading.Thread):
    """A thread that keeps a writer process running until the run ends, and logs each error once.

    The thread sleeps in system calls, so it takes no time from the scan loop. It keeps the pipe's
    reading end open, so rows wait in the pipe while there is no writer.
    """

    def __init__(self, rows_fd: int, job: dict[str, object], log: Callable[[str], None]) -> None:
        super().__init__(daemon=True)
        self.run_ended = threading.Event()
        self._rows_fd = rows_fd
        self._log = log
        self._environment = {**os.environ, JOB_VARIABLE: json.dumps(job)}
        self._current_error = ""

    def run(self) -> None:
        # The writer inherits this mask from its first instruction, so it outlives a signal to
        # the whole group, and stores the last scans.
        signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        while True:
            is_last_try = self.run_ended.is_set()
            error = self._run_writer()
            if not error:
                break
            self._set_error(error)
            if is_last_try:
                break
            self.run_ended.wait(RESTART_AFTER_S)
        os.close(self._rows_fd)

    def _run_writer(self) -> str:
        """Run one writer process to its end. Return why it failed, or "" for a clean exit."""
        try:
            writer = subprocess.Popen(
                WRITER_COMMAND,
                bufsize=0,
                stdin=self._rows_fd,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=self._environment,
            )
        except OSError as error:
            return f"its writer cannot start ({error.strerror})"
        with writer:
            assert writer.stdout
            self._relay_messages(writer.stdout)
        return f"its writer died (status {writer.returncode})" if writer.returncode else ""

    def _relay_messages(self, writer_output: IO[bytes]) -> None:
        """Log the writer's messages until it exits. A long silence is logged as a stall."""
        while True:
            readable, _, _ = select.select([writer_output], [], [], STALLED_AFTER_S)
            if not readable:
                self._set_error("its writer has stalled")
                continue
            line = writer_output.readline()
            if not line:
                return
            message = json.loads(line)
            if "news" in message:
                self._log(message["news"])
            else:
                self._set_error(message["trouble"])

    def _set_error(self, error: str) -> None:
        """Note why nothing is being recorded, or "" if all is well, and log it if it is new."""
        if error != self._current_error:
            self._current_error = error
            self._log(f"not recording: {error}" if error else "recording again")
