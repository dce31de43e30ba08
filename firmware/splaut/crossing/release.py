"""PED-3 and PED-4: a train's passage over the two release pedals."""

from dataclasses import dataclass, field
from enum import StrEnum, auto

from splaut.logic.machine import Row, Table
from splaut.logic.timing import Clock, Timer


class Passage(StrEnum):
    IDLE = auto()
    ENTERING = auto()
    LEAVING = auto()
    UNANNOUNCED_ENTERING = auto()
    UNANNOUNCED_LEAVING = auto()


RELEASE = Table(
    Row(Passage.IDLE, "counted_train_on_near_pedal", Passage.ENTERING),
    Row(Passage.IDLE, "any_other_working", Passage.UNANNOUNCED_ENTERING),
    Row(Passage.ENTERING, "far_pedal_worked", Passage.LEAVING),
    Row(Passage.LEAVING, "both_rested", Passage.IDLE),
    Row(Passage.UNANNOUNCED_ENTERING, "far_pedal_worked", Passage.UNANNOUNCED_LEAVING),
    Row(Passage.UNANNOUNCED_LEAVING, "both_rested", Passage.IDLE),
)
LEAVING = (Passage.LEAVING, Passage.UNANNOUNCED_LEAVING)


@dataclass
class Release:
    rest_min_ms: int
    rest_max_ms: int
    state: Passage = Passage.IDLE
    side: int = 1
    """Where the passage began."""
    entered_ms: int = 0
    rest_ms: int = 0
    rest: Timer = field(default_factory=Timer)

    @property
    def unannounced(self) -> bool:
        return self.state in (Passage.UNANNOUNCED_ENTERING, Passage.UNANNOUNCED_LEAVING)

    def step(
        self, clock: Clock, worked: list[int], counted: list[int], cb2_down: bool, cb2_clear: bool
    ) -> int | None:
        """Take the sides with a worked pedal and with a train counted; give a side released."""
        released = None
        while True:
            before = self.state
            quiet = before in LEAVING and not worked and not cb2_down
            if not RELEASE.step(
                self,
                # Both pedals in one instant are no train, and so release none.
                counted_train_on_near_pedal=len(worked) == 1 and worked[0] in counted,
                any_other_working=bool(worked),
                far_pedal_worked=3 - self.side in worked,
                both_rested=self.rest.run(clock, quiet, self.rest_ms) and cb2_clear,
            ):
                return released
            if before is Passage.IDLE:
                self.side, self.entered_ms = worked[0], clock.now_ms
            if self.state in LEAVING:
                head_ms = clock.now_ms - self.entered_ms
                self.rest_ms = max(
                    self.rest_min_ms, min(head_ms or self.rest_max_ms, self.rest_max_ms)
                )
            if before is Passage.LEAVING:
                released = self.side
