"""A measured time or count, beside its limits."""

from typing import Any, NamedTuple


class Measurement(NamedTuple):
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
        return f"{self.value:.10g}" + (" ms" if self.unit == "ms" else "")

    @property
    def limits(self) -> str:
        return f"{self.least:.10g} to {self.most:.10g}" + (" ms" if self.unit == "ms" else "")

    def as_data(self) -> dict[str, Any]:
        """The keys carry the unit, as in `value_ms` and `value_presses`."""
        figures = {"value": self.value, "min": self.least, "max": self.most}
        named = {f"{key}_{self.unit}": figure for key, figure in figures.items()}
        return {"name": self.name, "unit": self.unit, **named, "passed": self.passed}

    def __str__(self) -> str:
        return f"{self.name}: {self.reading}, limits {self.limits}"
