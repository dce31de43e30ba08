"""How a rig's actuators are worked."""

from typing import NamedTuple

PRESSES, PRESSES_BY_HAND, MOST_PRESSES = 100, 3, 1_000_000
LONGEST_PRESS_MS, HIGHEST_DUTY_PERCENT = 2000, 50


class Pace(NamedTuple):
    press_ms: int = 200
    rest_ms: int = 1000
    duty_percent: int = 10
    lead_ms: int = 50
    """From a Forfex pedal's first actuator to its second. With 0, the first presses alone."""

    def strokes(self, actuators: list[str]) -> list[tuple[int, str, bool]]:
        """One press: how long after its start each actuator goes on and off."""
        return sorted(
            (n * self.lead_ms + self.press_ms * (not on), actuator, on)
            for n, actuator in enumerate(actuators if self.lead_ms else actuators[:1])
            for on in (True, False)
        )
