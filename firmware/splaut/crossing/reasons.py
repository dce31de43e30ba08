"""The reasons why relay V is down, or is held up by hand."""

from collections.abc import Mapping, Sequence
from enum import Enum, auto

from splaut.logic.scan import Reason
from splaut.models.names import track_of


class Why(Enum):
    """The reasons why the road is closed, or is held open by hand.

    `splaut/words/` has a sentence for each.
    """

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


def reasons_to_display(
    reasons: Sequence[Reason], trains_by_pedal: Mapping[str, int]
) -> tuple[Reason, ...]:
    """Choose which reasons for a closed road to display: the first one for each place.

    Two kinds are only precautions. An approaching train is reported only if nothing else holds the
    road closed, and a train in transit only if no detector of its track has been reported.
    """
    firm_reasons = [reason for reason in reasons if reason.why is not Why.APPROACHING]
    first_by_place: dict[object, Reason] = {}
    for reason in firm_reasons or reasons:
        if reason.why is Why.COUNTED:
            reason = reason._replace(trains=trains_by_pedal[reason.where])
        if reason.why is Why.IN_TRANSIT:
            reported_tracks = {track_of(reported.where) for reported in first_by_place.values()}
            if track_of(reason.where) in reported_tracks:
                continue
        first_by_place.setdefault(reason.where or reason.why, reason)
    return tuple(first_by_place.values())
