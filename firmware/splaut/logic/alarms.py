"""Alarms, and the causes that they can have."""

from enum import Enum
from typing import NamedTuple

from splaut.words.en import CAUSES

FIRST_BIT_OF_THE_POST = 28


class Cause(Enum):
    """The cause of an alarm, with its bit number on the serial link and its alarm line.

    The bit must never change. The line is a, b or c, and says which relay reports to the post.
    """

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
        is_taken = any(other.value[0] == bit for other in type(self).__members__.values())
        if is_taken or bit not in range(32) or self.name.lower() not in CAUSES:
            raise ValueError(f"{self.name} needs a free bit from 0 to 31, and its words in CAUSES")
        self.bit = bit
        self.line = line
        """The alarm line, a, b or c, that this cause drops."""
        self.code = self.name.lower()
        self.words, self.remedy = CAUSES[self.code]


CAUSE_BY_CODE = {cause.code: cause for cause in Cause}


class Alarm(NamedTuple):
    """An alarm: its cause, and the device or track where it arose."""

    cause: Cause
    where: str = ""

    @property
    def code(self) -> str:
        """The alarm's name for programs, such as `pedal_check:odd.pc1`."""
        return alarm_code(self.cause.code, self.where)

    def __str__(self) -> str:
        return f"{self.cause.words} ({self.where})" if self.where else self.cause.words


def alarm_code(cause_code: str, where: str) -> str:
    """Join a cause's code and a place into an alarm's code, such as `pedal_check:odd.pc1`."""
    return f"{cause_code}:{where}" if where else cause_code


def split_alarm_code(code: str) -> tuple[str, str]:
    """Return the cause's code and the place from an alarm's code. The place may be empty."""
    cause_code, _, where = code.partition(":")
    return cause_code, where
