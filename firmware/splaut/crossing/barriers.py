"""ALM-2: where the barriers are, and whether they got there in time."""

from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from splaut.crossing.detection import Inputs
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.timing import Clock, Timer
from splaut.models.names import BARRIERS


class Positions(NamedTuple):
    not_up: tuple[str, ...] = BARRIERS
    not_down: tuple[str, ...] = BARRIERS
    contradicting: tuple[str, ...] = ()


def positions_of(inputs: Inputs) -> Positions:
    return _positions((inputs["a.up"], inputs["a.down"]), (inputs["b.up"], inputs["b.down"]))


@cache
def _positions(*up_and_down: tuple[bool, bool]) -> Positions:
    contacts = dict(zip(BARRIERS, up_and_down, strict=True))
    return Positions(
        not_up=tuple(name for name in BARRIERS if contacts[name] != (True, False)),
        not_down=tuple(name for name in BARRIERS if contacts[name] != (False, True)),
        contradicting=tuple(name for name in BARRIERS if all(contacts[name])),
    )


@dataclass
class BarrierProving:
    lowering_limit_ms: int
    raising_limit_ms: int
    lowering: Timer = field(default_factory=Timer)
    raising: Timer = field(default_factory=Timer)

    def step(self, clock: Clock, barriers: Positions, lowering: bool, ma: bool) -> list[Alarm]:
        alarms = [Alarm(Cause.UP_AND_DOWN, name) for name in barriers.contradicting]
        if self.lowering.run(clock, lowering, self.lowering_limit_ms):
            alarms += [Alarm(Cause.NOT_DOWN, name) for name in barriers.not_down]
        if self.raising.run(clock, ma and bool(barriers.not_up), self.raising_limit_ms):
            alarms += [Alarm(Cause.NOT_UP, name) for name in barriers.not_up]
        return alarms
