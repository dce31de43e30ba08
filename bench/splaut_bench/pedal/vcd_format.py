"""The comments that our own VCD files use for what the VCD format cannot express.

The writer and the reader share them. They are part of the file format.
"""

import re

from splaut_bench.pedal.capture import Resumption

WRITER_NAME = "splaut-bench pedal"
REQUESTED_PRESSES_PREFIX = "presses asked for:"
SETTINGS_PREFIX = "run:"
RIG_ERROR_PREFIX = "rig error:"
BREAK_COMMENT = "the run broke off"
RESUMPTION_PATTERN = re.compile(r"resumed after (\d{1,7}) presses at ([-+:\dT]{1,40})", re.ASCII)
END_MARK_PREFIX = "the run is whole, with checksum"
"""Starts the last comment. The checksum is the CRC-32 of all before it, less white space."""
CHECKSUM_TRAILER_BYTES = len("01234567$end")
NO_END_MARK_REASON = "the capture has no end mark, so its run was stopped or the file is cut short"


def checksum_trailer(checksum: int) -> str:
    """Return the last two words of a complete capture."""
    return f"{checksum:08x} $end"


def resumption_comment(resumption: Resumption) -> str:
    """Return the text of the VCD comment that marks where a run was resumed."""
    return f"resumed after {resumption.after_presses} presses at {resumption.date}"
