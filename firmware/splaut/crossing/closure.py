"""Whether a closure began too late for its train, or has lasted too long (ALM-4, ALM-7, ALM-8)."""

from dataclasses import dataclass, field

from splaut.crossing.barriers import BOTH_UP
from splaut.crossing.handles import trestles_protect
from splaut.design.timers import Timers
from splaut.logic.network import Levels
from splaut.logic.timing import Clock, Timer


@dataclass
class ClosureWatch:
    writes = "short_warning", "TemA", "TemA_x3"

    timers: Timers
    near_signal: bool
    at_road: list[str] = field(default_factory=list)
    short_warning: bool = False
    warning: Timer = field(default_factory=Timer)
    tem_a: Timer = field(default_factory=Timer)
    longest: Timer = field(default_factory=Timer)

    def step(self, clock: Clock, levels: Levels, at_road: list[str]) -> None:
        """`at_road` has the detectors at the road that are now worked or occupied."""
        arrives = at_road != self.at_road and any(name not in self.at_road for name in at_road)
        self.at_road, v = at_road, levels["V"]

        dark = trestles_protect(levels)
        warned = self.warning.run(clock, not (v or dark), self.timers.least_warning_ms)
        if self.short_warning or (arrives and not warned) or (dark and at_road):
            self.short_warning = not (v and BOTH_UP.closed(levels))
        # Trestles owe no warning, but the crank may come out before this train has gone.
        levels["short_warning"] = self.short_warning and not dark

        if arrives and not self.near_signal:
            self.tem_a.restart()
        levels["TemA"] = self.tem_a.run(clock, not v, self.timers.tem_a_ms)
        levels["TemA_x3"] = self.longest.run(clock, not v, self.timers.longest_closure_ms)
