"""ALM-2: where the barriers are, and whether they got there in time."""

from dataclasses import dataclass, field

from splaut.config.signals import BARRIERS
from splaut.config.timers import Timers
from splaut.crossing.detection import Inputs
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.timing import Clock, Timer


@dataclass
class Barriers:
    timers: Timers
    not_up: tuple[str, ...] = BARRIERS
    not_down: tuple[str, ...] = BARRIERS
    contradicting: tuple[str, ...] = ()
    lowering: Timer = field(default_factory=Timer)
    raising: Timer = field(default_factory=Timer)

    def read(self, inputs: Inputs) -> None:
        contacts = {name: (inputs[f"{name}.up"], inputs[f"{name}.down"]) for name in BARRIERS}
        self.not_up = tuple(name for name in BARRIERS if contacts[name] != (True, False))
        self.not_down = tuple(name for name in BARRIERS if contacts[name] != (False, True))
        self.contradicting = tuple(name for name in BARRIERS if all(contacts[name]))

    def prove(self, clock: Clock, lowering: bool, ma: bool) -> list[Alarm]:
        alarms = [Alarm(Cause.UP_AND_DOWN, name) for name in self.contradicting]
        if self.lowering.run(clock, lowering, self.timers.lowering_limit_ms):
            alarms += [Alarm(Cause.NOT_DOWN, name) for name in self.not_down]
        if self.raising.run(clock, ma and bool(self.not_up), self.timers.raising_limit_ms):
            alarms += [Alarm(Cause.NOT_UP, name) for name in self.not_up]
        return alarms
