"""ALM-9: each proved relay must be seen to follow its coil."""

from collections.abc import Mapping

from splaut.crossing.detection import Inputs
from splaut.design.design import Design
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.timing import Clock, Timer


class RelayProving:
    def __init__(self, design: Design) -> None:
        self.contacts, self.within_ms = design.proving_contacts, design.timers.relay_check_ms
        self.reset()

    def reset(self) -> None:
        self.disagreeing = {relay: Timer() for relay in self.contacts}
        self.latched: list[Alarm] = []

    def step(self, clock: Clock, driven: Mapping[str, bool], inputs: Inputs) -> list[Alarm]:
        """A welded relay looks sound whenever it should be up, so the alarm is latched."""
        for relay, contact in self.contacts.items():
            alarm, wrong = Alarm(Cause.RELAY_STUCK, relay), inputs[contact] == driven[relay]
            if (
                self.disagreeing[relay].run(clock, wrong, self.within_ms)
                and alarm not in self.latched
            ):
                self.latched.append(alarm)
        return self.latched
