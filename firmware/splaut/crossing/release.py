"""A train's passage over the two release pedals (PED-3, PED-4, PED-8 and PED-9)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto
from math import ceil

from splaut.design.timers import Timers
from splaut.logic.machine import Row, Table
from splaut.logic.timing import NEVER_MS, Clock, Timer

LEAST_REST = 0.9
"""PED-8: as a share of the time that the train's head should need between the pedals."""


class Passage(StrEnum):
    IDLE = auto()
    ENTERING = auto()
    LEAVING = auto()
    TOO_FAST = auto()
    UNANNOUNCED_ENTERING = auto()
    UNANNOUNCED_LEAVING = auto()


RELEASE = Table(
    Row(Passage.IDLE, "counted_train_on_near_pedal", Passage.ENTERING),
    Row(Passage.IDLE, "any_other_working", Passage.UNANNOUNCED_ENTERING),
    Row(Passage.ENTERING, "far_pedal_worked_too_soon", Passage.TOO_FAST),
    Row(Passage.ENTERING, "far_pedal_worked", Passage.LEAVING),
    Row(Passage.LEAVING, "both_rested_after_cb2", Passage.IDLE),
    Row(Passage.TOO_FAST, "both_rested", Passage.IDLE),
    Row(Passage.UNANNOUNCED_ENTERING, "far_pedal_worked", Passage.UNANNOUNCED_LEAVING),
    Row(Passage.UNANNOUNCED_LEAVING, "both_rested", Passage.IDLE),
)
ENTERING = (Passage.ENTERING, Passage.UNANNOUNCED_ENTERING)
RESTING = (Passage.LEAVING, Passage.TOO_FAST, Passage.UNANNOUNCED_LEAVING)
UNANNOUNCED = (Passage.UNANNOUNCED_ENTERING, Passage.UNANNOUNCED_LEAVING)


@dataclass
class Release:
    timers: Timers
    has_cb2: bool
    damper_lag_ms: Mapping[int, int]
    """By side. It is 0 unless the command pedal is only a short time from the road."""
    state: Passage = Passage.IDLE
    side: int = 1
    """Where the passage began."""
    entered_ms: int = 0
    rest_ms: int = 0
    awaits_cb2: bool = False
    head: Timer = field(default_factory=Timer)
    rest: Timer = field(default_factory=Timer)
    damper: Timer = field(default_factory=Timer)

    def step(
        self,
        clock: Clock,
        worked: list[int],
        expected_head_ms: Mapping[int, int],
        commanding: list[int],
        cb2_down: bool,
        cb2_clear: bool,
    ) -> int | None:
        """Give the side of a train that is released.

        `worked` has the sides whose release pedal is down, `expected_head_ms` those with a train
        counted, and `commanding` those whose only train may still hold its command pedal down.
        """
        released = None
        while True:
            before = self.state
            self.awaits_cb2 &= cb2_clear
            possible = self.head.run(clock, before in ENTERING, self.timers.fastest_head_ms)
            quiet = before in RESTING and not worked and not cb2_down
            rested = self.rest.run(clock, quiet, self.rest_ms) and cb2_clear
            lagged = self.damper.run(clock, quiet, self.damper_lag_ms[self.side])
            held = self.side in commanding and not lagged  # else it would be counted again
            far_pedal = 3 - self.side in worked
            if not RELEASE.step(
                self,
                # Both pedals in one instant are no train, and so release none.
                counted_train_on_near_pedal=len(worked) == 1 and worked[0] in expected_head_ms,
                any_other_working=bool(worked),
                far_pedal_worked_too_soon=far_pedal and not possible,
                far_pedal_worked=far_pedal,
                both_rested=rested,
                both_rested_after_cb2=rested and not (self.awaits_cb2 or held),
            ):
                return released
            if before is Passage.IDLE:
                self._begin(clock, worked[0], expected_head_ms.get(worked[0], 0))
            elif before in ENTERING:
                head_ms = clock.now_ms - self.entered_ms if possible else NEVER_MS
                self.rest_ms = max(self.rest_ms, min(head_ms, self.timers.release_rest_max_ms))
            elif before is Passage.LEAVING:
                released = self.side

    def _begin(self, clock: Clock, side: int, expected_head_ms: int) -> None:
        self.side, self.entered_ms, self.awaits_cb2 = side, clock.now_ms, self.has_cb2
        self.rest_ms = max(self.timers.release_rest_min_ms, ceil(LEAST_REST * expected_head_ms))
