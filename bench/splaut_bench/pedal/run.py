"""The settings of a test run: which pedal it tests, by what limits, and how it presses it.

A saved capture carries these settings in its header, so that its run can be resumed or judged
again. The field names are therefore part of the file format.
"""

from datetime import datetime
from typing import Annotated, NamedTuple

from pydantic import AfterValidator, BaseModel, Field

from splaut.files.visible import escape_unprintable
from splaut.models.site import Site

DEFAULT_PRESSES = 100
DEFAULT_PRESSES_BY_HAND = 3
MAX_PRESSES = 1_000_000
LONGEST_PRESS_MS = 2000
MAX_DUTY_PERCENT = 50
MAX_IDENTITY_LENGTH = 1000
"""The most characters in a serial number, a model or an operator's name."""

PrintableText = Annotated[str, AfterValidator(escape_unprintable)]
"""Text from a file, with its control characters escaped."""


class Stroke(NamedTuple):
    """One switching of an actuator, timed from the start of its press."""

    after_ms: int
    actuator: str
    is_on: bool


class Pace(NamedTuple):
    """The timing with which a rig works its actuators."""

    # The bounds keep a damaged capture from burning out a solenoid when its run is resumed.
    press_ms: Annotated[int, Field(ge=1, le=LONGEST_PRESS_MS)] = 200
    rest_ms: Annotated[int, Field(ge=0)] = 1000
    duty_percent: Annotated[int, Field(ge=1, le=MAX_DUTY_PERCENT)] = 10
    lead_ms: Annotated[int, Field(ge=0)] = 50
    """The time from a Forfex pedal's first actuator to its second. 0 leaves out the second."""

    def strokes(self, actuators: list[str]) -> list[Stroke]:
        """Return the switchings that make one press, in time order."""
        used_actuators = actuators if self.lead_ms else actuators[:1]
        strokes = []
        for index, actuator in enumerate(used_actuators):
            on_ms = index * self.lead_ms
            strokes.append(Stroke(on_ms, actuator, True))
            strokes.append(Stroke(on_ms + self.press_ms, actuator, False))
        return sorted(strokes)

    def period_ms(self, actuators: list[str], hold_ms: float) -> float:
        """Return the time from one press to the next, for a pedal with this hold."""
        on_ms = self.strokes(actuators)[-1].after_ms
        return max(on_ms * 100 / self.duty_percent, on_ms + hold_ms + self.rest_ms)


def current_timestamp() -> str:
    """Return the local date and time in ISO 8601."""
    return datetime.now().astimezone().isoformat(timespec="seconds")


class RigSettings(BaseModel):
    """What is needed to open the same rig again."""

    wiring: str
    signal: PrintableText
    pace: Pace


class Simulation(BaseModel):
    """What is needed to simulate the same pedal again."""

    defect: str
    seed: int
    forfex: bool


class RunSettings(BaseModel):
    """The pedal's identity, and the limits, site and source of its run."""

    serial: PrintableText = ""
    model: PrintableText = ""
    operator: PrintableText = ""
    began: PrintableText = Field(default_factory=current_timestamp)
    by_hand: bool = False
    """Whether the presses were made by hand, so that nothing but the contact saw them."""
    limits: dict[str, Annotated[int | float, Field(ge=0, le=1e18)]] = {}
    site: Site | None = None
    rig: RigSettings | None = None
    simulation: Simulation | None = None
