"""The limits file. The circular gives no figure for a pedal, so every default is ours."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, model_validator

from splaut.files.model import Model

HOUR_MS = 3_600_000
OTHER_NAMES = {"damper_min_ms": "hold_min_ms", "damper_max_ms": "hold_max_ms"}


def by_usual_names(limits: dict[str, Any]) -> dict[str, Any]:
    for other, usual in OTHER_NAMES.items():
        if other in limits and usual in limits:
            raise ValueError(f"{other} and {usual} are the same limit; give only one")
    return {OTHER_NAMES.get(key, key): value for key, value in limits.items()}


def _ms(default: float, description: str) -> Any:
    return Field(default, ge=0, le=HOUR_MS, description=description)


def _count(description: str) -> Any:
    return Field(0, ge=0, le=1_000_000, description=f"How many {description} are allowed")


class Limits(Model):
    delay_max_ms: float = _ms(250, "The longest delay")
    bounce_max_ms: float = _ms(10, "The longest bounce, on either edge")
    hold_min_ms: float = _ms(4000, "The shortest hold, which may also be written damper_min_ms")
    hold_max_ms: float = _ms(8000, "The longest hold, which may also be written damper_max_ms")
    delay_spread_max_ms: float = _ms(25, "The largest spread of the delay")
    bounce_spread_max_ms: float = _ms(4, "The largest spread of the bounce, on either edge")
    hold_spread_max_ms: float = _ms(1000, "The largest spread of the hold")
    delay_drift_max_ms: float = _ms(25, "The largest drift of the delay, either way")
    bounce_drift_max_ms: float = _ms(4, "The largest drift of the bounce, either way")
    hold_drift_max_ms: float = _ms(1000, "The largest drift of the hold, either way")
    missed_max: int = _count("missed presses")
    false_operations_max: int = _count("false operations")
    dropouts_max: int = _count("dropouts")
    stuck_max: int = _count("presses that leave the contact stuck")
    wrong_way_max: int = _count("answers to a press in the wrong direction")
    disagreements_max: int = _count("disagreements between the two contacts")

    @model_validator(mode="before")
    @classmethod
    def _take_either_name(cls, limits: Any) -> Any:
        return by_usual_names(limits) if isinstance(limits, dict) else limits

    @model_validator(mode="after")
    def _hold_is_possible(self) -> Self:
        if self.hold_min_ms > self.hold_max_ms:
            raise ValueError(
                f"hold_min_ms is {self.hold_min_ms:g} and hold_max_ms is {self.hold_max_ms:g}, "
                "so no pedal could pass; give both"
            )
        return self

    def range_ms(self, time: str) -> tuple[float, float]:
        """`time` is delay, bounce or hold."""
        return (self.hold_min_ms if time == "hold" else 0), getattr(self, f"{time}_max_ms")


def limits_from(stored: Mapping[str, float]) -> Limits:
    """They are not checked again, since flags may go beyond what a limits file allows."""
    return Limits().model_copy(update={k: v for k, v in stored.items() if k in Limits.model_fields})
