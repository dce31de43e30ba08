"""From the text of a file to TOML tables and their syntax mistakes."""

import re
import tomllib
from typing import Any

from splaut.files.ambiguities import read_float
from splaut.files.syntax_advice import syntax_advice

MAX_LINE_CHARS = 2000
MAX_NESTING = 8
MAX_SYNTAX_MISTAKES = 10

UNREADABLE = "<unreadable>"
"""Stands in for a value with a syntax mistake, so that the rest of the file is still checked."""

# Every closing quote is optional, so that no match fails after a long search and starts again.
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*"{0,5}'
    r"|'''(?:[^']|'(?!''))*'{0,5}"
    r'|"(?:[^"\\\n]|\\.)*"?'
    r"|'[^'\n]*'?"
    r"|#.*"
)
_KEY_AND_VALUE = re.compile(r"""([\w."' \t-]+)=(.*)""", re.ASCII)
_ODD_SPACES = r"\xa0\u2000-\u200b\u202f\u3000\ufeff"
_FORGIVEN = re.compile(
    rf"{_STRING_OR_COMMENT.pattern}|(?P<space>[{_ODD_SPACES}])"
    rf"|=[ \t{_ODD_SPACES}]*(?i:(?P<switch>true|false)|(?P<pin>(?:GPIO|BCM)[ _]?\d+))\b"
)


def parse(text: str) -> tuple[dict[str, Any] | None, list[str]]:
    """The tables, or None if they are past guessing, and the mistakes."""
    if too_much := _past_limits(text):
        return None, [too_much]
    lines = _FORGIVEN.sub(_tidied, text).split("\n")
    mistakes: dict[int, str] = {}
    while len(mistakes) < MAX_SYNTAX_MISTAKES:
        try:
            tables = tomllib.loads("\n".join(lines) + "\n", parse_float=read_float)
            return tables, list(mistakes.values())
        except RecursionError:
            return None, [f"tables are nested too deeply; allowed: {MAX_NESTING} levels"]
        except tomllib.TOMLDecodeError as error:
            reason, _, place = str(error).partition(" (at ")
        if not (found := re.match(r"line (\d+), column (\d+)", place)):
            return None, [*mistakes.values(), f"at the end: {reason}; close the quote or bracket"]
        number, stop = int(found[1]), int(found[2]) - 1
        if number in mistakes:
            break
        line, written = lines[number - 1], text.split("\n")[number - 1].strip()
        cause = syntax_advice(reason, line[:stop], line[stop:])
        mistakes[number] = f"line {number}: found {written[:100]!r}; {cause}"
        pair = _KEY_AND_VALUE.fullmatch(line)
        if reason.startswith("Cannot overwrite"):
            lines[number - 1] = ""
        elif pair and line.count("[") <= line.count("]"):
            lines[number - 1] = f'{pair[1]}= "{UNREADABLE}"'
        else:
            break
    return None, list(mistakes.values())


def _tidied(found: re.Match[str]) -> str:
    """True and FALSE are choices like any other, GPIO17 is text, and any space is a space."""
    if found["switch"]:
        return f"= {found['switch'].lower()}"
    if found["pin"]:
        return f'= "{found["pin"]}"'
    return " " if found["space"] else found[0]


def _past_limits(text: str) -> str | None:
    bare_text = _STRING_OR_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    lines = zip(text.split("\n"), bare_text.split("\n"), strict=True)
    depth = 0
    for number, (line, bare) in enumerate(lines, start=1):
        if len(line) > MAX_LINE_CHARS:
            return f"line {number}: found {len(line)} characters; allowed: {MAX_LINE_CHARS}"
        if not bare:
            continue
        deepest = max(part.count(".") for part in re.split("[=,]", bare))
        for bracket in re.findall(r"[][{}]", bare):
            depth = max(0, depth + (1 if bracket in "[{" else -1))
            deepest = max(deepest, depth)
        if deepest > MAX_NESTING:
            return f"line {number}: nested too deeply; allowed: {MAX_NESTING} levels"
    return None
