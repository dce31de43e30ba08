"""Why V is where it is."""

from enum import Enum


class Why(Enum):
    LOCKED = "locked after the start"
    COUNTED = "{trains} counted at {where}"
    UNANNOUNCED = "{where} worked with no train counted"
    OCCUPIED = "{where} occupied"
    LOST_TRAIN = "{where} lost its train"
    IN_TRANSIT = "a train may not yet be wholly on {where}"
    APPROACHING = "a train is approaching on {where}"
    SIGNAL_ASKED = "the station has asked for the signal on {where}"
    AM_CLOSED = "A/M is at closed"
    AM_OPEN = "A/M is at open, whatever the trains do"
    HANDLES_INVALID = "the handles read no valid position"
