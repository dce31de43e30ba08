"""A measured time, beside its limits."""

from typing import Any, NamedTuple


class Measurement(NamedTuple):
    name: str
    value_ms: float
    min_ms: float
    max_ms: float

    @property
    def passed(self) -> bool:
        return self.min_ms <= self.value_ms <= self.max_ms

    def as_data(self) -> dict[str, Any]:
        return {**self._asdict(), "passed": self.passed}

    def __str__(self) -> str:
        return f"{self.name}: {self.value_ms:g} ms, limits {self.min_ms:g} to {self.max_ms:g} ms"
