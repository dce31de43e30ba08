"""The demo's pace: how fast its time runs, and how often a snapshot is sent to the views."""

import threading
import time
from math import inf
from typing import Any

from splaut.design.envelope import KMH_PER_M_S
from splaut.runtime.loop import NS_PER_MS, REREAD_MS, RealTime
from splaut_bench.demo.scene import Scene
from splaut_bench.rigs.world import World

LONGEST_STEP_NS = 2 * REREAD_MS * NS_PER_MS
"""Time runs no further than this ahead of the slowest loop.

After a stall, a jump would look like a cut line, and would carry trains over their pedals unseen.
"""
QUIET_RATE = 5
"""How many times faster the exhibit runs while there is nothing to watch."""
PRELUDE_RATE = 30
PRELUDE_HURRIED_UNTIL_MS = -3000

# The times between snapshots. Each is just under a multiple of the 50 ms at which the loop wakes.
FAST_INTERVAL_S = 0.04
CARS_INTERVAL_S = 0.09
BOOMS_INTERVAL_S = 0.14
STILL_INTERVAL_S = 0.49
FAST_WITHIN_S = 1.2
"""The picture's scale is larger near the road, so a train's ends move fastest this close to it."""


class DemoClock(RealTime):
    """A clock that can be paused and sped up, shared by the firmware and simulation threads."""

    def __init__(self) -> None:
        self.rate = 1
        self.is_held_back = False
        """While bytes cross the pty, which cannot be sped up, time runs no faster than it does."""
        self._lock = threading.Lock()
        self._now_ns = 0
        self._real_ns = time.monotonic_ns()
        self._last_read_ns: dict[threading.Thread, int] = {}
        """The time that each loop's thread was last given."""

    def now_ns(self) -> int:
        """Advance the demo's time and return it, never far ahead of the slowest loop."""
        with self._lock:
            real_ns = time.monotonic_ns()
            rate = min(self.rate, 1) if self.is_held_back else self.rate
            free_running_ns = self._now_ns + (real_ns - self._real_ns) * rate
            self._real_ns = real_ns

            living = {loop: ns for loop, ns in self._last_read_ns.items() if loop.is_alive()}
            slowest_loop_ns = min(living.values(), default=self._now_ns)
            self._now_ns = min(free_running_ns, slowest_loop_ns + LONGEST_STEP_NS)
            self._last_read_ns = living | {threading.current_thread(): self._now_ns}
            return self._now_ns

    def wait_s(self, until_ns: int) -> float:
        """Return the real seconds to wait for a demo time, or a short wait while paused."""
        rate = self.rate  # read once, since another thread may change it
        return super().wait_s(until_ns) / rate if rate else REREAD_MS / 1000


class Speed:
    """Sets the clock's rate, from the operator's choice and from what there is to watch."""

    def __init__(self, usual_rate: int) -> None:
        self.clock = DemoClock()
        self._usual_rate = usual_rate
        self.skips_quiet_spells = False
        self.choose(usual_rate)

    @property
    def is_hurried(self) -> bool:
        """Whether the clock is now fast-forwarding through a time with nothing to watch."""
        return self.skips_quiet_spells and self.clock.rate > self._usual_rate

    def choose(self, rate: int) -> None:
        """Run at this rate, and no longer skip quiet spells."""
        self.clock.rate = rate
        self.skips_quiet_spells = False

    def follow_exhibit(self, is_quiet: bool) -> None:
        """Speed the clock up while there is nothing to watch, and otherwise use the usual rate."""
        self.clock.rate = self._usual_rate * QUIET_RATE if is_quiet else self._usual_rate

    def hurry_long_prelude(self, world: World) -> None:
        """Fast-forward the idle minute before time 0 that a controller with no reset is given."""
        if world.plant.start_ms < PRELUDE_HURRIED_UNTIL_MS and world.now_ms < 0:
            is_early = world.now_ms < PRELUDE_HURRIED_UNTIL_MS
            self.clock.rate = PRELUDE_RATE if is_early else self._usual_rate


class SnapshotPace:
    """Decides when to send a snapshot. Each costs the browser a frame, so a kiosk gets fewer."""

    def __init__(self, world: World, is_sparing: bool) -> None:
        self._world = world
        self._is_sparing = is_sparing
        self._taken_s = -inf
        self._sent_s = -inf
        self._interval_s = FAST_INTERVAL_S
        self._last_message: dict[str, Any] = {}
        self._last_signals: object = None

    def is_due(self, now_s: float) -> bool:
        """Return whether to take a snapshot: soon after any change, and else at the interval."""
        waited_s = now_s - self._taken_s
        if waited_s < FAST_INTERVAL_S:
            return False
        return waited_s >= self._interval_s or self._read_signals() != self._last_signals

    def note_taken(self, scene: Scene, rate: int, now_s: float) -> None:
        """Note that a snapshot has been taken, and choose the interval until the next."""
        self._taken_s = now_s
        self._last_signals = self._read_signals()
        if self._is_sparing:
            self._interval_s = _sparing_interval_s(scene, rate)

    def is_worth_sending(self, message: dict[str, Any], now_s: float) -> bool:
        """Return whether to send. A still picture goes only now and then, to show it is live."""
        if message == self._last_message and now_s < self._sent_s + STILL_INTERVAL_S:
            return False
        self._last_message = message
        self._sent_s = now_s
        return True

    def hasten(self) -> None:
        """Make the next snapshot due as soon as it may be."""
        self._last_signals = None

    def _read_signals(self) -> object:
        """Return the outputs, faults, train count and handles, whose changes must show at once."""
        plant = self._world.plant
        return (
            dict(plant.outputs),
            self._world.post.outputs,
            list(plant.active),
            len(plant.runs),
            plant.handles.jp,
            plant.handles.am,
        )


def _sparing_interval_s(scene: Scene, rate: int) -> float:
    """Return the longest time between snapshots at which this scene still moves smoothly."""
    if rate == 0:
        return STILL_INTERVAL_S
    for train in scene.trains:
        nearest_m = min(abs(train.nose_m), abs(train.tail_m))
        if nearest_m < FAST_WITHIN_S * abs(train.velocity_kmh) / KMH_PER_M_S:
            return FAST_INTERVAL_S
    if not scene.outputs["boom_lamps"]:  # cars are crossing
        return CARS_INTERVAL_S / rate
    if any(0 < angle_deg < 90 for angle_deg in scene.angles_deg.values()):
        return BOOMS_INTERVAL_S / rate
    return STILL_INTERVAL_S / rate
