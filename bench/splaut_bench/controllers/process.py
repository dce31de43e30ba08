"""An external controller's process, with which the bench exchanges lines of text.

Nothing that the program does can hang the bench or fill its memory. Every wait has a time limit,
writes never block, a line has a greatest length, and only the tail of standard error is kept.

Nor can the program outlive the bench. It runs in a process group of its own, which `close` kills
whole. `kill_programs_on_signals` does the same if the bench is told to stop. If the bench is killed
outright, Linux kills the program for it.
"""

import ctypes
import os
import select
import shlex
import signal
import subprocess
import sys
import time
from contextlib import suppress

from splaut.files.mistakes import InputError
from splaut.runtime.lockstep import MAX_LINE_BYTES

START_TIMEOUT_S = 20
"""The time allowed for the program's first line, and again for its first reply."""
REPLY_TIMEOUT_S = 5
EXIT_TIMEOUT_S = 0.5
READ_BYTES = 2**16

# How much of a program's output an error message quotes.
MAX_SHOWN_LINES = 8
MAX_SHOWN_LINE_BYTES = 200
MAX_KEPT_STDERR_BYTES = 4000

PR_SET_PDEATHSIG = 1
_LIBC = ctypes.CDLL(None)
_live_process_groups: set[int] = set()


class ControllerError(InputError):
    """An external controller broke the protocol, so nothing was learned of its logic."""


