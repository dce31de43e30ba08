"""The parts that a rig lacks. They follow the outputs perfectly, and so prove nothing."""

from collections import defaultdict
from collections.abc import Mapping

from splaut.logic.timing import Clock
from splaut.models.names import (
    AM_CONTACTS,
    BARRIERS,
    JP_CONTACTS,
    LAMP_SENSORS,
    PROVING_CONTACTS,
    contacts_of,
    detector_of,
)
from splaut.stand_ins.barrier import Barrier, heading_of

FALSE_AT_REST = (*JP_CONTACTS[1:], *AM_CONTACTS[1:], "reset")


class Parts:
    def __init__(self, names: tuple[str, ...], inputs: tuple[str, ...], travel_ms: int) -> None:
        """`names` are the stand-ins among the inputs."""
        self.barriers = {name: Barrier(travel_ms, travel_ms, 0, 0) for name in BARRIERS}
        """They move whether or not they stand in, so that servos can follow them."""
        self._at_rest = {name: name not in FALSE_AT_REST for name in names}
        self._lamp_sensors = [name for name in names if name in LAMP_SENSORS]
        self._relay_of = {name: relay for relay, name in PROVING_CONTACTS.items() if name in names}
        self._followers = self._following(defaultdict(bool))
        self._homes = [handle for handle in (JP_CONTACTS, AM_CONTACTS) if handle[0] in names]
        self._partner_of = {}
        for name in names:
            contacts = contacts_of(detector_of(name), inputs)
            leader = next((each for each in contacts if each not in names), contacts[0])
            if leader != name:
                self._partner_of[name] = leader

    def read(self, clock: Clock, given: Mapping[str, bool]) -> dict[str, bool]:
        """Every input. Those that are given win."""
        levels = self._at_rest | self._followers
        for name, barrier in self.barriers.items():
            barrier.advance(clock.now_ms)
            for contact, made in ((f"{name}.up", barrier.up), (f"{name}.down", barrier.down)):
                if contact in levels:
                    levels[contact] = made
        for home, *others in self._homes:  # a handle leaves home when it is turned elsewhere
            levels[home] = not any(given.get(other) for other in others)
        for name, partner in self._partner_of.items():
            levels[name] = given.get(partner, True)
        levels |= given
        return levels

    def drive(self, clock: Clock, outputs: Mapping[str, bool], cranks_out: bool) -> None:
        before, self._followers = self._followers, self._following(outputs)
        has_changed = self._followers != before
        for barrier in self.barriers.values():
            switches = barrier.up, barrier.down
            barrier.heading = heading_of(outputs) if cranks_out else 0
            has_changed |= (barrier.up, barrier.down) != switches
            clock.reached(barrier.next_ms)
        if has_changed and self._at_rest:
            clock.reached(clock.now_ms + 1)

    def _following(self, outputs: Mapping[str, bool]) -> dict[str, bool]:
        """The stand-ins that follow an output at once, as a lamp's current does."""
        lamps = dict.fromkeys(self._lamp_sensors, outputs["lamp_left"] or outputs["lamp_right"])
        return lamps | {name: not outputs[relay] for name, relay in self._relay_of.items()}
