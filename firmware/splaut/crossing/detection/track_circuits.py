"""Circolare IE.89, section II and note 6: command by track circuits (TRK-1 to TRK-10)."""

from splaut.crossing.detection.direction import OPPOSITE, Direction, Transit, Way
from splaut.crossing.detection.track import Detected, Inputs, PairCheck, head_time_from, together_ms
from splaut.design.design import Design
from splaut.logic.network import Levels
from splaut.logic.timing import NEVER_MS, Clock, SlowDrop, Timer, within
from splaut.models.site import SIDES


class CircuitTrack:
    def __init__(self, design: Design, track: str) -> None:
        self.track, self.timers = track, design.timers
        layout = design.layouts[track]
        self.tem_ld_ms = None if layout.signal_m is None else self.timers.tem_ld_ms
        self.cut_sides = [side for side in SIDES if design.site.station(side, track).departure_cut]
        self.circuits = {name: SlowDrop() for name in layout.circuits_m}
        self.paces = {
            "cb1": head_time_from(design, track, 1),
            "cb3": head_time_from(design, track, 2),
        }
        self.together_ms = {
            "cb1": together_ms(design, track, "cb3"),
            "cb3": together_ms(design, track, "cb1"),
        }
        self.reset()

    def reset(self) -> None:
        self.held: dict[str, int] = {}
        """The command circuits that hold a train, and since when."""
        self.transit: Transit | None = None
        self.relays_a = {name: PairCheck() for name in OPPOSITE}
        self.direction = Direction(self.timers.tem_l_ms, self.tem_ld_ms)

    def step(self, clock: Clock, inputs: Inputs) -> Detected:
        was_on_cb2, was_held = self.circuits["cb2"].up, "cb1" in self.held
        down, disagreeing = self._relays_down(clock, inputs)
        occupied = {
            name
            for name, circuit in self.circuits.items()
            if circuit.follow(clock, name in down, self.timers.circuit_clear_ms)  # TRK-2
        }
        reaches_cb2 = "cb2" in occupied and not was_on_cb2
        commanding = self._commanding(occupied) if reaches_cb2 else []
        came_by = self._came_by(commanding, occupied)
        cut = [n for n in self.cut_sides if not inputs[f"{self.track}.departure{n}_at_danger"]]
        self.direction.step(clock, occupied, came_by, cut)

        if came_by and not (self.transit and self.transit.vanished):
            self.transit = self._transit_from(came_by, clock)
        if self.transit and not self.transit.holds(clock, down, occupied):
            self.transit = None
        for name in OPPOSITE:  # TRK-3
            if name in down and name not in self.direction.exits:
                self.held.setdefault(name, clock.now_ms)
            elif name not in occupied and "cb2" in occupied:
                self.held.pop(name, None)

        approaching = "cba" in occupied and "cba" not in self.direction.masked
        enters = "cb1" in self.held and not was_held
        at_road = [f"{self.track}.cb2"] if "cb2" in occupied else []
        faults = self._faults(disagreeing, unannounced=reaches_cb2 and not commanding)
        return Detected(self._contacts(occupied), approaching, at_road, enters, faults)

    @property
    def writes(self) -> tuple[str, ...]:
        return *self._contacts(set()), *self._faults([], unannounced=False)

    def named_timers(self) -> dict[str, Timer]:
        timers = {f"circuits.{name}": each.timer for name, each in self.circuits.items()}
        timers |= {
            "direction.tem_l": self.direction.tem_l,
            "direction.tem_ld": self.direction.tem_ld,
        }
        for name, check in self.relays_a.items():
            timers |= within(f"relays_a.{name}", check.named_timers())
        if self.transit:
            timers["transit.off_cb2"] = self.transit.off_cb2
        return within(self.track, timers)

    def contact_timers(self) -> dict[str, Timer]:
        track, direction = self.track, self.direction
        last = max(direction.tem_l, direction.tem_ld, key=lambda timer: timer.due_ms or -NEVER_MS)
        timers = {f"{track}.{name}_occupied": each.timer for name, each in self.circuits.items()}
        return timers | {f"{track}.way_{'d' if direction.state is Way.D_UP else 's'}": last}

    def _contacts(self, occupied: set[str]) -> Levels:
        track = self.track
        levels = {
            f"{track}.cb2_occupied": "cb2" in occupied,
            f"{track}.way_s": self.direction.state is Way.S_UP,
            f"{track}.way_d": self.direction.state is Way.D_UP,
        }
        for name in OPPOSITE:
            levels[f"{track}.{name}_occupied"] = name in occupied
            levels[f"{track}.{name}_held"] = name in self.held
            levels[f"{track}.{name}_awaited"] = bool(self.transit and self.transit.entry != name)
        return levels

    def _faults(self, disagreeing: list[str], unannounced: bool) -> Levels:
        track = self.track
        return {
            **{f"relay_check:{track}.{name}": name in disagreeing for name in OPPOSITE},
            f"unannounced:{track}.cb2": unannounced,  # TRK-8
            f"train_vanished:{track}": bool(self.transit and self.transit.vanished),
        }

    def _transit_from(self, entry: str, clock: Clock) -> Transit:
        approach_ms = clock.now_ms - self.held.get(entry, clock.now_ms)
        longest_ms = max(self.timers.release_rest_max_ms, self.timers.slowest_head_ms)
        head_ms = self.paces[entry].head_ms(approach_ms)
        return Transit(entry, clock.now_ms, head_ms, longest_ms, self.together_ms[entry])

    def _relays_down(self, clock: Clock, inputs: Inputs) -> tuple[set[str], list[str]]:
        """TRK-1: the circuits with a relay down, and those whose relays disagree."""
        down, disagreeing = set(), []
        for name in self.circuits:
            signal = f"{self.track}.{name}"
            if name in self.relays_a:
                pair = not inputs[f"{signal}_i"], not inputs[f"{signal}_ii"]
                if self.relays_a[name].step(clock, pair, self.timers.relay_check_ms):
                    disagreeing.append(name)
            else:
                pair = not inputs[signal], False
            if any(pair):
                down.add(name)
        return down, disagreeing

    def _commanding(self, occupied: set[str]) -> list[str]:
        return list(self.held) or [
            name for name in OPPOSITE if name in occupied and name not in self.direction.masked
        ]

    def _came_by(self, commanding: list[str], occupied: set[str]) -> str | None:
        """TRK-4: where the train now on cb2 came from, if it may pick a relay."""
        with_exit_free = [
            name
            for name in commanding
            if OPPOSITE[name] not in occupied or OPPOSITE[name] in self.direction.exits
        ]
        return with_exit_free[0] if len(with_exit_free) == 1 else None
