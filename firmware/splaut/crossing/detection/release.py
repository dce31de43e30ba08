"""The release: deciding from the two release pedals that a train has left the road.

A pedal feels wheels, and not trains. Between two axles of a slow train both pedals rest, just as
they do behind its tail, so the release has to wait for longer than any gap between axles. It finds
that time from the train itself. The pedals lie further apart than any two neighbouring axles, so no
gap can take longer than the head took from the near pedal to the far one.

A train therefore goes through three states (PED-3):

1. It is `ENTERING` from its first wheel on the near pedal.
2. It is `LEAVING` from its first wheel on the far pedal. The time between the two is the rest time,
   up to the site's limit of 60 s by default.
3. It is released once both pedals have rested that long, and the state is `IDLE` again.

The remaining states and timers guard against faults. A *working* is one press of a pedal.

- A stray pulse of the far pedal would make a slow train look fast. The rest time therefore has a
  least value, which comes from the train's speed since its command pedal (PED-8).
- Two workings that are too close for any train release none, and raise an alarm (PED-9).
- Where the circuit cb2 is fitted, it must have seen the train (PED-9) and be clear again (PED-5).
- A working with no train counted is unannounced. It closes the road and raises an alarm, and then
  runs through the same states without counting anything out (PED-4).
"""

from collections.abc import Mapping
from enum import StrEnum, auto
from math import ceil
from typing import NamedTuple

from splaut.design.design import Design
from splaut.design.envelope import DAMPER_S, KMH_PER_M_S, MIN_REST_SHARE, TOP_SPEED_FACTOR
from splaut.logic.machine import Row, Table
from splaut.logic.timing import NEVER_MS, Clock, Timer, Unit
from splaut.models.site import SIDES

OTHER_SIDE = {1: 2, 2: 1}


class ReleaseState(StrEnum):
    """How far a train has come over the release pedals."""

    IDLE = auto()
    ENTERING = auto()
    LEAVING = auto()
    TOO_FAST = auto()
    UNANNOUNCED_ENTERING = auto()
    UNANNOUNCED_LEAVING = auto()


ENTERING_STATES = (ReleaseState.ENTERING, ReleaseState.UNANNOUNCED_ENTERING)
RESTING_STATES = (ReleaseState.LEAVING, ReleaseState.TOO_FAST, ReleaseState.UNANNOUNCED_LEAVING)
UNANNOUNCED_STATES = (ReleaseState.UNANNOUNCED_ENTERING, ReleaseState.UNANNOUNCED_LEAVING)
RELEASE = Table(
    Row(ReleaseState.IDLE, "counted_train_on_near_pedal", ReleaseState.ENTERING),
    Row(ReleaseState.IDLE, "any_other_working", ReleaseState.UNANNOUNCED_ENTERING),
    Row(ReleaseState.ENTERING, "far_pedal_worked_too_soon", ReleaseState.TOO_FAST),
    Row(ReleaseState.ENTERING, "far_pedal_worked", ReleaseState.LEAVING),
    Row(ReleaseState.LEAVING, "both_rested_after_cb2", ReleaseState.IDLE),
    Row(ReleaseState.TOO_FAST, "both_rested", ReleaseState.IDLE),
    Row(ReleaseState.UNANNOUNCED_ENTERING, "far_pedal_worked", ReleaseState.UNANNOUNCED_LEAVING),
    Row(ReleaseState.UNANNOUNCED_LEAVING, "both_rested", ReleaseState.IDLE),
    on_enter={
        **dict.fromkeys(ENTERING_STATES, "_begin_passage"),
        **dict.fromkeys(RESTING_STATES, "_measure_head_time"),
    },
)


class ReleaseInputs(NamedTuple):
    """One track's pedal and cb2 readings, from which `Release` decides that a train has left."""

    worked_sides: list[int]
    """The sides whose release pedal is down."""
    expected_head_ms: Mapping[int, int]
    """For each worked side that has a train counted, that train's expected time over the road."""
    sides_still_commanding: list[int]
    """The sides with only one train counted, whose command pedal is still down."""
    cb2_down: bool
    cb2_occupied: bool
    """Whether cb2 is down, or has not yet been clear for long enough (TRK-2)."""


