"""Timers that keep a deadline and are told the time."""

from collections.abc import Mapping
from dataclasses import dataclass, field

NEVER_MS = 2**62


@dataclass(slots=True)
class Clock:
    """The time of one scan. It notes each deadline still ahead, so no wake-up can be forgotten."""

    now_ms: int
    next_ms: int = NEVER_MS
    beat_ms: int = NEVER_MS
    """The next beat, which is noted apart because it only repeats."""

    def reached(self, due_ms: int) -> bool:
        if due_ms <= self.now_ms:
            return True
        if due_ms < self.next_ms:
            self.next_ms = due_ms
        return False


@dataclass(slots=True)
class Timer:
    """A slow-to-pick relay."""

    due_ms: int | None = None

    def run(self, clock: Clock, condition: bool, delay_ms: int) -> bool:
        """True once the condition has held without a break for the delay."""
        if not condition:
            self.due_ms = None
            return False
        if self.due_ms is None:
            self.due_ms = clock.now_ms + delay_ms
        return clock.reached(self.due_ms)

    def run_on(self, clock: Clock, start: bool, delay_ms: int) -> bool:
        """True from the delay after it was first started, until it is restarted."""
        return self.run(clock, start or self.due_ms is not None, delay_ms)

    def beat(self, clock: Clock, period_ms: int) -> bool:
        """True once in each period.

        Periods count from when they were due, so lateness never adds up. After a stall of a
        whole period they start afresh.
        """
        due_ms = clock.now_ms + period_ms if self.due_ms is None else self.due_ms
        if beats := due_ms <= clock.now_ms:
            stalled = clock.now_ms - due_ms >= period_ms
            due_ms = (clock.now_ms if stalled else due_ms) + period_ms
        self.due_ms = due_ms
        clock.beat_ms = due_ms
        return beats

    def restart(self) -> None:
        self.due_ms = None


def within(unit: str, timers: Mapping[str, Timer]) -> dict[str, Timer]:
    """A unit's timers, with its name in front of theirs."""
    return {f"{unit}.{name}": timer for name, timer in timers.items()}


@dataclass(slots=True)
class SlowDrop:
    """A slow-to-drop relay."""

    up: bool = False
    timer: Timer = field(default_factory=Timer)

    def follow(self, clock: Clock, condition: bool, delay_ms: int) -> bool:
        """True while the condition holds, and for the delay after it."""
        if condition or (self.up and self.timer.run(clock, True, delay_ms)):
            self.up = condition
            self.timer.restart()
        return self.up


@dataclass(slots=True)
class Edge:
    was: bool = False

    def rises(self, level: bool) -> bool:
        rose, self.was = level and not self.was, level
        return rose
