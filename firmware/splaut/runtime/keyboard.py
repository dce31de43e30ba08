"""Keys on standard input, as presses of the post's buttons."""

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

BUTTON_OF_KEY = {"a": "acknowledge", "r": "reset"}
# Long enough for the input filter to see the press, and then the gap before the next.
PRESS_S, CYCLE_S = 0.15, 0.25
STDIN = 0


class Keyboard(InputFeed):
    """The post's inputs, with the keys added to whatever its wiring gives."""

    def __init__(self, wiring: Wiring, stop: Stop) -> None:
        super().__init__(wiring, POST_INPUTS)
        self._stop = stop
        self._typed: deque[str] = deque(maxlen=8)
        self._button, self._pressed_s = "", 0.0

    def read(self, now_ms: int, pins: Mapping[str, bool]) -> dict[str, bool]:
        now_s = time.monotonic()
        if self._typed and now_s - self._pressed_s > CYCLE_S:
            self._button, self._pressed_s = self._typed.popleft(), now_s
        levels = super().read(now_ms, pins)
        return levels | ({self._button: True} if now_s - self._pressed_s < PRESS_S else {})

    @contextmanager
    def listening(self) -> Iterator[None]:
        saved = None
        with suppress(OSError, termios.error):
            # A background job that touched its terminal would be stopped.
            if not os.isatty(STDIN) or not _in_background():
                threading.Thread(target=self._listen, daemon=True).start()
                saved = termios.tcgetattr(STDIN)
                tty.setcbreak(STDIN, termios.TCSANOW)
        try:
            yield
        finally:
            if saved:
                with suppress(termios.error):
                    termios.tcsetattr(STDIN, termios.TCSANOW, saved)

    def _listen(self) -> None:
        with suppress(OSError):
            while typed := os.read(STDIN, 64):
                # An arrow key is an escape sequence that ends in a letter.
                for key in typed.partition(b"\x1b")[0].decode("latin-1").lower():
                    if key == "q":
                        self._stop.reason = "the q key"
                    elif key in BUTTON_OF_KEY:
                        self._typed.append(BUTTON_OF_KEY[key])


def _in_background() -> bool:
    try:
        return os.tcgetpgrp(STDIN) != os.getpgrp()
    except OSError:  # not our controlling terminal, so job control does not apply
        return False
