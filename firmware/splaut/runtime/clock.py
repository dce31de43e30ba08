"""The time that the scan loop runs by."""

import time

NS_PER_MS = 1_000_000


class RealTime:
    """Monotonic, because a Pi's date jumps when the network gives it one."""

    def now_ns(self) -> int:
        return time.monotonic_ns()

    def wait_s(self, until_ns: int) -> float:
        return max(0, until_ns - self.now_ns()) / 1e9
