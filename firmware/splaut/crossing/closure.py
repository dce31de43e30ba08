"""Whether a closure began too late for its train, or has lasted too long (ALM-4, ALM-7, ALM-8)."""

from dataclasses import dataclass, field

from splaut.design.timers import Timers
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.timing import Clock, Timer


@dataclass
class ClosureWatch:
    timers: Timers
    near_signal: bool
    at_road: list[str] = field(default_factory=list)
    short_warning: bool = False
    warning: Timer = field(default_factory=Timer)
    tem_a: Timer = field(default_factory=Timer)
    longest: Timer = field(default_factory=Timer)

    def step(self, clock: Clock, v: bool, road_open: bool, at_road: list[str]) -> list[Alarm]:
        """`at_road` has the detectors at the road that are now worked or occupied."""
        arrives = at_road != self.at_road and any(name not in self.at_road for name in at_road)
        self.at_road = at_road

        warned = self.warning.run(clock, not v, self.timers.least_warning_ms)
        self.short_warning = (self.short_warning or (arrives and not warned)) and not road_open
        alarms = [Alarm(Cause.SHORT_WARNING)] if self.short_warning else []

        if arrives and not self.near_signal:
            self.tem_a.restart()
        tem_a = self.tem_a.run(clock, not v, self.timers.tem_a_ms)
        longest = self.longest.run(clock, not v, self.timers.longest_closure_ms)
        if tem_a or longest:
            cause = Cause.LONG_CLOSURE_NEAR_SIGNAL if self.near_signal else Cause.LONG_CLOSURE
            alarms.append(Alarm(cause))
        return alarms
