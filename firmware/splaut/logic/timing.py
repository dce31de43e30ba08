"""Timers for logic that reads no clock.

A scan is given a `Clock`, which holds the time of that scan. A `Timer` only stores a deadline, and
asks the clock whether it has been reached. The clock remembers the earliest deadline that has not,
and that becomes the time of the next scan. No unit has to report its deadlines, so none can forget.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

NEVER_MS = 2**62


@dataclass(slots=True)
class Clock:
    """The time of one scan, and the earliest deadline that the scan found to be still ahead."""

    now_ms: int
    next_ms: int = NEVER_MS
    next_tick_ms: int = NEVER_MS
    """The next flash of the lamps. It is kept apart so that the simulator can jump over flashes."""

    def reached(self, due_ms: int) -> bool:
        """Return whether a deadline has come. If not, ask for a scan at that time."""
        if due_ms <= self.now_ms:
            return True
        if due_ms < self.next_ms:
            self.next_ms = due_ms
        return False


@dataclass(slots=True)
class Timer:
    """An on-delay timer, like a relay that is slow to pick."""

    name: str = ""
    """The name under which the status shows the time that is left."""
    contact: str = ""
    """The contact that moves when this timer runs out, if the circuits have one."""
    due_ms: int | None = None

    def run(self, clock: Clock, condition: bool, delay_ms: int) -> bool:
        """Return true once the condition has held without a break for the delay."""
        if not condition:
            self.due_ms = None
            return False
        if self.due_ms is None:
            self.due_ms = clock.now_ms + delay_ms
        return clock.reached(self.due_ms)

    def run_latched(self, clock: Clock, start: bool, delay_ms: int) -> bool:
        """Return true from the delay after `start` was first true, until `restart` is called."""
        has_started = start or self.due_ms is not None
        return self.run(clock, has_started, delay_ms)

    def tick(self, clock: Clock, period_ms: int) -> bool:
        """Return true once in each period.

        Each period counts from when the last was due, so lateness never adds up. After a stall of
        a whole period, the count starts afresh.
        """
        if self.due_ms is None:
            self.due_ms = clock.now_ms + period_ms
        is_due = self.due_ms <= clock.now_ms
        if is_due:
            has_stalled = clock.now_ms - self.due_ms >= period_ms
            period_start_ms = clock.now_ms if has_stalled else self.due_ms
            self.due_ms = period_start_ms + period_ms
        clock.next_tick_ms = self.due_ms
        return is_due

    def restart(self) -> None:
        """Stop the timer, so that its next run counts the whole delay."""
        self.due_ms = None


class Unit:
    """A part of the logic whose timers can be listed, for the status and the circuit drawings.

    The timers are found among the unit's attributes, so each is named only where it is created.
    An attribute may be a timer, another unit, or a dictionary, list or tuple of those.
    """

    def named_timers(self) -> dict[str, Timer]:
        """Return every timer in this unit, by its name."""
        timers = {}
        for part in self._timers_and_units():
            if isinstance(part, Unit):
                timers.update(part.named_timers())
            else:
                timers[part.name] = part
        return timers

    def contact_timers(self) -> dict[str, Timer]:
        """Return the timer that will next move each contact, by the contact's name."""
        timers = {}
        for part in self._timers_and_units():
            if isinstance(part, Unit):
                timers.update(part.contact_timers())
            elif part.contact:
                timers[part.contact] = part
        return timers

    def _timers_and_units(self) -> Iterator["Timer | Unit"]:
        """Yield each timer and unit that this unit holds directly in an attribute."""
        for attribute in vars(self).values():
            members: Iterable[object] = [attribute]
            if isinstance(attribute, dict):
                members = attribute.values()
            elif isinstance(attribute, list | tuple):
                members = attribute
            yield from (member for member in members if isinstance(member, _TIMER_OR_UNIT))


_TIMER_OR_UNIT = (Timer, Unit)


@dataclass
class SlowDrop(Unit):
    """An off-delay timer, like a relay that is slow to drop."""

    timer: Timer = field(default_factory=Timer)
    up: bool = False

    def follow(self, clock: Clock, condition: bool, delay_ms: int) -> bool:
        """Return true while the condition holds, and for the delay after it."""
        if condition:
            self.up = True
            self.timer.restart()
        elif self.up and self.timer.run(clock, True, delay_ms):
            self.up = False
            self.timer.restart()
        return self.up


@dataclass(slots=True)
class Edge:
    """A detector of rising edges."""

    was: bool = False
    """The level at the last call."""

    def rises(self, level: bool) -> bool:
        """Return whether the level is true now and was false at the last call."""
        has_risen = level and not self.was
        self.was = level
        return has_risen
