"""From the bytes of a file, however it was saved, to TOML tables and their syntax mistakes."""

import codecs
import os
import re
import tomllib
from pathlib import Path
from typing import Any

from splaut.files.mistakes import InputError

MAX_FILE_BYTES = 256 * 1024
MAX_LINE_CHARS = 2000
MAX_NESTING = 8
MAX_SYNTAX_MISTAKES = 10

UNREADABLE = "<unreadable>"
"""Stands in for a value with a syntax mistake, so that the rest of the file is still checked."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_UTF8_ACCENT = re.compile(rb"\xc3[\xa0-\xbf]")
_STRING_OR_COMMENT = re.compile(r""""(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*""")
_KEY_AND_VALUE = re.compile(r"""([\w."' \t-]+)=(.*)""", re.ASCII)
_OUTSIDE_STRINGS = re.compile(rf"{_STRING_OR_COMMENT.pattern}|(=[ \t]*(?i:true|false)\b|\xa0)")


def read_text(path: Path) -> str:
    try:
        # Non-blocking, or opening a pipe with no writer would hang.
        with os.fdopen(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as file:
            os.set_blocking(file.fileno(), True)
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: the file is too large; allowed: {MAX_FILE_BYTES // 1024} KiB")
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            if encoding == "utf-8" and _UTF8_ACCENT.search(data):
                line = data.count(b"\n", 0, error.start) + 1
                mixed = "is not UTF-8, though others are; save it all as UTF-8"
                raise InputError(f"{path}: line {line}: a character {mixed}") from None
            continue
        if "\0" not in text:
            return re.sub(r"\r+\n|\r", "\n", text)
    raise InputError(f"{path}: this is not text; allowed: UTF-8, UTF-16 or Windows-1252")


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    if b"\0" in data[:2]:  # TOML starts with an ASCII character, which gives UTF-16 away
        return ("utf-16-be" if data[0] == 0 else "utf-16-le",)
    return "utf-8", "cp1252"


def parse(text: str) -> tuple[dict[str, Any] | None, list[str]]:
    """The tables, or None if they are past guessing, and the mistakes."""
    lines = text.split("\n")
    if too_much := _past_limits(lines):
        return None, [too_much]
    lines = [_OUTSIDE_STRINGS.sub(_tidied, line) for line in lines]
    mistakes: dict[int, str] = {}
    while len(mistakes) < MAX_SYNTAX_MISTAKES:
        try:
            return tomllib.loads("\n".join(lines) + "\n"), list(mistakes.values())
        except RecursionError:
            return None, [f"tables are nested too deeply; allowed: {MAX_NESTING} levels"]
        except tomllib.TOMLDecodeError as error:
            reason, _, place = str(error).partition(" (at ")
        number = int(found[1]) if (found := re.match(r"line (\d+)", place)) else 0
        if not number:
            return None, [*mistakes.values(), f"at the end: {reason}; close the quote or bracket"]
        if number in mistakes:
            break
        line = lines[number - 1].strip()
        mistakes[number] = f"line {number}: found {line[:100]!r}; {_advice(line, reason)}"
        pair = _KEY_AND_VALUE.fullmatch(line)
        if reason.startswith("Cannot overwrite"):
            lines[number - 1] = ""
        elif pair and line.count("[") <= line.count("]"):
            lines[number - 1] = f'{pair[1]}= "{UNREADABLE}"'
        else:
            break
    return None, list(mistakes.values())


def _tidied(found: re.Match[str]) -> str:
    """True and FALSE are choices like any other, and a no-break space is a space."""
    return found[1].lower().replace("\xa0", " ") if found[1] else found[0]


def _past_limits(lines: list[str]) -> str | None:
    depth = 0
    for number, line in enumerate(lines, start=1):
        if len(line) > MAX_LINE_CHARS:
            return f"line {number}: found {len(line)} characters; allowed: {MAX_LINE_CHARS}"
        bare = _STRING_OR_COMMENT.sub("", line)
        deepest = max(part.count(".") for part in re.split("[=,]", bare))
        for bracket in re.findall(r"[][{}]", bare):
            depth += 1 if bracket in "[{" else -1
            deepest = max(deepest, depth)
        if deepest > MAX_NESTING:
            return f"line {number}: nested too deeply; allowed: {MAX_NESTING} levels"
    return None


def _advice(line: str, reason: str) -> str:
    bare = _STRING_OR_COMMENT.sub('""', line)
    if re.search(r"=\s*[-+]?\d+,\d", bare):
        return "that is a decimal comma: write a point, and no thousands separator"
    if re.search("[“”‘’«»]", bare):  # noqa: RUF001
        return 'those are typographic quotes: write plain ones (")'
    if reason.startswith("Cannot overwrite"):
        return "this key is given twice"
    if re.search(r"=\s*[^\W\d]", bare) and reason == "Invalid value":
        return "put text in quotes; a switch is true or false"
    if re.search(r"=\s*[\d.]+\s*[^\W\d]", bare):
        return "write the number alone: the key names its unit"
    return f"not TOML: {reason.lower()}"
