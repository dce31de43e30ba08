"""The comments in which our own captures say what VCD cannot."""

import re

VERSION = "splaut-bench pedal"
ASKED_FOR, RUN, RIG_ERROR = "presses asked for:", "run:", "rig error:"
BROKE_OFF = "the run broke off"
RESUMED = re.compile(r"resumed after (\d{1,7}) presses at ([-+:\dT]{1,40})", re.ASCII)
END = "the run is whole, with checksum"
"""The checksum is the CRC-32 of all that is before it, less white space."""
SEAL_BYTES = len("01234567$end")
UNFINISHED = "the capture has no end mark, so its run was stopped or the file is cut short"


def seal(checksum: int) -> str:
    return f"{checksum:08x} $end"


def resumed(presses: int, date: str) -> str:
    return f"resumed after {presses} presses at {date}"
