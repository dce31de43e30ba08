"""The conditions that a lever or its signal can be missing."""

from enum import Enum


class Missing(Enum):
    FOUND_REVERSED = "{about} was not normal at the start: put it back"
    PULL_AGAIN = "{about} was pulled while it was locked: put it back and pull it again"
    TRACK_OCCUPIED = "{about} needs {where} clear, or Tb"
    NEEDS_TD = "{about} needs Td {where} as well as Tb, on a through track"
    NO_CONSENT = "{about} needs the dispatcher's consent"
    NO_CABIN_CONSENT = "{about} needs the other cabin's consent"
    CONFLICT_CONSENT = "{about} needs consent {where} withdrawn"
    CONFLICT_ROUTE = "{about} needs the route of lever {where} released"
    ROUTE_LOCKED = "{about} keeps its route locked until its train has passed or its time has run"
    ROUTE_OCCUPIED = (
        "{about} keeps its route locked until {where} is clear; "
        "if that has failed, press Tb afresh and hold it"
    )
    ROUTE_IN_USE = "{about} cannot go back until the route of lever {where} is released"
    CONFLICT = "{about} needs lever {where} normal"
    POINTS_NORMAL = "{about} needs points {where} detected normal"
    POINTS_REVERSE = "{about} needs points {where} detected reverse"
    ZONE_DEAD = "{about} needs zone {where} live, or Tb"
    ZONE_DEAD_SIGNAL = (
        "{about} locks its route, but its signal stays at danger while {where} is off"
    )
    NEEDS_TE = "{about} needs relay Te, or the F/Te lever of {where}"
    NOT_AT_REST = "{about} cannot go back until {where} is at rest"
    NEEDS_K = "{about} needs condition K: put the home signal's levers back"
    BLOCK_NOT_FREE = "{about} needs the last train's pedal to free it, or the emergency release"
    BLOCK_EXPECTS_TRAIN = "{about} needs the block instrument of {where} free, with its handle back"
    BLOCK_AT_CONSENT = "{about} is waiting for the block handle of {where} to go back"
    CROSSING = "{about} is waiting for the crossing to close"
    SPENT = "{about} must be put back before its signal can clear again"
