"""Which of splaut's signals an external controller has, and so which scenarios can test it."""

from typing import NamedTuple

from splaut.models.names import HEARTBEAT, LIGHTS, detector_of
from splaut_bench.scenarios.names import POST_PREFIX
from splaut_bench.scenarios.parts import Event, Expect
from splaut_bench.scenarios.scenario import ResolvedScenario, UnsuitedError

INPUT_THAT_SENSES = {"mains-off": "mains", "run-through": "barriers_intact", "crank": "cranks_out"}
FAULTS_AFFECTING_ANY_CONTROLLER = ("jam", "lift", "lamp-out", "power-off", "kill", "freeze")
SIMPLE_ALARM_LINES = frozenset(("All_a", "All_c"))


class Abilities(NamedTuple):
    """The inputs that an external controller reads, and the outputs that it drives."""

    reads: frozenset[str]
    drives: frozenset[str]
    is_whole_scheme: bool = False
    """Whether it gets splaut's post and heartbeat relay, and is allowed splaut's known limits."""
    tells_causes: bool = False
    """Whether it reports the cause of each alarm."""

    @property
    def alarm_lines(self) -> frozenset[str]:
        """The controller's alarm outputs that can light the post's lamps without a serial link."""
        return self.drives & SIMPLE_ALARM_LINES

    @property
    def has_alarm(self) -> bool:
        """Whether the controller has any way to report a fault to the post."""
        return self.is_whole_scheme or bool(self.alarm_lines)

    def shows(self, name: str) -> bool:
        """Return whether this controller provides an output or lamp, so a scenario can check it."""
        if name.startswith(POST_PREFIX):
            return self.is_whole_scheme or name.removeprefix(POST_PREFIX) in self.alarm_lines
        return name == LIGHTS or name in self.drives

    def missing_for(self, event: Event) -> str | None:
        """Return the name of what the controller would need for this event to affect it."""
        if event.do in FAULTS_AFFECTING_ANY_CONTROLLER:
            return None
        if event.on == HEARTBEAT:
            return None if self.is_whole_scheme else "heartbeat relay"
        if event.do == "cut-line" or event.on.startswith(POST_PREFIX):
            return None if self.is_whole_scheme else "line to a post"
        name = f"{event.on}.signal_not_asked" if event.do == "ask-signal" else event.on
        name = INPUT_THAT_SENSES.get(event.do, name)
        devices = {detector_of(signal) for signal in self.reads | self.drives}
        return None if detector_of(name) in devices else name

    def check_can_play(self, play: ResolvedScenario) -> None:
        """Raise `UnsuitedError` if the controller lacks something that the scenario tests."""
        scenario = play.scenario
        missing = [name for event in scenario.event if (name := self.missing_for(event))]
        if play.station:
            missing.append("station")
        if scenario.start == "locked" and "reset" not in self.reads:
            missing.append("reset")
        if missing:
            raise UnsuitedError(f"the controller has no {' or '.join(dict.fromkeys(missing))}")
        if scenario.known_limit and not self.is_whole_scheme:
            raise UnsuitedError("it shows a limit of splaut's own logic")
        shows_any = any(self._shows_part_of(expect) for expect in scenario.expect)
        if scenario.expect and not (scenario.train or shows_any):
            raise UnsuitedError(
                "it has no train, and checks only outputs that the controller lacks"
            )

    def _shows_part_of(self, expect: Expect) -> bool:
        """Return whether at least one thing in an [[expect]] table can be seen."""
        if expect.barriers or (expect.cause and self.tells_causes):
            return True
        return any(self.shows(name) for name in expect.on + expect.off)
