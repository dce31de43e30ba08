"""A plant whose barriers and lamps are a rig's own, known only by their switches and sensors."""

from collections.abc import Callable, Mapping

from splaut.logic.timing import NEVER_MS
from splaut.stand_ins.barrier import UPRIGHT_DEG, heading_of
from splaut_bench.plant.plant import Plant, PlantSetup, Signals
from splaut_bench.scenarios.scenario import Play

SETTLES_MS = 250
"""A boom may rebound from its upper switch for this long."""


class SensedPlant(Plant):
    def __init__(
        self,
        sensed: Callable[[], Mapping[str, bool]],
        play: Play,
        signals: Signals,
        setup: PlantSetup,
    ) -> None:
        self._sensed, self._drive = sensed, 1
        self._up_since_ms = {"a": -NEVER_MS, "b": -NEVER_MS}
        super().__init__(play, signals, setup)

    def drive(self, outputs: Mapping[str, bool]) -> None:
        super().drive(outputs)
        self._move_barriers()

    def _move_barriers(self) -> None:
        levels, before, self._drive = self._sensed(), self._drive, heading_of(self.outputs)
        for name, barrier in self.barriers.items():
            up, down = levels[f"{name}.up"], levels[f"{name}.down"]
            if up != down:  # both at once prove neither
                self._up_since_ms[name] = self._up_since_ms[name] if barrier.up else self._now_ms
                barrier.angle_deg, barrier.heading = UPRIGHT_DEG if up else 0, 0
                continue
            if barrier.up:
                had_settled = self._now_ms - self._up_since_ms[name] > SETTLES_MS
                barrier.heading = -1 if had_settled else self._drive
            elif self._drive != before:
                barrier.heading = self._drive
            barrier.angle_deg = UPRIGHT_DEG / 2
        self.barriers.movements += 1
        self.reds.both_show = levels["a.lamps"] and levels["b.lamps"]
