"""The parts that a rig lacks. They follow the outputs perfectly, and so prove nothing."""

from collections import defaultdict
from collections.abc import Mapping

from splaut.logic.timing import Clock
from splaut.models.names import AM_CONTACTS, BARRIERS, DETECTOR_OF, JP_CONTACTS, LAMP_SENSORS
from splaut.stand_ins.barrier import Barrier, heading_of

FALSE_AT_REST = (*JP_CONTACTS[1:], *AM_CONTACTS[1:], "reset")


def contacts_with(name: str, inputs: tuple[str, ...]) -> list[str]:
    """All the contacts of the pedal or circuit that this one belongs to, its main one first."""
    track, _, contact = name.partition(".")
    names = (f"{track}.{c}" for c, of in DETECTOR_OF.items() if of == DETECTOR_OF.get(contact))
    return [each for each in names if each in inputs] or [name]


class Parts:
    def __init__(self, names: tuple[str, ...], inputs: tuple[str, ...], travel_ms: int) -> None:
        """`names` are the stand-ins among the inputs."""
        self.barriers = {name: Barrier(travel_ms, travel_ms, 0, 0) for name in BARRIERS}
        """They move whether or not they stand in, so that servos can follow them."""
        self._at_rest = {name: name not in FALSE_AT_REST for name in names}
        self._outputs: Mapping[str, bool] = defaultdict(bool)
        self._lamp_sensors = [name for name in names if name in LAMP_SENSORS]
        self._relay_of = {n: n.partition(".")[0] for n in names if n.endswith(".dropped")}
        self._homes = [handle for handle in (JP_CONTACTS, AM_CONTACTS) if handle[0] in names]
        self._partner_of = {}
        for name in names:
            contacts = contacts_with(name, inputs)
            leader = next((each for each in contacts if each not in names), contacts[0])
            if leader != name:
                self._partner_of[name] = leader

    def read(self, clock: Clock, given: Mapping[str, bool]) -> dict[str, bool]:
        """Every input. Those that are given win."""
        levels, outputs = dict(self._at_rest), self._outputs
        for name, barrier in self.barriers.items():
            barrier.advance(clock.now_ms)
            for contact, made in ((f"{name}.up", barrier.up), (f"{name}.down", barrier.down)):
                if contact in levels:
                    levels[contact] = made
        for name in self._lamp_sensors:
            levels[name] = outputs["lamp_left"] or outputs["lamp_right"]
        for name, relay in self._relay_of.items():
            levels[name] = not outputs[relay]
        for home, *others in self._homes:  # a handle leaves home when it is turned elsewhere
            levels[home] = not any(given.get(other) for other in others)
        for name, partner in self._partner_of.items():
            levels[name] = given.get(partner, True)
        levels |= given
        return levels

    def drive(self, clock: Clock, outputs: Mapping[str, bool], cranks_out: bool) -> None:
        self._outputs = outputs
        for barrier in self.barriers.values():
            barrier.heading = heading_of(outputs) if cranks_out else 0
            clock.reached(barrier.next_ms)
