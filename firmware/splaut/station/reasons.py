"""The conditions that a lever or its signal can be missing."""

from enum import Enum


class Missing(Enum):
    FOUND_REVERSED = "{about} was not normal at the start: put it back"
    TRACK_OCCUPIED = "{about} needs {where} clear, or Tb"
    NEEDS_TD = "{about} needs Td {where} as well as Tb, on a through track"
    NO_CONSENT = "{about} needs the dispatcher's consent"
    CONFLICT = "{about} needs lever {where} normal"
    POINTS_NORMAL = "{about} needs points {where} detected normal"
    POINTS_REVERSE = "{about} needs points {where} detected reverse"
    ZONE_DEAD = "{about} needs zone {where} live, or Tb"
    NEEDS_TE = "{about} needs relay Te, or the F/Te lever of {where}"
    NOT_AT_REST = "{about} cannot go back until {where} is at rest"
    NEEDS_K = "{about} needs condition K: put the home signal's levers back"
    BLOCK_NOT_FREE = "{about} needs the last train's pedal to free it"
    CROSSING = "{about} is waiting for the crossing to close"
    SPENT = "{about} has had its turn: put it back"
