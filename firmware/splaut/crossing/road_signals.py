"""Circolare IE.89, section VII: the flashing reds and their proving (SEQ-8, ALM-3)."""

from splaut.crossing.detection import Inputs
from splaut.design.design import Design
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.timing import Clock, Timer

FLASH_MS = 500
OTHER_LAMP = {"left": "right", "right": "left"}


class RoadSignals:
    def __init__(self, design: Design) -> None:
        self.sensors = design.lamp_sensors
        self.flashes_to_fail = design.site.settings.lamp_missed_flashes
        self.dark_ms = design.timers.lamp_dark_ms
        self.lit: str | None = None
        self.flash = Timer()
        self.reset()

    def reset(self) -> None:
        self.missed = {(sensor, lamp): 0 for sensor in self.sensors for lamp in OTHER_LAMP}
        self.dark_timers = {sensor: Timer() for sensor in self.sensors}
        self.leaking = dict.fromkeys(self.sensors, False)

    def step(self, clock: Clock, flashing: bool, inputs: Inputs) -> list[Alarm]:
        if flashing:
            self._flash(clock, inputs)
        else:
            self.lit = None
            self.flash.restart()
        alarms = []
        for (sensor, lamp), missed in self.missed.items():
            if missed == self.flashes_to_fail:
                alarms.append(Alarm(Cause.LAMP_DEAD, f"{sensor}.{lamp}"))
        for sensor, timer in self.dark_timers.items():
            if timer.run(clock, inputs[sensor] and not flashing, self.dark_ms):
                self.leaking[sensor] = True
            elif not flashing and not inputs[sensor]:
                self.leaking[sensor] = False
            if self.leaking[sensor]:
                alarms.append(Alarm(Cause.LAMP_CURRENT, sensor))
        return alarms

    def _flash(self, clock: Clock, inputs: Inputs) -> None:
        self.lit = self.lit or "left"
        if self.flash.beat(clock, FLASH_MS):
            # Early in a flash, the sensor still tells of the other lamp.
            for sensor in self.sensors:
                missed = 0 if inputs[sensor] else self.missed[sensor, self.lit] + 1
                self.missed[sensor, self.lit] = min(missed, self.flashes_to_fail)
            self.lit = OTHER_LAMP[self.lit]
