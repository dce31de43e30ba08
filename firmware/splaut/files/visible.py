"""Showing a user's text, so that a terminal prints all of it and obeys none of it."""

import json
import re

# Python calls these fillers and selectors printable, but they leave no mark.
_BLANK = re.compile("[\u034f\u115f\u1160\u2800\u3164\ufe00-\ufe0f\uffa0\U000e0100-\U000e01ef]")


def visible(text: str) -> str:
    """One line, with an escape in place of each control or invisible character."""
    return "".join(
        char if char.isprintable() and not _BLANK.match(char) else json.dumps(char)[1:-1]
        for char in text
    )


class Lines(str):
    """Visible messages, one a line. Its line ends survive when one error is made from another."""

    @staticmethod
    def of(*messages: str) -> "Lines":
        return Lines("\n".join(m if isinstance(m, Lines) else visible(m) for m in messages))

    def __str__(self) -> str:
        return self
