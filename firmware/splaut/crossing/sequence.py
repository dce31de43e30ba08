"""Circolare IE.89, section IV: the closing sequence (SEQ-2 to SEQ-6)."""

from dataclasses import dataclass, field
from enum import StrEnum, auto

from splaut.crossing.barriers import BOTH_UP
from splaut.crossing.handles import trestles_protect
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
