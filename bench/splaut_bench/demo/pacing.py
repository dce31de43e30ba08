"""When the next snapshot is due. Each costs the browser a frame, so a kiosk gets fewer.

A clock that the panel can pause and speed up, shared by the firmware and the world.
"""

import threading
import time
from math import inf

from splaut.runtime.loop import NS_PER_MS, REREAD_MS, RealTime
from splaut_bench.demo.lessons.guide import WorldView
from splaut_bench.rigs.world import World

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


# Each is just under a multiple of the 50 ms at which the loop wakes anyway.
QUICK_S, CARS_S, BOOMS_S, STILL_S = 0.04, 0.09, 0.14, 0.49
QUICK_FROM_THE_ROAD_S = 1.2
"""The scene's scale is larger near the road, so a train's ends move fastest there."""


class SnapshotPace:
    def __init__(self, world: World, is_sparing: bool) -> None:
        self._world, self._is_sparing = world, is_sparing
        self._taken_s = self._sent_s = -inf
        self._last: WorldView = {}
        self._signals: object = None
        self._wait_s = QUICK_S

    def is_due(self, now_s: float) -> bool:
        waited_s = now_s - self._taken_s
        return waited_s >= QUICK_S and (self._signals != self._now() or waited_s >= self._wait_s)

    def is_worth_sending(self, moment: WorldView, now_s: float) -> bool:
        """A still picture is sent only often enough to show that it is live."""
        is_new = moment != self._last or now_s >= self._sent_s + STILL_S
        self._last, self._signals, self._taken_s = moment, self._now(), now_s
        self._sent_s = now_s if is_new else self._sent_s
        self._wait_s = _wait_s(moment) if self._is_sparing else QUICK_S
        return is_new

    def hasten(self) -> None:
        self._signals = None

    def _now(self) -> object:
        plant = self._world.plant
        touched = list(plant.active), len(plant.runs), plant.handles.jp, plant.handles.am
        return dict(plant.outputs), self._world.post.outputs, touched


def _wait_s(moment: WorldView) -> float:
    if not moment["rate"]:
        return STILL_S
    for train in moment["trains"]:
        nearest_m = min(abs(train["nose_m"]), abs(train["tail_m"]))
        if nearest_m < QUICK_FROM_THE_ROAD_S * abs(train["velocity_kmh"]) / 3.6:
            return QUICK_S
    has_cars = not moment["outputs"]["boom_lamps"]
    swings = any(0 < angle_deg < 90 for angle_deg in moment["angles_deg"].values())
    return float((CARS_S if has_cars else BOOMS_S if swings else STILL_S) / moment["rate"])
