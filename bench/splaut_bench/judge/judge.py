"""The judge, which watches a run and notes each breach of a safety property.

The judge never asks the controller. It sees only what a bystander and the post's operator could:
the trains, the barriers, the lights and the post's lamps. It only collects the breaches, and
`verdict.py` decides afterwards which of them an alarm or a known limit excuses.
"""

from splaut.design.envelope import SLOWEST_KMH
from splaut.models.names import JP_CONTACTS, is_station_signal
from splaut_bench.judge import properties
from splaut_bench.judge.circumstances import Circumstances, PostIndications
from splaut_bench.judge.expectations import Expectations
from splaut_bench.judge.observer import Observer, WorldMoment
from splaut_bench.judge.passage import Breach, Passage, Property
from splaut_bench.judge.profile import Profile, least_times
from splaut_bench.judge.road import Road
from splaut_bench.plant.plant import STUCK_AT, Plant
from splaut_bench.plant.schedule import ON_ROAD, ON_SITE, WORKS_DETECTOR, Change, TrainRun
from splaut_bench.scenarios.names import POST_PREFIX
from splaut_bench.scenarios.scenario import ResolvedScenario

HARMLESS_FAULTS = ("mains-off", "cut-line")
"""The road is owed every property in spite of these."""


class Judge(Observer):
    """Watches a run, and records where it breaks a safety property or a scenario's expectation."""

    def __init__(self, play: ResolvedScenario, profile: Profile) -> None:
        self.play = play
        self.profile = profile
        self.breaches: list[Breach] = []
        self.not_judged: dict[str, str] = {}
        """The properties that have ceased to be owed, each with the reason."""
        self.trains = 0
        self.starts_open = True
        """Whether the road was open at the latest moment before time 0."""
        self.saw_false_alarm = False
        """After a false alarm from a simple controller, alarms no longer excuse a failure."""
        self.road = Road(starts_open=play.scenario.start == "reset")
        self.circumstances = Circumstances(play, profile)
        self.expectations = Expectations(profile.expects, play.site)
        self._least = least_times(play, profile.slack_ms)
        self._reopening = properties.P5Reopening(play, profile)
        self._on_road: dict[TrainRun, Passage] = {}
        self._last_seen: object = None
        self._due_ms = 0
        for name, reason in profile.not_owed.items():
            self._stop_judging(reason, name)

    @property
    def next_ms(self) -> int:
        """Return the time when the road's reopening or an expectation must next be checked."""
        return self._due_ms

    @property
    def needs_every_flash(self) -> bool:
        """Whether each lamp flash must be simulated, because an expectation is being checked."""
        return self.expectations.is_watching

    def observe(self, moment: WorldMoment) -> None:
        """Check the safety properties and the scenario's expectations after one step of a run."""
        if moment.now_ms < 0:
            self._follow_prelude(moment)
            return
        could_matter = self._could_matter(moment)
        if could_matter:
            self._check_properties(moment)
        if could_matter or self.expectations.is_watching:
            self.expectations.check(moment)
            self._due_ms = min(self._reopening.due_ms(self.road), self.expectations.next_ms)

    def _follow_prelude(self, moment: WorldMoment) -> None:
        """Note how the road and the post stand before time 0, when nothing is judged yet."""
        self.starts_open = moment.plant.barriers.up and not moment.lights
        if self.profile.simple_post_lines is not None:
            self.saw_false_alarm = moment.post.outputs[f"{self.play.site.key}.bell"]

    def _could_matter(self, moment: WorldMoment) -> bool:
        """Return whether the safety properties need checking again at this step of the run.

        Most steps are only a lamp's flash or a wheel on a detector, which change nothing judged.
        """
        plant = moment.plant
        post = moment.post
        seen_before = self._last_seen
        self._last_seen = (
            moment.lights,
            plant.barriers.movement_count,
            plant.is_closure_commanded,
            post.outputs,
            post.alarms,
        )
        if self._last_seen != seen_before or moment.now_ms >= self._due_ms:
            return True
        return any(change.what != WORKS_DETECTOR for change in moment.changes)

    def _check_properties(self, moment: WorldMoment) -> None:
        """Update the road's state and the evidence, and check safety properties P1 to P5."""
        road = self.road
        plant = moment.plant
        shown = self._read_post(moment)
        post = shown._replace(has_alarm=False) if self.saw_false_alarm else shown
        road.update(moment.now_ms, moment.lights, plant.barriers)
        self.circumstances.update(moment.now_ms, plant, post, self._on_road.values())
        for change in moment.changes:
            if change.run:
                self._follow_train(change, change.run, plant)
            else:
                self._follow_event(change, plant)

        self._record_breach(Property.P3, properties.p3_prewarning(road, self._least))
        self._record_breach(Property.P4, properties.p4_time_open(road, self._least))
        for run, passage in self._on_road.items():
            passage.released_on_road |= not (
                plant.is_closure_commanded or passage.broken_properties
            )
            if Property.P1 not in passage.broken_properties:
                self._record_breach(Property.P1, properties.p1_barriers_down(road, run), passage)
            if self.profile.must_stay_lit and Property.P2 not in passage.broken_properties:
                self._record_breach(Property.P2, properties.p2_stays_lit(road, run), passage)
        self.circumstances.update_recent_passages(road, post)
        self._record_breach(Property.P5, self._reopening.check(road))

        has_simple_post = self.profile.simple_post_lines is not None
        if has_simple_post and shown.has_alarm and not self.circumstances.faults:
            self.saw_false_alarm = True

    def _read_post(self, moment: WorldMoment) -> PostIndications:
        """Return what the post's lamps tell its operator."""
        lamps = moment.post.outputs
        key = self.play.site.key
        has_alarm_a = not lamps[f"{key}.All_a"]
        has_alarm_c = "All_c" in moment.plant.outputs and not lamps[f"{key}.All_c"]
        is_attended = lamps[f"{key}.Pr"]
        return PostIndications((has_alarm_a or has_alarm_c) and not is_attended, is_attended)

    def _follow_train(self, change: Change, run: TrainRun, plant: Plant) -> None:
        """Follow a train as it enters or leaves the site, or the road."""
        if change.what == ON_SITE and change.begins:
            self.trains += 1
            self.road.trains_on_site.add(run)
            train = run.journey.train
            if train.moves or train.speed_kmh < SLOWEST_KMH:
                reason = f"a train is not steady at {SLOWEST_KMH} km/h or more"
                self._stop_judging(reason, Property.P5)
        elif change.what == ON_SITE:
            self.road.trains_on_site.discard(run)
            self._reopening.record_train_gone(self.road.now_ms, run)
        elif change.what == ON_ROAD and not change.begins:
            self._on_road.pop(run, None)
        elif change.what == ON_ROAD and not _trestles_protect(plant):
            passage = self.circumstances.begin_passage(self.road.now_ms, run)
            self._on_road[run] = passage
            self._record_breach(
                Property.P2, properties.p2_warning(self.road, run, self._least), passage
            )

    def _follow_event(self, change: Change, plant: Plant) -> None:
        """Note a fault or an action, and stop judging the properties that it voids."""
        action = change.what
        if is_station_signal(change.on) and action not in STUCK_AT:
            return  # the station's everyday work
        if action == "ask-signal":
            is_asked = plant.has(action, change.on)
            has_consent = plant.outputs.get(f"{change.on}.signal_consent", False)
            self._reopening.record_signal_request(change.at_ms, is_asked, has_consent)
        elif action in ("turn", "press"):
            moves_the_road = not (change.on.startswith(POST_PREFIX) or change.on in JP_CONTACTS)
            if moves_the_road:
                self._stop_judging("the attendant stepped in", Property.P4, Property.P5)
        elif action not in HARMLESS_FAULTS:
            self.circumstances.record_fault(change)
            if change.begins:
                self._stop_judging("there was a fault", Property.P3, Property.P4, Property.P5)

    def _stop_judging(self, reason: str, *names: Property) -> None:
        """Cease to judge these properties, unless the scenario says that they must hold."""
        for name in names:
            if name not in self.play.scenario.must_hold:
                self.not_judged.setdefault(name.value, reason)

    def _record_breach(
        self, name: Property, how_broken: str | None, passage: Passage | None = None
    ) -> None:
        """Record that a safety property was broken, unless it is no longer being judged.

        Nothing is recorded if `how_broken` is None.
        """
        if how_broken is None:
            return
        if passage:
            self.circumstances.record_breach(passage)
            passage.broken_properties.add(name)
        if name not in self.not_judged:
            after_fault = bool(self.circumstances.faults)
            self.breaches.append(Breach(name, self.road.now_ms, how_broken, passage, after_fault))


def _trestles_protect(plant: Plant) -> bool:
    """Return whether the crossing is out of service, with trestles across the road (HAN-5)."""
    return plant.handles.jp == "jp.out_of_service" and plant.has("crank")
