"""The pedals and track circuits, or the plain sensors in their place.

Plain sensors in place of the pedals, read through a wiring as the firmware reads them.
"""

from collections.abc import Callable, Container

from splaut.design.design import Design
from splaut.logic.timing import NEVER_MS, Clock
from splaut.models.names import detector_of
from splaut.models.wiring import INNER, Wiring
from splaut.stand_ins.parts import Parts
from splaut.stand_ins.sensors import Sensors
from splaut_bench.scenarios.scenario import Play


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


class Detectors:
    def __init__(self, play: Play, conditions: Container[tuple[str, str]]) -> None:
        self.are_plain = play.scenario.plant.sensors != "pedals"
        self._plain = PlainSensors(play.design, play.wiring) if self.are_plain else None
        self._detector_of = {name: detector_of(name) for name in play.design.detectors}
        self._conditions = conditions
        self.next_ms = NEVER_MS

    def read(self, now_ms: int, only: Container[str] | None = None) -> dict[str, bool]:
        """`only` has the detectors that may have changed, where that is known."""
        if self._plain:
            levels = self._plain.read(now_ms, self._at_rest)
            self.next_ms = self._plain.next_ms
            return levels
        return {
            name: self._at_rest(detector)
            for name, detector in self._detector_of.items()
            if only is None or detector in only
        }

    def _at_rest(self, detector: str) -> bool:
        return ("on", detector) not in self._conditions or (
            "lose-shunt",
            detector,
        ) in self._conditions
