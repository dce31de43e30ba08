"""One run of another's controller, timed at the road, with each breach put in plain words."""

from dataclasses import dataclass, field
from typing import NamedTuple

from splaut.logic.timing import NEVER_MS
from splaut_bench.judge.observer import Observer, WorldMoment
from splaut_bench.judge.passage import Breach, Property
from splaut_bench.judge.profile import least_times
from splaut_bench.judge.verdict import rule_on_breaches
from splaut_bench.plant.schedule import TrainRun
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.rigs.world import World
from splaut_bench.verify.oracles.reference_formulas import TEM_A_S

TO_REOPEN_S = 600
DANGER, BLOCKS, DIFFERS = "danger", "blocks the road", "difference"
OWED_ONLY_WITH_NO_FAULT = "no-prewarning", "short-prewarning", "opens-briefly", "reopens-late"


class Mishap(NamedTuple):
    kind: str
    level: str
    words: str
    run: TrainRun | None = None


@dataclass
class Times:
    """One entry for each train, or each closure. A margin is 0 if a barrier was not down."""

    warning_ms: list[int] = field(default_factory=list)
    prewarning_ms: list[int] = field(default_factory=list)
    margin_ms: list[int] = field(default_factory=list)
    closure_ms: list[int] = field(default_factory=list)


def timed(rig: VirtualRig) -> tuple[Times, list[Mishap]]:
    """Run an external controller's scenario. Return the times at the road, and what went wrong."""
    stopwatch = _Stopwatch(rig.world)
    rig.run([stopwatch], until=stopwatch.is_run_over)
    return stopwatch.times, stopwatch.troubles()


def seconds(ms: float) -> str:
    return f"{ms / 1000:.1f} s".replace(".0 s", " s")


def _is_overshadowed(breach: Breach) -> bool:
    """Return whether this is a short warning of a train whose barriers were not even down."""
    passage = breach.passage
    return breach.property is Property.P2 and passage is not None and Property.P1 in passage.broken


