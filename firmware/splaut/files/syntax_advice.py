"""Guess the cause of a TOML syntax error, and say how to mend it.

tomllib gives only a terse reason and the column at which it stopped. The functions here take that
`reason`, and the text of the line `before` and `after` that column. Each looks for one family of
common slips, and returns advice, or None if it sees none of them.
"""

import re

from splaut.files.ambiguities import AmbiguousNumber, parse_float

NUMBER_WITH_COMMA = r"[-+]?\d+(?:,\d+)+(?:\.\d+)?"
GPIO_LINE_ADVICE = (
    "write the line's number, such as 17 or GPIO17; "
    "on the header that is the BCM number, not the pin's position"
)
_NO_THOUSANDS = "write the number with no thousands separator, and a point before any decimals"
_PIN_NAME = re.compile(r"(?i)(?:GP[AB]?|(?:GP)?IO|BCM|PIN|BOARD|WPI|P1?)[ _.-]*\d")
_KEY_AND_EQUALS = re.compile(r"""[\w."'-]+\s*=""")
_ENDS_IN_NUMBER = re.compile(r"=\s*[-+]?[\d.]+\s*\Z")
_MORE_DIGITS = re.compile(r"[.,'’]?\d+\b(?!\s*=)")  # noqa: RUF001
_TYPOGRAPHIC_QUOTE = re.compile("[“”‘’«»]")  # noqa: RUF001


def syntax_advice(reason: str, before: str, after: str) -> str:
    """Return advice for a syntax error, from tomllib's reason and the line split at the error."""
    if advice := _number_advice(before, after):
        return advice
    if _TYPOGRAPHIC_QUOTE.match(after):
        return 'those are typographic quotes: write plain ones (")'
    if advice := _duplicate_advice(reason, before):
        return advice
    if reason == "Invalid value" and after[:1].isalpha():
        return _unquoted_text_advice(before, after)
    if advice := _separator_advice(reason, before, after):
        return advice
    if advice := _stray_text_advice(reason, before, after):
        return advice
    return f"not TOML: {reason.lower()}"


def comma_advice(number_text: str) -> str:
    """Return advice for a number with a comma, which may mark decimals or thousands."""
    with_points = number_text.replace(",", ".")
    if with_points.count(".") > 1:
        return _NO_THOUSANDS
    number = parse_float(with_points)
    if isinstance(number, AmbiguousNumber):
        readings = f"{number.as_thousands} or {number.as_decimals}"
        return f"{number_text} may mean {readings}; write the one that you mean"
    return "that is a decimal comma: write a point, and no thousands separator"


def _number_advice(before: str, after: str) -> str | None:
    """Return advice for a number with a comma, a thousands separator or a leading zero."""
    for number in re.finditer(rf"=\s*({NUMBER_WITH_COMMA})\s*", before + after):
        # In braces, the digits after the comma pass for a key, so tomllib stops later.
        if number.start(1) < len(before) <= number.end():
            return comma_advice(number[1])
    if _ENDS_IN_NUMBER.search(before) and _MORE_DIGITS.match(after):
        if re.search(r"=\s*[-+]?0\Z", before) and after[0].isdigit():
            return "write the number with no zero in front"
        return _NO_THOUSANDS
    return None


def _duplicate_advice(reason: str, before: str) -> str | None:
    """Return advice for a table or key that is given twice."""
    is_table_header = before.lstrip().startswith("[")
    if is_table_header and reason.startswith(("Cannot overwrite", "Cannot declare")):
        return "this table is given twice; where several are allowed, write each as [[name]]"
    if reason.startswith(("Cannot overwrite", "Duplicate")):
        return "this key is given twice"
    return None


def _unquoted_text_advice(before: str, after: str) -> str:
    """Return advice for a value that is a bare word."""
    # The value must look like a pin, because a station has a key "line" too, which does take text.
    if re.search(r"\bline\s*=\s*\Z", before) and _PIN_NAME.match(after):
        return GPIO_LINE_ADVICE
    return "put text in quotes; a number is digits alone, and a switch is true or false"


def _separator_advice(reason: str, before: str, after: str) -> str | None:
    """Return advice for a missing or extra comma, bracket, brace or line end."""
    next_key = _KEY_AND_EQUALS.match(after.lstrip(",; "))
    if reason == "Unclosed inline table" and next_key:
        return f"a comma is missing before {next_key[0].rstrip('= ')}"
    if reason == "Unclosed array":
        if next_key or after.startswith("["):
            return "the list before this is not closed with ]"
        return None if after[:1].isalpha() else "a comma is missing between two items of the list"
    if reason.startswith("Expected newline") and next_key:
        return "put each key on a line of its own"
    if reason == "Unclosed inline table" or reason.endswith("for a key part"):
        if after.startswith("}") and before.rstrip().endswith(","):
            return "leave out the comma before }"
        if after[:1] in ("", "#") and "{" in before:
            return "a table in braces must end with } on the same line"
    return None


def _stray_text_advice(reason: str, before: str, after: str) -> str | None:
    """Return advice for a unit after a number, an accent in a key, a backslash or Markdown."""
    if _ENDS_IN_NUMBER.search(before) and after[:1].isalpha():
        return "write the number alone: the key names its unit"
    if after[:1].isalpha() and not after[0].isascii():
        return f'"{after[0]}" is not allowed in a key; use the letters A to Z, with no accents'
    if reason.startswith(("Unescaped", "Invalid hex")):
        return "a backslash in double quotes starts an escape; write / in a path, or use 'text'"
    if after.startswith("```"):
        return "that is a Markdown fence; leave out this line and the one that closes it"
    return None
