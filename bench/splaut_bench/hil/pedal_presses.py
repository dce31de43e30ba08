"""The guided test of a physical pedal: a person presses it, and its edges are timed."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import NamedTuple

from splaut.logic.scan import Scan
from splaut.logic.timing import Clock, Timer

SETTLED_MS = 1000
PATIENCE_MS = 60_000


class Press(NamedTuple):
    press_bounce_ms: int
    release_bounce_ms: int
    damper_ms: int


def press_of(edges_ms: list[int]) -> Press:
    """The longest unbroken working is the damper's; the edges on either side of it are bounce."""
    workings = list(pairwise(edges_ms))[::2]
    start_ms, end_ms = max(workings, key=lambda working: working[1] - working[0])
    return Press(start_ms - edges_ms[0], edges_ms[-1] - end_ms, end_ms - start_ms)


class PressTimer:
    def __init__(self, signal: str, wanted: int, say: Callable[[str], None]) -> None:
        self.inputs: tuple[str, ...] = (signal,)
        self.outputs: tuple[str, ...] = ()
        self.presses: list[Press] = []
        self.gave_up: str | None = None
        self._wanted, self._say = wanted, say
        self._ready = False
        self._edges_ms: list[int] = []
        self._rest, self._patience = Timer(), Timer()

    @property
    def done(self) -> bool:
        return len(self.presses) == self._wanted or self.gave_up is not None

    def step(self, now_ms: int, raw: Mapping[str, bool], received: bytes) -> tuple[Scan, bytes]:
        clock, at_rest = Clock(now_ms), raw[self.inputs[0]]
        if self._ready and at_rest == (len(self._edges_ms) % 2 == 1):
            self._edges_ms.append(now_ms)
        if self._rest.run(clock, at_rest, SETTLED_MS) and (self._edges_ms or not self._ready):
            if self._edges_ms:
                self.presses.append(press_of(self._edges_ms))
            self._ready, self._edges_ms = True, []
            self._patience.restart()
            if not self.done:
                count = f"{len(self.presses) + 1} of {self._wanted}"
                self._say(f"Press {count}: push the pedal down sharply, and let go at once.")
        if self._patience.run(clock, True, PATIENCE_MS):
            stuck = "was not pressed, or is bridged" if at_rest else "stays worked, or is cut"
            self.gave_up = f"{self.inputs[0]} {stuck}: nothing in {PATIENCE_MS // 1000} s"
        return Scan({}, "timing", (), clock.next_ms), b""
