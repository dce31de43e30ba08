"""What the road sees: from V to the barrier drive, the boom lamps and the bells."""

from splaut.crossing.barriers import BOTH_UP
from splaut.crossing.sequence import Sequence
from splaut.design.timers import Timers
from splaut.logic.network import Circuits, Levels
from splaut.logic.timing import Clock, Timer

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
