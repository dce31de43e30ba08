"""Make plain sensors, such as reed switches, behave as pedals and track circuits.

A real pedal has a damper, which keeps it worked from one wheel to the next, and a command pedal
feels only the trains that are coming towards the road. A wiring gets the same from plain sensors
with two keys. `hold_s` keeps an input false for a while after its sensor lets go. `inner_line`
adds a second sensor nearer the road: a train that reaches that one first is leaving, and is hidden.

A sensor that sticks would look like a leaving train for ever, and would hide every train that
came. So after SUSPECT_AFTER_MS a leaving train is believed only while both sensors still see it,
and then only for as long as the longest train takes to pass at the lowest speed.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from splaut.design.envelope import KMH_PER_M_S, SLOWEST_KMH
from splaut.logic.timing import Clock, SlowDrop, Timer
from splaut.models.site import Site
from splaut.models.wiring import INNER_SENSOR_SUFFIX, Wiring

SUSPECT_AFTER_MS = 120_000


@dataclass
class _EmulatedPedal:
    """A pedal emulated by one or two plain sensors, for an input that has `hold_s`.

    The outer sensor detects a train. An inner one, nearer the road, gives its direction.
    """

    hold_ms: int
    max_wheel_gap_ms: int
    """Under one train, neither sensor rests for this long."""
    longest_train_ms: int
    is_leaving: bool = False
    train_present: SlowDrop = field(default_factory=SlowDrop)
    outer_recently_worked: SlowDrop = field(default_factory=SlowDrop)
    inner_recently_worked: SlowDrop = field(default_factory=SlowDrop)
    suspect_timer: Timer = field(default_factory=Timer)
    overdue_timer: Timer = field(default_factory=Timer)

    def read(self, clock: Clock, outer_at_rest: bool, inner_at_rest: bool) -> bool:
        """Return the input's level, which is false while a train is coming towards the road."""
        outer_worked = not outer_at_rest
        inner_worked = not inner_at_rest
        # A train's direction is decided by its first wheel. In doubt, it is coming.
        if not self.train_present.up:
            self.is_leaving = inner_worked and not outer_worked
        has_train = self.train_present.follow(clock, outer_worked or inner_worked, self.hold_ms)
        if self._seems_stuck(clock, outer_worked, inner_worked, has_train and self.is_leaving):
            self.is_leaving = False
        return not has_train or self.is_leaving

    def _seems_stuck(
        self, clock: Clock, outer_worked: bool, inner_worked: bool, has_leaving_train: bool
    ) -> bool:
        """Return whether what looks like a leaving train is more likely a stuck sensor."""
        outer_recent = self.outer_recently_worked.follow(clock, outer_worked, self.max_wheel_gap_ms)
        inner_recent = self.inner_recently_worked.follow(clock, inner_worked, self.max_wheel_gap_ms)
        one_alone = (outer_worked and not inner_recent) or (inner_worked and not outer_recent)
        suspect = self.suspect_timer.run(clock, has_leaving_train, SUSPECT_AFTER_MS)
        overdue = self.overdue_timer.run(clock, suspect, self.longest_train_ms)
        return overdue or (suspect and one_alone)


class Sensors:
    """Converts raw sensor levels to inputs, applying `hold_s`, `inner_line` and `same_as`."""

    def __init__(self, wiring: Wiring, inputs: Iterable[str], site: Site | None) -> None:
        """Set up the conversion for the named inputs. `site` is None for a post or a station."""
        train_gap_ms = site.scaled_ms(site.settings.train_gap_s) if site else 0
        longest_train_ms = (
            site.scaled_ms(site.train_length_m / SLOWEST_KMH * KMH_PER_M_S) if site else 0
        )
        self._source_by_input = {
            name: wiring.source_of(name) for name in inputs if name in wiring.inputs
        }
        self._pedals: dict[str, _EmulatedPedal] = {}
        for source in self._source_by_input.values():
            hold_ms = round(1000 * wiring.inputs[source].hold_s)
            if hold_ms:
                self._pedals[source] = _EmulatedPedal(
                    hold_ms=hold_ms,
                    max_wheel_gap_ms=max(hold_ms, train_gap_ms),
                    longest_train_ms=longest_train_ms,
                )

    def read(self, clock: Clock, sensor_levels: Mapping[str, bool]) -> dict[str, bool]:
        """Convert raw sensor levels to the levels of the logic's wired inputs."""
        levels = dict(sensor_levels)
        for name, pedal in self._pedals.items():
            inner_level = sensor_levels.get(name + INNER_SENSOR_SUFFIX, True)
            levels[name] = pedal.read(clock, sensor_levels[name], inner_level)
        return {name: levels[source] for name, source in self._source_by_input.items()}
