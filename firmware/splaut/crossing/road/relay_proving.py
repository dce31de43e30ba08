"""Relay proving (ALM-9): each proved relay must be seen to follow its coil."""

from collections.abc import Mapping

from splaut.design.design import Design
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.network import Levels
from splaut.logic.timing import Clock, Timer, Unit


class RelayProving(Unit):
    """Finds stuck output relays, by comparing each one's drive with its spare back contact."""

    def __init__(self, design: Design) -> None:
        self.back_contact_by_relay = design.proving_contacts
        self.limit_ms = design.timers.relay_check_ms
        self.reset()

    def reset(self) -> None:
        """Clear the latched alarms."""
        self.disagreement_timers = {
            relay: Timer(f"relays.disagreeing.{relay}") for relay in self.back_contact_by_relay
        }
        self.stuck_relays: set[str] = set()

    def step(self, clock: Clock, levels: Mapping[str, bool]) -> Levels:
        """Check each monitored relay, and return whether it has stuck, by its alarm's code."""
        contacts = {}
        for relay, back_contact in self.back_contact_by_relay.items():
            disagrees = levels[back_contact] == levels[relay]
            if self.disagreement_timers[relay].run(clock, disagrees, self.limit_ms):
                # A welded relay looks sound whenever it should be up, so the alarm is latched.
                self.stuck_relays.add(relay)
            contacts[Alarm(Cause.RELAY_STUCK, relay).code] = relay in self.stuck_relays
        return contacts
