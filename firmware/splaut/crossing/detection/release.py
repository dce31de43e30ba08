"""A train's passage over the two release pedals (PED-3, PED-4, PED-8 and PED-9)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto
from math import ceil

from splaut.design.envelope import LEAST_REST
from splaut.design.timers import Timers
from splaut.logic.machine import Row, Table
from splaut.logic.timing import NEVER_MS, Clock, Timer


class ReleaseState(StrEnum):
    IDLE = auto()
    ENTERING = auto()
    LEAVING = auto()
    TOO_FAST = auto()
    UNANNOUNCED_ENTERING = auto()
    UNANNOUNCED_LEAVING = auto()


ENTERING = (ReleaseState.ENTERING, ReleaseState.UNANNOUNCED_ENTERING)
RESTING = (ReleaseState.LEAVING, ReleaseState.TOO_FAST, ReleaseState.UNANNOUNCED_LEAVING)
UNANNOUNCED = (ReleaseState.UNANNOUNCED_ENTERING, ReleaseState.UNANNOUNCED_LEAVING)
RELEASE = Table(
    Row(ReleaseState.IDLE, "counted_train_on_near_pedal", ReleaseState.ENTERING),
    Row(ReleaseState.IDLE, "any_other_working", ReleaseState.UNANNOUNCED_ENTERING),
    Row(ReleaseState.ENTERING, "far_pedal_worked_too_soon", ReleaseState.TOO_FAST),
    Row(ReleaseState.ENTERING, "far_pedal_worked", ReleaseState.LEAVING),
    Row(ReleaseState.LEAVING, "both_rested_after_cb2", ReleaseState.IDLE),
    Row(ReleaseState.TOO_FAST, "both_rested", ReleaseState.IDLE),
    Row(ReleaseState.UNANNOUNCED_ENTERING, "far_pedal_worked", ReleaseState.UNANNOUNCED_LEAVING),
    Row(ReleaseState.UNANNOUNCED_LEAVING, "both_rested", ReleaseState.IDLE),
    on_enter=dict.fromkeys(ENTERING, "_begin") | dict.fromkeys(RESTING, "_time_the_head"),
)


@dataclass
class Release:
    timers: Timers
    has_cb2: bool
    damper_lag_ms: Mapping[int, int]
    """By side. It is 0 unless the command pedal is only a short time from the road."""
    state: ReleaseState = ReleaseState.IDLE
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
                *(clock, worked, expected_head_ms),
                # Both pedals in one instant are no train, and so release none.
                counted_train_on_near_pedal=len(worked) == 1 and worked[0] in expected_head_ms,
                any_other_working=bool(worked),
                far_pedal_worked_too_soon=far_pedal and not possible,
                far_pedal_worked=far_pedal,
                both_rested=rested,
                both_rested_after_cb2=rested and not (self.awaits_cb2 or held),
            ):
                return released
            if before is ReleaseState.LEAVING:
                released = self.side

    def _begin(
        self, _: object, clock: Clock, worked: list[int], expected_head_ms: Mapping[int, int]
    ) -> None:
        self.side, self.entered_ms, self.awaits_cb2 = worked[0], clock.now_ms, self.has_cb2
        least_ms = ceil(LEAST_REST * expected_head_ms.get(self.side, 0))
        self.rest_ms = max(self.timers.release_rest_min_ms, least_ms)

    def _time_the_head(self, facts: Mapping[str, bool], clock: Clock, *_: object) -> None:
        head_ms = NEVER_MS if facts["far_pedal_worked_too_soon"] else clock.now_ms - self.entered_ms
        self.rest_ms = max(self.rest_ms, min(head_ms, self.timers.release_rest_max_ms))
