"""Circolare IE.89, section VII: the flashing reds and their proving (SEQ-8, ALM-3)."""

from splaut.crossing.detection.track import Inputs
from splaut.design.design import Design
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.network import Circuits, Levels
from splaut.logic.timing import Clock, Timer

FLASH_MS = 500
OTHER_LAMP = {"left": "right", "right": "left"}


class RoadSignals:
    def __init__(self, circuits: Circuits, design: Design) -> None:
        self.circuits, self.sensors = circuits, design.lamp_sensors
        self.dead_contacts = {
            (sensor, lamp): Alarm(Cause.LAMP_DEAD, f"{sensor}.{lamp}").code
            for sensor in self.sensors
            for lamp in OTHER_LAMP
        }
        self.leak_contacts = {s: Alarm(Cause.LAMP_CURRENT, s).code for s in self.sensors}
        alarms = *self.dead_contacts.values(), *self.leak_contacts.values()
        self.all_sound = dict.fromkeys(alarms, False)
        self.flashes_to_fail = design.site.settings.lamp_missed_flashes
        self.dark_ms = design.timers.lamp_dark_ms
        self.lit: str | None = None
        self.flash = Timer()
        self.reset()

    @property
    def writes(self) -> tuple[str, ...]:
        return "flasher", "lamp_left", "lamp_right", *self.all_sound

    def reset(self) -> None:
        self.missed: dict[tuple[str, str], int] = {}
        """How many flashes in a row each lamp has missed, if any."""
        self.dark_timers: dict[str, Timer] = {}
        """One for each sensor that sees current in the dark."""
        self.leaking: list[str] = []

    def step(self, clock: Clock, levels: Levels) -> None:
        if levels["boom_lamps"]:
            self.dark_timers = {}
            self._flash(clock, levels)
        else:
            self.lit = None
            self.flash.restart()
            self._prove_dark(clock, levels)
        levels["flasher"] = self.lit == "left"
        self.circuits.work(levels, "lamp_left", "lamp_right")
        levels.update(self.all_sound)
        for lamp, flashes in self.missed.items():
            levels[self.dead_contacts[lamp]] = flashes == self.flashes_to_fail
        for sensor in self.leaking:
            levels[self.leak_contacts[sensor]] = True

    def _flash(self, clock: Clock, inputs: Inputs) -> None:
        self.lit = self.lit or "left"
        if self.flash.beat(clock, FLASH_MS):
            # Early in a flash, the sensor still tells of the other lamp.
            for sensor in self.sensors:
                lamp = sensor, self.lit
                if inputs[sensor]:
                    self.missed.pop(lamp, None)
                else:
                    self.missed[lamp] = min(self.missed.get(lamp, 0) + 1, self.flashes_to_fail)
            self.lit = OTHER_LAMP[self.lit]

    def _prove_dark(self, clock: Clock, inputs: Inputs) -> None:
        self.dark_timers = {s: self.dark_timers.get(s, Timer()) for s in self.sensors if inputs[s]}
        self.leaking = [
            sensor
            for sensor, timer in self.dark_timers.items()
            if timer.run(clock, True, self.dark_ms) or sensor in self.leaking
        ]
