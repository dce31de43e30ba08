"""TRK-9 and TRK-10: a train's way across cb2, followed on the circuits either side of it."""

from dataclasses import dataclass, field

from splaut.logic.timing import Clock, Edge, Timer

OPPOSITE = {"cb1": "cb3", "cb3": "cb1"}


@dataclass
class Transit:
    entry: str
    began_ms: int
    head_ms: int
    """An estimate, which stands only where the train before still occupies the exit."""
    longest_head_ms: int
    together_ms: int
    """The exit must see the train for this long after cb2 has ceased to."""
    on_exit: Edge = field(default_factory=lambda: Edge(was=True))
    reached_exit: bool = False
    cleared_ms: int | None = None
    """When the entry cleared. A short train clears it before it reaches the exit."""
    off_cb2: Timer = field(default_factory=Timer)
    left_cb2: bool = False
    vanished: bool = False

    def holds(self, clock: Clock, down: set[str], occupied: set[str]) -> bool:
        """Whether the train may still be on the road, whatever cb2 says.

        `down` has the circuits with a relay down, and `occupied` adds those that lately had.
        """
        way_out = OPPOSITE[self.entry]
        if self.on_exit.rises(way_out in occupied):
            self.head_ms = min(clock.now_ms - self.began_ms, self.longest_head_ms)
        self.reached_exit |= way_out in occupied
        if self.entry in occupied:
            self.cleared_ms = None
        elif self.cleared_ms is None:
            self.cleared_ms = clock.now_ms

        off_cb2 = self.off_cb2.run(clock, "cb2" not in down, self.together_ms)
        self.left_cb2 = off_cb2 and (self.left_cb2 or way_out in down)
        unseen = occupied.isdisjoint(("cb2", way_out))
        self.vanished |= self.reached_exit and unseen and not self.left_cb2
        if self.vanished or self.cleared_ms is None or not self.left_cb2:
            return True
        return not clock.reached(self.cleared_ms + self.head_ms)
