"""Plain sensors, such as reed switches, made to behave as pedals and circuits."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from splaut.design.envelope import SLOWEST_KMH
from splaut.logic.timing import Clock, SlowDrop, Timer
from splaut.models.site import Site
from splaut.models.wiring import INNER, Wiring

SUSPECT_AFTER_MS = 120_000
"""A stuck sensor looks like a leaving train, and would hide every train that came."""


@dataclass
class Sensor:
    hold_ms: int
    gap_ms: int
    """Under one train, neither sensor rests for this long."""
    longest_train_ms: int
    train: SlowDrop = field(default_factory=SlowDrop)
    leaving: bool = False
    seen: tuple[SlowDrop, SlowDrop] = field(default_factory=lambda: (SlowDrop(), SlowDrop()))
    suspect: Timer = field(default_factory=Timer)
    overdue: Timer = field(default_factory=Timer)

    def at_rest(self, clock: Clock, outer: bool, inner: bool) -> bool:
        """A train's direction is decided by its first wheel. In doubt, it is coming."""
        if not self.train.up:
            self.leaving = outer and not inner
        worked = self.train.follow(clock, not (outer and inner), self.hold_ms)
        leaves = worked and self.leaving
        outer_seen = self.seen[0].follow(clock, not outer, self.gap_ms)
        inner_seen = self.seen[1].follow(clock, not inner, self.gap_ms)
        one_alone = not (outer or inner_seen) or not (inner or outer_seen)
        suspect = self.suspect.run(clock, leaves, SUSPECT_AFTER_MS)
        if self.overdue.run(clock, suspect, self.longest_train_ms) or (suspect and one_alone):
            self.leaving = False
        return not worked or self.leaving


class Sensors:
    """Gives the inputs that a wiring has, from the levels of its sensors."""

    def __init__(self, wiring: Wiring, inputs: Iterable[str], site: Site | None) -> None:
        """`site` is None for a post or a station."""
        gap_ms = site.scaled_ms(site.settings.train_gap_s) if site else 0
        train_ms = site.scaled_ms(site.train_length_m / SLOWEST_KMH * 3.6) if site else 0
        self._source_of = {name: wiring.source_of(name) for name in inputs if name in wiring.inputs}
        holds_ms = {n: round(1000 * wiring.inputs[n].hold_s) for n in self._source_of.values()}
        self._held = {
            name: Sensor(hold_ms, max(hold_ms, gap_ms), train_ms)
            for name, hold_ms in holds_ms.items()
            if hold_ms
        }

    def read(self, clock: Clock, levels: Mapping[str, bool]) -> dict[str, bool]:
        held = {
            name: sensor.at_rest(clock, levels[name], levels.get(name + INNER, True))
            for name, sensor in self._held.items()
        }
        levels = {**levels, **held} if held else levels
        return {name: levels[source] for name, source in self._source_of.items()}
