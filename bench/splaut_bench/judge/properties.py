"""P1 to P5, as docs/background/safety.md states them. Each says how it is broken, if it is."""

from typing import NamedTuple

from splaut.design.envelope import BARRIER_S
from splaut.logic.timing import NEVER_MS
from splaut_bench.judge.road import Road
from splaut_bench.plant.schedule import TrainRun
from splaut_bench.scenarios.journey import Journey
from splaut_bench.scenarios.scenario import Play

LONGEST_DARK_MS = 1500
"""Between two flashes of a simple controller."""


class LeastTimes(NamedTuple):
    warning_ms: int
    prewarning_ms: int
    open_ms: int


def least_times(play: Play, slack_ms: int) -> LeastTimes:
    site, figures = play.site, play.design.figures
    return LeastTimes(
        warning_ms=site.scaled_ms(figures.command_time.value) - 100 - slack_ms,
        prewarning_ms=site.scaled_ms(figures.prewarning.value) - slack_ms,
        open_ms=site.scaled_ms(12 if site.heavy_traffic else 10) - 500 - slack_ms,
    )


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
    def __init__(self, play: Play, slack_ms: int) -> None:
        self._play, self._slack_ms = play, slack_ms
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
        self._by_ms = max(
            earlier_ms, now_ms + reopening_ms(self._play, run.journey, self._slack_ms)
        )

    def signal_asked(self, now_ms: int, is_asked: bool, has_consent: bool) -> None:
        if is_asked and not self._signal_is_asked:
            self._asked_ms = now_ms
        elif has_consent:
            self._granted_request_ms = self._asked_ms
        self._signal_is_asked = is_asked
        if self._by_ms != NEVER_MS:  # the request has kept the road closed until now
            self._by_ms = max(self._by_ms, now_ms + _rising_ms(self._play, self._slack_ms))

    def broken(self, road: Road) -> str | None:
        if road.now_ms >= self.due_ms(road):
            self._by_ms = NEVER_MS
            if road.lit or not road.up:
                return "the trains have gone, and the road has not reopened"
        return None


def reopening_ms(play: Play, journey: Journey, slack_ms: int) -> int:
    """From a train's leaving the site to the latest that the road may reopen."""
    settings = play.site.settings
    slowest_m_s = min(leg.speed_m_s for leg in journey.legs if leg.speed_m_s)
    head_s = settings.release_spacing_m / slowest_m_s
    rest_s = max(settings.release_rest_min_s, min(head_s, settings.release_rest_max_s))
    rest_s += settings.circuit_clear_s
    return play.site.scaled_ms(play.scenario.plant.longest_damper_s + rest_s) + _rising_ms(
        play, slack_ms
    )


def _rising_ms(play: Play, slack_ms: int) -> int:
    rise_s = play.scenario.plant.barrier_rise_s
    if play.has_simple_controller:  # it may have to wait out the slowest barrier, by a timer
        rise_s, slack_ms = max(rise_s, BARRIER_S[1]), slack_ms + LONGEST_DARK_MS
    return play.site.scaled_ms(rise_s) + play.site.settings.drive_gap_ms + 1000 + slack_ms
