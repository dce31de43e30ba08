"""The judge's records: a fault, a train's passage over the road, and a breach of a property."""

from dataclasses import dataclass, field
from enum import StrEnum

from splaut.design.design import Design
from splaut.logic.timing import NEVER_MS
from splaut.models.names import LAMP_OUTPUTS
from splaut_bench.plant.schedule import TrainRun

STUCK_OUTPUTS_DARKENING_A_RED = (
    ("stick-true", "MS"),
    ("stick-false", "lamp_left"),
    ("stick-false", "lamp_right"),
)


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
    """One spell of a fault, such as a jam of barrier a."""

    action: str
    target: str
    from_ms: int
    previous_end_ms: int
    """When its previous spell ended, if it comes and goes. Otherwise it is -NEVER_MS."""
    to_ms: int = NEVER_MS

    @property
    def darkens_a_red(self) -> bool:
        """Whether the fault puts out a red lamp of a road signal."""
        if self.action == "lamp-out":
            return True
        return (self.action, self.target) in STUCK_OUTPUTS_DARKENING_A_RED

    @property
    def is_a_broken_wire(self) -> bool:
        """Whether P7 covers the fault: an input reads false or an output is dead, in one spell.

        A lamp's output does not count, since a lamp needs its wire.
        """
        is_first_spell = self.previous_end_ms == -NEVER_MS
        return self.action == "stick-false" and is_first_spell and self.target not in LAMP_OUTPUTS

    def is_active_at(self, at_ms: int) -> bool:
        return self.from_ms <= at_ms <= self.to_ms


@dataclass
class Passage:
    """One train's time on the road, with the evidence that decides whether a breach is excused."""

    run: TrainRun
    design: Design
    arrived_ms: int
    """When the train reached the road."""
    commanded_ms: int
    """When V dropped for this closure, or NEVER_MS if V was up as the train arrived."""
    commanded_in_time: bool
    """Whether V dropped at least the warning time before the train arrived."""
    broken_properties: set[Property] = field(default_factory=set)
    """The properties that were broken for this train."""
    alarmed_on_arrival: bool = False
    """Whether the post had an alarm within 2 s of the arrival."""
    alarmed_before_leaving: bool = False
    """Whether the post had an alarm at any time from the arrival until the train left the site."""
    was_followed: bool = False
    """Whether a train came behind it meanwhile, so that its wheels could pass for that train's."""
    released_on_road: bool = False
    """Whether V picked while the train was on the road, before any breach."""
    barrier_stood_upright: bool = False
    """Whether a barrier stood upright while the train was on the road."""
    is_uncounted: bool = False
    """Whether its command pedal had too few trains counted to keep the road closed for it."""
    reopened_ms: int = NEVER_MS
    """When both barriers were up behind the train, so that no red was owed any longer."""

    # The rest is filled in when a property is broken.
    faults: list[Fault] = field(default_factory=list)
    held_open: bool = False
    """Whether A/M was at open at any time since the train's warning was due."""
    shown_attended: bool = False
    """Whether the post showed the crossing as attended at any time since then."""
    barrier_lifted: bool = False
    """Whether both barriers had come down, and one was raised but not upright."""
    after_one_broken_wire: bool = False
    """Whether a single broken wire was the only fault, so that P7 is owed."""

    @property
    def release_point_m(self) -> float:
        """The distance from the middle of the road to each release pedal, or each end of cb2."""
        return self.design.site.settings.release_spacing_m / 2

    def scenario_time_ms(self, journey_s: float) -> int:
        """Convert a time in the train's journey to the scenario's clock."""
        return self.run.start_ms + self.design.site.scaled_ms(journey_s)

    def head_at_ms(self, place_m: float) -> int:
        """Return when the train first reaches a place in the layout, or NEVER_MS."""
        spans = self.run.journey.spans_over(place_m)
        if not spans:
            return NEVER_MS
        first_s, _ = spans[0]
        return self.scenario_time_ms(first_s)


@dataclass
class Breach:
    """One breach of a property, with the passage of the train that it put in danger, if any."""

    property: Property
    at_ms: int
    text: str
    passage: Passage | None
    after_fault: bool
    """Whether there had been any fault in the run by then."""
