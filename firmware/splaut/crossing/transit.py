"""TRK-9: a train's way across cb2, followed on the circuits either side of it."""

from dataclasses import dataclass, field

from splaut.logic.timing import Clock, Edge

OPPOSITE = {"cb1": "cb3", "cb3": "cb1"}


@dataclass
class Transit:
    entry: str
    began_ms: int
    head_ms: int
    """An estimate, which stands only where the train before still occupies the exit."""
    longest_head_ms: int
    on_exit: Edge = field(default_factory=lambda: Edge(was=True))
    reached_exit: bool = False
    cleared_ms: int | None = None
    """When the entry cleared. A short train clears it before it reaches the exit."""

    def holds(self, clock: Clock, occupied: set[str]) -> bool:
        """Whether the train may still be on the road, whatever cb2 says."""
        if self.on_exit.rises(OPPOSITE[self.entry] in occupied):
            self.head_ms = min(clock.now_ms - self.began_ms, self.longest_head_ms)
        self.reached_exit |= OPPOSITE[self.entry] in occupied
        if self.entry in occupied:
            self.cleared_ms = None
        elif self.cleared_ms is None:
            self.cleared_ms = clock.now_ms
        if self.cleared_ms is None or not self.reached_exit:
            return True
        return not clock.reached(self.cleared_ms + self.head_ms)
