"""The evidence that P6, P7 and the known limits need about each train's passage.

Whether a breach is excused depends on what else was going on: which faults there had been, what
the attendant was doing, and whether the post had an alarm. `Circumstances` follows those things
through a run, and writes them into each train's `Passage`. An alarm may come after the breach, so
a passage is kept up to date until its train has left the site.
"""

from collections.abc import Iterable
from typing import NamedTuple

from splaut.logic.timing import NEVER_MS
from splaut_bench.judge.lift_watch import LiftWatch
from splaut_bench.judge.merged_trains import is_uncounted
from splaut_bench.judge.passage import Fault, Passage
from splaut_bench.judge.profile import Profile, least_times
from splaut_bench.judge.road import Road
from splaut_bench.plant.plant import Plant
from splaut_bench.plant.schedule import Change, Condition, TrainRun
from splaut_bench.scenarios.scenario import ResolvedScenario

ALARM_WITHIN_MS = 2000
"""How soon after a train reaches the road the post must have an alarm, for P6."""


class PostIndications(NamedTuple):
    """What the post's lamps tell its operator."""

    has_alarm: bool
    """Whether alarm a or c shows. Alarm b says nothing of the protection, so it excuses nothing."""
    is_attended: bool


class Circumstances:
    """Tracks a run's faults, handles and alarms, as evidence that may excuse a safety failure."""

    def __init__(self, play: ResolvedScenario, profile: Profile) -> None:
        self.faults: dict[Condition, Fault] = {}
        """The latest spell of every fault so far, whether or not it has ended."""
        self._play = play
        self._profile = profile
        self._least = least_times(play)
        self._lifts = LiftWatch(play.site.settings, self._least.prewarning_ms, profile.slack_ms)
        self._awaiting_alarm: list[Passage] = []
        self._last_passage_by_track_and_side: dict[tuple[str, int], Passage] = {}
        self._held_open_until_ms = -NEVER_MS
        self._attended_until_ms = -NEVER_MS
        self._commanded_since_ms = NEVER_MS

    @property
    def one_wire_broke(self) -> bool:
        """Whether a single broken wire is the only fault so far.

        If so, no train may be left unprotected, even with an alarm (P7).
        """
        faults = list(self.faults.values())
        return len(faults) == 1 and faults[0].is_a_broken_wire

    def update(
        self, now_ms: int, plant: Plant, post: PostIndications, on_road: Iterable[Passage]
    ) -> None:
        """Follow the closure command, the A/M handle, the post and the barriers at one moment."""
        if plant.is_closure_commanded:
            self._commanded_since_ms = min(self._commanded_since_ms, now_ms)
        else:
            self._commanded_since_ms = NEVER_MS
        is_held_open = plant.handles.am == "am.open"
        self._held_open_until_ms = _true_until_ms(self._held_open_until_ms, is_held_open, now_ms)
        self._attended_until_ms = _true_until_ms(self._attended_until_ms, post.is_attended, now_ms)
        self._lifts.update(now_ms, plant)
        for passage in on_road:
            passage.barrier_stood_upright |= self._lifts.one_stood_upright

    def record_fault(self, change: Change) -> None:
        """Record the beginning or the end of a fault."""
        condition = change.what, change.on
        latest = self.faults.get(condition)
        if change.begins:
            previous_end_ms = latest.to_ms if latest else -NEVER_MS
            self.faults[condition] = Fault(change.what, change.on, change.at_ms, previous_end_ms)
        elif latest:
            latest.to_ms = change.at_ms

    def begin_passage(self, now_ms: int, run: TrainRun) -> Passage:
        """Start the record of a train that has just reached the road, and return it.

        Later calls of `update_recent_passages` add to the record.
        """
        play = self._play
        train = run.journey.train
        commanded_for_ms = now_ms - self._commanded_since_ms
        passage = Passage(
            run=run,
            design=play.design,
            arrived_ms=now_ms,
            commanded_ms=self._commanded_since_ms,
            commanded_in_time=commanded_for_ms >= self._least.warning_ms - self._profile.slack_ms,
        )
        track_and_side = train.track, train.from_side
        if ahead := self._last_passage_by_track_and_side.get(track_and_side):
            passage.is_uncounted = is_uncounted(
                passage,
                ahead,
                self.faults.values(),
                damper_s=play.scenario.plant.pedal_damper_s(f"pc{train.from_side}"),
                reopening_ms=self._profile.reopening_ms(play, ahead.run.journey),
            )
        self._last_passage_by_track_and_side[track_and_side] = passage
        self._awaiting_alarm.append(passage)
        return passage

    def record_breach(self, passage: Passage) -> None:
        """Save the state of the faults, barriers and handles in an endangered train's record."""
        warning_due_ms = passage.arrived_ms - self._least.warning_ms
        passage.faults = list(self.faults.values())
        passage.after_one_broken_wire = self.one_wire_broke
        passage.barrier_lifted = self._lifts.both_came_down and not self._lifts.one_stood_upright
        passage.held_open = self._held_open_until_ms >= warning_due_ms
        passage.shown_attended = self._attended_until_ms >= warning_due_ms

    def update_recent_passages(self, road: Road, post: PostIndications) -> None:
        """Add any alarm (P6), reopening or following train to the records of recent trains."""
        earliest_arrival_ms = road.now_ms - ALARM_WITHIN_MS - self._profile.slack_ms
        self._awaiting_alarm = [
            passage
            for passage in self._awaiting_alarm
            if passage.arrived_ms >= earliest_arrival_ms or passage.run in road.trains_on_site
        ]
        for passage in self._awaiting_alarm:
            if post.has_alarm:
                passage.alarmed_before_leaving = True
                passage.alarmed_on_arrival |= passage.arrived_ms >= earliest_arrival_ms
            if road.up:
                passage.reopened_ms = min(passage.reopened_ms, road.now_ms)
            if passage.broken_properties:
                passage.was_followed |= any(
                    _is_following(run, passage.run) for run in road.trains_on_site
                )


def _true_until_ms(previous_ms: int, is_true: bool, now_ms: int) -> int:
    """Return when something ceased to be true, or NEVER_MS while it still is.

    `previous_ms` is what this function returned for it at the moment before.
    """
    return NEVER_MS if is_true else min(previous_ms, now_ms)


def _is_following(run: TrainRun, ahead: TrainRun) -> bool:
    """Return whether a train appeared after another, on the same track and from the same side."""
    train = run.journey.train
    train_ahead = ahead.journey.train
    same_way = train.track == train_ahead.track and train.from_side == train_ahead.from_side
    return same_way and run.start_ms > ahead.start_ms
