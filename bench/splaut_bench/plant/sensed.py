"""A plant whose barriers and lamps are a rig's own, known only by their switches and sensors."""

from collections.abc import Callable, Mapping

from splaut.logic.timing import NEVER_MS
from splaut.models.names import BARRIERS
from splaut.stand_ins.barrier import FALLING, HELD, RISING, UPRIGHT_DEG, heading_from_relays
from splaut_bench.plant.plant import Plant, PlantSetup, Signals
from splaut_bench.scenarios.scenario import ResolvedScenario

REBOUND_MS = 250
"""How long a boom may rebound from its upper switch."""


class SensedPlant(Plant):
    """A plant with simulated trains, which infers its barriers and lamps from real inputs.

    `read_contacts` returns the levels of the rig's limit switches and lamp sensors.
    """

    def __init__(
        self,
        read_contacts: Callable[[], Mapping[str, bool]],
        play: ResolvedScenario,
        signals: Signals,
        setup: PlantSetup,
    ) -> None:
        self._read_contacts = read_contacts
        self._motor_heading = RISING
        self._up_since_ms = dict.fromkeys(BARRIERS, -NEVER_MS)
        super().__init__(play, signals, setup)

    def drive(self, outputs: Mapping[str, bool]) -> None:
        """Apply the outputs, and read the real switches and sensors even if none has changed."""
        super().drive(outputs)
        self._move_barriers()

    def _move_barriers(self) -> None:
        """Set the barriers and the reds to what the rig's switches and sensors show."""
        levels = self._read_contacts()
        previous_heading = self._motor_heading
        self._motor_heading = heading_from_relays(self.outputs)
        for name in self.barriers:
            is_up = levels[f"{name}.up"]
            is_down = levels[f"{name}.down"]
            if is_up != is_down:  # both at once prove neither
                self._place_at_switch(name, is_up)
            else:
                self._place_midway(name, motor_changed=self._motor_heading != previous_heading)
        self.barriers.movement_count += 1
        self.reds.both_signals_lit = levels["a.lamps"] and levels["b.lamps"]

    def _place_at_switch(self, name: str, is_up: bool) -> None:
        """Put a barrier at rest, upright or flat."""
        barrier = self.barriers[name]
        if not barrier.up:
            self._up_since_ms[name] = self._now_ms
        barrier.angle_deg = UPRIGHT_DEG if is_up else 0
        barrier.heading = HELD

    def _place_midway(self, name: str, motor_changed: bool) -> None:
        """Put a barrier between its two switches, and infer which way it is moving."""
        barrier = self.barriers[name]
        if barrier.up:  # it has just left its upper switch
            had_settled = self._now_ms - self._up_since_ms[name] > REBOUND_MS
            barrier.heading = FALLING if had_settled else self._motor_heading
        elif motor_changed:
            barrier.heading = self._motor_heading
        barrier.angle_deg = UPRIGHT_DEG / 2
