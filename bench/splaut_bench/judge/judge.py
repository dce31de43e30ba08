"""P1 to P7, as docs/background/safety.md states them."""

from typing import NamedTuple

from splaut.design.envelope import REOPENING_HEADWAY_S, SLOWEST_KMH
from splaut.logic.timing import NEVER_MS
from splaut.models.names import ST
from splaut_bench.judge.lifts import LiftWatch
from splaut_bench.judge.merges import short_of_a_count
from splaut_bench.judge.passage import Breach, Fault, Passage
from splaut_bench.plant.plant import Plant
from splaut_bench.plant.schedule import Change, Run
from splaut_bench.scenarios.journey import Journey, closest_trains
from splaut_bench.scenarios.scenario import Play

ALARM_WITHIN_MS = 2000
# The road is owed every property in spite of these.
HARMLESS = ("mains-off", "cut-line")


class PostShows(NamedTuple):
    alarm: bool
    """Alarm a or c. Alarm b says nothing of the protection, so it excuses nothing."""
    attended: bool


class Judge:
    """`slack_ms` allows for a real-time rig's own lateness; in virtual time it is 0."""

    def __init__(self, play: Play, slack_ms: int = 0) -> None:
        scenario, design, site = play.scenario, play.design, play.site
        self.breaches: list[Breach] = []
        self.not_judged: dict[str, str] = {}
        self.trains = self.closures = 0
        self._scenario, self._design, self._site, self._slack_ms = scenario, design, site, slack_ms
        self._warning_ms = site.scaled_ms(design.figures.command_time.value) - 100
        self._prewarning_ms = site.scaled_ms(design.figures.prewarning.value)
        self._open_ms = site.scaled_ms(12 if site.heavy_traffic else 10) - 500
        self._rising_ms = site.scaled_ms(scenario.plant.barrier_rise_s) + site.settings.drive_gap_ms
        self._rising_ms += 1000 + slack_ms

        self._near: set[Run] = set()
        self._on_road: dict[Run, Passage] = {}
        self._awaiting_alarm: list[Passage] = []
        self._last_passage: dict[tuple[str, int], Passage] = {}
        """By its track, and the side that it came from."""
        self._lifts = LiftWatch(site.settings, self._prewarning_ms, slack_ms)
        self._faults: dict[tuple[str, str], Fault] = {}
        """The latest of each."""
        self._held_open_ms = self._attended_ms = self._up_since_ms = -NEVER_MS
        self._lit_since_ms = self._commanded_ms = self._reopen_by_ms = NEVER_MS
        self._lights = self._falling = self._asked = False
        self._down, self._up = (scenario.start == "locked"), (scenario.start == "reset")

        if not site.approach:
            self._stop_judging("there is no approach device", "P4")
        if scenario.start == "locked":
            self._stop_judging("it starts locked", "P5")
        if closest_trains(play.journeys)[0] < REOPENING_HEADWAY_S:
            self._stop_judging(f"trains are less than {REOPENING_HEADWAY_S} s apart", "P5")

    @property
    def next_ms(self) -> int:
        return NEVER_MS if self._near or self._asked else self._reopen_by_ms

    @property
    def one_wire_broke(self) -> bool:
        """It is the only fault so far, so P7 is owed."""
        return [fault.is_a_broken_wire for fault in self._faults.values()] == [True]

    def see(
        self, now_ms: int, plant: Plant, lights: bool, changes: list[Change], post: PostShows
    ) -> None:
        if lights and not self._lights:
            self._lit_since_ms = now_ms
        self._lights = lights
        self._commanded_ms = NEVER_MS if plant.outputs["V"] else min(self._commanded_ms, now_ms)
        self._held_open_ms = _last_ms(self._held_open_ms, plant.handles.am == "am.open", now_ms)
        self._attended_ms = _last_ms(self._attended_ms, post.attended, now_ms)
        self._lifts.see(now_ms, plant)
        for passage in self._on_road.values():
            passage.stood_upright |= self._lifts.stood_upright
        for change in changes:
            if change.run:
                self._see_train(now_ms, change, change.run, plant)
            else:
                self._see_event(change, plant)
        self._see_barriers(now_ms, plant)

        for passage in self._on_road.values():
            passage.released |= plant.outputs["V"] and not passage.broken
            if not self._down and "P1" not in passage.broken:
                text = f"train {passage.run.number} is on the road, and a barrier is not down"
                self._breach("P1", now_ms, text, passage)
        if self._awaiting_alarm:
            self._await_alarms(now_ms, post)
        if now_ms >= self.next_ms:
            self._reopen_by_ms = NEVER_MS
            if self._lights or not self._up:
                self._breach("P5", now_ms, "the trains have gone, and the road has not reopened")

    def _await_alarms(self, now_ms: int, post: PostShows) -> None:
        since_ms = now_ms - ALARM_WITHIN_MS - self._slack_ms
        self._awaiting_alarm = [
            p for p in self._awaiting_alarm if p.arrived_ms >= since_ms or p.run in self._near
        ]
        for passage in self._awaiting_alarm:
            passage.alarmed |= post.alarm and passage.arrived_ms >= since_ms
            passage.alarmed_later |= post.alarm
            if self._up:
                passage.reopened_ms = min(passage.reopened_ms, now_ms)
            if passage.broken:
                passage.followed |= any(_follows(run, passage.run) for run in self._near)

    def _burned_ms(self, now_ms: int) -> int:
        return now_ms - self._lit_since_ms if self._lights else 0

    def _see_train(self, now_ms: int, change: Change, run: Run, plant: Plant) -> None:
        if change.what == "near" and change.begins:
            self.trains += 1
            self._near.add(run)
            train = run.journey.train
            if train.moves or train.speed_kmh < SLOWEST_KMH:
                self._stop_judging(f"a train is not steady at {SLOWEST_KMH} km/h or more", "P5")
        elif change.what == "near":
            self._near.discard(run)
            earlier_ms = 0 if self._reopen_by_ms == NEVER_MS else self._reopen_by_ms
            self._reopen_by_ms = max(earlier_ms, now_ms + self.reopening_ms(run.journey))
        elif change.what == "road" and not change.begins:
            self._on_road.pop(run, None)
        # Out of service, trestles protect the road (HAN-5).
        elif change.what == "road" and not (
            plant.handles.jp == "jp.out_of_service" and plant.has("crank")
        ):
            in_time = now_ms - self._commanded_ms >= self._warning_ms - self._slack_ms
            passage = Passage(run, self._design, now_ms, self._commanded_ms, in_time)
            self._note_count(passage)
            self._on_road[run] = passage
            self._awaiting_alarm.append(passage)
            if (burned_ms := self._burned_ms(now_ms)) < self._warning_ms - self._slack_ms:
                text = f"train {run.number} reaches the road after {burned_ms / 1000:g} s of lights"
                self._breach("P2", now_ms, text, passage)

    def _note_count(self, passage: Passage) -> None:
        train = passage.run.journey.train
        if ahead := self._last_passage.get(way := (train.track, train.from_side)):
            damper_s = self._scenario.plant.damper_of_s(f"pc{train.from_side}")
            passage.uncounted = short_of_a_count(
                passage,
                ahead,
                self._faults.values(),
                damper_s,
                self.reopening_ms(ahead.run.journey),
            )
        self._last_passage[way] = passage

    def reopening_ms(self, journey: Journey) -> int:
        """From a train's leaving the site to the latest that the road may reopen."""
        plant, settings = self._scenario.plant, self._site.settings
        slowest_m_s = min(leg.speed_m_s for leg in journey.legs if leg.speed_m_s)
        head_s = settings.release_spacing_m / slowest_m_s
        rest_s = max(settings.release_rest_min_s, min(head_s, settings.release_rest_max_s))
        rest_s += settings.circuit_clear_s
        return self._site.scaled_ms(plant.longest_damper_s + rest_s) + self._rising_ms

    def _see_event(self, change: Change, plant: Plant) -> None:
        if change.on.startswith(ST) and not change.what.startswith("stick"):
            return  # the station's everyday work
        what, on = change.what, change.on
        if what == "ask-signal":
            self._asked = plant.has(what, on)
            if self._reopen_by_ms != NEVER_MS:  # the request has kept the road closed until now
                self._reopen_by_ms = max(self._reopen_by_ms, change.at_ms + self._rising_ms)
        elif what in ("turn", "press"):
            if not on.startswith(("post.", "jp.")):
                self._stop_judging("the attendant stepped in", "P4", "P5")
        elif change.begins and what not in HARMLESS:
            earlier_to_ms = (
                self._faults[what, on].to_ms if (what, on) in self._faults else -NEVER_MS
            )
            self._faults[what, on] = Fault(what, on, change.at_ms, earlier_to_ms)
            self._stop_judging("there was a fault", "P3", "P4", "P5")
        elif (what, on) in self._faults:
            self._faults[what, on].to_ms = change.at_ms

    def _see_barriers(self, now_ms: int, plant: Plant) -> None:
        a, b = plant.barriers.values()
        up, down, falling = a.up and b.up, a.down and b.down, a.falling or b.falling
        if falling and not self._falling:
            if (burned_ms := self._burned_ms(now_ms)) < self._prewarning_ms - self._slack_ms:
                text = f"a barrier starts down after {burned_ms / 1000:g} s of lights"
                self._breach("P3", now_ms, text)
            open_ms = now_ms - self._up_since_ms if self._up else 0
            if open_ms < self._open_ms - self._slack_ms and all(map(_announced, self._near)):
                self._breach("P4", now_ms, f"the road was open for only {open_ms / 1000:g} s")
        if up and not self._up:
            self._up_since_ms = now_ms
        self.closures += down and not self._down
        self._up, self._down, self._falling = up, down, falling

    def _stop_judging(self, why: str, *properties: str) -> None:
        for name in set(properties).difference(self._scenario.must_hold):
            self.not_judged.setdefault(name, why)

    def _breach(self, name: str, now_ms: int, text: str, passage: Passage | None = None) -> None:
        if passage:
            self._note_circumstances(passage)
            passage.broken.add(name)
        if name not in self.not_judged:
            self.breaches.append(Breach(name, now_ms, text, passage, bool(self._faults)))

    def _note_circumstances(self, passage: Passage) -> None:
        since_ms = passage.arrived_ms - self._warning_ms
        passage.faults = list(self._faults.values())
        passage.after_one_broken_wire = self.one_wire_broke
        passage.lifted = self._lifts.were_down and not self._lifts.stood_upright
        passage.held_open = self._held_open_ms >= since_ms
        passage.shown_attended = self._attended_ms >= since_ms


def _last_ms(before_ms: int, holds: bool, now_ms: int) -> int:
    """When something last held, or NEVER_MS while it still does."""
    return NEVER_MS if holds else min(before_ms, now_ms)


def _follows(run: Run, ahead: Run) -> bool:
    one, other = run.journey.train, ahead.journey.train
    same_way = (one.track, one.from_side) == (other.track, other.from_side)
    return same_way and run.start_ms > ahead.start_ms


def _announced(run: Run) -> bool:
    """The approach device is meant for this train."""
    train = run.journey.train
    return train.from_side == 1 and train.speed_kmh >= 40 and not train.moves
