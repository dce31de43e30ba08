"""Running `splaut` and `splaut-bench` from a test.

`call` is the quickest, since it stays in the test's own process. `run` starts the installed
command, for a test of signals, pipes or the environment. `Running` starts one that keeps running.
"""

import gc
import importlib
import logging
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, chdir, contextmanager
from pathlib import Path
from unittest.mock import patch

BIN = Path(sys.executable).parent
PATIENCE_S = 60  # only so that a hang fails; no test depends on how long anything takes
MAIN_MODULES = {"splaut": "splaut.cli.main", "splaut-bench": "splaut_bench.cli.main"}


def run(command, *args, timeout=PATIENCE_S, **options):
    """Run an installed command in a new process, and return its `CompletedProcess`."""
    return subprocess.run(
        [BIN / command, *map(str, args)],
        capture_output=True,
        text=True,
        timeout=timeout,
        **options,
    )


def call(command, *args, cwd=None, input=None):
    """Run a command's `main` in this process, and return a `CompletedProcess` as `run` does.

    An exception that would end the command with a traceback is raised in the test.
    """
    argv = [command, *map(str, args)]
    main = importlib.import_module(MAIN_MODULES[command]).main
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8") as stdin,
        tempfile.TemporaryFile("w+", encoding="utf-8") as stdout,
        tempfile.TemporaryFile("w+", encoding="utf-8") as stderr,
    ):
        stdin.write(input or "")
        stdin.seek(0)
        with (
            chdir(cwd or Path.cwd()),
            _as_own_process(argv),
            _redirected("stdin", 0, stdin),
            _redirected("stdout", 1, stdout),
            _redirected("stderr", 2, stderr),
        ):
            returncode = _exit_status(main)
        stdout.seek(0)
        stderr.seek(0)
        return subprocess.CompletedProcess(argv, returncode, stdout.read(), stderr.read())


def _exit_status(main):
    try:
        main()
    except SystemExit as ending:
        if isinstance(ending.code, str):
            print(ending.code, file=sys.stderr)
            return 1
        return ending.code or 0
    return 0


@contextmanager
def _as_own_process(argv):
    """Give a command its arguments, and afterwards undo what it did to the whole process."""
    logger = logging.getLogger("splaut")
    signal_handlers = {number: signal.getsignal(number) for number in signal.valid_signals()}
    with ExitStack() as stack:
        stack.enter_context(patch.object(sys, "argv", argv))
        stack.enter_context(patch.object(sys, "excepthook", sys.excepthook))  # typer replaces it
        stack.enter_context(patch.object(logger, "handlers", []))
        stack.enter_context(patch.object(gc, "freeze"))
        # Otherwise, under `python -m pytest`, typer takes pytest's name for the command's.
        stack.enter_context(patch.object(sys.modules["__main__"], "__package__", None))
        # A file never stalls, and the writers' threads would outlive the command.
        stack.enter_context(patch("splaut.cli.program.make_streams_non_blocking"))
        try:
            yield
        finally:
            for number, handler in signal_handlers.items():
                if signal.getsignal(number) != handler:
                    signal.signal(number, handler)


@contextmanager
def _redirected(stream_name, descriptor, file):
    """Point a standard stream and its file descriptor at a file. Commands use both."""
    saved_descriptor = os.dup(descriptor)
    os.dup2(file.fileno(), descriptor)
    mode = "r" if stream_name == "stdin" else "w"
    buffering = 1 if stream_name == "stderr" else -1  # by line, as Python's own stderr is
    try:
        with (
            open(descriptor, mode, buffering, encoding="utf-8", closefd=False) as stream,
            patch.object(sys, stream_name, stream),
        ):
            yield
    finally:
        os.dup2(saved_descriptor, descriptor)
        os.close(saved_descriptor)


def eventually(condition):
    """Poll a function until it returns something true, and return that."""
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return result


class Running:
    """A command running in the background, with its output and errors as one stream of lines."""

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
        """Wait for the command to end, and return all of its output."""
        return "".join([*self.seen, *iter(self._lines.get, None)])

    def until(self, text, patience_s=PATIENCE_S):
        """Wait for the next line that contains this text or pattern, and return it."""
        while True:
            try:
                line = self._lines.get(timeout=patience_s)
            except queue.Empty:
                line = None
            assert line is not None, f"never saw {text!r} in:\n{''.join(self.seen)}"
            self.seen.append(line)
            if text in line if isinstance(text, str) else text.search(line):
                return line