class _Stopwatch(Observer):
    def __init__(self, world: World) -> None:
        self.times = Times()
        self._give_up_ms = world.end_ms + world.play.site.scaled_ms(TO_REOPEN_S)
        self._world, self._least = world, least_times(world.play)
        self._mishaps: list[Mishap] = []
        """One for each of the judge's breaches."""
        self._down_ms = self._left_up_ms = NEVER_MS
        self._rose_ms = self._fell_ms = self._cleared_ms = -NEVER_MS
        self._heading = 0
        self._last_run: TrainRun | None = None

    @property
    def next_ms(self) -> int:
        return self._give_up_ms

    def is_run_over(self) -> bool:
        """Return whether to stop. A road that reopens late is given some more minutes to do so."""
        end_ms = self._give_up_ms if self._awaits_reopening() else self._world.end_ms
        return self._world.now_ms >= end_ms

    def _awaits_reopening(self) -> bool:
        judge = self._world.judge
        is_closed = judge.road.lit or not judge.road.up
        is_late = any(breach.property is Property.P5 for breach in judge.breaches)
        return is_closed and is_late and not self._world.play.scenario.event

    def observe(self, moment: WorldMoment) -> None:
        world, times = self._world, self.times
        road, now_ms = world.judge.road, world.now_ms
        if road.now_ms != now_ms:  # nothing has happened that the judge cares about
            return
        barriers = [each for each in world.plant.barriers.values() if each.moving]
        before, self._heading = (
            self._heading,
            max((b.heading for b in barriers), default=self._heading),
        )
        if self._heading != before:
            self._rose_ms = now_ms if self._heading > 0 else self._rose_ms
            self._fell_ms = now_ms if self._heading < 0 else self._fell_ms
        if road.starts_down and road.open_ms:
            times.prewarning_ms.append(road.lit_ms)
        if road.up and self._left_up_ms != NEVER_MS:
            times.closure_ms.append(now_ms - self._left_up_ms)
        self._left_up_ms = NEVER_MS if road.up else min(self._left_up_ms, now_ms)
        self._down_ms = min(self._down_ms, now_ms) if road.down else NEVER_MS
        for change in (each for each in world.changes if each.what == "road"):
            if change.begins:
                times.warning_ms.append(road.lit_ms)
                times.margin_ms.append(max(0, now_ms - self._down_ms))
            else:
                self._cleared_ms, self._last_run = now_ms, change.run
        for breach in world.judge.breaches[len(self._mishaps) :]:
            self._mishaps.append(self._in_words(breach))

    def troubles(self) -> list[Mishap]:
        """Those that fail the run. An alarm in time, or a known limit, excuses the others."""
        world = self._world
        if self._left_up_ms != NEVER_MS:
            self.times.closure_ms.append(world.now_ms - self._left_up_ms)
        if not world.judge.starts_open:
            words = "the road did not open after power-on; a detector is true with no train"
            return [Mishap("never-opens", BLOCKS, f"{words}, so see that none is inverted")]
        rulings = rule_on_breaches(world.judge, any_limit=world.profile.has_known_limits)
        found = [
            mishap
            for ruling, mishap in zip(rulings, self._mishaps, strict=True)
            if ruling.is_failure and not _is_overshadowed(ruling.breach)
        ]
        if world.play.scenario.event:  # under a fault, only the trains' protection is owed
            return [each for each in found if each.kind not in OWED_ONLY_WITH_NO_FAULT]
        if self._awaits_reopening():
            words = f"the road was still closed {TO_REOPEN_S // 60} minutes after it had gone"
            found = [each for each in found if each.kind != "reopens-late"]
            found.append(Mishap("stays-closed", BLOCKS, words, self._last_run))
        is_long = max(self.times.closure_ms, default=0) > world.play.site.scaled_ms(TEM_A_S - 20)
        if world.judge.saw_false_alarm and not is_long:
            found.append(Mishap("false-alarm", DIFFERS, "the alarm came on with no fault"))
        return found

    def _in_words(self, breach: Breach) -> Mishap:
        road, least = self._world.judge.road, self._least
        lit, run = seconds(road.lit_ms), breach.passage.run if breach.passage else None
        coming = max(road.near, key=lambda each: each.number, default=None)
        match breach.property:
            case Property.P1 if breach.passage:
                kind, words = self._why_not_down(breach.passage.arrived_ms, breach.passage.run)
                return Mishap(kind, DANGER, words, run)
            case Property.P2 if breach.passage and breach.passage.arrived_ms < breach.at_ms:
                words = "the lights went out while it was on the road"
                return Mishap("lights-go-out", DANGER, words, run)
            case Property.P2 if not road.lit:
                return Mishap("no-lights", DANGER, "the lights were out when it arrived", run)
            case Property.P2:
                usual = seconds(least.warning_ms + 100)
                words = f"the lights had been on for {lit} when it arrived, and not {usual}"
                return Mishap("short-warning", DIFFERS, words, run)
            case Property.P3 if not road.lit:
                words = "the barriers started down with the lights out"
                return Mishap("no-prewarning", DANGER, words, coming)
            case Property.P3:
                usual = seconds(least.prewarning_ms)
                words = f"the barriers started down after {lit} of lights, and not {usual}"
                if road.lit_ms < least.prewarning_ms / 10:
                    return Mishap("no-prewarning", DANGER, words, coming)
                return Mishap("short-prewarning", DIFFERS, words, coming)
            case Property.P4:
                words = f"the road had been open for only {seconds(road.open_ms)} before it"
                return Mishap("opens-briefly", DIFFERS, words, coming)
        words = f"the road was still closed {seconds(road.now_ms - self._cleared_ms)} behind it"
        return Mishap("reopens-late", DIFFERS, words, self._last_run)

    def _why_not_down(self, arrived_ms: int, run: TrainRun) -> tuple[str, str]:
        now_ms = self._world.now_ms
        if now_ms > arrived_ms:
            return "rises-under-it", "the barriers rose while it was on the road"
        if self._world.judge.road.falling:
            ago = seconds(now_ms - self._fell_ms)
            return "closes-late", f"the barriers started down only {ago} before it arrived"
        if self._heading > 0 and self._rose_ms > run.start_ms:
            ago = seconds(now_ms - self._rose_ms)
            return "rises-early", f"the barriers rose {ago} before it arrived"
        if run.journey.train.track not in self._world.profile.detected_tracks:
            return "unseen-track", "the controller reads no detector on that track"
        return "stays-open", "it arrived with a barrier that had not come down"
