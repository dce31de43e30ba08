"""Why V is where it is."""

from collections.abc import Mapping, Sequence
from enum import Enum, auto

from splaut.logic.scan import Reason


class Why(Enum):
    LOCKED = auto()
    COUNTED = auto()
    UNANNOUNCED = auto()
    OCCUPIED = auto()
    LOST_TRAIN = auto()
    IN_TRANSIT = auto()
    APPROACHING = auto()
    SIGNAL_ASKED = auto()
    TRAIN_EXPECTED = auto()
    AM_CLOSED = auto()
    AM_OPEN = auto()
    HANDLES_INVALID = auto()


def worth_telling(reasons: Sequence[Reason], trains: Mapping[str, int]) -> tuple[Reason, ...]:
    """Of the breaks in V's circuit: the first for each place, and a precaution only if alone."""
    reasons = [reason for reason in reasons if reason.why is not Why.APPROACHING] or reasons
    first: dict[object, Reason] = {}
    for reason in reasons:
        if reason.why is Why.COUNTED:
            reason = Reason(reason.why, reason.where, trains[reason.where])
        if reason.why is Why.IN_TRANSIT:
            track = reason.where.partition(".")[0]
            if any(each.where.startswith(f"{track}.") for each in first.values()):
                continue
        first.setdefault(reason.where or reason.why, reason)
    return tuple(first.values())
