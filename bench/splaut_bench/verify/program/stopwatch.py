"""Times one run of an external controller at the road, and explains each breach in plain words."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from splaut.logic.timing import NEVER_MS
from splaut.stand_ins.barrier import FALLING, HELD, RISING
from splaut_bench.judge.observer import Observer, WorldMoment
from splaut_bench.judge.passage import Breach, Passage, Property
from splaut_bench.judge.profile import least_times
from splaut_bench.judge.verdict import rule_on_breaches
from splaut_bench.plant.schedule import TrainRun
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.rigs.world import World
from splaut_bench.verify.oracles.reference_formulas import TEM_A_S
from splaut_bench.verify.program.words import format_seconds

MAX_WAIT_TO_REOPEN_S = 600


class MishapLevel(StrEnum):
    """The severity of something that went wrong, worst first. The values reach the JSON report."""

    DANGER = "danger"
    BLOCKS_ROAD = "blocks the road"
    DIFFERENCE = "difference"


class MishapKind(StrEnum):
    """What went wrong at the road. The values reach the names of the saved scenarios."""

    RISES_UNDER_TRAIN = "rises-under-it"
    CLOSES_LATE = "closes-late"
    RISES_EARLY = "rises-early"
    UNSEEN_TRACK = "unseen-track"
    STAYS_OPEN = "stays-open"
    LIGHTS_GO_OUT = "lights-go-out"
    NO_LIGHTS = "no-lights"
    NO_PREWARNING = "no-prewarning"
    NEVER_OPENS = "never-opens"
    STAYS_CLOSED = "stays-closed"
    SHORT_WARNING = "short-warning"
    SHORT_PREWARNING = "short-prewarning"
    OPENS_BRIEFLY = "opens-briefly"
    REOPENS_LATE = "reopens-late"
    FALSE_ALARM = "false-alarm"

    @property
    def level(self) -> MishapLevel:
        """The severity: a danger, a blocked road, or only a difference from the 1966 scheme."""
        if self in _KINDS_THAT_ONLY_DIFFER:
            return MishapLevel.DIFFERENCE
        if self in _KINDS_THAT_BLOCK_ROAD:
            return MishapLevel.BLOCKS_ROAD
        return MishapLevel.DANGER


_KINDS_THAT_BLOCK_ROAD = (MishapKind.NEVER_OPENS, MishapKind.STAYS_CLOSED)
_KINDS_THAT_ONLY_DIFFER = (
    MishapKind.SHORT_WARNING,
    MishapKind.SHORT_PREWARNING,
    MishapKind.OPENS_BRIEFLY,
    MishapKind.REOPENS_LATE,
    MishapKind.FALSE_ALARM,
)
_KINDS_EXCUSED_BY_A_FAULT = (
    MishapKind.NO_PREWARNING,
    MishapKind.SHORT_PREWARNING,
    MishapKind.OPENS_BRIEFLY,
    MishapKind.REOPENS_LATE,
)
"""Under a fault, only the trains' protection is owed."""


class Mishap(NamedTuple):
    """Something that went wrong in a run, with the train that it concerns, if any."""

    kind: MishapKind
    text: str
    run: TrainRun | None = None


@dataclass
class RoadTimes:
    """The warning, margin and closure times of one run, with an entry per train or closure."""

    warning_ms: list[int] = field(default_factory=list)
    prewarning_ms: list[int] = field(default_factory=list)
    margin_ms: list[int] = field(default_factory=list)
    """From the barriers' being down to the train. It is 0 if one was not down."""
    closure_ms: list[int] = field(default_factory=list)


def time_run(rig: VirtualRig) -> tuple[RoadTimes, list[Mishap]]:
    """Run an external controller's scenario. Return the times at the road, and what went wrong."""
    stopwatch = _Stopwatch(rig.world)
    rig.run([stopwatch], until=stopwatch.is_run_over)
    stopwatch.stop()
    return stopwatch.times, stopwatch.failing_mishaps()


def _is_overshadowed(breach: Breach) -> bool:
    """Return whether this is a short warning of a train whose barriers were not even down."""
    passage = breach.passage
    return (
        breach.property is Property.P2
        and passage is not None
        and Property.P1 in passage.broken_properties
    )


