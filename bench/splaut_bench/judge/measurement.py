"""A measured time or count, beside its limits."""

from typing import Any, NamedTuple


class Measurement(NamedTuple):
    """A named value with the range that it must be in. Both ends of the range are allowed."""

    name: str
    value: float
    least: float
    most: float
    unit: str = "ms"

    @property
    def passed(self) -> bool:
        return self.least <= self.value <= self.most

    @property
    def reading(self) -> str:
        """The value as text, such as `12.5 ms`."""
        return f"{self.value:.10g}{self._unit_suffix}"

    @property
    def limits(self) -> str:
        """The range as text, such as `0 to 10 ms`."""
        return f"{self.least:.10g} to {self.most:.10g}{self._unit_suffix}"

    @property
    def _unit_suffix(self) -> str:
        """The unit to print after a time. A count needs none, since its name says what it is."""
        return " ms" if self.unit == "ms" else ""

    def as_data(self) -> dict[str, Any]:
        """Return the published JSON form. Its keys carry the unit, as in `value_ms`."""
        return {
            "name": self.name,
            "unit": self.unit,
            f"value_{self.unit}": self.value,
            f"min_{self.unit}": self.least,
            f"max_{self.unit}": self.most,
            "passed": self.passed,
        }

    def __str__(self) -> str:
        return f"{self.name}: {self.reading}, limits {self.limits}"
