"""A serial port that never keeps the scan loop waiting, and reopens by itself."""

import os
import re
import termios
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Self
from urllib.parse import urlsplit

import serial

from splaut.files.mistakes import InputError

DEFAULT_BAUD = 9600
READ_BYTES = 1024
FIRST_RETRY_S = 0.1
LONGEST_RETRY_S = 1.0
# pyserial raises any of these for a port that is absent, unplugged or not a port.
PORT_ERRORS = (OSError, termios.error, ValueError)


def check_url(url: str) -> None:
    """Refuse what can never open, since the loop needs a descriptor to wait on."""
    scheme, is_url, rest = url.lower().partition("://")
    if not url or (is_url and scheme not in ("socket", "hwgrep")):
        allowed = "a device path, socket://HOST:PORT or hwgrep://PATTERN"
        raise InputError(f"--port {url!r}: not supported; allowed: {allowed}")
    if is_url and scheme == "socket":
        with suppress(ValueError):
            if urlsplit(url).hostname and urlsplit(url).port:
                return
        raise InputError(f"--port {url!r}: write it as socket://HOST:PORT")
    try:
        re.compile(rest)
    except re.error as error:
        raise InputError(f"--port {url!r}: not a regular expression: {error}") from None


class SerialPort:
    """Opening and closing can block, so a thread does both, and lends the loop the descriptor."""

    def __init__(self, url: str, baud: int, say: Callable[[str], None]) -> None:
        check_url(url)
        self._url, self._baud, self._say = url, baud, say
        self._fd: int | None = None
        self._problem = ""
        self._given_back = threading.Event()
        self._closing = threading.Event()
        self._keeper = threading.Thread(target=self._keep_open, daemon=True)

    def __enter__(self) -> Self:
        self._keeper.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._given_back.set()
        self._keeper.join(timeout=0.5)

    @property
    def filenos(self) -> list[int]:
        return [] if self._fd is None else [self._fd]

    def read(self, ready: list[int]) -> bytes:
        if self._fd is None or self._fd not in ready:
            return b""
        try:
            if data := os.read(self._fd, READ_BYTES):
                return data
            self._give_back("the other end has gone")
        except BlockingIOError:
            pass
        except OSError as error:
            self._give_back(str(error.strerror))
        return b""

    def write(self, data: bytes) -> None:
        """What does not fit now is dropped: it would be stale by the time it could go."""
        if self._fd is None or not data:
            return
        try:
            os.write(self._fd, data)  # pyserial's own write spins on a full buffer
        except BlockingIOError:
            pass
        except OSError as error:
            self._give_back(str(error.strerror))

    def _give_back(self, problem: str) -> None:
        self._fd, self._problem = None, problem
        self._given_back.set()

    def _keep_open(self) -> None:
        retry_s, said = FIRST_RETRY_S, ""
        while not self._closing.is_set():
            try:
                with serial.serial_for_url(self._url, self._baud, exclusive=True) as port:
                    self._say(f"port {self._url} is open")
                    retry_s, said = FIRST_RETRY_S, ""
                    self._fd = port.fileno()
                    self._given_back.wait()
                    self._given_back.clear()
            except PORT_ERRORS as error:
                number = getattr(error, "errno", None)
                self._problem = os.strerror(number) if number else str(error)
            if self._problem != said and not self._closing.is_set():
                said = self._problem
                self._say(f"port {self._url} is down ({said}); trying again until it is back")
            self._closing.wait(retry_s)
            retry_s = min(retry_s * 2, LONGEST_RETRY_S)
