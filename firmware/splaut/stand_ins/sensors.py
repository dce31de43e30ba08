"""Plain sensors, such as reed switches, made to behave as pedals and circuits."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from splaut.logic.timing import Clock, SlowDrop, Timer
from splaut.models.wiring import INNER, Wiring

LONGEST_LEAVING_MS = 120_000
"""After this, the inner sensor may be stuck and hiding every train, so it counts as one."""


@dataclass
class Sensor:
    hold_ms: int
    train: SlowDrop = field(default_factory=SlowDrop)
    leaving: bool = False
    patience: Timer = field(default_factory=Timer)

    def at_rest(self, clock: Clock, outer: bool, inner: bool) -> bool:
        """A train's direction is decided by its first wheel. In doubt, it is coming."""
        if not self.train.up:
            self.leaving = outer and not inner
        worked = self.train.follow(clock, not (outer and inner), self.hold_ms)
        if self.patience.run(clock, worked and self.leaving, LONGEST_LEAVING_MS):
            self.leaving = False
        return not worked or self.leaving


class Sensors:
    """Gives the inputs that a wiring has, from the levels of its sensors."""

    def __init__(self, wiring: Wiring, inputs: Iterable[str]) -> None:
        self._source_of = {name: wiring.source_of(name) for name in inputs if name in wiring.inputs}
        holds_s = {name: wiring.inputs[name].hold_s for name in self._source_of.values()}
        self._held = {name: Sensor(round(1000 * s)) for name, s in holds_s.items() if s}

    def read(self, clock: Clock, levels: Mapping[str, bool]) -> dict[str, bool]:
        held = {
            name: sensor.at_rest(clock, levels[name], levels.get(name + INNER, True))
            for name, sensor in self._held.items()
        }
        levels = {**levels, **held} if held else levels
        return {name: levels[source] for name, source in self._source_of.items()}
