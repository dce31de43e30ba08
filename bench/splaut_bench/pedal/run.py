"""Whose run a capture is, and its settings. A saved capture carries this, so it can go on.

How a rig's actuators are worked.
"""

from datetime import datetime
from typing import Annotated, NamedTuple

from pydantic import AfterValidator, BaseModel, Field

from splaut.files.visible import visible
from splaut.models.site import Site

PRESSES, PRESSES_BY_HAND, MOST_PRESSES = 100, 3, 1_000_000
LONGEST_PRESS_MS, HIGHEST_DUTY_PERCENT = 2000, 50


class Pace(NamedTuple):
    # The bounds keep a damaged capture from burning out a solenoid when its run is resumed.
    press_ms: Annotated[int, Field(ge=1, le=LONGEST_PRESS_MS)] = 200
    rest_ms: Annotated[int, Field(ge=0)] = 1000
    duty_percent: Annotated[int, Field(ge=1, le=HIGHEST_DUTY_PERCENT)] = 10
    lead_ms: Annotated[int, Field(ge=0)] = 50
    """From a Forfex pedal's first actuator to its second. With 0, the first presses alone."""

    def strokes(self, actuators: list[str]) -> list[tuple[int, str, bool]]:
        """One press: how long after its start each actuator goes on and off."""
        return sorted(
            (n * self.lead_ms + (0 if on else self.press_ms), actuator, on)
            for n, actuator in enumerate(actuators if self.lead_ms else actuators[:1])
            for on in (True, False)
        )

    def period_ms(self, actuators: list[str], hold_ms: float) -> float:
        """From one press to the next."""
        on_ms = self.strokes(actuators)[-1][0]
        return max(on_ms * 100 / self.duty_percent, on_ms + hold_ms + self.rest_ms)


MOST_LETTERS = 1000
Line = Annotated[str, AfterValidator(visible)]


def now_text() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


class RigSettings(BaseModel):
    wiring: str
    signal: Line
    pace: Pace


class Simulation(BaseModel):
    defect: str
    seed: int
    forfex: bool


class RunSettings(BaseModel):
    serial: Line = ""
    model: Line = ""
    operator: Line = ""
    began: Line = Field(default_factory=now_text)
    by_hand: bool = False
    """Nothing saw the presses but the contact itself."""
    limits: dict[str, Annotated[int | float, Field(ge=0, le=1e18)]] = {}
    site: Site | None = None
    rig: RigSettings | None = None
    simulation: Simulation | None = None
