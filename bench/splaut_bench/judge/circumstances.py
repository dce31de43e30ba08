"""What P6, P7 and the known limits must know of each train's passage.

Known limit 7: a barrier that rises again after both have come down.

Known limit 9: two trains that a command pedal counts as one.
"""

from collections.abc import Iterable
from typing import NamedTuple

from splaut.design.envelope import HEADWAY_S
from splaut.logic.timing import NEVER_MS
from splaut.models.site import Settings
from splaut_bench.judge.passage import Fault, Passage
from splaut_bench.judge.profile import Profile, least_times
from splaut_bench.judge.road import Road
from splaut_bench.plant.plant import Plant
from splaut_bench.plant.schedule import Change, TrainRun
from splaut_bench.scenarios.scenario import Play


class LiftWatch:
    def __init__(self, settings: Settings, prewarning_ms: int, slack_ms: int) -> None:
        self.were_down = False
        """Both came down in this closure. Those that were only starting to rise do not count."""
        self.stood_upright = False
        """Up to this moment, one has been upright for long enough to be read so."""
        self._settings, self._prewarning_ms, self._slack_ms = settings, prewarning_ms, slack_ms
        self._upright_since_ms = self._opened_ms = NEVER_MS
        self._lowering_ms = self._down_ms = -NEVER_MS
        self._down = False

    def see(self, now_ms: int, plant: Plant) -> None:
        settings, barriers = self._settings, plant.barriers
        upright_ms = now_ms - self._upright_since_ms
        self.stood_upright = upright_ms > settings.input_pick_ms + self._slack_ms
        upright = barriers["a"].up or barriers["b"].up
        self._upright_since_ms = min(self._upright_since_ms, now_ms) if upright else NEVER_MS

        if not plant.is_commanded:
            self._opened_ms, self._lowering_ms = min(self._opened_ms, now_ms), NEVER_MS
        elif self._opened_ms != NEVER_MS:
            began_to_rise = now_ms - self._opened_ms > settings.drive_gap_ms  # SEQ-6
            self._opened_ms = NEVER_MS
            self._lowering_ms = now_ms + (self._prewarning_ms if began_to_rise else 0)

        down = barriers.down
        if down or self._down:
            self._down_ms = now_ms
        self._down = down
        self.were_down = self._down_ms + settings.input_drop_ms >= max(0, self._lowering_ms)


def short_of_a_count(
    passage: Passage, ahead: Passage, faults: Iterable[Fault], damper_s: float, reopening_ms: int
) -> bool:
    """Whether this train was counted with the one ahead, or gave its own count to that one."""
    site, journey = passage.design.site, passage.run.journey
    pedal = f"pc{journey.train.from_side}"
    if (pedal_m := journey.layout.pedals_m.get(pedal)) is None:
        return False
    head_ms = passage.head_at_ms(pedal_m)
    if ahead.uncounted and head_ms < ahead.at_ms(ahead.run.journey.end_s) + reopening_ms:
        return True

    tail_ms = ahead.at_ms(ahead.run.journey.over(pedal_m)[0][1])
    breaks = sorted(
        (fault.from_ms, fault.to_ms)
        for fault in faults
        if fault.what == "stick-false"
        and fault.on.removesuffix("_check") == f"{journey.train.track}.{pedal}"
        and tail_ms < fault.to_ms
        and fault.from_ms < head_ms
    )
    if not breaks and head_ms - tail_ms >= site.scaled_ms(HEADWAY_S):
        return False  # within the envelope, whatever the site's settings make of it
    longest_rest_ms, up_ms = 0, tail_ms + site.scaled_ms(damper_s)
    for from_ms, to_ms in (*breaks, (head_ms, head_ms)):
        longest_rest_ms, up_ms = max(longest_rest_ms, from_ms - up_ms), max(up_ms, to_ms)
    # A wheel treads on the pedal a little before and after its centre is over it.
    tread_ms = site.scaled_ms(0.25)
    gap_ms = site.scaled_ms(site.settings.train_gap_s) + site.settings.input_pick_ms
    return longest_rest_ms <= gap_ms + tread_ms


ALARM_WITHIN_MS = 2000


