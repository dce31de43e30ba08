"""The installed commands, run as a user would run them."""

import queue
import subprocess
import sys
import threading
import time
from pathlib import Path

BIN = Path(sys.executable).parent
PATIENCE_S = 60  # only so that a hang fails; no test depends on how long anything takes


def run(command, *args, timeout=PATIENCE_S, **options):
    return subprocess.run(
        [BIN / command, *map(str, args)],
        capture_output=True,
        text=True,
        timeout=timeout,
        **options,
    )


def eventually(condition):
    give_up = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < give_up, "it never happened"
        time.sleep(0.01)
    return result


class Running:
    """A command that goes on, with its standard output and error as one stream of lines."""

    def __init__(self, command, *args, **options):
        self.process = subprocess.Popen(
            [BIN / command, *map(str, args)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            **options,
        )
        self.seen = []
        self._lines = queue.SimpleQueue()
        self._reader = threading.Thread(target=self._read)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.kill()
        self._reader.join()
        self.process.__exit__(*error)

    def _read(self):
        for line in self.process.stdout:
            self._lines.put(line)
        self._lines.put(None)

    def type(self, keys):
        self.process.stdin.write(keys)
        self.process.stdin.flush()

    def rest(self):
        """All that it said, once it has ended."""
        return "".join([*self.seen, *iter(self._lines.get, None)])

    def until(self, text, patience_s=PATIENCE_S):
        """The next line that has this text, or pattern, in it."""
        while True:
            try:
                line = self._lines.get(timeout=patience_s)
            except queue.Empty:
                line = None
            assert line is not None, f"never saw {text!r} in:\n{''.join(self.seen)}"
            self.seen.append(line)
            if text in line if isinstance(text, str) else text.search(line):
                return line
