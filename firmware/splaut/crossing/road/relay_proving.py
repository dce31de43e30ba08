"""ALM-9: each proved relay must be seen to follow its coil."""

from splaut.design.design import Design
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.network import Levels
from splaut.logic.timing import Clock, Timer


class RelayProving:
    def __init__(self, design: Design) -> None:
        self.contacts, self.within_ms = design.proving_contacts, design.timers.relay_check_ms
        self.writes = tuple(Alarm(Cause.RELAY_STUCK, relay).code for relay in self.contacts)
        self.reset()

    def reset(self) -> None:
        self.disagreeing = {relay: Timer() for relay in self.contacts}
        self.latched: set[str] = set()

    def step(self, clock: Clock, levels: Levels) -> None:
        """A welded relay looks sound whenever it should be up, so the alarm is latched."""
        for relay, contact in self.contacts.items():
            if self.disagreeing[relay].run(clock, levels[contact] == levels[relay], self.within_ms):
                self.latched.add(relay)
            levels[Alarm(Cause.RELAY_STUCK, relay).code] = relay in self.latched
