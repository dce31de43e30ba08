"""Circolare IE.89, sections I and X: command by pedals (PED-1 to PED-9)."""

from splaut.crossing.detection import Detected, Inputs, PairCheck
from splaut.crossing.pace import pace_from
from splaut.crossing.reasons import Why
from splaut.crossing.release import UNANNOUNCED, Passage, Release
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
        self.paces = {side: pace_from(design, track, side) for side in SIDES}
        self.cb2 = SlowDrop()
        self.reset()

    def reset(self) -> None:
        self.trains: dict[int, list[int]] = {side: [] for side in SIDES}
        """When each train that is still counted worked its command pedal."""
        self.approaching_trains = 0
        self.same_train = {pedal: SlowDrop() for pedal in ("pa", "pc1", "pc2")}
        self.checks = {side: PairCheck() for side in self.checked_sides}
        self.release = Release(self.timers, self.has_cb2)

    def step(self, clock: Clock, inputs: Inputs) -> Detected:
        def down(contact: str) -> bool:
            return not inputs[f"{self.track}.{contact}"]

        cb2_down = self.has_cb2 and down("cb2")
        cb2_occupied = self.cb2.follow(clock, cb2_down, self.timers.circuit_clear_ms)
        worked = [side for side in SIDES if down(f"pl{side}")]
        head_ms = {
            side: self.paces[side].head_ms(clock.now_ms - self.trains[side][0])
            for side in worked
            if self.trains[side]
        }
        if released := self.release.step(clock, worked, head_ms, cb2_down, not cb2_occupied):
            del self.trains[released][0]

        pa_worked = self.has_approach and down("pa")
        self.approaching_trains += self._new_train(clock, "pa", pa_worked)

        faults, counted_before = [], len(self.trains[1])
        for side in SIDES:
            pedal = f"pc{side}"
            contacts = down(pedal), side in self.checks and down(f"{pedal}_check")
            self._count(clock, side, any(contacts))
            check = self.checks.get(side)
            if check and check.step(clock, contacts, self.timers.pedal_check_ms):
                faults.append(Alarm(Cause.PEDAL_CHECK, f"{self.track}.{pedal}"))
        if self.release.state in UNANNOUNCED:
            faults.append(Alarm(Cause.UNANNOUNCED, f"{self.track}.pl{self.release.side}"))
        if self.release.state is Passage.TOO_FAST:
            faults.append(Alarm(Cause.RELEASE_CHECK, self.track))

        at_road = [f"{self.track}.pl{side}" for side in worked]
        at_road += [f"{self.track}.cb2"] * cb2_occupied
        approaching = pa_worked or self.approaching_trains > 0
        enters = len(self.trains[1]) > counted_before
        return Detected(self._commands(cb2_occupied), approaching, at_road, enters, faults, {})

    def _new_train(self, clock: Clock, pedal: str, worked: bool) -> bool:
        same_train = self.same_train[pedal]
        new = worked and not same_train.up
        same_train.follow(clock, worked, self.timers.train_gap_ms)
        return new

    def _count(self, clock: Clock, side: int, worked: bool) -> None:
        """PED-1 and PED-2."""
        if self._new_train(clock, f"pc{side}", worked) or (worked and not self.trains[side]):
            self.trains[side].append(clock.now_ms)
            if side == 1 and self.approaching_trains:
                self.approaching_trains -= 1

    def _commands(self, cb2_occupied: bool) -> list[Reason]:
        commands = [
            Reason(Why.COUNTED, f"{self.track}.pc{side}", len(trains))
            for side, trains in self.trains.items()
            if trains
        ]
        if self.release.state in UNANNOUNCED:
            commands.append(Reason(Why.UNANNOUNCED, f"{self.track}.pl{self.release.side}"))
        if cb2_occupied:
            commands.append(Reason(Why.OCCUPIED, f"{self.track}.cb2"))
        return commands
