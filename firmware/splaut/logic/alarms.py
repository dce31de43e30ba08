"""The named causes of alarms."""

from enum import Enum
from typing import NamedTuple

from splaut.words.en import CAUSES

FIRST_BIT_OF_THE_POST = 28


class Cause(Enum):
    """Each has its bit on the link, which must never change, and the alarm that it raises."""

    START_LOCK = 0, "a"
    ATTENDED = 1, "a"
    HANDLES_INVALID = 2, "a"
    CRANK_IN = 3, "a"
    RUN_THROUGH = 4, "a"
    NOT_DOWN = 5, "a"
    NOT_UP = 6, "a"
    UP_AND_DOWN = 7, "a"
    LAMP_DEAD = 8, "a"
    LAMP_CURRENT = 9, "a"
    UNANNOUNCED = 10, "a"
    PEDAL_CHECK = 11, "a"
    RELAY_CHECK = 12, "a"
    LONG_CLOSURE = 13, "a"
    LONG_CLOSURE_NEAR_SIGNAL = 14, "c"
    NO_MAINS = 15, "b"
    NO_AC = 16, "b"
    NO_DC = 17, "b"
    SHORT_WARNING = 18, "a"
    RELEASE_CHECK = 19, "a"
    RELAY_STUCK = 20, "a"
    TRAIN_VANISHED = 21, "a"
    BARRIER_RAISED = 22, "a"
    # These arise at the post, and are never sent.
    SECRETS_DIFFER = 28, "a"
    KEY_SHARED = 29, "a"
    LINE_CUT = 30, "a"
    NOT_RESET = 31, "a"

    def __init__(self, bit: int, line: str) -> None:
        taken = any(other.value[0] == bit for other in type(self).__members__.values())
        if taken or bit not in range(32) or self.name.lower() not in CAUSES:
            raise ValueError(f"{self.name} needs a free bit from 0 to 31, and its words in CAUSES")
        self.bit, self.line, self.code = bit, line, self.name.lower()
        self.words, self.remedy = CAUSES[self.code]


class Alarm(NamedTuple):
    cause: Cause
    where: str = ""

    @property
    def code(self) -> str:
        """For programs, such as `pedal_check:odd.pc1`."""
        return self.cause.code + (f":{self.where}" if self.where else "")

    def __str__(self) -> str:
        return self.cause.words + (f" ({self.where})" if self.where else "")
