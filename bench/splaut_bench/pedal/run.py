"""Whose run a capture is, and its settings. A saved capture carries this, so it can go on."""

from datetime import datetime
from typing import Annotated

from pydantic import AfterValidator, BaseModel, Field

from splaut.files.visible import visible
from splaut.models.site import Site
from splaut_bench.pedal.pace import Pace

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
