"""FRA-2: a route that has been given to a train stays locked, whatever its lever does."""

from dataclasses import dataclass, field

from splaut.logic.timing import Clock, Edge, Timer

THROAT_CLEAR_MS = 2000  # as in TRK-2: a circuit can lose its train for a moment


@dataclass
class RouteLock:
    release_ms: int
    locked: bool = False
    pedal_worked: bool = False
    throat_occupied: bool = False
    tb_left_on: bool = False
    """A Tb that let the train in says nothing of whether that train has gone."""
    gone: Timer = field(default_factory=Timer)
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
        clear_ms = min(THROAT_CLEAR_MS, self.release_ms)
        passed = self.gone.run(clock, self.throat_occupied and empty, clear_ms)
        self.tb_left_on = tb and (self.tb_left_on or not lever_normal)
        bypassed = tb and not self.tb_left_on
        waiting = self.locked and not passed and lever_normal and (empty or bypassed)
        timed_out = self.release.run(clock, waiting, self.release_ms)
        if passed or timed_out or not self.locked:
            self.locked = self.pedal_worked = self.throat_occupied = False
            self.release.restart()
            self.gone.restart()
        return timed_out
