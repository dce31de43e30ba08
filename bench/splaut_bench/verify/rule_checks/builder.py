"""The parts from which the rule checks' scenarios are built, for any site.

All times are seconds at full size, as in a scenario file.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from splaut.design.design import Design
from splaut.models.names import contacts_of
from splaut.models.site import Site
from splaut_bench.scenarios.journey import Journey
from splaut_bench.scenarios.parts import Event, Expect, Move, Train
from splaut_bench.scenarios.scenario import Scenario
from splaut_bench.verify.oracles import reference_formulas
from splaut_bench.verify.scenario_tools import make_event, replaced
from splaut_bench.verify.trial import slowest_barriers


class Check(NamedTuple):
    """A job: one scripted scenario, which must pass."""

    scenario: Scenario
    site: Site | None
    """None if the scenario's station names the site."""
    is_faultless: bool = False
    """Whether a false alarm fails the check too."""


class CheckBuilder:
    """Builds scripted test scenarios for one site, and their events, trains and expectations."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.site = design.site
        self.settings = design.site.settings
        self.first_track = design.site.track_names[0]
        self.plant = slowest_barriers(self.site)
        filters_ms = self.settings.input_drop_ms + self.settings.input_pick_ms
        self.reaction_s = self.real_s((filters_ms + 20) / 1000)
        """Time enough for the controller to see a change."""
        self.post_reaction_s = self.reaction_s + self.real_s(0.3)
        """Time enough for the post to hear of a change."""
        self.closing_s = reference_formulas.prewarning_s(self.site) + self.plant.barrier_fall_s
        """The time from a command until the barriers are surely down."""

    def real_s(self, seconds: float) -> float:
        """Convert wall-clock seconds to scenario seconds, multiplying by the site's time scale.

        This is for a time, such as the input filter's, that is no shorter on a scaled site.
        """
        return seconds * self.site.scale.time

    def check(
        self,
        description: str,
        *,
        trains: Sequence[Train] = (),
        events: Sequence[Event] = (),
        expects: Sequence[Expect] = (),
        must_hold: Sequence[str] = (),
        starts_locked: bool = False,
    ) -> Check:
        """Return a scripted test scenario for this site, with the slowest barriers it allows."""
        scenario = Scenario(
            description=description,
            plant=self.plant,
            train=list(trains),
            event=list(events),
            expect=list(expects),
            must_hold=list(must_hold),
        )
        if starts_locked:
            scenario = replaced(scenario, start="locked")
        return Check(scenario, self.site)

    def contacts(self, detector: str, track: str = "") -> list[str]:
        """Return the inputs that a detector works, by default on the first track."""
        return contacts_of(f"{track or self.first_track}.{detector}", self.design.detectors)

    def command_contacts(self, side: int, track: str = "") -> list[str]:
        """Return the inputs of the pedal or circuit that closes the road for a side's trains."""
        if self.site.has_pedals:
            return self.contacts(f"pc{side}", track)
        return self.contacts("cb1" if side == 1 else "cb3", track)

    def command_closure(self, at_s: float, for_s: float | None = None) -> list[Event]:
        """Return events that close the road by tripping the command detector of side 2.

        That side is used because it has no protecting signal.
        """
        return events_on_each("stick-false", self.command_contacts(2), at_s, for_s)

    def journey(
        self,
        *,
        track: str = "",
        from_side: int = 2,
        speed_kmh: float | None = None,
        length_m: float = 60,
        at_s: float = 0,
        moves: Sequence[Move] = (),
    ) -> Journey:
        """Return a train's journey, by default on the first track at line speed."""
        train = Train(
            at_s=at_s,
            track=track or self.first_track,
            from_side=from_side,
            speed_kmh=speed_kmh or self.site.line_speed_kmh,
            length_m=length_m,
            moves=list(moves),
        )
        return Journey(train, self.design)

    def expect_pick(self, name: str, at_s: float) -> list[Expect]:
        """Expect an output to come on at this time, and not before."""
        return [
            Expect(at_s=at_s - self.reaction_s, off=[name]),
            Expect(at_s=at_s + self.reaction_s, on=[name]),
        ]

    def expect_drop(self, name: str, at_s: float) -> list[Expect]:
        """Expect an output to go off at this time, and not before."""
        return [
            Expect(at_s=at_s - self.reaction_s, on=[name]),
            Expect(at_s=at_s + self.reaction_s, off=[name]),
        ]

    def expect_alarm(self, cause: str, at_s: float, line: str = "a") -> list[Expect]:
        """Expect an alarm relay to drop at this time, and the post to ring and show the cause."""
        at_post = Expect(
            at_s=at_s + self.post_reaction_s,
            on=["post.bell"],
            off=[f"post.All_{line}"],
            cause=cause,
        )
        return [*self.expect_drop(f"All_{line}", at_s), at_post]

    def expect_cause(self, cause: str, at_s: float) -> Expect:
        """Expect the post to have been told of an alarm that arose by this time."""
        return Expect(at_s=at_s + self.post_reaction_s, cause=cause)


def events_on_each(
    action: str, targets: Iterable[str], at_s: float, for_s: float | None = None
) -> list[Event]:
    """Return the same event for each target."""
    return [make_event(action, target, at_s, for_s) for target in targets]


def time_to_reach_s(journey: Journey, past_middle_m: float) -> float:
    """Return how long a train's head takes to get this far past the middle of the road."""
    return journey.spans_over(journey.sign * past_middle_m)[0][0]


def direction_relay(track: str, from_side: int) -> str:
    """Return the name of the relay that picks for a train from this side."""
    return f"{track}.d" if from_side == 1 else f"{track}.s"
