"""The likely cause of a syntax mistake, from tomllib's reason and the place where it stopped."""

import re

from splaut.files.ambiguities import AmbiguousNumber, read_float

NUMBER_WITH_COMMA = r"[-+]?\d+(?:,\d+)+(?:\.\d+)?"
LINE_ADVICE = (
    "write the line's number, such as 17 or GPIO17; "
    "on the header that is the BCM number, not the pin's position"
)
_NO_THOUSANDS = "write the number with no thousands separator, and a point before any decimals"
# A station has a key "line" too, which does take text.
_PIN_NAME = re.compile(r"(?i)(?:GP[AB]?|(?:GP)?IO|BCM|PIN|BOARD|WPI|P1?)[ _.-]*\d")
_KEY_NEXT = re.compile(r"""[\w."'-]+\s*=""")


def syntax_advice(reason: str, before: str, after: str) -> str:
    """`before` and `after` are the two parts of the line."""
    for number in re.finditer(rf"=\s*({NUMBER_WITH_COMMA})\s*", before + after):
        # In braces, the digits after the comma pass for a key, so tomllib stops later.
        if number.start(1) < len(before) <= number.end():
            return comma_advice(number[1])
    if re.search(r"=\s*[-+]?[\d.]+\s*\Z", before) and re.match(r"[.,'’]?\d+\b(?!\s*=)", after):  # noqa: RUF001
        if re.search(r"=\s*[-+]?0\Z", before) and after[0].isdigit():
            return "write the number with no zero in front"
        return _NO_THOUSANDS
    if re.match("[“”‘’«»]", after):  # noqa: RUF001
        return 'those are typographic quotes: write plain ones (")'
    if reason.startswith(("Cannot overwrite", "Cannot declare")) and before.lstrip()[:1] == "[":
        return "this table is given twice; where several are allowed, write each as [[name]]"
    if reason.startswith(("Cannot overwrite", "Duplicate")):
        return "this key is given twice"
    if reason == "Invalid value" and after[:1].isalpha():
        if re.search(r"\bline\s*=\s*\Z", before) and _PIN_NAME.match(after):
            return LINE_ADVICE
        return "put text in quotes; a number is digits alone, and a switch is true or false"
    if separator := _separator_advice(reason, before, after):
        return separator
    if re.search(r"=\s*[-+]?[\d.]+\s*\Z", before) and after[:1].isalpha():
        return "write the number alone: the key names its unit"
    if after[:1].isalpha() and not after[0].isascii():
        return f'"{after[0]}" is not allowed in a key; use the letters A to Z, with no accents'
    if reason.startswith(("Unescaped", "Invalid hex")):
        return "a backslash in double quotes starts an escape; write / in a path, or use 'text'"
    if after.startswith("```"):
        return "that is a Markdown fence; leave out this line and the one that closes it"
    return f"not TOML: {reason.lower()}"


def comma_advice(written: str) -> str:
    pointed = written.replace(",", ".")
    if pointed.count(".") > 1:
        return _NO_THOUSANDS
    if isinstance(number := read_float(pointed), AmbiguousNumber):
        readings = f"{number.as_thousands} or {number.as_decimals}"
        return f"{written} may mean {readings}; write the one that you mean"
    return "that is a decimal comma: write a point, and no thousands separator"


def _separator_advice(reason: str, before: str, after: str) -> str | None:
    key_next = _KEY_NEXT.match(after.lstrip(",; "))
    if reason == "Unclosed inline table" and key_next:
        return f"a comma is missing before {key_next[0].rstrip('= ')}"
    if reason == "Unclosed array":
        if key_next or after[:1] == "[":
            return "the list before this is not closed with ]"
        return None if after[:1].isalpha() else "a comma is missing between two items of the list"
    if reason.startswith("Expected newline") and key_next:
        return "put each key on a line of its own"
    if reason == "Unclosed inline table" or reason.endswith("for a key part"):
        if after[:1] == "}" and before.rstrip().endswith(","):
            return "leave out the comma before }"
        if after[:1] in ("", "#") and "{" in before:
            return "a table in braces must end with } on the same line"
    return None
