"""A simulated half barrier: MA raises it, MC lowers it, and left alone it falls by its weight."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil

from splaut.logic.timing import NEVER_MS

UPRIGHT_DEG = 90
DOWN_DEG = 20
"""The angle below which the down contact is made."""
ROUNDING_DEG = 1e-9

# A barrier's heading is the sign of the change in its angle.
RISING = 1
HELD = 0
FALLING = -1


@dataclass
class Barrier:
    """A simulated barrier, whose boom moves at a steady speed between flat (0°) and upright."""

    rise_ms: int
    fall_ms: int
    angle_deg: float
    at_ms: int
    """The time at which the boom was at `angle_deg`."""
    heading: int = HELD
    """The way in which the boom is driven: RISING, HELD or FALLING."""

    @property
    def up(self) -> bool:
        """Whether the up contact is made. It breaks as soon as the boom starts to fall."""
        return self.angle_deg == UPRIGHT_DEG and self.heading != FALLING

    @property
    def down(self) -> bool:
        """Whether the down contact is made."""
        return self.angle_deg < DOWN_DEG or (self.angle_deg == DOWN_DEG and self.heading != RISING)

    @property
    def falling(self) -> bool:
        return self.heading == FALLING and self.angle_deg > 0

    @property
    def moving(self) -> bool:
        return self.falling or (self.heading == RISING and self.angle_deg < UPRIGHT_DEG)

    def advance(self, now_ms: int) -> None:
        """Update the boom's angle for the time that has passed since the last call."""
        end_of_travel_deg = UPRIGHT_DEG if self.heading == RISING else 0
        if self.angle_deg != end_of_travel_deg:
            angle_deg = self.angle_deg + self._deg_per_ms * (now_ms - self.at_ms)
            # A contact due at this very millisecond is made, however many steps led to it.
            whole_deg = round(angle_deg)
            if abs(angle_deg - whole_deg) < ROUNDING_DEG:
                angle_deg = whole_deg
            self.angle_deg = min(UPRIGHT_DEG, max(0, angle_deg))
        self.at_ms = now_ms

    @property
    def next_ms(self) -> int:
        """The time at which the up or down contact next changes, or NEVER_MS."""
        if self.heading == RISING and not self.up:
            target_deg = DOWN_DEG if self.down else UPRIGHT_DEG
        elif self.heading == FALLING and not self.down:
            target_deg = DOWN_DEG
        else:
            return NEVER_MS
        wait_ms = round((target_deg - self.angle_deg) / self._deg_per_ms, 3)
        return self.at_ms + max(1, ceil(wait_ms))

    @property
    def _deg_per_ms(self) -> float:
        """The boom's speed, which is negative while it falls."""
        travel_ms = self.rise_ms if self.heading == RISING else self.fall_ms
        return self.heading * UPRIGHT_DEG / travel_ms


def heading_from_relays(outputs: Mapping[str, bool]) -> int:
    """Return the way in which relays MA and MC drive a barrier: RISING, HELD or FALLING."""
    if not outputs["MA"]:
        return FALLING
    return HELD if outputs["MC"] else RISING