class _Stopwatch(Observer):
    """Measures a run's warning and closure times, and puts each safety violation into words."""

    def __init__(self, world: World) -> None:
        self.times = RoadTimes()
        self._world = world
        self._road = world.judge.road
        self._least = least_times(world.play)
        self._has_fault = bool(world.play.scenario.event)
        self._give_up_ms = world.end_ms + world.play.site.scaled_ms(MAX_WAIT_TO_REOPEN_S)
        self._mishaps: list[Mishap] = []
        """One for each of the judge's breaches."""
        self._heading = HELD
        """The way in which the barriers last moved."""
        self._began_rising_ms = -NEVER_MS
        self._began_falling_ms = -NEVER_MS
        self._down_since_ms = NEVER_MS
        self._not_up_since_ms = NEVER_MS
        self._last_train: TrainRun | None = None
        self._last_train_left_ms = -NEVER_MS

    @property
    def next_ms(self) -> int:
        """Return the time at which the stopwatch gives up on the run."""
        return self._give_up_ms

    def is_run_over(self) -> bool:
        """Return whether the run may stop. A road that reopens late is given extra minutes."""
        end_ms = self._give_up_ms if self._awaits_reopening() else self._world.end_ms
        return self._world.now_ms >= end_ms

    def observe(self, moment: WorldMoment) -> None:
        """Time the barriers and trains after one step, and describe any new safety violation."""
        now_ms = self._world.now_ms
        if self._road.now_ms != now_ms:  # nothing has happened that the judge cares about
            return
        self._note_heading(now_ms)
        self._time_barriers(now_ms)
        self._time_trains(now_ms)
        for breach in self._world.judge.breaches[len(self._mishaps) :]:
            self._mishaps.append(self._explain(breach))

    def stop(self) -> None:
        """Count a closure that is still going on at the end of the run."""
        if self._not_up_since_ms != NEVER_MS:
            self.times.closure_ms.append(self._world.now_ms - self._not_up_since_ms)

    def failing_mishaps(self) -> list[Mishap]:
        """Return what went wrong in the run and counts against the controller.

        A timely alarm, or a documented limitation of the 1966 scheme, can excuse a violation.
        """
        world = self._world
        if not world.judge.starts_open:
            text = (
                "the road did not open after power-on; a detector is true with no train, "
                "so see that none is inverted"
            )
            return [Mishap(MishapKind.NEVER_OPENS, text)]
        rulings = rule_on_breaches(world.judge, any_limit=world.profile.has_known_limits)
        mishaps = [
            mishap
            for ruling, mishap in zip(rulings, self._mishaps, strict=True)
            if ruling.is_failure and not _is_overshadowed(ruling.breach)
        ]
        if self._has_fault:
            return [mishap for mishap in mishaps if mishap.kind not in _KINDS_EXCUSED_BY_A_FAULT]
        if self._awaits_reopening():
            mishaps = [mishap for mishap in mishaps if mishap.kind is not MishapKind.REOPENS_LATE]
            minutes = MAX_WAIT_TO_REOPEN_S // 60
            text = f"the road was still closed {minutes} minutes after it had gone"
            mishaps.append(Mishap(MishapKind.STAYS_CLOSED, text, self._last_train))
        longest_closure_ms = max(self.times.closure_ms, default=0)
        was_closure_long = longest_closure_ms > world.play.site.scaled_ms(TEM_A_S - 20)
        if world.judge.saw_false_alarm and not was_closure_long:
            mishaps.append(Mishap(MishapKind.FALSE_ALARM, "the alarm came on with no fault"))
        return mishaps

    def _awaits_reopening(self) -> bool:
        """Return whether the road is still closed after its deadline, in a run with no fault."""
        is_closed = self._road.lit or not self._road.up
        is_late = any(breach.property is Property.P5 for breach in self._world.judge.breaches)
        return is_closed and is_late and not self._has_fault

    def _note_heading(self, now_ms: int) -> None:
        """Record when the barriers last began to rise or to fall."""
        barriers = self._world.plant.barriers.values()
        headings = [barrier.heading for barrier in barriers if barrier.moving]
        heading = max(headings, default=self._heading)
        if heading != self._heading:
            if heading == RISING:
                self._began_rising_ms = now_ms
            elif heading == FALLING:
                self._began_falling_ms = now_ms
        self._heading = heading

    def _time_barriers(self, now_ms: int) -> None:
        """Measure each pre-warning and each closure, and note when the barriers came down."""
        road = self._road
        if road.starts_down and road.open_ms:
            self.times.prewarning_ms.append(road.lit_ms)
        if road.up and self._not_up_since_ms != NEVER_MS:
            self.times.closure_ms.append(now_ms - self._not_up_since_ms)
        self._not_up_since_ms = NEVER_MS if road.up else min(self._not_up_since_ms, now_ms)
        self._down_since_ms = min(self._down_since_ms, now_ms) if road.down else NEVER_MS

    def _time_trains(self, now_ms: int) -> None:
        """Measure each arriving train's warning and margin, and note each train that leaves."""
        for change in self._world.changes:
            if change.what == "road" and change.begins:
                self.times.warning_ms.append(self._road.lit_ms)
                self.times.margin_ms.append(max(0, now_ms - self._down_since_ms))
            elif change.what == "road":
                self._last_train = change.run
                self._last_train_left_ms = now_ms

    def _explain(self, breach: Breach) -> Mishap:
        """Classify a safety violation that has just happened, and describe it in plain words."""
        road = self._road
        coming = max(road.trains_on_site, key=lambda run: run.number, default=None)
        match breach.property:
            case Property.P1 if breach.passage:
                return self._explain_barriers_not_down(breach.passage)
            case Property.P2:
                return self._explain_short_warning(breach)
            case Property.P3:
                return self._explain_short_prewarning(coming)
            case Property.P4:
                text = f"the road had been open for only {format_seconds(road.open_ms)} before it"
                return Mishap(MishapKind.OPENS_BRIEFLY, text, coming)
        closed_for = format_seconds(road.now_ms - self._last_train_left_ms)
        text = f"the road was still closed {closed_for} behind it"
        return Mishap(MishapKind.REOPENS_LATE, text, self._last_train)

    def _explain_barriers_not_down(self, passage: Passage) -> Mishap:
        now_ms = self._world.now_ms
        run = passage.run
        if now_ms > passage.arrived_ms:
            text = "the barriers rose while it was on the road"
            return Mishap(MishapKind.RISES_UNDER_TRAIN, text, run)
        if self._road.falling:
            ago = format_seconds(now_ms - self._began_falling_ms)
            text = f"the barriers started down only {ago} before it arrived"
            return Mishap(MishapKind.CLOSES_LATE, text, run)
        if self._heading == RISING and self._began_rising_ms > run.start_ms:
            ago = format_seconds(now_ms - self._began_rising_ms)
            return Mishap(MishapKind.RISES_EARLY, f"the barriers rose {ago} before it arrived", run)
        if run.journey.train.track not in self._world.profile.detected_tracks:
            text = "the controller reads no detector on that track"
            return Mishap(MishapKind.UNSEEN_TRACK, text, run)
        text = "it arrived with a barrier that had not come down"
        return Mishap(MishapKind.STAYS_OPEN, text, run)

    def _explain_short_warning(self, breach: Breach) -> Mishap:
        run = breach.passage.run if breach.passage else None
        if breach.passage and breach.passage.arrived_ms < breach.at_ms:
            text = "the lights went out while it was on the road"
            return Mishap(MishapKind.LIGHTS_GO_OUT, text, run)
        if not self._road.lit:
            return Mishap(MishapKind.NO_LIGHTS, "the lights were out when it arrived", run)
        lit_for = format_seconds(self._road.lit_ms)
        usual = format_seconds(self._least.warning_ms + 100)  # without the judge's tolerance
        text = f"the lights had been on for {lit_for} when it arrived, and not {usual}"
        return Mishap(MishapKind.SHORT_WARNING, text, run)

    def _explain_short_prewarning(self, coming: TrainRun | None) -> Mishap:
        if not self._road.lit:
            text = "the barriers started down with the lights out"
            return Mishap(MishapKind.NO_PREWARNING, text, coming)
        lit_for = format_seconds(self._road.lit_ms)
        usual = format_seconds(self._least.prewarning_ms)
        text = f"the barriers started down after {lit_for} of lights, and not {usual}"
        if self._road.lit_ms < self._least.prewarning_ms / 10:
            return Mishap(MishapKind.NO_PREWARNING, text, coming)
        return Mishap(MishapKind.SHORT_PREWARNING, text, coming)
