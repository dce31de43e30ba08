"""Train detection by track circuits (Circolare IE.89, section II and note 6; TRK-1 to TRK-10).

From side 1 to side 2, a track has these circuits:

    |---cba---|-------cb1-------|--cb2--|-------cb3-------|
     approach      command        road        command

A train on a command circuit closes the road. Its command is held until that circuit is clear while
cb2 is occupied, so a train that vanishes on the approach keeps the road closed. `direction.py`
follows the train from cb2 until it has gone.
"""

from collections.abc import Mapping, Set

from splaut.crossing.detection.direction import OPPOSITE_CIRCUIT, Direction, Transit, Way
from splaut.crossing.detection.track import Detected, HeadTimeEstimator, PairCheck
from splaut.design.design import Design
from splaut.design.envelope import KMH_PER_M_S
from splaut.logic.alarms import Cause, alarm_code
from splaut.logic.network import Levels
from splaut.logic.timing import Clock, SlowDrop, Timer, Unit
from splaut.models.site import SIDES

COMMAND_CIRCUITS = ("cb1", "cb3")


class CircuitTrack(Unit):
    """Follows the trains on one track, from its track circuits."""

    def __init__(self, design: Design, track: str) -> None:
        layout = design.layouts[track]
        self.track = track
        self.durations = design.timers
        self.tem_ld_ms = None if layout.signal_m is None else design.timers.tem_ld_ms
        self.departure_cut_sides = [
            side for side in SIDES if design.site.station(side, track).departure_cut
        ]
        self.circuits = {
            name: SlowDrop(Timer(f"{track}.circuits.{name}", contact=f"{track}.{name}_occupied"))
            for name in layout.circuits_m
        }
        """Each is up while its circuit counts as occupied (TRK-2)."""
        self.head_estimators = {
            "cb1": HeadTimeEstimator.for_side(design, track, 1),
            "cb3": HeadTimeEstimator.for_side(design, track, 2),
        }
        self.exit_overlap_ms = {
            name: _exit_overlap_ms(design, track, name) for name in COMMAND_CIRCUITS
        }
        self.reset()

    def reset(self) -> None:
        """Forget every train detected on this track, and drop its direction relays (HAN-6)."""
        self.held_since_ms: dict[str, int] = {}
        """The command circuits that hold a train's command, and since when."""
        self.transit: Transit | None = None
        self.relay_checks = {
            name: PairCheck(f"{self.track}.relays_a.{name}") for name in COMMAND_CIRCUITS
        }
        self.direction = Direction(self.track, self.durations.tem_l_ms, self.tem_ld_ms)

    def step(self, clock: Clock, inputs: Mapping[str, bool]) -> Detected:
        """Follow the trains, and return the track's contacts and faults."""
        track = self.track
        was_on_cb2 = self.circuits["cb2"].up
        was_cb1_held = "cb1" in self.held_since_ms
        down, disagreeing = self._read_relays(clock, inputs)
        occupied = set()
        for name, circuit in self.circuits.items():
            if circuit.follow(clock, name in down, self.durations.circuit_clear_ms):
                occupied.add(name)

        reaches_cb2 = "cb2" in occupied and not was_on_cb2
        commanding = self._commanding_circuits(occupied) if reaches_cb2 else []
        entry = self._entry_circuit(commanding, occupied)
        self.direction.step(clock, occupied, entry, self._departing_sides(inputs))
        self._follow_transit(clock, entry, down, occupied)
        self._hold_commands(clock, down, occupied)

        return Detected(
            contacts=self._state_contacts(occupied),
            approaching="cba" in occupied and "cba" not in self.direction.masked_circuits,
            at_road=[f"{track}.cb2"] if "cb2" in occupied else [],
            enters_side_1="cb1" in self.held_since_ms and not was_cb1_held,
            faults=self._faults(disagreeing, is_unannounced=reaches_cb2 and not commanding),
        )

    def _read_relays(self, clock: Clock, inputs: Mapping[str, bool]) -> tuple[set[str], set[str]]:
        """Return the circuits with a relay down, and those whose two relays disagree (TRK-1)."""
        down = set()
        disagreeing = set()
        for name in self.circuits:
            signal = f"{self.track}.{name}"
            if name in COMMAND_CIRCUITS:
                twin_relays = (not inputs[f"{signal}_i"], not inputs[f"{signal}_ii"])
                if self.relay_checks[name].step(clock, twin_relays, self.durations.relay_check_ms):
                    disagreeing.add(name)
                if any(twin_relays):
                    down.add(name)
            elif not inputs[signal]:
                down.add(name)
        return down, disagreeing

    def _departing_sides(self, inputs: Mapping[str, bool]) -> list[int]:
        """Return the sides whose station has cleared its departure signal (TRK-6)."""
        return [
            side
            for side in self.departure_cut_sides
            if not inputs[f"{self.track}.departure{side}_at_danger"]
        ]

    def _commanding_circuits(self, occupied: Set[str]) -> list[str]:
        """Return the command circuits that may have announced the train now reaching cb2."""
        if self.held_since_ms:
            return list(self.held_since_ms)
        masked = self.direction.masked_circuits
        return [name for name in COMMAND_CIRCUITS if name in occupied and name not in masked]

    def _entry_circuit(self, commanding: list[str], occupied: Set[str]) -> str | None:
        """Return the command circuit by which the train now on cb2 came (TRK-4).

        Return None unless exactly one of `commanding` has its way out free.
        """
        with_exit_free = []
        for name in commanding:
            exit_circuit = OPPOSITE_CIRCUIT[name]
            if exit_circuit not in occupied or exit_circuit in self.direction.exit_circuits:
                with_exit_free.append(name)
        return with_exit_free[0] if len(with_exit_free) == 1 else None

    def _follow_transit(
        self, clock: Clock, entry: str | None, down: Set[str], occupied: Set[str]
    ) -> None:
        """Start tracking a train that has reached cb2, and stop once it has left the road."""
        if entry and not self._has_train_vanished():
            approach_ms = clock.now_ms - self.held_since_ms.get(entry, clock.now_ms)
            durations = self.durations
            self.transit = Transit(
                entry=entry,
                began_ms=clock.now_ms,
                head_ms=self.head_estimators[entry].head_ms(approach_ms),
                longest_head_ms=max(durations.release_rest_max_ms, durations.slowest_head_ms),
                exit_overlap_ms=self.exit_overlap_ms[OPPOSITE_CIRCUIT[entry]],
                off_cb2=Timer(f"{self.track}.transit.off_cb2"),
            )
        if self.transit and not self.transit.may_be_on_road(clock, down, occupied):
            self.transit = None

    def _hold_commands(self, clock: Clock, down: Set[str], occupied: Set[str]) -> None:
        """Latch each command circuit that a coming train occupies, to keep the road closed.

        The latch is released once that circuit is clear while cb2 is occupied (TRK-3).
        """
        for name in COMMAND_CIRCUITS:
            if name in down and name not in self.direction.exit_circuits:
                self.held_since_ms.setdefault(name, clock.now_ms)
            elif name not in occupied and "cb2" in occupied:
                self.held_since_ms.pop(name, None)

    def _has_train_vanished(self) -> bool:
        """Return whether a train crossing the road was lost by both cb2 and its exit circuit."""
        return self.transit is not None and self.transit.has_vanished

    def _state_contacts(self, occupied: Set[str]) -> Levels:
        """Return contact levels for the occupied circuits, the direction and the tracked trains."""
        track = self.track
        awaited_exit = OPPOSITE_CIRCUIT[self.transit.entry] if self.transit else None
        contacts = {
            f"{track}.cb2_occupied": "cb2" in occupied,
            f"{track}.way_s": self.direction.state is Way.S_UP,
            f"{track}.way_d": self.direction.state is Way.D_UP,
        }
        for name in COMMAND_CIRCUITS:
            contacts[f"{track}.{name}_occupied"] = name in occupied
            contacts[f"{track}.{name}_held"] = name in self.held_since_ms
            contacts[f"{track}.{name}_awaited"] = name == awaited_exit
        return contacts

    def _faults(self, disagreeing: Set[str], is_unannounced: bool) -> Levels:
        """Return whether each of this track's faults is present (TRK-1, TRK-8 and TRK-10)."""
        track = self.track
        faults = {}
        for name in COMMAND_CIRCUITS:
            faults[alarm_code(Cause.RELAY_CHECK.code, f"{track}.{name}")] = name in disagreeing
        faults[alarm_code(Cause.UNANNOUNCED.code, f"{track}.cb2")] = is_unannounced
        faults[alarm_code(Cause.TRAIN_VANISHED.code, track)] = self._has_train_vanished()
        return faults


def _exit_overlap_ms(design: Design, track: str, exit_circuit: str) -> int:
    """Return how long an exit circuit must see a train after cb2 has ceased to (TRK-10).

    A short circuit gets less time: that in which no train's tail could run its length.
    """
    first_m, last_m = design.layouts[track].circuits_m[exit_circuit]
    too_fast_s = (last_m - first_m) / (3 * design.site.line_speed_kmh) * KMH_PER_M_S
    return min(design.timers.circuit_clear_ms, design.site.scaled_ms(too_fast_s))
