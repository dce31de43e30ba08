"""The reasons why a lever is locked, or why its signal stays at danger."""

from enum import Enum, auto


class Missing(Enum):
    """A condition that a lever or its signal lacks. `splaut/words/` has a sentence for each."""

    FOUND_REVERSED = auto()
    PULL_AGAIN = auto()
    TRACK_OCCUPIED = auto()
    NEEDS_TD = auto()
    NO_CONSENT = auto()
    NO_CABIN_CONSENT = auto()
    CONFLICT_CONSENT = auto()
    CONFLICT_ROUTE = auto()
    ROUTE_LOCKED = auto()
    ROUTE_OCCUPIED = auto()
    ROUTE_IN_USE = auto()
    CONFLICT = auto()
    POINTS_NORMAL = auto()
    POINTS_REVERSE = auto()
    ZONE_DEAD = auto()
    ZONE_DEAD_SIGNAL = auto()
    NEEDS_TE = auto()
    NOT_AT_REST = auto()
    NEEDS_K = auto()
    BLOCK_NOT_FREE = auto()
    BLOCK_EXPECTS_TRAIN = auto()
    BLOCK_AT_CONSENT = auto()
    CROSSING = auto()
    SPENT = auto()
