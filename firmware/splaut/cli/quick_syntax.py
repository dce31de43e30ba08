"""A small parser for the usual forms of `splaut status`, `set`, `press` and `reset`.

Typer imports pydantic to convert even one argument, which more than doubles the time that these
commands take. A command line that is plainly right is therefore parsed here instead. Anything else,
such as `--help`, `--why` or a mistake, is left to typer, which remains the only source of help and
of error messages. A test checks that the two parsers agree.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple


class ValueOption(NamedTuple):
    """An option that takes a value: the parameter that it sets, and how to convert the value."""

    parameter: str
    convert: Callable[[str], object]


class QuickSyntax(NamedTuple):
    """The arguments of one command that can be parsed without typer."""

    positionals: Sequence[str]
    """The parameters that the arguments set, in order."""
    switches: Mapping[str, str]
    """The parameter that each flag sets to True."""
    options: Mapping[str, ValueOption]

    def parse(self, words: Sequence[str]) -> dict[str, object] | None:
        """Return the command's keyword arguments, or None if typer must parse these words."""
        try:
            return self._parse_or_raise(words)
        except ValueError:
            return None

    def _parse_or_raise(self, words: Sequence[str]) -> dict[str, object]:
        """Return the command's keyword arguments. Raises `ValueError` if typer must parse them."""
        keywords: dict[str, object] = {}
        arguments = []
        remaining = iter(words)
        for word in remaining:
            flag, equals_sign, attached_value = word.partition("=")
            if word in self.switches:
                keywords[self.switches[word]] = True
            elif flag in self.options:
                option = self.options[flag]
                value = attached_value if equals_sign else next(remaining, "")
                keywords[option.parameter] = option.convert(_plain_word(value))
            else:
                arguments.append(_plain_word(word))
        keywords.update(zip(self.positionals, arguments, strict=True))
        return keywords


def _plain_word(word: str) -> str:
    """Return an argument. Raises `ValueError` if it is empty, unprintable or like an option."""
    if not word or word.startswith("-") or not word.isprintable():
        raise ValueError(word)
    return word


def _plain_number(word: str) -> float:
    """Convert a number such as 2 or 0.5. Raises `ValueError` for any other form."""
    if not re.fullmatch(r"[0-9]+(\.[0-9]+)?", word):
        raise ValueError(word)
    return float(word)


_SOCKET = ValueOption("socket", Path)

STATUS = QuickSyntax(
    positionals=[],
    switches={"--json": "as_json", "--watch": "watch"},
    options={"--socket": _SOCKET},
)
SET = QuickSyntax(
    positionals=["signal", "level_name"],
    switches={},
    options={"--socket": _SOCKET, "--for": ValueOption("for_s", _plain_number)},
)
PRESS = QuickSyntax(positionals=["signal"], switches={}, options={"--socket": _SOCKET})
RESET = QuickSyntax(positionals=[], switches={}, options={"--socket": _SOCKET})
