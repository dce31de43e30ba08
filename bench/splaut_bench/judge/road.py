"""What a bystander with a stopwatch sees at the road."""

from splaut.logic.timing import NEVER_MS
from splaut_bench.plant.equipment import Barriers
from splaut_bench.plant.schedule import TrainRun


class Road:
    """The state of the barriers, lights and trains, and how long each has been so."""

    def __init__(self, starts_open: bool) -> None:
        self.now_ms = 0
        self.closures = 0
        """How many times both barriers have come down."""
        self.trains_on_site: set[TrainRun] = set()
        """The trains on the site."""
        self.up = starts_open
        """Whether both barriers are upright."""
        self.down = not starts_open
        """Whether both barriers are down."""
        self.falling = False
        """Whether either barrier is falling."""
        self.starts_down = False
        """Whether a barrier has just begun to fall."""
        self.open_ms = 0
        """How long both barriers had been upright until now."""
        self._lit_since_ms = NEVER_MS
        self._up_since_ms = -NEVER_MS

    @property
    def lit(self) -> bool:
        """Whether the lights are flashing."""
        return self._lit_since_ms != NEVER_MS

    @property
    def lit_ms(self) -> int:
        """How long the lights have been flashing, or 0 if they are dark."""
        return max(0, self.now_ms - self._lit_since_ms)

    def update(self, now_ms: int, lights: bool, barriers: Barriers) -> None:
        """Store the present state of the lights and barriers, and update the times and counts."""
        was_up = self.up
        was_down = self.down
        was_falling = self.falling
        self.now_ms = now_ms
        self.up = barriers.up
        self.down = barriers.down
        self.falling = barriers.falling

        self._lit_since_ms = min(self._lit_since_ms, now_ms) if lights else NEVER_MS
        self.starts_down = self.falling and not was_falling
        self.open_ms = now_ms - self._up_since_ms if was_up else 0
        if self.up and not was_up:
            self._up_since_ms = now_ms
        if self.down and not was_down:
            self.closures += 1
