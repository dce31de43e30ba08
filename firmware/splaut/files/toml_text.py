"""Parse a file's text into TOML tables, and collect several syntax mistakes in one go.

tomllib stops at the first mistake. To find the next, the bad line is patched and the whole text is
parsed again, up to MAX_SYNTAX_MISTAKES times. Before any of that, the text is checked against
limits on line length and nesting, and slips that have only one meaning are corrected.
"""

import re
import tomllib
from typing import Any, NamedTuple

from splaut.files.ambiguities import parse_float
from splaut.files.syntax_advice import syntax_advice

MAX_LINE_CHARS = 2000
MAX_NESTING = 8
MAX_SYNTAX_MISTAKES = 10

UNREADABLE = "<unreadable>"
"""The placeholder for a value with a syntax mistake, which lets the rest be checked."""

# Every closing quote is optional, so that no match fails after a long search and starts again.
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*"{0,5}'
    r"|'''(?:[^']|'(?!''))*'{0,5}"
    r'|"(?:[^"\\\n]|\\.)*"?'
    r"|'[^'\n]*'?"
    r"|#.*"
)
_KEY_AND_VALUE = re.compile(r"""(?P<key>[\w."' \t-]+)=.*""", re.ASCII)
_UNICODE_SPACES = r"\xa0\u2000-\u200b\u202f\u3000\ufeff"
# Strings and comments are matched first, so that nothing inside them is corrected.
_HARMLESS_SLIP = re.compile(
    rf"{_STRING_OR_COMMENT.pattern}|(?P<space>[{_UNICODE_SPACES}])"
    rf"|=[ \t{_UNICODE_SPACES}]*(?i:(?P<boolean>true|false)|(?P<pin>(?:GPIO|BCM)[ _]?\d+))\b"
)


class ParsedToml(NamedTuple):
    """A file's tables, and a message for each of its syntax mistakes."""

    tables: dict[str, Any] | None
    """None if the text is too broken to make tables of."""
    mistakes: list[str]


def parse_toml(text: str) -> ParsedToml:
    """Parse TOML, carrying on past each line with a syntax mistake where that is possible."""
    if mistake := _find_exceeded_limit(text):
        return ParsedToml(None, [mistake])
    lines = _HARMLESS_SLIP.sub(_correct_slip, text).split("\n")
    mistakes: list[str] = []
    reported_line_numbers = set()
    while len(mistakes) < MAX_SYNTAX_MISTAKES:
        try:
            tables = tomllib.loads("\n".join(lines) + "\n", parse_float=parse_float)
            return ParsedToml(tables, mistakes)
        except RecursionError:
            mistake = f"tables are nested too deeply; allowed: {MAX_NESTING} levels"
            return ParsedToml(None, [mistake])
        except tomllib.TOMLDecodeError as error:
            reason, _, position_text = str(error).partition(" (at ")

        position = re.match(r"line (?P<line>\d+), column (?P<column>\d+)", position_text)
        if not position:
            mistakes.append(f"at the end: {reason}; close the quote or bracket")
            break
        line_number = int(position["line"])
        if line_number in reported_line_numbers:  # the patch did not help
            break
        reported_line_numbers.add(line_number)

        line = lines[line_number - 1]
        error_index = int(position["column"]) - 1
        advice = syntax_advice(reason, line[:error_index], line[error_index:])
        as_written = text.split("\n")[line_number - 1].strip()
        mistakes.append(f"line {line_number}: found {as_written[:100]!r}; {advice}")

        patched = _patch_bad_line(line, reason)
        if patched is None:
            break
        lines[line_number - 1] = patched
    return ParsedToml(None, mistakes)


def _patch_bad_line(line: str, reason: str) -> str | None:
    """Return a line that parses in place of one that did not, or None if there is no safe one."""
    if reason.startswith("Cannot overwrite"):
        return ""
    assignment = _KEY_AND_VALUE.fullmatch(line)
    opens_a_list = line.count("[") > line.count("]")
    if assignment and not opens_a_list:
        return f'{assignment["key"]}= "{UNREADABLE}"'
    return None


def _correct_slip(slip: re.Match[str]) -> str:
    """Return valid TOML for a common typing mistake: True, a bare GPIO17 or a Unicode space."""
    if slip["boolean"]:
        return f"= {slip['boolean'].lower()}"
    if slip["pin"]:
        return f'= "{slip["pin"]}"'
    if slip["space"]:
        return " "
    return slip[0]  # a string or a comment


def _find_exceeded_limit(text: str) -> str | None:
    """Return a message for the first line that is too long or too deeply nested, if any is."""
    # Strings and comments are blanked, but keep their line ends.
    structure = _STRING_OR_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    lines = zip(text.split("\n"), structure.split("\n"), strict=True)
    bracket_depth = 0
    for line_number, (line, line_structure) in enumerate(lines, start=1):
        if len(line) > MAX_LINE_CHARS:
            return f"line {line_number}: found {len(line)} characters; allowed: {MAX_LINE_CHARS}"
        if not line_structure:
            continue
        # Each dot in a key opens a table, as a bracket does.
        deepest = max(part.count(".") for part in re.split("[=,]", line_structure))
        for bracket in re.findall(r"[][{}]", line_structure):
            if bracket in "[{":
                bracket_depth += 1
            elif bracket_depth > 0:
                bracket_depth -= 1
            deepest = max(deepest, bracket_depth)
        if deepest > MAX_NESTING:
            return f"line {line_number}: nested too deeply; allowed: {MAX_NESTING} levels"
    return None