class Process:
    """A child process that answers each line on its standard input with one on its output."""

    def __init__(self, command: str) -> None:
        self._child = _spawn(command)
        _live_process_groups.add(self._child.pid)
        assert self._child.stdin and self._child.stdout and self._child.stderr
        self._stdin = self._child.stdin
        self._stdout = self._child.stdout
        self._stderr = self._child.stderr
        os.set_blocking(self._stdin.fileno(), False)
        self._open_outputs = [self._stdout, self._stderr]
        self._partial_line = b""
        self._last_line = b""
        self._stderr_tail = b""
        self._timeout_s = START_TIMEOUT_S

    def exchange(self, requests: bytes, reply_count: int) -> list[bytes]:
        """Send some lines, and return exactly `reply_count` lines of the program's output.

        Raises `ControllerError` if the program hangs, dies or prints too much.
        """
        lines: list[bytes] = []
        unsent = requests
        deadline_s = time.monotonic() + self._timeout_s
        while len(lines) < reply_count:
            remaining_s = deadline_s - time.monotonic()
            if remaining_s <= 0:
                hint = "It must print a whole line and flush it"
                raise self.abort(f"hangs: it has not answered for {self._timeout_s} s. {hint}")
            if unsent:
                unsent = self._write_some(unsent)
            to_write = [self._stdin] if unsent else []
            readable, _, _ = select.select(self._open_outputs, to_write, [], remaining_s)
            if self._stderr in readable:
                self._read_stderr()
            if self._stdout in readable and (new_lines := self._read_whole_lines()):
                lines += new_lines
                deadline_s = time.monotonic() + self._timeout_s

        if len(lines) > reply_count:
            last_and_surplus = lines[reply_count - 1 :]
            raise self.abort("floods: it printed more lines than it was sent", last_and_surplus)
        self._timeout_s = REPLY_TIMEOUT_S if self._last_line else START_TIMEOUT_S
        self._last_line = lines[-1]
        return lines

    def abort(self, problem: str, bad_lines: list[bytes] | None = None) -> ControllerError:
        """End the program, and return an error to raise, which quotes the program's last output.

        `problem` finishes a sentence that begins "the controller".
        """
        stdout_lines = bad_lines or [self._last_line, self._partial_line]
        self.close()
        stderr_lines = self._stderr_tail.splitlines()
        return ControllerError(
            f"the controller {problem}",
            *_quote("Its last output", stdout_lines[:MAX_SHOWN_LINES]),
            *_quote("Its standard error", stderr_lines[-MAX_SHOWN_LINES:]),
        )

    def close(self) -> None:
        """Close the program's input, give it a moment to exit, and kill its process group."""
        if self._stdout.closed:
            return
        try:
            self._stdin.close()
            self._drain_stderr()
        finally:
            _kill_process_group(self._child.pid)
            self._child.kill()
            self._child.wait()
            for pipe in (self._stdin, self._stdout, self._stderr):
                pipe.close()

    def _write_some(self, data: bytes) -> bytes:
        """Write as much as the pipe will take at once, and return the rest."""
        try:
            written = os.write(self._stdin.fileno(), data)
        except (BlockingIOError, BrokenPipeError):  # if it has died, its output pipe will show it
            return data
        return data[written:]

    def _read_whole_lines(self) -> list[bytes]:
        """Read what waits on standard output, and return the lines that are now complete."""
        data = os.read(self._stdout.fileno(), READ_BYTES)
        if not data:
            raise self.abort(f"died: {self._describe_death()}")
        *lines, self._partial_line = (self._partial_line + data).split(b"\n")
        if len(self._partial_line) > MAX_LINE_BYTES:
            raise self.abort(f"floods: it printed a line of over {MAX_LINE_BYTES} bytes")
        return lines

    def _describe_death(self) -> str:
        """Return why the program's standard output has closed."""
        try:
            status = self._child.wait(EXIT_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            return "it closed its output before the run ended"
        cause = f"with status {status}" if status >= 0 else f"by signal {-status}"
        return f"it ended {cause} before the run did"

    def _read_stderr(self) -> None:
        """Read what waits on standard error, and keep the end of it for an error message."""
        if data := os.read(self._stderr.fileno(), READ_BYTES):
            self._stderr_tail = (self._stderr_tail + data)[-MAX_KEPT_STDERR_BYTES:]
        else:
            self._open_outputs.remove(self._stderr)

    def _drain_stderr(self) -> None:
        """Read standard error until it closes, for at most `EXIT_TIMEOUT_S`."""
        deadline_s = time.monotonic() + EXIT_TIMEOUT_S
        while self._stderr in self._open_outputs:
            remaining_s = deadline_s - time.monotonic()
            if remaining_s <= 0:
                return
            readable, _, _ = select.select([self._stderr], [], [], remaining_s)
            if readable:
                self._read_stderr()


def kill_programs_on_signals() -> None:
    """Make SIGTERM and SIGHUP kill every controller program, and its children, before the bench."""
    for signal_number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(signal_number) is signal.SIG_DFL:
            signal.signal(signal_number, _kill_programs_and_exit)


def _kill_programs_and_exit(signal_number: int, _frame: object) -> None:
    # Raising an exception would not do, since Python ignores one that comes during a fork.
    for group_id in list(_live_process_groups):
        _kill_process_group(group_id)
    signal.signal(signal_number, signal.SIG_DFL)
    signal.raise_signal(signal_number)


def _kill_process_group(group_id: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group_id, signal.SIGKILL)
    _live_process_groups.discard(group_id)


def _spawn(command: str) -> subprocess.Popen[bytes]:
    """Start a command in a new process group, with no shell and with a pipe for each stream."""
    try:
        arguments = shlex.split(command)
        if not arguments:
            raise ValueError("the command is empty")
        return subprocess.Popen(
            arguments,
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            preexec_fn=_die_with_parent,
            start_new_session=True,
        )
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise ControllerError(f"--controller: cannot run {command!r}: {reason}") from None


def _die_with_parent() -> None:
    """Ask Linux to kill this child process when the bench dies."""
    if sys.platform == "linux":
        _LIBC.prctl(PR_SET_PDEATHSIG, signal.SIGKILL)


def _quote(title: str, lines: list[bytes]) -> list[str]:
    """Return a title and some indented output, for an error message. Empty lines are left out."""
    quoted = [f"  {line[:MAX_SHOWN_LINE_BYTES].decode(errors='replace')}" for line in lines if line]
    return [f"{title}:", *quoted] if quoted else []
