"""Checks the rules that span several units, from outside, in every closed-loop run of `verify`."""

from collections.abc import Sequence
from typing import NamedTuple

from splaut.logic.alarms import Alarm, Cause
from splaut.logic.timing import NEVER_MS
from splaut.models.names import DeviceKind
from splaut_bench.judge.observer import Observer, WorldMoment
from splaut_bench.plant.plant import STUCK_AT
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.names import POST_LAMP_NAMES
from splaut_bench.scenarios.parts import Event, Expect, Train
from splaut_bench.verify.oracles.reference_formulas import TEM_A_S, signal_delay_s
from splaut_bench.verify.oracles.rule_watch import RuleWatch
from splaut_bench.verify.oracles.timed_rules import POST_WITHIN_MS, Rule

LONG_CLOSURES = (Cause.LONG_CLOSURE, Cause.LONG_CLOSURE_NEAR_SIGNAL)
CAUSES_NOT_SHOWING_A_FAULT = {*LONG_CLOSURES, Cause.ATTENDED, Cause.NOT_RESET}


class Violation(NamedTuple):
    """A broken invariant or timed rule."""

    check: str
    text: str
    expects: list[Expect]
    """An expectation that fails in the same way, if a scenario can see the level concerned."""


class FirstAlarm(NamedTuple):
    """The first alarm that rang the post's bell in a run."""

    at_ms: int
    alarm: Alarm


