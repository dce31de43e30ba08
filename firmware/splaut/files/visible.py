"""Escape a user's text, so that a terminal prints all of it and obeys none of it."""

import json
import re

# Python calls these fillers and selectors printable, but they leave no mark.
_BLANK = re.compile("[\u034f\u115f\u1160\u2800\u3164\ufe00-\ufe0f\uffa0\U000e0100-\U000e01ef]")


def escape_unprintable(text: str) -> str:
    """Return the text on one line, with each control or invisible character escaped."""
    return "".join(
        char if char.isprintable() and not _BLANK.match(char) else json.dumps(char)[1:-1]
        for char in text
    )


class EscapedLines(str):
    """A string of messages, one on each line, that have already been escaped.

    The type marks the line ends as ours, so they survive when one error is made from another.
    """

    @staticmethod
    def of(*messages: str) -> "EscapedLines":
        """Escape each message that is not escaped yet, and join them with line ends."""
        escaped = [
            text if isinstance(text, EscapedLines) else escape_unprintable(text)
            for text in messages
        ]
        return EscapedLines("\n".join(escaped))

    def __str__(self) -> str:
        return self  # so that str(error) keeps the type
