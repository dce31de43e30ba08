"""The named causes of alarms, in words that an operator can act on."""

from enum import Enum
from typing import NamedTuple

HOW_TO_RESET = "make sure that no train is near, turn J/P to attended, press reset, turn J/P back"
FIRST_BIT_OF_THE_POST = 28


class Cause(Enum):
    """Each has its bit on the link, which must never change, and the alarm that it raises."""

    START_LOCK = 0, "a", "locked after a start, as trains may be anywhere", HOW_TO_RESET
    ATTENDED = 1, "a", "the crossing is attended", "turn J/P to unattended before leaving"
    HANDLES_INVALID = 2, "a", "the handles read no valid position", "check J/P, A/M and their wires"
    CRANK_IN = 3, "a", "a hand crank is in a barrier machine", "take it out when no train is near"
    RUN_THROUGH = 4, "a", "a barrier has been run through", "repair the barrier"
    NOT_DOWN = 5, "a", "a barrier did not come down in time", "check its drive and down contact"
    NOT_UP = 6, "a", "a barrier did not go up in time", "check its drive and up contact"
    UP_AND_DOWN = 7, "a", "a barrier reads both up and down", "check its contacts"
    LAMP_DEAD = 8, "a", "a red lamp draws no current", "check the lamp and its sensor"
    LAMP_CURRENT = 9, "a", "a dark road signal draws current", "check its relay and sensor"
    UNANNOUNCED = 10, "a", "something reached the road with no command before it", HOW_TO_RESET
    PEDAL_CHECK = 11, "a", "a command pedal's contacts disagreed", f"mend it; {HOW_TO_RESET}"
    RELAY_CHECK = 12, "a", "a circuit's two relays disagreed", f"mend it; {HOW_TO_RESET}"
    LONG_CLOSURE = (
        13,
        "a",
        "the road has been closed too long",
        f"if no train is due, {HOW_TO_RESET}",
    )
    LONG_CLOSURE_NEAR_SIGNAL = 14, "c", "the road has been closed too long", "look for a held train"
    NO_MAINS = 15, "b", "the mains is off", "restore it before the battery runs down"
    NO_AC = 16, "b", "the a.c. feed is off", "check its fuse and supply"
    NO_DC = 17, "b", "the 48 V d.c. feed is off", "check its fuse and supply"
    SHORT_WARNING = (
        18,
        "a",
        "a train reached the road with too short a warning",
        "wait for the road to reopen, and check the train's speed and its detection",
    )
    RELEASE_CHECK = (
        19,
        "a",
        "the release pedals were worked faster than any train could",
        f"check their wires; {HOW_TO_RESET}",
    )
    RELAY_STUCK = 20, "a", "a relay did not follow its coil", f"mend or replace it; {HOW_TO_RESET}"
    TRAIN_VANISHED = (
        21,
        "a",
        "a train vanished from the track circuits at the road",
        f"check the circuits and their supply; {HOW_TO_RESET}",
    )
    BARRIER_RAISED = (
        22,
        "a",
        "a barrier stands upright while the road is closed",
        "find what raised it, and check its drive",
    )
    # These arise at the post, and are never sent.
    SECRETS_DIFFER = 28, "a", "the secrets differ", "give both ends the same --secret-file"
    KEY_SHARED = 29, "a", "two crossings answer to one key", "give each site its own key"
    LINE_CUT = 30, "a", "no valid status from the crossing", "check the line and the crossing"
    NOT_RESET = 31, "a", "the cause has gone, but the alarm holds", "press reset at the post"

    def __init__(self, bit: int, line: str, words: str, remedy: str) -> None:
        self.bit, self.line, self.words, self.remedy = bit, line, words, remedy


class Alarm(NamedTuple):
    cause: Cause
    where: str = ""

    @property
    def code(self) -> str:
        """For programs, such as `pedal_check:odd.pc1`."""
        return self.cause.name.lower() + (f":{self.where}" if self.where else "")

    def __str__(self) -> str:
        return self.cause.words + (f" ({self.where})" if self.where else "")
