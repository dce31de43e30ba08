"""Turning keys typed on standard input into presses of the control post's buttons."""

import os
import termios
import threading
import time
import tty
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

from splaut.models.names import POST_INPUTS
from splaut.models.wiring import Wiring
from splaut.runtime.stop import Stop
from splaut.stand_ins.feed import InputFeed

BUTTONS_BY_KEY = {"a": "acknowledge", "r": "reset"}
QUIT_KEY = "q"
# Long enough for the input filter to see the press, and then the gap before the next.
PRESS_S = 0.15
PRESS_AND_GAP_S = 0.25
MAX_QUEUED_PRESSES = 8
STDIN_FD = 0
ESCAPE = b"\x1b"


class KeyboardFeed(InputFeed):
    """The source of the control post's inputs: its wiring, plus keys typed as button presses."""

    def __init__(self, wiring: Wiring, stop: Stop) -> None:
        super().__init__(wiring, POST_INPUTS)
        self._stop = stop
        self._queued_buttons: deque[str] = deque(maxlen=MAX_QUEUED_PRESSES)
        self._pressed_button = ""
        self._pressed_at_s = 0.0

    def read(self, now_ms: int, pins: Mapping[str, bool]) -> dict[str, bool]:
        """Return the inputs, with typed keys applied one at a time as brief button presses."""
        now_s = time.monotonic()
        if self._queued_buttons and now_s - self._pressed_at_s > PRESS_AND_GAP_S:
            self._pressed_button = self._queued_buttons.popleft()
            self._pressed_at_s = now_s
        levels = dict(super().read(now_ms, pins))
        if now_s - self._pressed_at_s < PRESS_S:
            levels[self._pressed_button] = True
        return levels

    @contextmanager
    def reading_keys(self) -> Iterator[None]:
        """Read keys in a thread, without waiting for Enter, and restore the terminal afterwards."""
        saved_terminal_mode = None
        with suppress(OSError, termios.error):
            # A background job that touched its terminal would be stopped.
            if not os.isatty(STDIN_FD) or not _is_background_job():
                threading.Thread(target=self._read_keys, daemon=True).start()
                saved_terminal_mode = termios.tcgetattr(STDIN_FD)
                tty.setcbreak(STDIN_FD, termios.TCSANOW)
        try:
            yield
        finally:
            if saved_terminal_mode:
                with suppress(termios.error):
                    termios.tcsetattr(STDIN_FD, termios.TCSANOW, saved_terminal_mode)

    def _read_keys(self) -> None:
        """Act on each key until standard input ends."""
        with suppress(OSError):
            while typed := os.read(STDIN_FD, 64):
                # An arrow key is an escape sequence that ends in a letter.
                plain_keys, _, _ = typed.partition(ESCAPE)
                for key in plain_keys.decode("latin-1").lower():
                    if key == QUIT_KEY:
                        self._stop.reason = "the q key"
                    elif key in BUTTONS_BY_KEY:
                        self._queued_buttons.append(BUTTONS_BY_KEY[key])


def _is_background_job() -> bool:
    try:
        return os.tcgetpgrp(STDIN_FD) != os.getpgrp()
    except OSError:  # not our controlling terminal, so job control does not apply
        return False
