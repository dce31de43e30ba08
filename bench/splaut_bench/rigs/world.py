"""What every rig shares: the plant, the judge and the timeline of one scenario."""

from collections.abc import Callable

from splaut.logic.scan import Scan
from splaut.logic.timing import NEVER_MS, Clock, SlowDrop
from splaut.models.names import POST_LAMPS
from splaut.runtime.post_display import LampLines, as_words
from splaut_bench.judge.expectations import Expectations
from splaut_bench.judge.judge import Judge
from splaut_bench.judge.verdict import Verdict, verdict_of
from splaut_bench.plant.plant import PRELUDE_MS, Plant
from splaut_bench.plant.schedule import Change
from splaut_bench.rigs.trace import Trace
from splaut_bench.scenarios.names import LIGHTS
from splaut_bench.scenarios.scenario import Play

SETTLE_MS = 5000

Timeline = Callable[[int, str, str], None]
"""Told the time, who acted, and what they did."""


def clock_time(at_ms: int) -> str:
    minutes, ms = divmod(at_ms, 60_000)
    return f"{minutes // 60}:{minutes % 60:02}:{ms / 1000:06.3f}"


def moment_line(at_ms: int, who: str, words: str) -> str:
    return f"  {clock_time(at_ms)}  {who:9} {words}"


class World:
    def __init__(
        self,
        play: Play,
        timeline: Timeline | None = None,
        slack_ms: int = 0,
        prelude_ms: int = PRELUDE_MS,
    ) -> None:
        self.play, scenario, site = play, play.scenario, play.site
        self.plant = Plant(play, prelude_ms)
        self.judge = Judge(play, slack_ms)
        self.now_ms = self.plant.start_ms
        self.trace: Trace | None = None
        self._expectations = Expectations(scenario.expect, site)
        self._timeline = timeline
        self.narrated = timeline is not None
        self._slack_ms, self._lights = slack_ms, SlowDrop()
        self._changes: list[Change] = []
        self._barriers = ""
        self._post_lines = LampLines([site.key], as_words, lambda line: self.say("post", line))

        # The end never comes before the last train has been judged by P5.
        ends_s = scenario.ends_s(play.journeys)
        ends_ms = [site.scaled_ms(max(ends_s.values(), default=0)) + SETTLE_MS]
        if scenario.duration_s:
            ends_ms = [site.scaled_ms(scenario.duration_s)]
        for n, journey in enumerate(play.journeys, start=1):
            reopening_ms = self.judge.reopening_ms(journey)
            ends_ms.append(site.scaled_ms(ends_s[f"train[{n}]"]) + reopening_ms + 1)
        self.end_ms = max(ends_ms)

    @property
    def next_ms(self) -> int:
        if self.now_ms < 0:
            return min(self.plant.next_ms, 0)
        end_ms = self.end_ms if self.now_ms < self.end_ms else NEVER_MS
        return min(self.plant.next_ms, self.judge.next_ms, self._expectations.next_ms, end_ms)

    @property
    def post_buttons(self) -> dict[str, bool]:
        has = self.plant.has
        return {
            "acknowledge": has("press", "post.acknowledge"),
            "reset": has("press", "post.reset"),
        }

    def say(self, who: str, words: str) -> None:
        if self._timeline and self.now_ms >= 0:
            self._timeline(self.now_ms, who, words)

    def advance(self, now_ms: int) -> None:
        self.now_ms = now_ms
        self._changes = self.plant.advance(now_ms)
        for change in self._changes:
            if change.words:
                self.say(f"train {change.run.number}" if change.run else "scenario", change.words)

    def observe(self, post: Scan) -> None:
        """Judge the moment, once the controller and the post have had their turn."""
        if self._slack_ms:  # a real rig can catch the instant between one red and the other
            self.plant.lights = self._lights.follow(
                Clock(self.now_ms), self.plant.lights, self._slack_ms
            )
        lamps, key = post.outputs, self.play.site.key
        alarm_c = "All_c" in self.plant.outputs and not lamps[f"{key}.All_c"]
        # Alarm b says nothing of the protection, so it excuses nothing.
        alarm = (alarm_c or not lamps[f"{key}.All_a"]) and not lamps[f"{key}.Pr"]
        self.judge.see(self.now_ms, self.plant, self._changes, alarm)
        self._expectations.see(self.now_ms, self.plant, post)
        if self.trace is not None and self.now_ms >= 0:
            seen = {f"post.{lamp}": lamps[f"{key}.{lamp}"] for lamp in POST_LAMPS}
            seen |= {**self.plant.inputs, **self.plant.outputs, LIGHTS: self.plant.lights}
            self.trace.see(self.now_ms, seen)
        if self._timeline and self.now_ms >= 0:
            self._post_lines(self.now_ms, {}, post)
            a, b = self.plant.barriers.values()
            barriers = "both up" if a.up and b.up else "both down" if a.down and b.down else ""
            if barriers and barriers != self._barriers:
                self.say("barriers", barriers)
            self._barriers = barriers

    def verdict(self) -> Verdict:
        return verdict_of(self.play, self.judge, self._expectations.failures, self.now_ms)