class InvariantMonitor(Observer):
    """Watches a simulation, and records its first broken safety rule and its first alarm.

    It checks the timed rules, the protecting signal's consent and the post's latched lamp.

    In a `faultless` run, it also checks that there is no false alarm.
    """

    def __init__(self, rig: VirtualRig, faultless: bool) -> None:
        self.first_violation: Violation | None = None
        self.first_alarm: FirstAlarm | None = None
        self.fault_reported_ms = NEVER_MS
        """When the post first heard of something other than a long closure or an attendant."""
        self.passed_at_danger: Train | None = None
        """The first train to pass the protecting signal without its consent."""
        play = rig.world.play
        self._faultless = faultless
        self._world = rig.world
        self._plant = rig.world.plant
        self._line = rig.line
        self._site = play.site
        self._rule_watch = RuleWatch(rig)
        self._stuck_signals: set[str] = set()
        for event in play.scenario.event:
            self.note_event(event)

        # The protecting signal. Both names are "" on a site that has none.
        self._consent = next(iter(play.design.signals(DeviceKind.SIGNAL_CONSENT)), "")
        self._not_asked = next(iter(play.design.signals(DeviceKind.SIGNAL_REQUEST)), "")
        track = play.site.track_names[0]
        self._detectors_past_signal = (f"{track}.pc1", f"{track}.cb1")
        self._trains_past_signal: set[int] = set()
        self._consent_unjustified_since_ms = NEVER_MS
        self._lights_on_since_ms = NEVER_MS

        # The post.
        self._last_post_scan: object = None
        self._was_lamp_a_lit = True
        self._may_relight_until_ms = 0
        self._had_long_closure = False

    def note_event(self, event: Event) -> None:
        """Remember a signal that an event forces on or off, so the controller is not blamed."""
        if event.do in STUCK_AT:
            self._stuck_signals.add(event.on)

    def observe(self, moment: WorldMoment) -> None:
        """Check the timed rules, the signal's consent and the post after one simulation step."""
        now_ms = moment.now_ms
        for at_ms, rule in self._rule_watch.check_step():
            self._note_broken_rule(at_ms, rule)
        if now_ms < 0:
            return
        if moment.plant.outputs["MS"]:
            self._lights_on_since_ms = NEVER_MS
        else:
            self._lights_on_since_ms = min(self._lights_on_since_ms, now_ms)
        if self._consent:
            self._note_trains_passing_signal()
            self._check_consent(now_ms)
        if self._line.scan is not self._last_post_scan:
            self._last_post_scan = self._line.scan
            self._check_post(now_ms)

    def _note_broken_rule(self, at_ms: int, rule: Rule) -> None:
        """Record a broken timing rule, with the outputs that should have been on and off."""
        on = []
        off = []
        for name, level in rule.effect.wanted.items():
            if name not in self._plant.outputs and name not in POST_LAMP_NAMES:
                continue
            # A rule that sets a least time is broken by an effect that comes too soon.
            must_be_on = not level if rule.is_minimum_delay else level
            if must_be_on:
                on.append(name)
            else:
                off.append(name)
        self._note_violation(rule.name, str(rule), at_ms, on=on, off=off)

    def _note_trains_passing_signal(self) -> None:
        """Record the first train that passes the protecting signal without its consent."""
        for change in self._world.changes:
            if change.run and change.begins and change.on in self._detectors_past_signal:
                train = change.run.journey.train
                is_new = change.run.number not in self._trains_past_signal
                self._trains_past_signal.add(change.run.number)
                at_danger = train.from_side == 1 and not self._plant.outputs[self._consent]
                if is_new and at_danger and self.passed_at_danger is None:
                    self.passed_at_danger = train

    def _check_consent(self, now_ms: int) -> None:
        """Check that consent has a request, both barriers down and the whole delay (JOI-2)."""
        plant = self._plant
        consent = self._consent
        relied_on = (consent, "MS", "a.down", "b.down")
        if plant.controller_dead or not self._stuck_signals.isdisjoint(relied_on):
            return
        is_down = plant.barriers.down
        if is_down and not plant.inputs[self._not_asked]:
            self._consent_unjustified_since_ms = NEVER_MS
        else:
            self._consent_unjustified_since_ms = min(self._consent_unjustified_since_ms, now_ms)
        if not plant.outputs[consent]:
            return
        filter_ms = max(self._site.settings.input_drop_ms, self._site.settings.input_pick_ms)
        if now_ms - self._consent_unjustified_since_ms > filter_ms:
            reason = "no request for the signal" if is_down else "a barrier not down"
            self._note_violation("consent", f"consent is given with {reason}", off=[consent])
        delay_ms = self._site.scaled_ms(signal_delay_s(self._site))
        if now_ms - self._lights_on_since_ms < delay_ms - 1:
            text = "consent is given before the signal delay"
            self._note_violation("consent", text, off=[consent])

    def _check_post(self, now_ms: int) -> None:
        is_attended = self._line.scan.outputs[f"{self._site.key}.Pr"]
        self._check_latch(now_ms, is_attended)
        self._note_alarms(now_ms)
        if self._faultless and not is_attended:
            self._check_no_false_alarm(now_ms)

    def _check_latch(self, now_ms: int, is_attended: bool) -> None:
        """Check that the post's lamp a relights only after a reset or an attendant's visit.

        The post shows a visit by its lamp Pr (PST-3 and PST-4).
        """
        is_lamp_a_lit = self._line.scan.outputs[f"{self._site.key}.All_a"]
        if is_lamp_a_lit and not self._was_lamp_a_lit and now_ms > self._may_relight_until_ms:
            text = "lamp a relit with no reset and no Pr"
            self._note_violation("latch", text, off=["post.All_a"])
        if is_attended or self._world.post_buttons["reset"]:
            self._may_relight_until_ms = NEVER_MS
        else:
            self._may_relight_until_ms = min(self._may_relight_until_ms, now_ms + POST_WITHIN_MS)
        self._was_lamp_a_lit = is_lamp_a_lit

    def _note_alarms(self, now_ms: int) -> None:
        """Record when the post first heard of a fault, and the first alarm that rang its bell."""
        scan = self._line.scan
        causes = {alarm.cause for alarm in scan.alarms if alarm.cause.line != "b"}
        if causes - CAUSES_NOT_SHOWING_A_FAULT or any("dropped" in event for event in scan.events):
            self.fault_reported_ms = min(self.fault_reported_ms, now_ms)
        if self.first_alarm is None and scan.outputs["bell"] and scan.alarms:
            self.first_alarm = FirstAlarm(now_ms, scan.alarms[0])

    def _check_no_false_alarm(self, now_ms: int) -> None:
        """Record a violation if the post shows an alarm, in a run that has no fault.

        The alarms for a long closure are allowed once the road has truly been closed for TemA.
        """
        if now_ms - self._lights_on_since_ms >= self._site.scaled_ms(TEM_A_S):
            self._had_long_closure = True
        for alarm in self._line.scan.alarms:
            cause = alarm.cause
            follows_long_closure = cause in LONG_CLOSURES or cause is Cause.NOT_RESET
            if not (follows_long_closure and self._had_long_closure):
                text = f"with no fault, the post has the alarm {cause.name.lower()}"
                self._note_violation("false alarm", text, on=[f"post.All_{cause.line}"])

    def _note_violation(
        self,
        check: str,
        text: str,
        at_ms: int | None = None,
        on: Sequence[str] = (),
        off: Sequence[str] = (),
    ) -> None:
        """Keep the run's first violation. `on` and `off` name the outputs as they should be.

        Without `at_ms`, the violation is at the present moment.
        """
        if self.first_violation:
            return
        if at_ms is None:
            at_ms = self._world.now_ms
        at_s = at_ms / 1000 * self._site.scale.time
        expects = []
        # A scenario cannot look before time 0, and by then a sound controller's levels may differ.
        if (on or off) and at_ms >= 0:
            expects.append(Expect.model_construct(at_s=at_s, on=list(on), off=list(off)))
        self.first_violation = Violation(check, f"{text} ({at_s:g} s)", expects)
