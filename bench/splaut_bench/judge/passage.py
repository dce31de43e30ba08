"""One train's time on the road, with all that the judge saw around it."""

from dataclasses import dataclass, field
from enum import StrEnum

from splaut.design.design import Design
from splaut.logic.timing import NEVER_MS
from splaut.models.names import LAMP_OUTPUTS
from splaut_bench.plant.schedule import TrainRun

DARKENS_A_RED = (("stick-true", "MS"), ("stick-false", "lamp_left"), ("stick-false", "lamp_right"))


class Property(StrEnum):
    """The safety properties that the judge watches, which docs/background/safety.md states."""

    P1 = "P1"
    """Both barriers are down while a train is on the road."""
    P2 = "P2"
    """The lights have flashed for the whole warning time when a train arrives."""
    P3 = "P3"
    """No barrier starts down before the pre-warning is over."""
    P4 = "P4"
    """The road stays open for long enough between two closures."""
    P5 = "P5"
    """The road reopens in time once the trains have gone."""


@dataclass
class Fault:
    what: str
    on: str
    from_ms: int
    earlier_to_ms: int
    """When it last ended before this, if it comes and goes."""
    to_ms: int = NEVER_MS

    @property
    def darkens_a_red(self) -> bool:
        return self.what == "lamp-out" or (self.what, self.on) in DARKENS_A_RED

    @property
    def is_a_broken_wire(self) -> bool:
        """P7: an input reads false or an output is dead, in one spell. A lamp needs its wire."""
        once = self.earlier_to_ms == -NEVER_MS
        return self.what == "stick-false" and once and self.on not in LAMP_OUTPUTS

    def lasts_over(self, at_ms: int) -> bool:
        return self.from_ms <= at_ms <= self.to_ms


@dataclass
class Passage:
    run: TrainRun
    design: Design
    arrived_ms: int
    commanded_ms: int
    """When V last dropped."""
    commanded_in_time: bool
    broken: set[Property] = field(default_factory=set)
    alarmed: bool = False
    """The post had an alarm within 2 s of the arrival."""
    alarmed_later: bool = False
    """The post had one at some time before the train left the site."""
    followed: bool = False
    """A train came behind it meanwhile, and this one's wheels could pass for that one's."""
    released: bool = False
    """V picked while it was on the road."""
    stood_upright: bool = False
    """A barrier did so while it was on the road."""
    uncounted: bool = False
    """Its command pedal had too few trains counted to keep the road closed for it."""
    reopened_ms: int = NEVER_MS
    """When both barriers were up behind it, so that no red was owed any longer."""

    # These are noted when it breaks a property.
    faults: list[Fault] = field(default_factory=list)
    held_open: bool = False
    shown_attended: bool = False
    lifted: bool = False
    """Both barriers had come down, and one was raised but not upright."""
    after_one_broken_wire: bool = False

    @property
    def release_m(self) -> float:
        return self.design.site.settings.release_spacing_m / 2

    def at_ms(self, journey_s: float) -> int:
        return self.run.start_ms + self.design.site.scaled_ms(journey_s)

    def head_at_ms(self, place_m: float) -> int:
        spans = self.run.journey.over(place_m)
        return self.at_ms(spans[0][0]) if spans else NEVER_MS


@dataclass
class Breach:
    """One breach of a property, with the passage of the train that it put in danger, if any."""

    property: Property
    at_ms: int
    text: str
    passage: Passage | None
    after_fault: bool
