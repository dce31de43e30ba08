"""A clock that the panel can pause and speed up, shared by the firmware and the world."""

import threading
import time

from splaut.runtime.clock import NS_PER_MS, RealTime
from splaut.runtime.loop import REREAD_MS

# Time runs no further than this ahead of the slowest loop. After a stall, a jump would look like
# a cut line, and would carry trains over their pedals unseen.
LONGEST_STEP_NS = 2 * REREAD_MS * NS_PER_MS


class DemoClock(RealTime):
    def __init__(self) -> None:
        self.rate = 1
        self.held_back = False
        """While bytes cross the pty, which cannot be sped up, time runs no faster than it does."""
        self._lock = threading.Lock()
        self._now_ns, self._real_ns = 0, time.monotonic_ns()
        self._seen_ns: dict[threading.Thread, int] = {}

    @property
    def _speed(self) -> int:
        return min(self.rate, 1) if self.held_back else self.rate

    def now_ns(self) -> int:
        with self._lock:
            before_ns, self._real_ns = self._real_ns, time.monotonic_ns()
            seen_ns = {loop: ns for loop, ns in self._seen_ns.items() if loop.is_alive()}
            limit_ns = min(seen_ns.values(), default=self._now_ns) + LONGEST_STEP_NS
            self._now_ns = min(self._now_ns + (self._real_ns - before_ns) * self._speed, limit_ns)
            self._seen_ns = seen_ns | {threading.current_thread(): self._now_ns}
            return self._now_ns

    def wait_s(self, until_ns: int) -> float:
        rate = self.rate
        return super().wait_s(until_ns) / rate if rate else REREAD_MS / 1000
