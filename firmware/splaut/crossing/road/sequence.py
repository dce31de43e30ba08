"""What the road sees: from V to the barrier drive, the boom lamps and the bells.

Circolare IE.89, section IV: the closing sequence (SEQ-2 to SEQ-6).
"""

from dataclasses import dataclass, field
from enum import StrEnum, auto

from splaut.crossing.handles import trestles_protect
from splaut.crossing.road.barriers import BOTH_UP
from splaut.design.timers import Timers
from splaut.logic.machine import Row, Table
from splaut.logic.network import Circuits, Levels
from splaut.logic.timing import Clock, Timer


class State(StrEnum):
    OPEN = auto()
    WARNING = auto()
    LOWERING = auto()
    CLOSED = auto()
    RAISING = auto()
    OUT_OF_SERVICE = auto()


IN_SERVICE = [state for state in State if state is not State.OUT_OF_SERVICE]
SEQUENCE = Table(
    *(Row(state, "out_of_service_with_crank", State.OUT_OF_SERVICE) for state in IN_SERVICE),
    Row(State.OPEN, "V_down", State.WARNING),
    Row(State.OPEN, "a_barrier_not_up", State.RAISING),
    Row(State.WARNING, "V_up", State.RAISING),
    Row(State.WARNING, "prewarning_over", State.LOWERING),
    Row(State.WARNING, "MA_down", State.LOWERING),  # nothing holds the barriers up (SEQ-6)
    Row(State.LOWERING, "V_up", State.RAISING),
    Row(State.LOWERING, "Ch_up", State.CLOSED),
    Row(State.CLOSED, "V_up", State.RAISING),
    Row(State.RAISING, "V_down", State.WARNING),
    Row(State.RAISING, "both_up", State.OPEN),
    Row(State.OUT_OF_SERVICE, "back_in_service", State.RAISING),
)
# The states that have contacts in the circuits.
CONTACTS = (State.WARNING, State.LOWERING, State.CLOSED, State.OUT_OF_SERVICE)
LEVELS_IN = {state: {each.value: each is state for each in CONTACTS} for state in State}


@dataclass
class Sequence:
    writes = "Ch", *LEVELS_IN[State.OPEN]

    circuits: Circuits
    prewarning_ms: int
    state: State = State.LOWERING  # SEQ-9
    prewarning: Timer = field(default_factory=Timer)

    def step(self, clock: Clock, levels: Levels) -> None:
        v, up = levels["V"], BOTH_UP.closed(levels)
        out_of_service = trestles_protect(levels)
        moved = True
        while moved:
            levels.update(LEVELS_IN[self.state])
            self.circuits.work(levels, "Ch")
            moved = SEQUENCE.step(
                self,
                V_up=v,
                V_down=not v,
                both_up=up,
                a_barrier_not_up=not up,
                Ch_up=levels["Ch"],
                MA_down=not (levels["MA"] and levels["cranks_out"]),  # a crank is about to drop it
                prewarning_over=self.prewarning.run(clock, levels["warning"], self.prewarning_ms),
                out_of_service_with_crank=out_of_service,
                back_in_service=not out_of_service,
            )


FOLLOWERS = "MCh", "MS", "boom_lamps", "Sn", "bell"
"""Relays that only follow their circuits, in the order in which they are worked."""


class Protection:
    writes = "MA", "MC", *FOLLOWERS, "drive_gap", "lowering_limit", "raising_limit"

    def __init__(self, circuits: Circuits, timers: Timers) -> None:
        self.circuits, self.timers = circuits, timers
        self.sequence = Sequence(circuits, timers.prewarning_ms)
        self.drive_gap, self.lowering_limit, self.raising_limit = Timer(), Timer(), Timer()

    def step(self, clock: Clock, levels: Levels) -> None:
        timers = self.timers
        self.sequence.step(clock, levels)
        self._drive(clock, levels)
        self.circuits.work(levels, *FOLLOWERS)
        # ALM-2
        lowering, raising = levels["lowering"], levels["MA"] and not BOTH_UP.closed(levels)
        levels["lowering_limit"] = self.lowering_limit.run(
            clock, lowering, timers.lowering_limit_ms
        )
        levels["raising_limit"] = self.raising_limit.run(clock, raising, timers.raising_limit_ms)

    def _drive(self, clock: Clock, levels: Levels) -> None:
        """SEQ-3: either relay drops at once, and picks only after both have been down a while."""
        levels["drive_gap"] = False
        self.circuits.work(levels, "MA", "MC")
        idle = not (levels["MA"] or levels["MC"])
        if self.drive_gap.run(clock, idle, self.timers.drive_gap_ms):
            levels["drive_gap"] = True
            self.circuits.work(levels, "MA", "MC")
            if levels["MA"] or levels["MC"]:
                levels["drive_gap"] = False
                self.drive_gap.restart()
