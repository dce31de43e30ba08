"""Three parts of the simulated crossing: its input wires, its barriers and its red lamps."""

from collections.abc import Callable, Collection, Container, Iterable
from itertools import product

from splaut.logic.timing import NEVER_MS
from splaut.models.names import BARRIERS
from splaut.stand_ins.barrier import UPRIGHT_DEG, Barrier
from splaut_bench.plant.schedule import Condition
from splaut_bench.scenarios.names import lamps_sensed_by
from splaut_bench.scenarios.scenario import ResolvedScenario


class InputWires:
    """The levels that reach the controller's inputs, after any stuck wire or real switch."""

    def __init__(self, names: Iterable[str], detector_contacts: Collection[str]) -> None:
        self.levels = dict.fromkeys(names, False)
        """Each input's level. The dict is replaced on a change, so that a reader may keep it."""
        self.stuck: dict[str, bool] = {}
        """The level at which a fault holds each stuck wire."""
        self.real_levels: dict[str, bool] = {}
        """The levels that a demo box's own switches give."""
        self._detector_contacts = detector_contacts
        self._changes: dict[str, bool] = {}

    def set(self, simulated_levels: dict[str, bool]) -> None:
        """Put simulated levels on the wires. Inputs that the controller lacks are ignored."""
        for name, level in simulated_levels.items():
            if name in self.stuck:
                level = self.stuck[name]
            elif name in self.real_levels:
                level = self._merge_with_real_switch(name, level)
            if self.levels.get(name, level) != level:
                self.levels = {**self.levels, name: level}
                self._changes[name] = level

    def _merge_with_real_switch(self, name: str, simulated_level: bool) -> bool:
        """Return the level of an input that a demo box has a real switch for."""
        if name in self._detector_contacts:  # a real pedal and a simulated train can each work it
            return self.real_levels[name] and simulated_level
        return self.real_levels[name]

    def mark_all_changed(self) -> None:
        """Make `take_changes` give every input, for a controller that has just started."""
        self._changes = dict(self.levels)

    def take_changes(self) -> dict[str, bool]:
        """Return the inputs that have changed since the last call, with their levels."""
        changes = self._changes
        self._changes = {}
        return changes


class Barriers(dict[str, Barrier]):
    """The two barriers by name, `a` and `b`, with their limit switches."""

    def __init__(self, play: ResolvedScenario, start_ms: int) -> None:
        rise_ms = play.site.scaled_ms(play.scenario.plant.barrier_rise_s)
        fall_ms = play.site.scaled_ms(play.scenario.plant.barrier_fall_s)
        angle_deg = UPRIGHT_DEG if play.scenario.start == "reset" else 0
        super().__init__(
            {name: Barrier(rise_ms, fall_ms, angle_deg, start_ms) for name in BARRIERS}
        )
        self.next_ms = NEVER_MS
        """When a limit switch next changes."""
        self.movement_count = 0
        """A count that grows whenever a barrier starts, stops or reaches a switch."""
        self._moving: list[Barrier] = []

    @property
    def up(self) -> bool:
        """Whether both barriers are upright."""
        return self["a"].up and self["b"].up

    @property
    def down(self) -> bool:
        """Whether both barriers are down."""
        return self["a"].down and self["b"].down

    @property
    def falling(self) -> bool:
        """Whether either barrier is falling."""
        return self["a"].falling or self["b"].falling

    def advance(self, now_ms: int) -> None:
        """Bring the angles of the moving barriers up to this time."""
        if self._moving:
            for barrier in self._moving:
                barrier.advance(now_ms)
            self._moving = [barrier for barrier in self._moving if barrier.moving]

    def drive(self, now_ms: int, heading_for: Callable[[str], int]) -> dict[str, bool]:
        """Set each barrier rising, falling or still, and return the limit switches' levels."""
        switches = {}
        for name, barrier in self.items():
            barrier.advance(now_ms)
            barrier.heading = heading_for(name)
            switches[f"{name}.up"] = barrier.up
            switches[f"{name}.down"] = barrier.down
        self.next_ms = min(barrier.next_ms for barrier in self.values())
        self._moving = [barrier for barrier in self.values() if barrier.moving]
        self.movement_count += 1
        return switches


class RedLamps:
    """The red lamps of the road signals, and the sensors of their current."""

    def __init__(self, sensors: Iterable[str]) -> None:
        self.both_signals_lit = False
        """Whether each of the two road signals shows a red."""
        self.sound_since_ms = NEVER_MS
        """Since when every sensor has read true, with no fault beginning or ending."""
        self._lamps_by_sensor = {sensor: lamps_sensed_by(sensor) for sensor in sensors}
        self._sensor_levels: dict[str, bool] = {}
        self._sensor_levels_by_feed: dict[tuple[bool, bool], dict[str, bool]] = {}

    def apply_faults(self, conditions: Container[Condition]) -> None:
        """Note which lamps are out. It must be called before the first `feed`.

        The lamps flash far more often than they fail, so the sensors' levels are worked out here
        for each way of feeding them.
        """
        self._sensor_levels = {}  # so that the next `feed` sets the wires afresh
        for left_fed, right_fed in product((False, True), repeat=2):
            levels = {}
            for sensor, (left_lamp, right_lamp) in self._lamps_by_sensor.items():
                left_burns = left_fed and ("lamp-out", left_lamp) not in conditions
                right_burns = right_fed and ("lamp-out", right_lamp) not in conditions
                levels[sensor] = left_burns or right_burns
            self._sensor_levels_by_feed[left_fed, right_fed] = levels

    def feed(self, now_ms: int, left_fed: bool, right_fed: bool, wires: InputWires) -> None:
        """Switch the left and right reds, and put their sensors' levels on the wires."""
        levels = self._sensor_levels_by_feed[left_fed, right_fed]
        if levels == self._sensor_levels:
            return
        self._sensor_levels = levels
        self.both_signals_lit = levels["a.lamps"] and levels["b.lamps"]
        wires.set(levels)
        all_read_true = all(wires.levels.get(sensor, level) for sensor, level in levels.items())
        self.sound_since_ms = now_ms if all_read_true else NEVER_MS
