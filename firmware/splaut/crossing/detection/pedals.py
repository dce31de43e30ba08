"""Circolare IE.89, sections I and X: command by pedals (PED-1 to PED-9)."""

from splaut.crossing.detection.release import UNANNOUNCED, Release, ReleaseState
from splaut.crossing.detection.track import (
    Detected,
    Inputs,
    PairCheck,
    damper_lag_ms,
    head_time_from,
)
from splaut.design.design import Design
from splaut.logic.network import Levels
from splaut.logic.timing import Clock, SlowDrop, Timer, within
from splaut.models.site import SIDES

CONTACTS = ("pa", "pc1", "pc1_check", "pc2", "pc2_check", "pl1", "pl2", "cb2")


class PedalTrack:
    def __init__(self, design: Design, track: str) -> None:
        self.track, self.timers = track, design.timers
        fitted = {f"{track}.{contact}": contact for contact in CONTACTS}
        self.contacts = {name: fitted[name] for name in fitted if name in design.detectors}
        self.checked_sides = design.checked_sides
        self.paces = {side: head_time_from(design, track, side) for side in SIDES}
        self.damper_lag_ms = {side: damper_lag_ms(design, track, side) for side in SIDES}
        self.cb2 = SlowDrop()
        self.reset()

    def reset(self) -> None:
        self.trains: dict[int, list[int]] = {side: [] for side in SIDES}
        """When each train that is still counted worked its command pedal."""
        self.approaching_trains = 0
        self.same_train = {pedal: SlowDrop() for pedal in ("pa", "pc1", "pc2")}
        self.checks = {side: PairCheck() for side in self.checked_sides}
        self.release = Release(self.timers, "cb2" in self.contacts.values(), self.damper_lag_ms)

    def step(self, clock: Clock, inputs: Inputs) -> Detected:
        down = [contact for name, contact in self.contacts.items() if not inputs[name]]
        cb2_occupied = self.cb2.follow(clock, "cb2" in down, self.timers.circuit_clear_ms)
        at_road = [f"{self.track}.cb2"] if cb2_occupied else []
        if "pl1" in down or "pl2" in down or self.release.state is not ReleaseState.IDLE:
            worked = [side for side in SIDES if f"pl{side}" in down]
            at_road += [f"{self.track}.pl{side}" for side in worked]
            self._release(clock, worked, down, cb2_occupied)

        self.approaching_trains += self._new_train(clock, "pa", "pa" in down)
        counted_before, disagreeing = len(self.trains[1]), []
        for side, pedal, check_contact in ((1, "pc1", "pc1_check"), (2, "pc2", "pc2_check")):
            contacts = pedal in down, check_contact in down
            self._count(clock, side, pedal, any(contacts))
            check = self.checks.get(side)
            if check and check.step(clock, contacts, self.timers.pedal_check_ms):
                disagreeing.append(side)

        approaching = "pa" in down or self.approaching_trains > 0
        enters = len(self.trains[1]) > counted_before
        trains = {f"{self.track}.pc{side}": len(self.trains[side]) for side in SIDES}
        levels, faults = self._contacts(cb2_occupied), self._faults(disagreeing)
        return Detected(levels, approaching, at_road, enters, faults, trains)

    @property
    def writes(self) -> tuple[str, ...]:
        return *self._contacts(False), *self._faults([])

    def named_timers(self) -> dict[str, Timer]:
        release = self.release
        timers = {f"same_train.{pedal}": each.timer for pedal, each in self.same_train.items()}
        timers |= {"cb2": self.cb2.timer, "release.head": release.head}
        timers |= {"release.rest": release.rest, "release.damper": release.damper}
        for side, check in self.checks.items():
            timers |= within(f"checks.{side}", check.named_timers())
        return within(self.track, timers)

    def contact_timers(self) -> dict[str, Timer]:
        side = self.release.side
        held = f"pl{side}_unannounced" if self.release.state in UNANNOUNCED else f"pc{side}_count"
        return {
            f"{self.track}.{held}": self.release.rest,
            f"{self.track}.cb2_occupied": self.cb2.timer,
        }

    def _release(
        self, clock: Clock, worked: list[int], down: list[str], cb2_occupied: bool
    ) -> None:
        head_ms = {
            side: self.paces[side].head_ms(clock.now_ms - self.trains[side][0])
            for side in worked
            if self.trains[side]
        }
        commanding = [
            side
            for side in SIDES
            if len(self.trains[side]) == 1 and (f"pc{side}" in down or f"pc{side}_check" in down)
        ]
        cb2 = "cb2" in down, not cb2_occupied
        if released := self.release.step(clock, worked, head_ms, commanding, *cb2):
            del self.trains[released][0]

    def _faults(self, disagreeing: list[int]) -> Levels:
        track, state = self.track, self.release.state
        faults = {f"release_check:{track}": state is ReleaseState.TOO_FAST}
        for side in SIDES:
            faults[f"unannounced:{track}.pl{side}"] = (
                state in UNANNOUNCED and self.release.side == side
            )
        for side in self.checked_sides:
            faults[f"pedal_check:{track}.pc{side}"] = side in disagreeing
        return faults

    def _new_train(self, clock: Clock, pedal: str, worked: bool) -> bool:
        same_train = self.same_train[pedal]
        new = worked and not same_train.up
        same_train.follow(clock, worked, self.timers.train_gap_ms)
        return new

    def _count(self, clock: Clock, side: int, pedal: str, worked: bool) -> None:
        """PED-1 and PED-2."""
        if self._new_train(clock, pedal, worked) or (worked and not self.trains[side]):
            self.trains[side].append(clock.now_ms)
            if side == 1 and self.approaching_trains:
                self.approaching_trains -= 1

    def _contacts(self, cb2_occupied: bool) -> Levels:
        unannounced = self.release.state in UNANNOUNCED
        levels = {f"{self.track}.cb2_occupied": cb2_occupied}
        for side in SIDES:
            levels[f"{self.track}.pc{side}_count"] = bool(self.trains[side])
            levels[f"{self.track}.pl{side}_unannounced"] = unannounced and self.release.side == side
        return levels
