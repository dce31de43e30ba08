"""What a bystander with a stopwatch sees at the road."""

from splaut.logic.timing import NEVER_MS
from splaut_bench.plant.equipment import Barriers
from splaut_bench.plant.schedule import TrainRun


class Road:
    def __init__(self, starts_open: bool) -> None:
        self.now_ms = self.closures = 0
        self.near: set[TrainRun] = set()
        """The trains on the site."""
        self.up, self.down, self.falling = starts_open, not starts_open, False
        self.starts_down = False
        """A barrier has just begun to fall."""
        self.open_ms = 0
        """How long both had been upright until now."""
        self._lit_since_ms, self._up_since_ms = NEVER_MS, -NEVER_MS

    @property
    def lit(self) -> bool:
        return self._lit_since_ms != NEVER_MS

    @property
    def lit_ms(self) -> int:
        """How long the lights have burned."""
        return max(0, self.now_ms - self._lit_since_ms)

    def see(self, now_ms: int, lights: bool, barriers: Barriers) -> None:
        self.now_ms = now_ms
        self._lit_since_ms = min(self._lit_since_ms, now_ms) if lights else NEVER_MS
        up, down, falling = barriers.up, barriers.down, barriers.falling
        self.starts_down = falling and not self.falling
        self.open_ms = now_ms - self._up_since_ms if self.up else 0
        if up and not self.up:
            self._up_since_ms = now_ms
        self.closures += down and not self.down
        self.up, self.down, self.falling = up, down, falling
