"""Circolare IE.89, sections I and X: command by pedals (PED-1 to PED-7)."""

from splaut.crossing.detection import Detected, Inputs, PairCheck
from splaut.crossing.reasons import Why
from splaut.crossing.release import Release
from splaut.design.design import Design
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.scan import Reason
from splaut.logic.timing import Clock, SlowDrop
from splaut.models.site import SIDES


class PedalTrack:
    def __init__(self, design: Design, track: str) -> None:
        self.track, self.timers = track, design.timers
        self.has_approach = design.site.approach
        self.has_cb2 = design.near_signal
        self.checked_sides = design.checked_sides
        self.cb2 = SlowDrop()
        self.reset()

    def reset(self) -> None:
        self.trains = dict.fromkeys(SIDES, 0)
        self.approaching_trains = 0
        self.same_train = {pedal: SlowDrop() for pedal in ("pa", "pc1", "pc2")}
        self.checks = {side: PairCheck() for side in self.checked_sides}
        self.release = Release(self.timers.release_rest_min_ms, self.timers.release_rest_max_ms)

    def step(self, clock: Clock, inputs: Inputs) -> Detected:
        def down(contact: str) -> bool:
            return not inputs[f"{self.track}.{contact}"]

        cb2_down = self.has_cb2 and down("cb2")
        cb2_occupied = self.cb2.follow(clock, cb2_down, self.timers.circuit_clear_ms)
        worked = [side for side in SIDES if down(f"pl{side}")]
        counted = [side for side in SIDES if self.trains[side]]
        if released := self.release.step(clock, worked, counted, cb2_down, not cb2_occupied):
            self.trains[released] -= 1

        pa_worked = self.has_approach and down("pa")
        self.approaching_trains += self._new_train(clock, "pa", pa_worked)

        faults, counted_before = [], self.trains[1]
        for side in SIDES:
            pedal = f"pc{side}"
            contacts = down(pedal), side in self.checks and down(f"{pedal}_check")
            self._count(clock, side, any(contacts))
            check = self.checks.get(side)
            if check and check.step(clock, contacts, self.timers.pedal_check_ms):
                faults.append(Alarm(Cause.PEDAL_CHECK, f"{self.track}.{pedal}"))
        if self.release.unannounced:
            faults.append(Alarm(Cause.UNANNOUNCED, f"{self.track}.pl{self.release.side}"))

        at_road = [f"{self.track}.pl{side}" for side in worked]
        approaching = pa_worked or self.approaching_trains > 0
        enters = self.trains[1] > counted_before
        return Detected(self._commands(cb2_occupied), approaching, at_road, enters, faults, {})

    def _new_train(self, clock: Clock, pedal: str, worked: bool) -> bool:
        same_train = self.same_train[pedal]
        new = worked and not same_train.up
        same_train.follow(clock, worked, self.timers.train_gap_ms)
        return new

    def _count(self, clock: Clock, side: int, worked: bool) -> None:
        """PED-1 and PED-2."""
        if self._new_train(clock, f"pc{side}", worked) or (worked and not self.trains[side]):
            self.trains[side] += 1
            if side == 1 and self.approaching_trains:
                self.approaching_trains -= 1

    def _commands(self, cb2_occupied: bool) -> list[Reason]:
        commands = [
            Reason(Why.COUNTED, f"{self.track}.pc{side}", count)
            for side, count in self.trains.items()
            if count
        ]
        if self.release.unannounced:
            commands.append(Reason(Why.UNANNOUNCED, f"{self.track}.pl{self.release.side}"))
        if cb2_occupied:
            commands.append(Reason(Why.OCCUPIED, f"{self.track}.cb2"))
        return commands