class PostShows(NamedTuple):
    alarm: bool
    """Alarm a or c. Alarm b says nothing of the protection, so it excuses nothing."""
    attended: bool


class Circumstances:
    def __init__(self, play: Play, profile: Profile) -> None:
        self.faults: dict[tuple[str, str], Fault] = {}
        """The latest of each."""
        self._play = play
        self._profile = profile
        self._slack_ms = profile.slack_ms
        self._least = least_times(play)
        self._lifts = LiftWatch(play.site.settings, self._least.prewarning_ms, profile.slack_ms)
        self._awaiting_alarm: list[Passage] = []
        self._last_passage: dict[tuple[str, int], Passage] = {}
        """By its track, and the side that it came from."""
        self._held_open_ms = self._attended_ms = -NEVER_MS
        self._commanded_ms = NEVER_MS

    @property
    def one_wire_broke(self) -> bool:
        """It is the only fault so far, so P7 is owed."""
        return [fault.is_a_broken_wire for fault in self.faults.values()] == [True]

    def see(self, now_ms: int, plant: Plant, post: PostShows, on_road: Iterable[Passage]) -> None:
        self._commanded_ms = min(self._commanded_ms, now_ms) if plant.is_commanded else NEVER_MS
        self._held_open_ms = _last_ms(self._held_open_ms, plant.handles.am == "am.open", now_ms)
        self._attended_ms = _last_ms(self._attended_ms, post.attended, now_ms)
        self._lifts.see(now_ms, plant)
        for passage in on_road:
            passage.stood_upright |= self._lifts.stood_upright

    def see_fault(self, change: Change) -> None:
        before = self.faults.get(key := (change.what, change.on))
        if change.begins:
            self.faults[key] = Fault(*key, change.at_ms, before.to_ms if before else -NEVER_MS)
        elif before:
            before.to_ms = change.at_ms

    def arrival(self, now_ms: int, run: TrainRun) -> Passage:
        play, train = self._play, run.journey.train
        in_time = now_ms - self._commanded_ms >= self._least.warning_ms - self._slack_ms
        passage = Passage(run, play.design, now_ms, self._commanded_ms, in_time)
        if ahead := self._last_passage.get(way := (train.track, train.from_side)):
            damper_s = play.scenario.plant.damper_of_s(f"pc{train.from_side}")
            reopens_ms = self._profile.reopening_ms(play, ahead.run.journey)
            faults = self.faults.values()
            passage.uncounted = short_of_a_count(passage, ahead, faults, damper_s, reopens_ms)
        self._last_passage[way] = passage
        self._awaiting_alarm.append(passage)
        return passage

    def note_breach(self, passage: Passage) -> None:
        since_ms = passage.arrived_ms - self._least.warning_ms
        passage.faults = list(self.faults.values())
        passage.after_one_broken_wire = self.one_wire_broke
        passage.lifted = self._lifts.were_down and not self._lifts.stood_upright
        passage.held_open = self._held_open_ms >= since_ms
        passage.shown_attended = self._attended_ms >= since_ms

    def await_alarms(self, road: Road, post: PostShows) -> None:
        """P6."""
        since_ms = road.now_ms - ALARM_WITHIN_MS - self._slack_ms
        self._awaiting_alarm = [
            p for p in self._awaiting_alarm if p.arrived_ms >= since_ms or p.run in road.near
        ]
        for passage in self._awaiting_alarm:
            passage.alarmed |= post.alarm and passage.arrived_ms >= since_ms
            passage.alarmed_later |= post.alarm
            if road.up:
                passage.reopened_ms = min(passage.reopened_ms, road.now_ms)
            if passage.broken:
                passage.followed |= any(_follows(run, passage.run) for run in road.near)


def _last_ms(before_ms: int, holds: bool, now_ms: int) -> int:
    """When something last held, or NEVER_MS while it still does."""
    return NEVER_MS if holds else min(before_ms, now_ms)


def _follows(run: TrainRun, ahead: TrainRun) -> bool:
    one, other = run.journey.train, ahead.journey.train
    same_way = (one.track, one.from_side) == (other.track, other.from_side)
    return same_way and run.start_ms > ahead.start_ms
