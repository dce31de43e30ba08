"""Following a train out of the crossing on track circuits.

A train that has crossed the road runs on to the far command circuit, where it looks just like a
train that is coming. Two units deal with that:

- `Direction` picks a direction relay, which masks the exit circuit so that the road can reopen.
  The timers TemL and TemLd limit how long it does (TRK-4 to TRK-6).
- `Transit` keeps the road closed until the circuits on both sides agree that the train has left the
  road, so that a cb2 which fails clear cannot open it (TRK-9 and TRK-10).
"""

from collections.abc import Set
from dataclasses import dataclass, field
from enum import StrEnum, auto

from splaut.logic.machine import Row, Table
from splaut.logic.timing import NEVER_MS, Clock, Edge, Timer, Unit

OPPOSITE_CIRCUIT = {"cb1": "cb3", "cb3": "cb1"}


class Way(StrEnum):
    """The states of a track's direction relays. A train from side 1 picks d, and one from 2, s."""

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
EXIT_CIRCUITS = {
    Way.NONE: (),
    Way.D_UP: ("cb3",),
    Way.S_UP: ("cb1", "cba"),
    Way.D_DROPPED: ("cb3",),
    Way.S_DROPPED: ("cb1",),
}
"""The circuits by which a train leaves, with the command circuit first."""


class Direction(Unit):
    """A track's direction relays d and s, with their timers TemL and TemLd."""

    def __init__(self, track: str, tem_l_ms: int, tem_ld_ms: int | None) -> None:
        """`tem_ld_ms` is None on a track that has no TemLd."""
        self.track = track
        self.tem_l_ms = tem_l_ms
        self.tem_ld_ms = tem_ld_ms
        self.state = Way.NONE
        self.tem_l = Timer(f"{track}.direction.tem_l")
        self.tem_ld = Timer(f"{track}.direction.tem_ld")

    @property
    def exit_circuits(self) -> tuple[str, ...]:
        """The circuits on which a train counts as leaving, and not as coming."""
        return EXIT_CIRCUITS[self.state]

    @property
    def masked_circuits(self) -> tuple[str, ...]:
        """The track circuits that are now ignored, because a train is leaving over them."""
        return self.exit_circuits if self.state in (Way.D_UP, Way.S_UP) else ()

    def contact_timers(self) -> dict[str, Timer]:
        """Return whichever of TemL and TemLd expires later, keyed by its relay's contact name."""
        contact = "way_d" if self.state is Way.D_UP else "way_s"
        later = max(self.tem_l, self.tem_ld, key=lambda timer: timer.due_ms or -NEVER_MS)
        return {f"{self.track}.{contact}": later}

    def step(
        self, clock: Clock, occupied: Set[str], entry: str | None, departing_sides: list[int]
    ) -> None:
        """Pick or drop the direction relays.

        `entry` is the command circuit of a train that has just reached cb2 with its way out free.
        `departing_sides` holds the sides whose station has its departure signal clear (TRK-6).
        """
        if entry:
            self._restart_timers()  # a following train gets the whole of them
        while True:
            exit_side = 2 if self.state is Way.D_UP else 1
            must_drop = self._has_timed_out(clock, occupied) or exit_side in departing_sides
            has_moved = DIRECTION.step(
                self,
                train_from_cb1_reaches_cb2=entry == "cb1",
                train_from_cb3_reaches_cb2=entry == "cb3",
                cb2_and_exit_clear=occupied.isdisjoint(("cb2", *self.exit_circuits)),
                TemL_or_departure_signal=must_drop,
            )
            if not has_moved:
                return
            entry = None  # one train picks a relay only once

    def _has_timed_out(self, clock: Clock, occupied: Set[str]) -> bool:
        """Run TemL and TemLd, and return whether the relay that is up must drop (TRK-5)."""
        if not self.masked_circuits:
            return False
        is_on_exit = not occupied.isdisjoint(self.masked_circuits)
        is_tem_l_over = self.tem_l.run_latched(clock, is_on_exit, self.tem_l_ms)
        if self.state is Way.S_UP or self.tem_ld_ms is None:
            return is_tem_l_over
        is_tem_ld_over = self.tem_ld.run_latched(clock, "cb2" not in occupied, self.tem_ld_ms)
        return is_tem_l_over and is_tem_ld_over

    def _restart_timers(self, *_: object) -> None:
        """Stop timers TemL and TemLd. The state machine's callback arguments are ignored."""
        self.tem_l.restart()
        self.tem_ld.restart()


@dataclass
class Transit(Unit):
    """One train's way across cb2, followed on the command circuits either side of it."""

    entry: str
    """The command circuit by which the train came."""
    began_ms: int
    head_ms: int
    """The time that the train's head needs to cross cb2.

    It starts as an estimate, which stands only if the train before still occupies the exit.
    """
    longest_head_ms: int
    exit_overlap_ms: int
    """How long the exit must go on seeing the train after cb2 has ceased to."""
    off_cb2: Timer
    on_exit: Edge = field(default_factory=lambda: Edge(was=True))
    has_reached_exit: bool = False
    entry_cleared_ms: int | None = None
    """When the entry cleared. A short train clears it before it reaches the exit."""
    has_left_cb2: bool = False
    has_vanished: bool = False

    def may_be_on_road(self, clock: Clock, down: Set[str], occupied: Set[str]) -> bool:
        """Follow the train, and return whether it may still be on the road, whatever cb2 says.

        `down` has the circuits with a relay down, and `occupied` adds those that lately had one.
        """
        exit_circuit = OPPOSITE_CIRCUIT[self.entry]
        if self.on_exit.rises(exit_circuit in occupied):
            self.head_ms = min(clock.now_ms - self.began_ms, self.longest_head_ms)
        self.has_reached_exit |= exit_circuit in occupied
        if self.entry in occupied:
            self.entry_cleared_ms = None
        elif self.entry_cleared_ms is None:
            self.entry_cleared_ms = clock.now_ms

        # TRK-10
        is_off_cb2 = self.off_cb2.run(clock, "cb2" not in down, self.exit_overlap_ms)
        self.has_left_cb2 = is_off_cb2 and (self.has_left_cb2 or exit_circuit in down)
        is_unseen = occupied.isdisjoint(("cb2", exit_circuit))
        self.has_vanished |= self.has_reached_exit and is_unseen and not self.has_left_cb2
        if self.has_vanished or self.entry_cleared_ms is None or not self.has_left_cb2:
            return True
        # TRK-9: the tail needs as long to cross the road as the head did.
        return not clock.reached(self.entry_cleared_ms + self.head_ms)
