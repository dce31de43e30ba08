"""Train detection by pedals (Circolare IE.89, sections I and X; PED-1 to PED-9).

From side 1 to side 2, a track has these pedals:

    pa        pc1          pl1   road   pl2          pc2
    approach  command      release      release      command

A wheel on a command pedal counts a train in, and the road is closed while any train is counted.
The train is counted out when it has passed both release pedals, which `release.py` follows. The
command pedals respond only to trains that run towards the road.
"""

from collections.abc import Collection, Mapping

from splaut.crossing.detection.release import Release, ReleaseInputs, ReleaseState
from splaut.crossing.detection.track import Detected, HeadTimeEstimator, PairCheck
from splaut.design.design import Design
from splaut.logic.alarms import Cause, alarm_code
from splaut.logic.network import Levels
from splaut.logic.timing import Clock, SlowDrop, Timer, Unit
from splaut.models.names import DETECTOR_KINDS, TRACK_SIGNALS
from splaut.models.site import SIDES


class PedalTrack(Unit):
    """Counts the trains on one track in and out, from its pedals."""

    def __init__(self, design: Design, track: str) -> None:
        self.design = design
        self.track = track
        self.contacts = {
            name: TRACK_SIGNALS[name].contact
            for name in design.signals(*DETECTOR_KINDS, track=track)
        }
        """The contact of each input, such as `pc1_check` for `odd.pc1_check`."""
        self.head_estimators = {
            side: HeadTimeEstimator.for_side(design, track, side) for side in SIDES
        }
        self.cb2 = SlowDrop(Timer(f"{track}.cb2", contact=f"{track}.cb2_occupied"))
        self.reset()

    def reset(self) -> None:
        """Clear this track's train counts, pedal checks and timers (HAN-6)."""
        track = self.track
        self.trains: dict[int, list[int]] = {side: [] for side in SIDES}
        """By side, the time in ms at which each counted train worked its command pedal."""
        self.approaching_trains = 0
        self.same_train = {
            pedal: SlowDrop(Timer(f"{track}.same_train.{pedal}")) for pedal in ("pa", "pc1", "pc2")
        }
        """Up for as long as another wheel on that pedal would belong to the same train."""
        self.pedal_checks = {
            side: PairCheck(f"{track}.checks.{side}") for side in self.design.checked_sides
        }
        self.release = Release(self.design, track)

    def step(self, clock: Clock, inputs: Mapping[str, bool]) -> Detected:
        """Count trains out and in, and return the track's contacts and faults."""
        track = self.track
        down = {contact for name, contact in self.contacts.items() if not inputs[name]}
        cb2_occupied = self.cb2.follow(clock, "cb2" in down, self.design.timers.circuit_clear_ms)
        worked_sides = [side for side in SIDES if f"pl{side}" in down]
        if worked_sides or self.release.state is not ReleaseState.IDLE:
            self._count_out(clock, worked_sides, down, cb2_occupied)

        if self._is_new_train(clock, "pa", "pa" in down):
            self.approaching_trains += 1
        counted_before = len(self.trains[1])
        for side in SIDES:
            self._count_in(clock, side, _is_command_pedal_down(side, down))

        at_road = [f"{track}.cb2"] if cb2_occupied else []
        at_road += [f"{track}.pl{side}" for side in worked_sides]
        return Detected(
            contacts=self._state_contacts(cb2_occupied),
            approaching="pa" in down or self.approaching_trains > 0,
            at_road=at_road,
            enters_side_1=len(self.trains[1]) > counted_before,
            faults=self._find_faults(clock, down),
            trains={f"{track}.pc{side}": len(self.trains[side]) for side in SIDES},
        )

    def _count_in(self, clock: Clock, side: int, is_worked: bool) -> None:
        """Count a new train on a command pedal (PED-1 and PED-2)."""
        is_new_train = self._is_new_train(clock, f"pc{side}", is_worked)
        if is_new_train or (is_worked and not self.trains[side]):
            self.trains[side].append(clock.now_ms)
            if side == 1 and self.approaching_trains:
                self.approaching_trains -= 1

    def _is_new_train(self, clock: Clock, pedal: str, is_worked: bool) -> bool:
        """Return whether a pedal is worked after resting for the gap between trains (PED-2)."""
        same_train = self.same_train[pedal]
        is_new = is_worked and not same_train.up
        same_train.follow(clock, is_worked, self.design.timers.train_gap_ms)
        return is_new

    def _count_out(
        self, clock: Clock, worked_sides: list[int], down: Collection[str], cb2_occupied: bool
    ) -> None:
        """Take a train off its side's count once the release pedals show it has left (PED-3)."""
        expected_head_ms = {}
        for side in worked_sides:
            if self.trains[side]:
                approach_ms = clock.now_ms - self.trains[side][0]
                expected_head_ms[side] = self.head_estimators[side].head_ms(approach_ms)
        still_commanding = [
            side
            for side in SIDES
            if len(self.trains[side]) == 1 and _is_command_pedal_down(side, down)
        ]
        release_inputs = ReleaseInputs(
            worked_sides=worked_sides,
            expected_head_ms=expected_head_ms,
            sides_still_commanding=still_commanding,
            cb2_down="cb2" in down,
            cb2_occupied=cb2_occupied,
        )
        released_side = self.release.step(clock, release_inputs)
        if released_side is not None:
            del self.trains[released_side][0]

    def _find_faults(self, clock: Clock, down: Collection[str]) -> Levels:
        """Step the pedal checks (PED-7), and return whether each fault is present."""
        track = self.track
        faults = {
            alarm_code(Cause.RELEASE_CHECK.code, track): self.release.state is ReleaseState.TOO_FAST
        }
        for side in SIDES:
            code = alarm_code(Cause.UNANNOUNCED.code, f"{track}.pl{side}")
            faults[code] = self.release.unannounced_side == side
        for side, check in self.pedal_checks.items():
            code = alarm_code(Cause.PEDAL_CHECK.code, f"{track}.pc{side}")
            twin_contacts = (f"pc{side}" in down, f"pc{side}_check" in down)
            faults[code] = check.step(clock, twin_contacts, self.design.timers.pedal_check_ms)
        return faults

    def _state_contacts(self, cb2_occupied: bool) -> Levels:
        """Return contact levels for cb2, and for a counted or unannounced train on each side."""
        contacts = {f"{self.track}.cb2_occupied": cb2_occupied}
        for side in SIDES:
            contacts[f"{self.track}.pc{side}_count"] = bool(self.trains[side])
            contacts[f"{self.track}.pl{side}_unannounced"] = self.release.unannounced_side == side
        return contacts


def _is_command_pedal_down(side: int, down: Collection[str]) -> bool:
    """Return whether either contact of a side's command pedal is down (PED-7)."""
    return f"pc{side}" in down or f"pc{side}_check" in down
