"""The error for bad input, and "did you mean" advice for a name that is not known."""

from collections.abc import Iterable
from difflib import SequenceMatcher
from heapq import nlargest
from typing import Literal, NamedTuple

from splaut.files.visible import EscapedLines

MAX_NAMES_LISTED = 12
MAX_SUGGESTIONS = 3
# Similarity is on difflib's scale, where 1 is the same word.
MIN_SIMILARITY = 0.6
SIMILARITY_MARGIN = 0.05
"""An option that is this close to the best match is suggested along with it."""


class InputError(Exception):
    """Bad input from a user, with one line for each mistake. The message is safe to print."""

    def __init__(self, *mistakes: str) -> None:
        super().__init__(EscapedLines.of(*mistakes))


class Problem(NamedTuple):
    """An error, warning or note that a check reports to the user."""

    level: Literal["error", "warning", "note"]
    text: str


class _Match(NamedTuple):
    """An option, and how similar it is to the word that the user wrote."""

    option: str
    similarity: float


def match_option(word: str, options: Iterable[str]) -> str:
    """Return the option that matches the word, ignoring letter case and stray spaces.

    Raise ValueError, with advice on what to write, if there is none.
    """
    options = list(options)
    folded = word.strip().casefold()
    for option in options:
        if option.casefold() == folded:
            return option
    raise ValueError(unknown_name_advice(word, options))


def unknown_name_advice(word: str, options: Iterable[str]) -> str:
    """Return the "allowed: ...; did you mean ...?" text for a word that is none of the options."""
    options = list(dict.fromkeys(options))
    if not options:
        return "there is none to choose from"

    matches = _best_matches(word, options)
    threshold = max(MIN_SIMILARITY, matches[0].similarity - SIMILARITY_MARGIN)
    close_options = [match.option for match in matches if match.similarity >= threshold]
    parts = []
    if len(options) <= MAX_NAMES_LISTED:
        parts.append(f"allowed: {', '.join(options)}")
    elif not close_options:
        examples = _quote_alternatives([match.option for match in matches])
        parts.append(f"allowed: one of {len(options)} names, such as {examples}")
    if close_options:
        parts.append(f"did you mean {_quote_alternatives(close_options)}?")
    return "; ".join(parts)


def _best_matches(word: str, options: list[str]) -> list[_Match]:
    """Return the few options that are most like the word, best first."""
    matcher = SequenceMatcher(b=word.strip().casefold()[:100])

    def rough_similarity(option: str) -> float:
        """Return a quick upper bound on how like the word an option is, from 0 to 1."""
        matcher.set_seq1(option.casefold())
        return matcher.quick_ratio()

    # The true ratio is slow, and one file can hold thousands of unknown names.
    shortlist = nlargest(MAX_NAMES_LISTED, options, key=rough_similarity)
    matches = []
    for option in shortlist:
        matcher.set_seq1(option.casefold())
        matches.append(_Match(option, matcher.ratio()))
    return sorted(matches, key=lambda match: -match.similarity)[:MAX_SUGGESTIONS]


def _quote_alternatives(names: list[str]) -> str:
    """Join names as `"a", "b" or "c"`."""
    *others, last = (f'"{name}"' for name in names)
    return f"{', '.join(others)} or {last}" if others else last
