"""Circolare IE.89, section IV: the closing sequence and the barrier drive (SEQ-2 to SEQ-6)."""

from dataclasses import dataclass, field
from enum import StrEnum, auto

from splaut.logic.machine import Row, Table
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
    Row(State.LOWERING, "V_up", State.RAISING),
    Row(State.LOWERING, "both_down", State.CLOSED),
    Row(State.CLOSED, "V_up", State.RAISING),
    Row(State.RAISING, "V_down", State.WARNING),
    Row(State.RAISING, "both_up", State.OPEN),
    Row(State.OUT_OF_SERVICE, "back_in_service", State.RAISING),
)


@dataclass
class Sequence:
    prewarning_ms: int
    drive_gap_ms: int
    state: State = State.LOWERING  # SEQ-9
    ma: bool = False
    mc: bool = False
    prewarning: Timer = field(default_factory=Timer)
    drive_gap: Timer = field(default_factory=Timer)

    def step(
        self, clock: Clock, *, v: bool, up: bool, down: bool, crank_in: bool, out_of_service: bool
    ) -> None:
        while SEQUENCE.step(
            self,
            V_up=v,
            V_down=not v,
            both_up=up,
            a_barrier_not_up=not up,
            both_down=down,
            prewarning_over=self.prewarning.run(
                clock, self.state is State.WARNING, self.prewarning_ms
            ),
            out_of_service_with_crank=out_of_service and crank_in,
            back_in_service=not (out_of_service and crank_in),
        ):
            pass
        raising = v or (self.ma and self.state is State.WARNING)  # MA never picks with V down
        lowering = self.state in (State.LOWERING, State.CLOSED)
        self._drive(clock, raising and not crank_in, lowering and not crank_in)  # HAN-4

    def _drive(self, clock: Clock, raising: bool, lowering: bool) -> None:
        """SEQ-3: either relay drops at once, and picks only after both have been down a while."""
        self.ma &= raising
        self.mc &= lowering
        rested = self.drive_gap.run(clock, not (self.ma or self.mc), self.drive_gap_ms)
        if rested and (raising or lowering):
            self.ma, self.mc = raising, lowering
            self.drive_gap.restart()
