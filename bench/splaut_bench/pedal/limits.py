"""The limits file. The circular gives no figure for a pedal, so every default is ours."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

from pydantic import Field, model_validator

from splaut.files.model import Model

HOUR_MS = 3_600_000
ALIASES = {"damper_min_ms": "hold_min_ms", "damper_max_ms": "hold_max_ms"}


class AllowedRange(NamedTuple):
    """The shortest and the longest value that a time may have."""

    min_ms: float
    max_ms: float

    def includes(self, value_ms: float) -> bool:
        return self.min_ms <= value_ms <= self.max_ms


def resolve_aliases(limits: dict[str, Any]) -> dict[str, Any]:
    """Return the limits with each alias, such as `damper_min_ms`, under its usual name."""
    for alias, usual in ALIASES.items():
        if alias in limits and usual in limits:
            raise ValueError(f"{alias} and {usual} are the same limit; give only one")
    return {ALIASES.get(key, key): value for key, value in limits.items()}


def _time_field(default_ms: float, description: str) -> Any:
    """Return the pydantic field for a limit on a time."""
    return Field(default_ms, ge=0, le=HOUR_MS, description=description)


def _count_field(faults: str) -> Any:
    """Return the pydantic field for how many faults of one kind are allowed."""
    return Field(0, ge=0, le=1_000_000, description=f"How many {faults} are allowed")


class Limits(Model):
    """The times and fault counts that a pedal must keep to in order to pass."""

    delay_max_ms: float = _time_field(250, "The longest delay")
    bounce_max_ms: float = _time_field(10, "The longest bounce, on either edge")
    hold_min_ms: float = _time_field(
        4000, "The shortest hold, which may also be written damper_min_ms"
    )
    hold_max_ms: float = _time_field(
        8000, "The longest hold, which may also be written damper_max_ms"
    )
    delay_spread_max_ms: float = _time_field(25, "The largest spread of the delay")
    bounce_spread_max_ms: float = _time_field(4, "The largest spread of the bounce, on either edge")
    hold_spread_max_ms: float = _time_field(1000, "The largest spread of the hold")
    delay_drift_max_ms: float = _time_field(25, "The largest drift of the delay, either way")
    bounce_drift_max_ms: float = _time_field(4, "The largest drift of the bounce, either way")
    hold_drift_max_ms: float = _time_field(1000, "The largest drift of the hold, either way")
    missed_max: int = _count_field("missed presses")
    false_operations_max: int = _count_field("false operations")
    dropouts_max: int = _count_field("dropouts")
    stuck_max: int = _count_field("presses that leave the contact stuck")
    wrong_way_max: int = _count_field("answers to a press in the wrong direction")
    disagreements_max: int = _count_field("disagreements between the two contacts")

    @model_validator(mode="before")
    @classmethod
    def _accept_aliases(cls, limits: Any) -> Any:
        return resolve_aliases(limits) if isinstance(limits, dict) else limits

    @model_validator(mode="after")
    def _check_hold_range(self) -> Self:
        if self.hold_min_ms > self.hold_max_ms:
            raise ValueError(
                f"hold_min_ms is {self.hold_min_ms:g} and hold_max_ms is {self.hold_max_ms:g}, "
                "so no pedal could pass; give both"
            )
        return self

    def allowed_range(self, limit_group: str) -> AllowedRange:
        """Return the range that is allowed for `delay`, `bounce` or `hold`."""
        min_ms = self.hold_min_ms if limit_group == "hold" else 0
        return AllowedRange(min_ms, getattr(self, f"{limit_group}_max_ms"))


def unvalidated_limits(values: Mapping[str, float]) -> Limits:
    """Return the default limits with these values in their place, ignoring unknown names.

    The values are not validated, since flags may go beyond what a limits file allows.
    """
    known = {name: value for name, value in values.items() if name in Limits.model_fields}
    return Limits().model_copy(update=known)
