"""TRK-9 and TRK-10: a train's way across cb2, followed on the circuits either side of it.

TRK-4 to TRK-6: the direction relays d and s, with TemL and TemLd.
"""

from dataclasses import dataclass, field
from enum import StrEnum, auto

from splaut.logic.machine import Row, Table
from splaut.logic.timing import Clock, Edge, Timer


class Way(StrEnum):
    NONE = auto()
    D_UP = auto()
    S_UP = auto()
    # The relay has dropped, but its exit circuit still holds the train that left.
    D_DROPPED = auto()
    S_DROPPED = auto()


DIRECTION = Table(
    Row(Way.NONE, "train_from_cb1_reaches_cb2", Way.D_UP),
    Row(Way.NONE, "train_from_cb3_reaches_cb2", Way.S_UP),
    Row(Way.D_UP, "cb2_and_exit_clear", Way.NONE),
    Row(Way.D_UP, "TemL_or_departure_signal", Way.D_DROPPED),
    Row(Way.S_UP, "cb2_and_exit_clear", Way.NONE),
    Row(Way.S_UP, "TemL_or_departure_signal", Way.S_DROPPED),
    Row(Way.D_DROPPED, "cb2_and_exit_clear", Way.NONE),
    Row(Way.D_DROPPED, "train_from_cb1_reaches_cb2", Way.D_UP),
    Row(Way.D_DROPPED, "train_from_cb3_reaches_cb2", Way.S_UP),
    Row(Way.S_DROPPED, "cb2_and_exit_clear", Way.NONE),
    Row(Way.S_DROPPED, "train_from_cb3_reaches_cb2", Way.S_UP),
    Row(Way.S_DROPPED, "train_from_cb1_reaches_cb2", Way.D_UP),
    on_enter=dict.fromkeys((Way.NONE, Way.D_DROPPED, Way.S_DROPPED), "_restart_timers"),
)
# The circuits that a train leaves by, the command circuit first.
EXITS = {
    Way.NONE: (),
    Way.D_UP: ("cb3",),
    Way.S_UP: ("cb1", "cba"),
    Way.D_DROPPED: ("cb3",),
    Way.S_DROPPED: ("cb1",),
}


@dataclass
class Direction:
    tem_l_ms: int
    tem_ld_ms: int | None
    state: Way = Way.NONE
    tem_l: Timer = field(default_factory=Timer)
    tem_ld: Timer = field(default_factory=Timer)

    @property
    def exits(self) -> tuple[str, ...]:
        return EXITS[self.state]

    @property
    def masked(self) -> tuple[str, ...]:
        return self.exits if self.state in (Way.D_UP, Way.S_UP) else ()

    def step(self, clock: Clock, occupied: set[str], came_by: str | None, cut: list[int]) -> None:
        """`came_by` is the circuit of a train that has just reached cb2 with its way out free."""
        if came_by:
            self._restart_timers()  # a following train gets the whole of them
        while DIRECTION.step(
            self,
            train_from_cb1_reaches_cb2=came_by == "cb1",
            train_from_cb3_reaches_cb2=came_by == "cb3",
            cb2_and_exit_clear=occupied.isdisjoint(("cb2", *self.exits)),
            TemL_or_departure_signal=self._timed_out(clock, occupied) or self._cut_by(cut),
        ):
            came_by = None

    def _timed_out(self, clock: Clock, occupied: set[str]) -> bool:
        if not self.masked:
            return False
        tem_l = self.tem_l.run_on(clock, not occupied.isdisjoint(self.masked), self.tem_l_ms)
        if self.state is Way.S_UP or self.tem_ld_ms is None:
            return tem_l
        return self.tem_ld.run_on(clock, "cb2" not in occupied, self.tem_ld_ms) and tem_l

    def _restart_timers(self, *_: object) -> None:
        self.tem_l.restart()
        self.tem_ld.restart()

    def _cut_by(self, departure_sides: list[int]) -> bool:
        return (2 if self.state is Way.D_UP else 1) in departure_sides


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
