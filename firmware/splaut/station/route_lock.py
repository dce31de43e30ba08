"""FRA-2: a route that has been given to a train stays locked, whatever its lever does."""

from dataclasses import dataclass, field

from splaut.logic.timing import Clock, Edge, Timer


@dataclass
class RouteLock:
    release_ms: int
    locked: bool = False
    pedal_worked: bool = False
    throat_occupied: bool = False
    given: Edge = field(default_factory=Edge)
    release: Timer = field(default_factory=Timer)

    def step(
        self,
        clock: Clock,
        *,
        given: bool,
        lever_normal: bool,
        on_pedal: bool,
        on_throat: bool,
        tb: bool,
    ) -> bool:
        """True when time, and not a train, has just released it."""
        if self.given.rises(given) or (on_pedal and not lever_normal and not self.locked):
            self.locked, self.pedal_worked, self.throat_occupied = True, False, False
        self.pedal_worked |= on_pedal
        self.throat_occupied |= on_throat and self.pedal_worked
        empty = not (on_pedal or on_throat)
        # A train is in the throat as it works the pedal, or after. A pulse of either is no train.
        passed = self.pedal_worked and self.throat_occupied and empty
        waiting = self.locked and not passed and lever_normal and (empty or tb)
        timed_out = self.release.run(clock, waiting, self.release_ms)
        if passed or timed_out or not self.locked:
            self.locked = self.pedal_worked = self.throat_occupied = False
            self.release.restart()
        return timed_out
