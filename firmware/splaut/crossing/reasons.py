"""Why V is where it is."""

from collections.abc import Mapping, Sequence
from enum import Enum

from splaut.logic.scan import Reason


class Why(Enum):
    LOCKED = "locked after the start"
    COUNTED = "{trains} counted at {where}"
    UNANNOUNCED = "{where} worked with no train counted"
    OCCUPIED = "{where} occupied"
    LOST_TRAIN = "{where} lost its train"
    IN_TRANSIT = "a train may not yet be wholly on {where}"
    APPROACHING = "a train is approaching on {where}"
    SIGNAL_ASKED = "the station has asked for the signal on {where}"
    TRAIN_EXPECTED = "the signal on {where} was clear: only its train or a reset reopens the road"
    AM_CLOSED = "A/M is at closed"
    AM_OPEN = "A/M is at open, whatever the trains do"
    HANDLES_INVALID = "the handles read no valid position"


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
