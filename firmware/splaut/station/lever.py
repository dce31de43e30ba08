"""A lever and its electric lock.

A real lever cannot move while it is locked. A rig's switch has no bolt to stop it, so the input
gives only the position of the handle, and a state machine remembers where the lever really is.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum, auto

from splaut.logic.machine import Row, Table
from splaut.logic.scan import Reason
from splaut.station.reasons import Missing


class LeverState(StrEnum):
    """Where a lever really is, which may differ from where its handle is."""

    NORMAL = auto()
    REVERSED = auto()
    REFUSED = auto()
    """The handle was pulled while the lever was locked, so the lever is still normal."""
    HELD = auto()
    """The handle was put back while the lever was locked, so the lever is not yet normal."""
    FOUND = auto()
    """The handle has been over since the start. It locks its route but clears nothing (FRA-3)."""


LEVER = Table(
    Row(LeverState.FOUND, "handle_back", LeverState.NORMAL),
    Row(LeverState.REFUSED, "handle_back", LeverState.NORMAL),
    Row(LeverState.NORMAL, "pulled_and_free", LeverState.REVERSED),
    Row(LeverState.NORMAL, "pulled", LeverState.REFUSED),
    Row(LeverState.REVERSED, "handle_back", LeverState.HELD),
    Row(LeverState.HELD, "handle_back_and_free", LeverState.NORMAL),
)


@dataclass
class Lever:
    """A lever or block handle that is locked until the conditions for moving it are met.

    While it is held or found over, it is neither `normal` nor `reversed`.
    """

    name: str
    """The name of the input that gives its handle's position."""
    state: LeverState = LeverState.FOUND

    # The rest is shown to the signalman and decides nothing, so it is no part of the state.
    refusal_reasons: tuple[Reason, ...] = field(default=(), compare=False)
    """Why the lever has not followed its handle."""
    route_reasons: tuple[Reason, ...] = field(default=(), compare=False)
    """Why its signal stays at danger, or why its route stays locked."""
    free: bool = field(default=False, compare=False)
    """Whether the lock would now let it move the other way."""

    @property
    def reversed(self) -> bool:
        """Whether the lever is fully over, and so may clear a signal or give a consent."""
        return self.state is LeverState.REVERSED

    @property
    def normal(self) -> bool:
        """Whether the lever is fully back, and so locks nothing."""
        return self.state in (LeverState.NORMAL, LeverState.REFUSED)

    @property
    def reasons(self) -> list[Reason]:
        """The reasons why this lever cannot move, or its signal clear, labelled with its name."""
        reasons = self.refusal_reasons + self.route_reasons
        return [reason._replace(about=self.name) for reason in reasons]

    def step(
        self,
        pulled: bool,
        missing_to_reverse: Sequence[Reason],
        missing_to_return: Sequence[Reason],
    ) -> None:
        """Make the lever follow its handle, unless a condition for that movement is missing."""
        facts = {
            "pulled": pulled,
            "pulled_and_free": pulled and not missing_to_reverse,
            "handle_back": not pulled,
            "handle_back_and_free": not pulled and not missing_to_return,
        }
        while LEVER.step(self, **facts):
            pass

        self.refusal_reasons = self._explain_refusal(missing_to_reverse, missing_to_return)
        missing_to_move = missing_to_reverse if self.normal else missing_to_return
        self.free = not missing_to_move

    def _explain_refusal(
        self, missing_to_reverse: Sequence[Reason], missing_to_return: Sequence[Reason]
    ) -> tuple[Reason, ...]:
        """Return why the lever has not followed its handle, or nothing if it has."""
        if self.state is LeverState.FOUND:
            return (Reason(Missing.FOUND_REVERSED),)
        if self.state is LeverState.REFUSED:
            if missing_to_reverse:
                return tuple(missing_to_reverse)
            return (Reason(Missing.PULL_AGAIN),)
        if self.state is LeverState.HELD:
            if missing_to_return:
                return tuple(missing_to_return)
            return (Reason(Missing.SPENT),)  # it was pulled again before it was home
        return ()