class Release(Unit):
    """Follows one train at a time over a track's two release pedals."""

    def __init__(self, design: Design, track: str) -> None:
        self.track = track
        self.durations = design.timers
        self.has_cb2 = design.has_cb2
        self.damper_lag_ms = {side: _damper_lag_ms(design, track, side) for side in SIDES}
        self.state = ReleaseState.IDLE
        self.side = 1
        """The side on which the passage began."""
        self.entered_ms = 0
        self.rest_ms = 0
        """How long both pedals must rest before this train is released."""
        self.awaits_cb2 = False
        self.head = Timer(f"{track}.release.head")
        """Runs for the least time that a real train needs between the pedals."""
        self.rest = Timer(f"{track}.release.rest")
        self.damper = Timer(f"{track}.release.damper")

    @property
    def unannounced_side(self) -> int | None:
        """The side on which a passage began with no train counted, if one is under way."""
        return self.side if self.state in UNANNOUNCED_STATES else None

    def contact_timers(self) -> dict[str, Timer]:
        """Return the timer for reopening, keyed by the contact that now keeps the road closed."""
        if self.unannounced_side:
            return {f"{self.track}.pl{self.side}_unannounced": self.rest}
        return {f"{self.track}.pc{self.side}_count": self.rest}

    def step(self, clock: Clock, inputs: ReleaseInputs) -> int | None:
        """Follow the train over the release pedals. If it has just left, return its entry side."""
        released_side = None
        while True:
            was_leaving = self.state is ReleaseState.LEAVING
            if inputs.cb2_occupied:
                self.awaits_cb2 = False
            if not RELEASE.step(self, clock, inputs, **self._facts(clock, inputs)):
                return released_side
            if was_leaving:
                released_side = self.side

    def _facts(self, clock: Clock, inputs: ReleaseInputs) -> dict[str, bool]:
        """Run the timers, and return the truth of each transition's condition, by its name."""
        worked_sides = inputs.worked_sides
        is_entering = self.state in ENTERING_STATES
        is_speed_possible = self.head.run(clock, is_entering, self.durations.fastest_head_ms)
        far_pedal_worked = OTHER_SIDE[self.side] in worked_sides

        is_quiet = self.state in RESTING_STATES and not worked_sides and not inputs.cb2_down
        has_rested = self.rest.run(clock, is_quiet, self.rest_ms) and not inputs.cb2_occupied
        # A train released while its damper still holds the command pedal would be counted again.
        is_lag_over = self.damper.run(clock, is_quiet, self.damper_lag_ms[self.side])
        awaits_damper = self.side in inputs.sides_still_commanding and not is_lag_over

        # Both pedals in one instant are no train, and so release none.
        is_counted = len(worked_sides) == 1 and worked_sides[0] in inputs.expected_head_ms
        return {
            "counted_train_on_near_pedal": is_counted,
            "any_other_working": bool(worked_sides),
            "far_pedal_worked_too_soon": far_pedal_worked and not is_speed_possible,
            "far_pedal_worked": far_pedal_worked,
            "both_rested": has_rested,
            "both_rested_after_cb2": has_rested and not (self.awaits_cb2 or awaits_damper),
        }

    def _begin_passage(
        self, _facts: Mapping[str, bool], clock: Clock, inputs: ReleaseInputs
    ) -> None:
        """Note where and when a train reached the road, and set its minimum rest time (PED-8).

        The rest time is how long both release pedals must stay up before the train counts as gone.
        """
        self.side = inputs.worked_sides[0]
        self.entered_ms = clock.now_ms
        self.awaits_cb2 = self.has_cb2
        least_ms = ceil(MIN_REST_SHARE * inputs.expected_head_ms.get(self.side, 0))
        self.rest_ms = max(self.durations.release_rest_min_ms, least_ms)

    def _measure_head_time(
        self, facts: Mapping[str, bool], clock: Clock, _inputs: ReleaseInputs
    ) -> None:
        """Lengthen the wait before release to the time the train took from pedal to pedal.

        The wait is capped by the site's limit, which also applies if the speed was impossible.
        """
        head_ms = clock.now_ms - self.entered_ms
        if facts["far_pedal_worked_too_soon"]:  # the speed is unknown, so assume the slowest
            head_ms = NEVER_MS
        self.rest_ms = max(self.rest_ms, min(head_ms, self.durations.release_rest_max_ms))


def _damper_lag_ms(design: Design, track: str, side: int) -> int:
    """Return how long a train's command pedal may stay down after its release pedals are up.

    It is 0 unless the command pedal is only a short time from the road. See PED-3.
    """
    site = design.site
    to_far_pedal_m = design.layouts[track].command_m(side) + site.settings.release_spacing_m / 2
    tail_s = to_far_pedal_m / (TOP_SPEED_FACTOR * site.line_speed_kmh) * KMH_PER_M_S
    # A real damper is no quicker on a scaled site.
    slowest_damper_ms = round(1000 * DAMPER_S[1])
    hold_ms = max(design.timers.train_gap_ms, slowest_damper_ms)
    return max(0, hold_ms - site.scaled_ms(tail_s))
