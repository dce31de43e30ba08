"""The barrier sequence: the crossing's main state machine (Circolare IE.89, section IV).

When relay V drops, the road goes from open to warning, in which the lamps flash and the bells ring.
After the pre-warning it goes to lowering, and then to closed once both barriers are down. When V
picks, it goes to raising, and back to open once both are up. `SEQUENCE` is the whole table, and the
`transitions` library runs it. The rules are SEQ-2 to SEQ-6.

The state works no output directly. It has contacts in the circuits of `relays.py`, and those work
the relays: MA holds the barriers up, and MC drives them down. The barriers are told to come down in
`RoadProtection._work_motor_relays`, where MA drops and MC picks once the state is lowering.
"""

from collections.abc import Mapping
from enum import StrEnum, auto

from splaut.crossing.handles import trestles_protect
from splaut.crossing.road.barriers import BOTH_UP
from splaut.design.timers import Timers
from splaut.logic.machine import Row, Table
from splaut.logic.network import Circuits, Levels
from splaut.logic.timing import Clock, Timer, Unit


class State(StrEnum):
    """The states of the road."""

    OPEN = auto()
    WARNING = auto()
    LOWERING = auto()
    CLOSED = auto()
    RAISING = auto()
    OUT_OF_SERVICE = auto()


IN_SERVICE = [state for state in State if state is not State.OUT_OF_SERVICE]
SEQUENCE = Table(
    *(Row(state, "out_of_service_with_crank", State.OUT_OF_SERVICE) for state in IN_SERVICE),
    Row(State.OPEN, "V_down", State.WARNING),
    Row(State.OPEN, "a_barrier_not_up", State.RAISING),
    Row(State.WARNING, "V_up", State.RAISING),
    Row(State.WARNING, "prewarning_over", State.LOWERING),
    Row(State.WARNING, "MA_down", State.LOWERING),  # nothing holds the barriers up (SEQ-6)
    Row(State.LOWERING, "V_up", State.RAISING),
    Row(State.LOWERING, "Ch_up", State.CLOSED),
    Row(State.CLOSED, "V_up", State.RAISING),
    Row(State.RAISING, "V_down", State.WARNING),
    Row(State.RAISING, "both_up", State.OPEN),
    Row(State.OUT_OF_SERVICE, "back_in_service", State.RAISING),
)

FOLLOWER_RELAYS = ("MCh", "MS", "boom_lamps", "Sn", "bell")
"""The outputs that only follow their circuits, in the order in which they are worked."""


class Sequence(Unit):
    """The state machine that takes the road from open through warning to closed, and back."""

    def __init__(self, circuits: Circuits, prewarning_ms: int) -> None:
        self.circuits = circuits
        self.prewarning_ms = prewarning_ms
        self.state = State.LOWERING  # the firmware starts with the road closing (SEQ-9)
        self.prewarning = Timer("sequence.prewarning", contact="warning")

    def step(self, clock: Clock, levels: Mapping[str, bool]) -> Levels:
        """Advance the road's state. Return a contact level for each state used, and relay Ch."""
        both_up = BOTH_UP.closed(levels)
        out_of_service = trestles_protect(levels)
        # With a crank in, MA is about to drop.
        barriers_held_up = levels["MA"] and levels["cranks_out"]
        while True:
            contacts = self._state_contacts()
            contacts |= self.circuits.work({**levels, **contacts}, "Ch")
            is_warning = self.state is State.WARNING
            has_moved = SEQUENCE.step(
                self,
                V_up=levels["V"],
                V_down=not levels["V"],
                both_up=both_up,
                a_barrier_not_up=not both_up,
                Ch_up=contacts["Ch"],
                MA_down=not barriers_held_up,
                prewarning_over=self.prewarning.run(clock, is_warning, self.prewarning_ms),
                out_of_service_with_crank=out_of_service,
                back_in_service=not out_of_service,
            )
            if not has_moved:
                return contacts

    def _state_contacts(self) -> Levels:
        """Return a contact level for each state that the circuits use, true for the present one."""
        return {
            "warning": self.state is State.WARNING,
            "lowering": self.state is State.LOWERING,
            "closed": self.state is State.CLOSED,
            "out_of_service": self.state is State.OUT_OF_SERVICE,
        }


class RoadProtection(Unit):
    """Works the barrier motors, the boom lamps and the bells from relay V."""

    def __init__(self, circuits: Circuits, durations: Timers) -> None:
        self.circuits = circuits
        self.durations = durations
        self.sequence = Sequence(circuits, durations.prewarning_ms)
        self.drive_gap = Timer("drive_gap", contact="drive_gap")
        self.lowering_limit = Timer("lowering_limit", contact="lowering_limit")
        self.raising_limit = Timer("raising_limit", contact="raising_limit")

    def step(self, clock: Clock, levels: Mapping[str, bool]) -> Levels:
        """Step the sequence, and return its contacts with the relays that follow from them."""
        contacts = self.sequence.step(clock, levels)
        contacts |= self._work_motor_relays(clock, {**levels, **contacts})
        contacts |= self.circuits.work({**levels, **contacts}, *FOLLOWER_RELAYS)

        # ALM-2: the barriers have a limited time for each movement.
        is_lowering = contacts["lowering"]
        is_raising = contacts["MA"] and not BOTH_UP.closed(levels)
        contacts["lowering_limit"] = self.lowering_limit.run(
            clock, is_lowering, self.durations.lowering_limit_ms
        )
        contacts["raising_limit"] = self.raising_limit.run(
            clock, is_raising, self.durations.raising_limit_ms
        )
        return contacts

    def _work_motor_relays(self, clock: Clock, levels: Mapping[str, bool]) -> Levels:
        """Return the levels of MA, which raises the barriers, and MC, which lowers them.

        The result also has `drive_gap`, which is true once the pause between the two is over.

        This is where the barriers are told to come down: once the state is lowering, the circuits
        of `relays._barrier_circuits` drop MA and pick MC. Either relay drops at once, but picks
        only after both have been down for a while (SEQ-3).
        """
        relays = self.circuits.work({**levels, "drive_gap": False}, "MA", "MC")
        both_down = not any(relays.values())
        may_pick = self.drive_gap.run(clock, both_down, self.durations.drive_gap_ms)
        if may_pick:
            relays = self.circuits.work({**levels, **relays, "drive_gap": True}, "MA", "MC")
            if any(relays.values()):
                may_pick = False
                self.drive_gap.restart()
        return {**relays, "drive_gap": may_pick}
