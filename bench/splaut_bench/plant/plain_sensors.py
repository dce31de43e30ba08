"""Plain sensors in place of the pedals, read through a wiring as the firmware reads them."""

from collections.abc import Callable

from splaut.design.design import Design
from splaut.logic.timing import NEVER_MS, Clock
from splaut.models.names import detector_of
from splaut.models.wiring import INNER, Wiring
from splaut.stand_ins.parts import Parts
from splaut.stand_ins.sensors import Sensors


def place_of(sensor: str) -> str:
    """The pedal or circuit where a sensor lies, or the place of its inner sensor."""
    return detector_of(sensor.removesuffix(INNER)) + (INNER if sensor.endswith(INNER) else "")


class PlainSensors:
    def __init__(self, design: Design, wiring: Wiring | None) -> None:
        """With no wiring, each contact is a bare sensor."""
        self.next_ms = NEVER_MS
        """When a hold next ends."""
        contacts = design.detectors
        names = wiring.sensors_for(contacts) if wiring else contacts
        self._places = {name: place_of(name) for name in names}
        wires = wiring.sensors.items() if wiring else ()
        self._fixed = {name: wire.fixed for name, wire in wires if wire.fixed is not None}
        self._sensors = Sensors(wiring, contacts, design.site) if wiring else None
        self._parts = Parts(
            tuple(n for n in contacts if wiring and wiring.stands_in(n)), contacts, 1
        )

    def read(self, now_ms: int, at_rest: Callable[[str], bool]) -> dict[str, bool]:
        levels = {name: at_rest(place) for name, place in self._places.items()}
        if self._sensors is None:
            return levels
        clock = Clock(now_ms)
        given = self._sensors.read(clock, levels | self._fixed)
        self.next_ms = clock.next_ms
        return self._parts.read(clock, given)
