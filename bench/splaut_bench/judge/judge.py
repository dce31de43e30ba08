"""Watches a run, and notes each breach of a property that is owed."""

from splaut.design.envelope import REOPENING_HEADWAY_S, SLOWEST_KMH
from splaut.models.names import ST
from splaut_bench.judge import properties
from splaut_bench.judge.circumstances import Circumstances, PostShows
from splaut_bench.judge.passage import Breach, Passage
from splaut_bench.judge.road import Road
from splaut_bench.plant.plant import Plant
from splaut_bench.plant.schedule import Change, TrainRun
from splaut_bench.scenarios.journey import closest_trains
from splaut_bench.scenarios.scenario import Play

# The road is owed every property in spite of these.
HARMLESS = ("mains-off", "cut-line")


class Judge:
    """`slack_ms` allows for a real-time rig's own lateness; in virtual time it is 0."""

    def __init__(self, play: Play, slack_ms: int = 0) -> None:
        self.breaches: list[Breach] = []
        self.not_judged: dict[str, str] = {}
        self.trains = 0
        self.road = Road(starts_open=play.scenario.start == "reset")
        self.circumstances = Circumstances(play, slack_ms)
        self._least, self._must_hold = (
            properties.least_times(play, slack_ms),
            play.scenario.must_hold,
        )
        self._reopening = properties.P5Reopening(play, slack_ms)
        self._on_road: dict[TrainRun, Passage] = {}
        self._is_simple = play.has_simple_controller

        if not play.site.approach:
            self._stop_judging("there is no approach device", "P4")
        elif play.abilities and not any(n.endswith((".pa", ".cba")) for n in play.abilities.reads):
            self._stop_judging("the controller does not read the approach device", "P4")
        if play.scenario.start == "locked":
            self._stop_judging("it starts locked", "P5")
        if closest_trains(play.journeys)[0] < REOPENING_HEADWAY_S:
            self._stop_judging(f"trains are less than {REOPENING_HEADWAY_S} s apart", "P5")

    @property
    def next_ms(self) -> int:
        return self._reopening.due_ms(self.road)

    def see(
        self, now_ms: int, plant: Plant, lights: bool, changes: list[Change], post: PostShows
    ) -> None:
        road = self.road
        road.see(now_ms, lights, plant.barriers)
        self.circumstances.see(now_ms, plant, post, self._on_road.values())
        for change in changes:
            if change.run:
                self._see_train(change, change.run, plant)
            else:
                self._see_event(change, plant)
        self._note("P3", properties.p3_prewarning(road, self._least))
        self._note("P4", properties.p4_time_open(road, self._least))
        for run, passage in self._on_road.items():
            passage.released |= not (plant.is_commanded or passage.broken)
            if "P1" not in passage.broken:
                self._note("P1", properties.p1_barriers_down(road, run), passage)
            if self._is_simple and "P2" not in passage.broken:
                self._note("P2", properties.p2_stays_lit(road, run), passage)
        self.circumstances.await_alarms(road, post)
        self._note("P5", self._reopening.broken(road))

    def _see_train(self, change: Change, run: TrainRun, plant: Plant) -> None:
        if change.what == "near" and change.begins:
            self.trains += 1
            self.road.near.add(run)
            train = run.journey.train
            if train.moves or train.speed_kmh < SLOWEST_KMH:
                self._stop_judging(f"a train is not steady at {SLOWEST_KMH} km/h or more", "P5")
        elif change.what == "near":
            self.road.near.discard(run)
            self._reopening.train_has_gone(self.road.now_ms, run)
        elif change.what == "road" and not change.begins:
            self._on_road.pop(run, None)
        # Out of service, trestles protect the road (HAN-5).
        elif change.what == "road" and not (
            plant.handles.jp == "jp.out_of_service" and plant.has("crank")
        ):
            self._on_road[run] = passage = self.circumstances.arrival(self.road.now_ms, run)
            self._note("P2", properties.p2_warning(self.road, run, self._least), passage)

    def _see_event(self, change: Change, plant: Plant) -> None:
        what, on = change.what, change.on
        if on.startswith(ST) and not what.startswith("stick"):
            return  # the station's everyday work
        if what == "ask-signal":
            has_consent = plant.outputs.get(f"{on}.signal_consent", False)
            self._reopening.signal_asked(change.at_ms, plant.has(what, on), has_consent)
        elif what in ("turn", "press"):
            if not on.startswith(("post.", "jp.")):
                self._stop_judging("the attendant stepped in", "P4", "P5")
        elif what not in HARMLESS:
            self.circumstances.see_fault(change)
            if change.begins:
                self._stop_judging("there was a fault", "P3", "P4", "P5")

    def _stop_judging(self, why: str, *names: str) -> None:
        for name in set(names).difference(self._must_hold):
            self.not_judged.setdefault(name, why)

    def _note(self, name: str, breach: str | None, passage: Passage | None = None) -> None:
        if breach and passage:
            self.circumstances.note_breach(passage)
            passage.broken.add(name)
        if breach and name not in self.not_judged:
            after_fault = bool(self.circumstances.faults)
            self.breaches.append(Breach(name, self.road.now_ms, breach, passage, after_fault))
