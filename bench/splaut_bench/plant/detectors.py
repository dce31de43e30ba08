"""The simulated train detectors: pedals and track circuits, or plain sensors in their place.

A detector reads true at rest, and false while a train works it.
"""

from collections.abc import Callable, Container

from splaut.design.design import Design
from splaut.logic.timing import NEVER_MS, Clock
from splaut.models.names import detector_of
from splaut.models.wiring import INNER_SENSOR_SUFFIX, Wiring
from splaut.stand_ins.parts import SimulatedParts
from splaut.stand_ins.sensors import Sensors
from splaut_bench.plant.schedule import WORKS_DETECTOR, Condition
from splaut_bench.scenarios.scenario import ResolvedScenario


class Detectors:
    """Computes the contacts of the pedals and track circuits, from the trains and faults."""

    def __init__(self, play: ResolvedScenario, conditions: Container[Condition]) -> None:
        self.are_plain_sensors = play.scenario.plant.sensors != "pedals"
        self.next_ms = NEVER_MS
        """When a level next changes by itself, as a plain sensor's hold ends."""
        self._plain_sensors: PlainSensors | None = None
        if self.are_plain_sensors:
            self._plain_sensors = PlainSensors(play.design, play.wiring)
        self._detector_by_contact = {name: detector_of(name) for name in play.design.detectors}
        self._conditions = conditions

    def read(self, now_ms: int, changed: Container[str] | None = None) -> dict[str, bool]:
        """Return the contacts' levels. Detectors that are not in `changed` may be left out."""
        if self._plain_sensors:
            levels = self._plain_sensors.read(now_ms, self._is_at_rest)
            self.next_ms = self._plain_sensors.next_ms
            return levels
        return {
            contact: self._is_at_rest(detector)
            for contact, detector in self._detector_by_contact.items()
            if changed is None or detector in changed
        }

    def _is_at_rest(self, detector: str) -> bool:
        """Return whether a detector sees no train. A circuit that has lost its shunt sees none."""
        has_train = (WORKS_DETECTOR, detector) in self._conditions
        return not has_train or ("lose-shunt", detector) in self._conditions


class PlainSensors:
    """Reed, Hall or infrared sensors in place of pedals, read as the firmware reads them.

    The wiring gives their holds and pairs. With no wiring, each contact is a bare sensor.
    """

    def __init__(self, design: Design, wiring: Wiring | None) -> None:
        self.next_ms = NEVER_MS
        """When a hold next ends."""
        contacts = design.detectors
        sensor_names = wiring.sensors_for(contacts) if wiring else contacts
        self._place_by_sensor = {name: _sensor_place(name) for name in sensor_names}
        wires = wiring.sensors.items() if wiring else ()
        self._fixed_levels = {name: wire.fixed for name, wire in wires if wire.fixed is not None}
        self._sensors = Sensors(wiring, contacts, design.site) if wiring else None
        stand_ins = tuple(name for name in contacts if wiring and wiring.is_stand_in(name))
        self._stand_in_contacts = SimulatedParts(stand_ins, contacts, travel_ms=1)

    def read(self, now_ms: int, is_at_rest: Callable[[str], bool]) -> dict[str, bool]:
        """Return each contact's level, given a test of whether a place is clear of trains."""
        sensor_levels = {name: is_at_rest(place) for name, place in self._place_by_sensor.items()}
        if self._sensors is None:
            return sensor_levels
        clock = Clock(now_ms)
        wired_levels = self._sensors.read(clock, sensor_levels | self._fixed_levels)
        self.next_ms = clock.next_ms
        return self._stand_in_contacts.read(clock, wired_levels)


def _sensor_place(sensor: str) -> str:
    """Return the name of the detector that a sensor replaces, keeping any `.inner` suffix."""
    if sensor.endswith(INNER_SENSOR_SUFFIX):
        return detector_of(sensor.removesuffix(INNER_SENSOR_SUFFIX)) + INNER_SENSOR_SUFFIX
    return detector_of(sensor)
