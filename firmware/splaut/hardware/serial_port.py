"""A serial port that never keeps the scan loop waiting, and reopens by itself.

Opening and closing a port can block, so a thread does both with pyserial. While the port is open,
the thread lends its file descriptor to the scan loop, which reads and writes it without blocking.
When a read or a write fails, the loop gives the descriptor back. The thread then closes the port,
and keeps trying to open it again.
"""

import os
import re
import termios
import threading
from collections.abc import Callable
from typing import Self
from urllib.parse import urlsplit

import serial

from splaut.files.mistakes import InputError

DEFAULT_BAUD = 9600
MAX_READ_BYTES = 1024
FIRST_RETRY_S = 0.1
LONGEST_RETRY_S = 1.0
CLOSE_TIMEOUT_S = 0.5
# pyserial raises any of these for a port that is absent, unplugged or not a port.
PORT_ERRORS = (OSError, termios.error, ValueError)
# pyserial's other schemes give no file descriptor for the scan loop to wait on.
SUPPORTED_SCHEMES = ("socket", "hwgrep")


def check_url(url: str) -> None:
    """Raise `InputError` for a `--port` value that could never be opened."""
    scheme, separator, after_scheme = url.lower().partition("://")
    if url and not separator:  # a device path
        return
    if scheme not in SUPPORTED_SCHEMES:
        allowed = "a device path, socket://HOST:PORT or hwgrep://PATTERN"
        raise InputError(f"--port {url!r}: not supported; allowed: {allowed}")
    if scheme == "socket":
        if not _has_host_and_port(url):
            raise InputError(f"--port {url!r}: write it as socket://HOST:PORT")
        return
    try:
        re.compile(after_scheme)
    except re.error as error:
        raise InputError(f"--port {url!r}: not a regular expression: {error}") from None


def _has_host_and_port(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return bool(parts.hostname and parts.port)
    except ValueError:
        return False


class SerialPort:
    """A context manager for a non-blocking serial port, which logs when it opens or goes down."""

    def __init__(self, url: str, baud: int, log: Callable[[str], None]) -> None:
        check_url(url)
        self._url = url
        self._baud = baud
        self._log = log
        self._fd: int | None = None
        self._down_reason = ""
        self._fd_released = threading.Event()
        self._closing = threading.Event()
        self._opener = threading.Thread(target=self._keep_open, daemon=True)

    def __enter__(self) -> Self:
        self._opener.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._fd_released.set()
        self._opener.join(timeout=CLOSE_TIMEOUT_S)

    @property
    def filenos(self) -> list[int]:
        """The file descriptor to wait on, in a list that is empty while the port is down."""
        return [] if self._fd is None else [self._fd]

    def read(self, ready_filenos: list[int]) -> bytes:
        """Return the bytes that have arrived, if `select` found the port readable."""
        if self._fd is None or self._fd not in ready_filenos:
            return b""
        try:
            if data := os.read(self._fd, MAX_READ_BYTES):
                return data
            self._release_fd("the other end has gone")
        except BlockingIOError:
            pass
        except OSError as error:
            self._release_fd(str(error.strerror))
        return b""

    def write(self, data: bytes) -> None:
        """Send what fits in the kernel's buffer, and drop the rest, which would arrive stale."""
        if self._fd is None or not data:
            return
        try:
            os.write(self._fd, data)  # pyserial's own write spins on a full buffer
        except BlockingIOError:
            pass
        except OSError as error:
            self._release_fd(str(error.strerror))

    def _release_fd(self, reason: str) -> None:
        """Stop using a failed descriptor, so that the thread can close and reopen the port."""
        self._fd = None
        self._down_reason = reason
        self._fd_released.set()

    def _keep_open(self) -> None:
        """Open the port, and reopen it after each failure. This is the thread's body."""
        retry_s = FIRST_RETRY_S
        logged_reason = ""
        while not self._closing.is_set():
            try:
                with serial.serial_for_url(self._url, self._baud, exclusive=True) as port:
                    self._log(f"port {self._url} is open")
                    retry_s = FIRST_RETRY_S
                    logged_reason = ""
                    self._fd = port.fileno()
                    self._fd_released.wait()
                    self._fd_released.clear()
            except PORT_ERRORS as error:
                error_number = getattr(error, "errno", None)
                self._down_reason = os.strerror(error_number) if error_number else str(error)
            if self._down_reason != logged_reason and not self._closing.is_set():
                logged_reason = self._down_reason
                self._log(
                    f"port {self._url} is down ({logged_reason}); trying again until it is back"
                )
            self._closing.wait(retry_s)
            retry_s = min(retry_s * 2, LONGEST_RETRY_S)
