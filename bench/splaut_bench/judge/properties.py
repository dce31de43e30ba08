"""P1 to P5, as docs/background/safety.md states them. Each says how it is broken, if it is."""

from splaut.logic.timing import NEVER_MS
from splaut_bench.judge.profile import LeastTimes, Profile
from splaut_bench.judge.road import Road
from splaut_bench.plant.schedule import TrainRun
from splaut_bench.scenarios.scenario import Play


def p1_barriers_down(road: Road, on_the_road: TrainRun) -> str | None:
    if not road.down:
        return f"train {on_the_road.number} is on the road, and a barrier is not down"
    return None


def p2_warning(road: Road, arriving: TrainRun, least: LeastTimes) -> str | None:
    if road.lit_ms < least.warning_ms:
        return f"train {arriving.number} reaches the road after {road.lit_ms / 1000:g} s of lights"
    return None


def p2_stays_lit(road: Road, on_the_road: TrainRun) -> str | None:
    """Only for a simple controller, since splaut's lights follow its barriers by a circuit."""
    if not road.lit:
        return f"train {on_the_road.number} is on the road, and the lights have gone out"
    return None


def p3_prewarning(road: Road, least: LeastTimes) -> str | None:
    if road.starts_down and road.lit_ms < least.prewarning_ms:
        return f"a barrier starts down after {road.lit_ms / 1000:g} s of lights"
    return None


def p4_time_open(road: Road, least: LeastTimes) -> str | None:
    if road.starts_down and road.open_ms < least.open_ms and all(map(_announced, road.near)):
        return f"the road was open for only {road.open_ms / 1000:g} s"
    return None


def _announced(run: TrainRun) -> bool:
    """The approach device is meant for this train."""
    train = run.journey.train
    return train.from_side == 1 and train.speed_kmh >= 40 and not train.moves


class P5Reopening:
    def __init__(self, play: Play, profile: Profile) -> None:
        self._play = play
        self._profile = profile
        self._by_ms, self._signal_is_asked = NEVER_MS, False
        self._asked_ms = self._granted_request_ms = self._signal_passed_ms = -NEVER_MS

    def due_ms(self, road: Road) -> int:
        # JOI-2: a signal that has cleared keeps the road closed until a train passes it.
        is_held = self._signal_is_asked or self._granted_request_ms > self._signal_passed_ms
        return NEVER_MS if road.near or is_held else self._by_ms

    def train_has_gone(self, now_ms: int, run: TrainRun) -> None:
        journey, signal_m = run.journey, run.journey.layout.protecting_signal_m
        if signal_m is not None and journey.sign > 0 and (spans_s := journey.over(signal_m)):
            self._signal_passed_ms = run.start_ms + self._play.site.scaled_ms(spans_s[0][0])
        earlier_ms = 0 if self._by_ms == NEVER_MS else self._by_ms
        self._by_ms = max(earlier_ms, now_ms + self._profile.reopening_ms(self._play, run.journey))

    def signal_asked(self, now_ms: int, is_asked: bool, has_consent: bool) -> None:
        if is_asked and not self._signal_is_asked:
            self._asked_ms = now_ms
        elif has_consent:
            self._granted_request_ms = self._asked_ms
        self._signal_is_asked = is_asked
        if self._by_ms != NEVER_MS:  # the request has kept the road closed until now
            self._by_ms = max(self._by_ms, now_ms + self._profile.rising_ms)

    def broken(self, road: Road) -> str | None:
        if road.now_ms >= self.due_ms(road):
            self._by_ms = NEVER_MS
            if road.lit or not road.up:
                return "the trains have gone, and the road has not reopened"
        return None
