"""The two barriers, with their limit switches."""

from collections.abc import Callable

from splaut.logic.timing import NEVER_MS
from splaut.models.names import BARRIERS
from splaut.stand_ins.barrier import UPRIGHT_DEG, Barrier
from splaut_bench.scenarios.scenario import Play


class Barriers(dict[str, Barrier]):
    def __init__(self, play: Play, start_ms: int) -> None:
        plant, scaled_ms = play.scenario.plant, play.site.scaled_ms
        travel_ms = scaled_ms(plant.barrier_rise_s), scaled_ms(plant.barrier_fall_s)
        angle_deg = UPRIGHT_DEG if play.scenario.start == "reset" else 0
        super().__init__({name: Barrier(*travel_ms, angle_deg, start_ms) for name in BARRIERS})
        self.next_ms = NEVER_MS
        """When a limit switch next changes."""
        self.movements = 0
        """Grows whenever a barrier starts, stops or reaches a switch."""
        self._moving: list[Barrier] = []

    @property
    def up(self) -> bool:
        return self["a"].up and self["b"].up

    @property
    def down(self) -> bool:
        return self["a"].down and self["b"].down

    @property
    def falling(self) -> bool:
        return self["a"].falling or self["b"].falling

    def advance(self, now_ms: int) -> None:
        if self._moving:
            for barrier in self._moving:
                barrier.advance(now_ms)
            self._moving = [barrier for barrier in self._moving if barrier.moving]

    def drive(self, now_ms: int, heading_of: Callable[[str], int]) -> dict[str, bool]:
        """Gives the limit switches."""
        switches = {}
        for name, barrier in self.items():
            barrier.advance(now_ms)
            barrier.heading = heading_of(name)
            switches[f"{name}.up"], switches[f"{name}.down"] = barrier.up, barrier.down
        self.next_ms = min(barrier.next_ms for barrier in self.values())
        self._moving = [barrier for barrier in self.values() if barrier.moving]
        self.movements += 1
        return switches
