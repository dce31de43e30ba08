"""The road's flashing red lamps and their proving (Circolare IE.89, section VII; SEQ-8, ALM-3).

Each road signal has a left and a right lamp, which flash in turn, and one current sensor for both.
A lamp is dead if the sensor sees no current during its flashes. Current in a dark signal is a fault
too, since a sensor that is stuck on would hide a dead lamp.
"""

from collections.abc import Mapping

from splaut.design.design import Design
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.network import Circuits, Levels
from splaut.logic.timing import Clock, Timer, Unit

FLASH_MS = 500
OTHER_LAMP = {"left": "right", "right": "left"}

Lamp = tuple[str, str]
"""One red lamp: the name of its signal's current sensor, and "left" or "right"."""


class RoadSignals(Unit):
    """Flashes the red lamps, and finds dead lamps and stray current."""

    def __init__(self, circuits: Circuits, design: Design) -> None:
        self.circuits = circuits
        self.sensors = design.lamp_sensors
        self.flashes_to_fail = design.site.settings.lamp_missed_flashes
        self.dark_limit_ms = design.timers.lamp_dark_ms
        self.dead_lamp_contacts: dict[Lamp, str] = {
            (sensor, side): Alarm(Cause.LAMP_DEAD, f"{sensor}.{side}").code
            for sensor in self.sensors
            for side in OTHER_LAMP
        }
        self.stray_current_contacts = {
            sensor: Alarm(Cause.LAMP_CURRENT, sensor).code for sensor in self.sensors
        }
        self.lit_side: str | None = None
        self.flash = Timer("reds.flash", contact="flasher")
        self.reset()

    def reset(self) -> None:
        """Clear the lamp alarms."""
        self.missed_flashes: dict[Lamp, int] = {}
        """How many flashes in a row a lamp has missed. A sound lamp has no entry."""
        self.dark_timers: dict[str, Timer] = {}
        """A timer for each sensor that sees current while its lamps should be dark."""
        self.sensors_with_stray_current: list[str] = []

    def step(self, clock: Clock, levels: Mapping[str, bool]) -> Levels:
        """Return the two lamp outputs, the flasher and the lamps' alarm contacts."""
        if levels["boom_lamps"]:
            self.dark_timers = {}
            self._flash_and_prove(clock, levels)
        else:
            self.lit_side = None
            self.flash.restart()
            self._find_stray_current(clock, levels)

        contacts = {"flasher": self.lit_side == "left"}
        contacts |= self.circuits.work({**levels, **contacts}, "lamp_left", "lamp_right")
        for lamp, contact in self.dead_lamp_contacts.items():
            contacts[contact] = self.missed_flashes.get(lamp) == self.flashes_to_fail
        for sensor, contact in self.stray_current_contacts.items():
            contacts[contact] = sensor in self.sensors_with_stray_current
        return contacts

    def _flash_and_prove(self, clock: Clock, inputs: Mapping[str, bool]) -> None:
        """At the end of a flash, check that each lit lamp drew current, and light the other."""
        if self.lit_side is None:
            self.lit_side = "left"
        if not self.flash.tick(clock, FLASH_MS):
            return
        # The current is read only now, because early in a flash it still shows the other lamp.
        for sensor in self.sensors:
            lamp = (sensor, self.lit_side)
            if inputs[sensor]:
                self.missed_flashes.pop(lamp, None)
            else:
                missed = self.missed_flashes.get(lamp, 0) + 1
                self.missed_flashes[lamp] = min(missed, self.flashes_to_fail)
        self.lit_side = OTHER_LAMP[self.lit_side]

    def _find_stray_current(self, clock: Clock, inputs: Mapping[str, bool]) -> None:
        """Record each lamp sensor that has seen current for too long while the lamps are off.

        A sensor stays on record until its current stops.
        """
        timers = {}
        stray = []
        for sensor in self.sensors:
            if not inputs[sensor]:
                continue
            timers[sensor] = self.dark_timers.get(sensor) or Timer(f"reds.dark_timers.{sensor}")
            has_lasted = timers[sensor].run(clock, True, self.dark_limit_ms)
            if has_lasted or sensor in self.sensors_with_stray_current:
                stray.append(sensor)
        self.dark_timers = timers
        self.sensors_with_stray_current = stray
