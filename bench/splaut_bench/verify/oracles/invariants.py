"""The properties that join units, watched from outside in every closed-loop run."""

from typing import Any, NamedTuple

from splaut.logic.alarms import Alarm, Cause
from splaut.logic.timing import NEVER_MS
from splaut_bench.judge.observer import Observer, WorldMoment
from splaut_bench.plant.plant import STUCK_AT
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.parts import Event, Train
from splaut_bench.verify.oracles.reference_formulas import TEM_A_S, signal_delay_s
from splaut_bench.verify.oracles.rule_watch import RuleWatch
from splaut_bench.verify.oracles.timed_rules import POST_WITHIN_MS, Rule

LONG_CLOSURES = (Cause.LONG_CLOSURE, Cause.LONG_CLOSURE_NEAR_SIGNAL)
NO_NEWS_OF_A_FAULT = {*LONG_CLOSURES, Cause.ATTENDED, Cause.NOT_RESET}


class Violation(NamedTuple):
    check: str
    text: str
    expects: list[dict[str, Any]]
    """The same, as a scenario's [[expect]], if it concerns a level that a scenario can see."""


class InvariantMonitor(Observer):
    def __init__(self, rig: VirtualRig, faultless: bool) -> None:
        self.first_violation: Violation | None = None
        self.first_alarm: tuple[int, Alarm] | None = None
        """The first that rang the post's bell."""
        self.fault_told_ms = NEVER_MS
        """When the post first heard of something other than a long closure or an attendant."""
        self.passed_at_danger: Train | None = None
        """The first train to pass the protecting signal without its consent."""
        self._faultless = faultless
        self._world, self._plant, self._line = rig.world, rig.world.plant, rig.line
        play = rig.world.play
        self._site, self._key = play.site, play.site.key
        self._stuck: set[str] = set()
        self._rules = RuleWatch(rig)
        for event in play.scenario.event:
            self.expect(event)
        self._consent = next((n for n in play.design.outputs if n.endswith("consent")), None)
        self._past_signal = [f"{play.site.track_names[0]}.{name}" for name in ("pc1", "cb1")]
        self._signalled: set[int] = set()
        self._post: object = None
        self._lamp_a = True
        self._may_relight_ms = self._closed_ms = 0
        self._unproved_ms = self._lit_ms = NEVER_MS

    def expect(self, event: Event) -> None:
        if event.do in STUCK_AT:
            self._stuck.add(event.on)

    def observe(self, moment: WorldMoment) -> None:
        now_ms, out = moment.now_ms, moment.plant.outputs
        for at_ms, rule in self._rules.look():
            self._broken(at_ms, rule)
        if now_ms < 0:
            return
        self._lit_ms = NEVER_MS if out["MS"] else min(self._lit_ms, now_ms)
        if self._consent:
            self._look_at_consent(now_ms, self._consent)
        if self._line.scan is not self._post:
            self._post = self._line.scan
            self._look_at_post(now_ms)

    def _broken(self, at_ms: int, rule: Rule) -> None:
        shown = {
            name: level != rule.is_a_least_time
            for name, level in rule.effect.wanted.items()
            if name in self._plant.outputs or name.startswith("post.")
        }
        on, off = ([name for name in shown if shown[name] == level] for level in (True, False))
        self._wrong(
            rule.name,
            str(rule),
            max(0, at_ms),
            **{key: names for key, names in (("on", on), ("off", off)) if names},
        )

    def _look_at_consent(self, now_ms: int, consent: str) -> None:
        """JOI-2."""
        plant = self._plant
        for change in self._world.changes:
            if change.run and change.begins and change.on in self._past_signal:
                train = change.run.journey.train
                new = train.from_side == 1 and change.run.number not in self._signalled
                self._signalled.add(change.run.number)
                if new and not plant.outputs[consent]:
                    self.passed_at_danger = self.passed_at_danger or train
        if plant.controller_dead or not self._stuck.isdisjoint((consent, "MS", "a.down", "b.down")):
            return
        down = plant.barriers.down
        asked = not plant.inputs[consent.replace("consent", "not_asked")]
        self._unproved_ms = NEVER_MS if down and asked else min(self._unproved_ms, now_ms)
        if not plant.outputs[consent]:
            return
        settings = self._site.settings
        if now_ms - self._unproved_ms > max(settings.input_drop_ms, settings.input_pick_ms):
            why = "no request for the signal" if down else "a barrier not down"
            self._wrong("consent", f"consent is given with {why}", off=[consent])
        if now_ms - self._lit_ms < self._site.scaled_ms(signal_delay_s(self._site)) - 1:
            self._wrong("consent", "consent is given before the signal delay", off=[consent])

    def _look_at_post(self, now_ms: int) -> None:
        """PST-3 and PST-4."""
        scan, key = self._line.scan, self._key
        lamp_a, attended = scan.outputs[f"{key}.All_a"], scan.outputs[f"{key}.Pr"]
        if lamp_a and not self._lamp_a and now_ms > self._may_relight_ms:
            self._wrong("latch", "lamp a relit with no reset and no Pr", off=["post.All_a"])
        if attended or self._world.post_buttons["reset"]:
            self._may_relight_ms = NEVER_MS
        else:
            self._may_relight_ms = min(self._may_relight_ms, now_ms + POST_WITHIN_MS)
        self._lamp_a = lamp_a
        causes = [alarm.cause for alarm in scan.alarms if alarm.cause.line != "b"]
        if any("dropped" in event for event in scan.events) or set(causes) - NO_NEWS_OF_A_FAULT:
            self.fault_told_ms = min(self.fault_told_ms, now_ms)
        if scan.outputs["bell"] and scan.alarms:
            self.first_alarm = self.first_alarm or (now_ms, scan.alarms[0])
        if self._faultless and not attended:
            self._look_for_false_alarms(now_ms)

    def _look_for_false_alarms(self, now_ms: int) -> None:
        causes = [alarm.cause for alarm in self._line.scan.alarms]
        if now_ms - self._lit_ms >= self._site.scaled_ms(TEM_A_S):
            self._closed_ms = now_ms
        for cause in causes:
            long_closure = cause in LONG_CLOSURES or cause is Cause.NOT_RESET
            if not (long_closure and self._closed_ms):
                text = f"with no fault, the post has the alarm {cause.name.lower()}"
                self._wrong("false alarm", text, on=[f"post.All_{cause.line}"])

    def _wrong(self, check: str, text: str, at_ms: int = 0, **expected: list[str]) -> None:
        at_s = (at_ms or self._world.now_ms) / 1000 * self._site.scale.time
        expects = [{"at_s": at_s, **expected}] if expected else []
        wrong = Violation(check, f"{text} ({at_s:g} s)", expects)
        self.first_violation = self.first_violation or wrong
