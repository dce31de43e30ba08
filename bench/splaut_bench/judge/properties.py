"""The checks of P1 to P5, as docs/background/safety.md states them.

Each check returns a description of the breach, or None if the property holds at this moment.
"""

from splaut.logic.timing import NEVER_MS
from splaut_bench.judge.profile import LeastTimes, Profile
from splaut_bench.judge.road import Road
from splaut_bench.plant.schedule import TrainRun
from splaut_bench.scenarios.scenario import ResolvedScenario

SLOWEST_ANNOUNCED_KMH = 40
"""The least speed of a train for which the approach device must keep the road closed (P4)."""


def p1_barriers_down(road: Road, on_the_road: TrainRun) -> str | None:
    """Check that both barriers are down while this train is on the road."""
    if not road.down:
        return f"train {on_the_road.number} is on the road, and a barrier is not down"
    return None


def p2_warning(road: Road, arriving: TrainRun, least: LeastTimes) -> str | None:
    """Check that the lights have flashed for the whole warning time as this train arrives."""
    if road.lit_ms < least.warning_ms:
        return f"train {arriving.number} reaches the road after {road.lit_ms / 1000:g} s of lights"
    return None


def p2_stays_lit(road: Road, on_the_road: TrainRun) -> str | None:
    """Check that the lights still flash while this train is on the road.

    It is asked only of a simple controller, since splaut's lights follow its barriers by a circuit.
    """
    if not road.lit:
        return f"train {on_the_road.number} is on the road, and the lights have gone out"
    return None


def p3_prewarning(road: Road, least: LeastTimes) -> str | None:
    """Check that no barrier starts down before the lights have given the pre-warning."""
    if road.starts_down and road.lit_ms < least.prewarning_ms:
        return f"a barrier starts down after {road.lit_ms / 1000:g} s of lights"
    return None


def p4_time_open(road: Road, least: LeastTimes) -> str | None:
    """Check that the road was open for long enough, if a barrier is starting down again."""
    closes_too_soon = road.starts_down and road.open_ms < least.open_ms
    if closes_too_soon and all(_suits_approach_device(run) for run in road.trains_on_site):
        return f"the road was open for only {road.open_ms / 1000:g} s"
    return None


def _suits_approach_device(run: TrainRun) -> bool:
    """Return whether a train comes from side 1, fast enough and at one speed.

    The minimum time for which the road stays open (P4) is guaranteed only for such trains.
    """
    train = run.journey.train
    return train.from_side == 1 and train.speed_kmh >= SLOWEST_ANNOUNCED_KMH and not train.moves


class P5Reopening:
    """Keeps the deadline by which the road must reopen once the trains have gone, and checks it."""

    def __init__(self, play: ResolvedScenario, profile: Profile) -> None:
        self._play = play
        self._profile = profile
        self._deadline_ms = NEVER_MS
        # A request for the protecting signal holds the road closed too (JOI-2).
        self._signal_is_asked = False
        self._latest_request_ms = -NEVER_MS
        self._granted_request_ms = -NEVER_MS
        self._signal_passed_ms = -NEVER_MS

    def due_ms(self, road: Road) -> int:
        """Return when the road must be open, or NEVER_MS while a train or signal holds it."""
        # JOI-2: a signal that has cleared keeps the road closed until a train passes it.
        awaits_train = self._granted_request_ms > self._signal_passed_ms
        if road.trains_on_site or self._signal_is_asked or awaits_train:
            return NEVER_MS
        return self._deadline_ms

    def record_train_gone(self, now_ms: int, run: TrainRun) -> None:
        """Set or extend the deadline for a train that has just left the site."""
        journey = run.journey
        signal_m = journey.layout.protecting_signal_m
        if signal_m is not None and journey.sign > 0 and (spans := journey.spans_over(signal_m)):
            head_s, _ = spans[0]
            self._signal_passed_ms = run.start_ms + self._play.site.scaled_ms(head_s)
        previous_deadline_ms = 0 if self._deadline_ms == NEVER_MS else self._deadline_ms
        reopening_ms = self._profile.reopening_ms(self._play, journey)
        self._deadline_ms = max(previous_deadline_ms, now_ms + reopening_ms)

    def record_signal_request(self, now_ms: int, is_asked: bool, has_consent: bool) -> None:
        """Note that a request for the protecting signal has begun or ended."""
        if is_asked and not self._signal_is_asked:
            self._latest_request_ms = now_ms
        elif has_consent:
            self._granted_request_ms = self._latest_request_ms
        self._signal_is_asked = is_asked
        if self._deadline_ms != NEVER_MS:  # the request has kept the road closed until now
            self._deadline_ms = max(self._deadline_ms, now_ms + self._profile.rising_ms)

    def check(self, road: Road) -> str | None:
        """Check that the road is open, if the deadline has come. Each deadline is checked once."""
        if road.now_ms >= self.due_ms(road):
            self._deadline_ms = NEVER_MS
            if road.lit or not road.up:
                return "the trains have gone, and the road has not reopened"
        return None
