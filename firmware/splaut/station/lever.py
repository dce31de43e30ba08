"""A lever and its electric lock."""

from dataclasses import dataclass, field
from enum import StrEnum, auto

from splaut.logic.machine import Row, Table
from splaut.logic.scan import Reason
from splaut.station.reasons import Missing


class Lock(StrEnum):
    NORMAL = auto()
    REVERSED = auto()
    # A rig's switch has no bolt to stop it, so the logic remembers where the lever really is.
    REFUSED = auto()
    HELD = auto()
    FOUND = auto()


LEVER = Table(
    Row(Lock.FOUND, "handle_back", Lock.NORMAL),
    Row(Lock.REFUSED, "handle_back", Lock.NORMAL),
    Row(Lock.NORMAL, "pulled_and_free", Lock.REVERSED),
    Row(Lock.NORMAL, "pulled", Lock.REFUSED),
    Row(Lock.REVERSED, "handle_back", Lock.HELD),
    Row(Lock.HELD, "handle_back_and_free", Lock.NORMAL),
)


@dataclass
class Lever:
    name: str
    state: Lock = Lock.FOUND  # FRA-3: if it is over at the start, it locks but clears nothing
    # These are shown to the signalman and decide nothing, so they are no part of the state.
    refusal: tuple[Reason, ...] = field(default=(), compare=False)
    signal_needs: tuple[Reason, ...] = field(default=(), compare=False)
    free: bool = field(default=False, compare=False)

    @property
    def reversed(self) -> bool:
        return self.state is Lock.REVERSED

    @property
    def normal(self) -> bool:
        return self.state in (Lock.NORMAL, Lock.REFUSED)

    @property
    def why(self) -> list[Reason]:
        return [reason._replace(about=self.name) for reason in self.refusal + self.signal_needs]

    def step(self, pulled: bool, to_reverse: list[Reason], to_return: list[Reason]) -> None:
        """Take the conditions that are missing for each way."""
        while LEVER.step(
            self,
            pulled=pulled,
            pulled_and_free=pulled and not to_reverse,
            handle_back=not pulled,
            handle_back_and_free=not pulled and not to_return,
        ):
            pass
        refusals = {
            Lock.FOUND: [Reason(Missing.FOUND_REVERSED)],
            Lock.REFUSED: to_reverse or [Reason(Missing.PULL_AGAIN)],
            Lock.HELD: to_return or [Reason(Missing.SPENT)],  # pulled again before it was home
        }
        self.refusal = tuple(refusals.get(self.state, ()))
        self.free = not (to_reverse if self.normal else to_return)
