"""Bugs that a test plants in the firmware, to show that `verify` finds them.

Each function takes pytest's `monkeypatch`, so its bug lasts for one test, and only in this process.
"""

from dataclasses import replace

from splaut.crossing import command, controller
from splaut.design.design import design_of
from splaut.logic.network import Network, back, front, parallel
from splaut.nodes import PostNode
from splaut.post import lamps


def without_alarm(monkeypatch, *causes):
    """Take the contacts of these causes out of the alarm circuits."""
    real_when_open = Network.when_open
    always_closed = parallel(front("V"), back("V"))

    def when_open(self, meaning):
        is_removed = getattr(meaning, "cause", None) in causes
        return real_when_open(always_closed if is_removed else self, meaning)

    monkeypatch.setattr(Network, "when_open", when_open)
    # The circuits are cached, and the faulty ones must neither come from the cache nor stay in it.
    monkeypatch.setattr(controller, "_build_networks", controller._build_networks.__wrapped__)


def with_blind_unit(monkeypatch, unit_class):
    """Make a supervising unit report that nothing is ever wrong."""
    real_step = unit_class.step

    def step(self, *arguments):
        return dict.fromkeys(real_step(self, *arguments), False)

    monkeypatch.setattr(unit_class, "step", step)


def with_timer_error(monkeypatch, timer, error_ms):
    """Make one of the crossing's timers run too long, or too short if the error is negative."""

    def faulty_design(site):
        design = design_of(site)
        timers = replace(design.timers, **{timer: getattr(design.timers, timer) + error_ms})
        return replace(design, timers=timers)

    monkeypatch.setattr(controller, "design_of", faulty_design)


def with_alarm_at_every_train(monkeypatch):
    """Make every train that reaches the road raise the alarm for a short warning."""
    real_step = command.ClosureWatch.step

    def step(self, clock, levels, at_road):
        return real_step(self, clock, levels, at_road) | {"short_warning": bool(at_road)}

    monkeypatch.setattr(command.ClosureWatch, "step", step)


def with_consent_ignoring_barriers(monkeypatch):
    """Give the protecting signal its consent as if the barriers were always down."""
    real_work_consent = command.ProtectingSignal.work_consent
    proved_down = {"Ch": True, "a.down": True, "b.down": True, "a.up": False, "b.up": False}

    def work_consent(self, clock, levels):
        return real_work_consent(self, clock, levels | proved_down)

    monkeypatch.setattr(command.ProtectingSignal, "work_consent", work_consent)


def with_acknowledge_that_resets(monkeypatch):
    """Make the post's acknowledge button reset its latch too."""
    real_step = lamps.Lamps.step

    def step(self, clock, news, acknowledge, reset):
        real_step(self, clock, news, acknowledge, acknowledge or reset)

    monkeypatch.setattr(lamps.Lamps, "step", step)


def with_post_that_trusts_any_answer(monkeypatch):
    """Make the post take even an invalid answer for a sign of life."""
    real_step = lamps.Lamps.step

    def step(self, clock, news, *buttons):
        if news:
            self.silence_timer.restart()
        real_step(self, clock, news, *buttons)

    monkeypatch.setattr(lamps.Lamps, "step", step)


def with_post_that_never_shows_attendant(monkeypatch):
    """Keep the post's Pr lamp dark, even while an attendant is at the crossing."""
    real_step = PostNode.step

    def step(self, *arguments):
        scan, sent = real_step(self, *arguments)
        dark = {name: False for name in scan.outputs if name.endswith(".Pr")}
        return scan._replace(outputs={**scan.outputs, **dark}), sent

    monkeypatch.setattr(PostNode, "step", step)
