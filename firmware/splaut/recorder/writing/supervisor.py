"""A thread that keeps a writer alive and reports its troubles. It sleeps in system calls."""

import json
import os
import select
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from splaut.recorder.writing.writer import JOB_VARIABLE
from splaut.runtime.stop import STOP_SIGNALS

STALLED_AFTER_S = 5.0
RESTART_AFTER_S = 1.0
# As `splaut.recorder` the writer would import all that `splaut` does, and double its memory.
START = "import sys; sys.path.append(sys.argv[1]); from recorder.writing.writer import main; main()"
COMMAND = (sys.executable, "-I", "-S", "-c", START, str(Path(__file__).parents[2]))


class Supervisor(threading.Thread):
    def __init__(self, rows_fd: int, job: dict[str, object], say: Callable[[str], None]) -> None:
        """It keeps the pipe's reading end, so rows wait there while there is no writer."""
        super().__init__(daemon=True)
        self.ending = threading.Event()
        self._rows_fd, self._say = rows_fd, say
        self._environment = {**os.environ, JOB_VARIABLE: json.dumps(job)}
        self._trouble = ""

    def run(self) -> None:
        # The writer inherits this mask from its first instruction, so it outlives a signal to
        # the whole group, and stores the last scans.
        signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        while True:
            last_try = self.ending.is_set()
            trouble = self._run_writer()
            if trouble:
                self._report(trouble)
            if last_try or not trouble:
                break
            self.ending.wait(RESTART_AFTER_S)
        os.close(self._rows_fd)

    def _run_writer(self) -> str:
        try:
            writer = subprocess.Popen(
                COMMAND,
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
            while True:
                if not select.select([writer.stdout], [], [], STALLED_AFTER_S)[0]:
                    self._report("its writer has stalled")
                elif not (line := writer.stdout.readline()):
                    break
                elif "news" in (message := json.loads(line)):
                    self._say(message["news"])
                else:
                    self._report(message["trouble"])
        return f"its writer died (status {writer.returncode})" if writer.returncode else ""

    def _report(self, trouble: str) -> None:
        if trouble != self._trouble:
            self._trouble = trouble
            self._say(f"not recording: {trouble}" if trouble else "recording again")
