"""The world outside the controller, which every rig shares: the plant, and those who watch it.

A rig takes the world through three steps at each moment. `advance` moves the trains and barriers on
to the new time. The rig then runs its controller and post against the plant's wires. Last,
`show_observers` lets the judge, and any timeline or trace, see the result.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Self

from splaut.logic.scan import Scan
from splaut.logic.timing import NEVER_MS, Clock, SlowDrop
from splaut.models.names import POST_INPUTS
from splaut_bench.controllers.interface import Narrator
from splaut_bench.judge.judge import Judge
from splaut_bench.judge.observer import Observer, WorldMoment
from splaut_bench.judge.profile import SETTLE_MS, Profile
from splaut_bench.judge.verdict import Verdict, reach_verdict
from splaut_bench.plant.plant import Plant, Signals
from splaut_bench.plant.schedule import Change
from splaut_bench.scenarios.parts import FAULTS_STOPPING_CONTROLLER, Event
from splaut_bench.scenarios.scenario import ResolvedScenario


class World:
    """One scenario's plant and time, with the judge and the other observers of the run."""

    def __init__(self, play: ResolvedScenario, profile: Profile, plant: Plant) -> None:
        self.play = play
        self.profile = profile
        self.plant = plant
        self.judge = Judge(play, profile)
        self.now_ms = plant.start_ms
        self.end_ms = profile.end_ms(play)
        self.changes: list[Change] = []
        """What the trains and the scenario's events did in the latest `advance`."""
        self.post = Scan({}, "", (), NEVER_MS)
        """The post's lamps and alarms, as they were last shown."""
        self.post_buttons = dict.fromkeys(POST_INPUTS, False)
        self.may_stop_controller = any(
            event.do in FAULTS_STOPPING_CONTROLLER for event in play.scenario.event
        )
        """Whether any event kills or freezes the controller, or cuts its power."""
        self._observers: Sequence[Observer] = [self.judge]
        self._lights = SlowDrop()
        self._lights_due_ms = NEVER_MS

    @classmethod
    def simulated(cls, play: ResolvedScenario, profile: Profile, signals: Signals) -> Self:
        """Build a world whose equipment is all simulated, for a controller with these signals."""
        return cls(play, profile, Plant(play, signals, profile.plant))

    def set_observers(self, observers: Iterable[Observer]) -> None:
        """Set the observers that are called at each step of the run, after the safety judge."""
        self._observers = [self.judge, *observers]

    @property
    def next_ms(self) -> int:
        """The time of the next moment at which something happens, or must be looked at."""
        next_ms = min(self.plant.next_ms, self._lights_due_ms)
        if self.now_ms < self.end_ms:
            next_ms = min(next_ms, self.end_ms)
        for observer in self._observers:
            next_ms = min(next_ms, observer.next_ms)
        return next_ms

    @property
    def needs_every_flash(self) -> bool:
        """Whether any observer needs each lamp flash to be simulated, and not jumped over."""
        return any(observer.needs_every_flash for observer in self._observers)

    @property
    def narrator(self) -> Narrator | None:
        """The function that the controller should log to, or None if nobody is listening."""
        is_wanted = any(observer.wants_narration for observer in self._observers)
        return self.narrate if is_wanted else None

    def narrate(self, who: str, text: str) -> None:
        """Pass a line of the timeline to the observers, unless it is before time 0."""
        if self.now_ms >= 0:
            for observer in self._observers:
                observer.hear(self.now_ms, who, text)

    def add_event(self, event: Event) -> None:
        """Schedule an event that the scenario lacks. It must not lie in the past."""
        self.plant.schedule.add_series(event)
        self.may_stop_controller |= event.do in FAULTS_STOPPING_CONTROLLER
        over_ms = self.play.site.scaled_ms(event.at_s + (event.for_s or 0))
        self.end_ms = max(self.end_ms, over_ms + SETTLE_MS)

    def advance(self, now_ms: int) -> None:
        """Move the plant on to this time."""
        self.now_ms = now_ms
        self.changes = self.plant.advance(now_ms)
        for change in self.changes:
            if change.timeline_text:
                who = f"train {change.run.number}" if change.run else "scenario"
                self.narrate(who, change.timeline_text)
            if change.what == "press":
                self.post_buttons = {
                    name: self.plant.has("press", f"post.{name}") for name in POST_INPUTS
                }

    def show_observers(self, post: Scan) -> None:
        """Pass the present state to each observer. Call it after the controller and post scan."""
        alarm_lines = self.profile.simple_post_lines
        if alarm_lines is not None:
            post = _simple_post(self.play.site.key, alarm_lines, self.plant.outputs)
        self.post = post
        moment = WorldMoment(self.now_ms, self.plant, self.changes, self._see_lights(), post)
        for observer in self._observers:
            observer.observe(moment)

    def verdict(self, any_limit: bool = False) -> Verdict:
        """Return the verdict on the run so far. With `any_limit`, every known limit can excuse."""
        return reach_verdict(self.judge, self.now_ms, any_limit)

    def _see_lights(self) -> bool:
        """Return whether both road signals are flashing, with the gaps between flashes bridged."""
        is_lit = self.plant.reds.both_signals_lit
        if self.profile.longest_dark_ms:
            clock = Clock(self.now_ms)
            is_lit = self._lights.follow(clock, is_lit, self.profile.longest_dark_ms)
            self._lights_due_ms = clock.next_ms
        return is_lit


def _simple_post(key: str, alarm_lines: Iterable[str], outputs: Mapping[str, bool]) -> Scan:
    """Return the post's lamps for a controller with no serial link, from its alarm outputs."""
    lines = {name: outputs[name] for name in alarm_lines}
    lamps = {"link": True, "All_a": True, "All_b": True, "All_c": True, "Pr": False, **lines}
    lamps["bell"] = not all(lines.values())
    return Scan({f"{key}.{name}": is_lit for name, is_lit in lamps.items()}, "", (), NEVER_MS)
