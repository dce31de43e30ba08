"""Bad input, and advice on what to write in its place."""

from collections.abc import Iterable
from difflib import get_close_matches

MOST_LISTED = 12


class InputError(Exception):
    """Bad input from a user, with one line for each mistake."""

    def __init__(self, *mistakes: str) -> None:
        super().__init__("\n".join(mistakes))


def advice(word: str, options: Iterable[str]) -> str:
    """What to write in place of a word that is none of the options."""
    by_folded = {option.casefold(): option for option in options}
    close = get_close_matches(word.strip().casefold()[:100], by_folded, n=1)
    guess = f'did you mean "{by_folded[close[0]]}"?' if close else ""
    if guess and len(by_folded) > MOST_LISTED:
        return guess
    allowed = f"allowed: {', '.join(by_folded.values())}"
    return f"{allowed}; {guess}" if guess else allowed


def choose(word: str, options: Iterable[str]) -> str:
    """The option that the word means, whatever its letter case and stray spaces."""
    options = list(options)
    for option in options:
        if option.casefold() == word.strip().casefold():
            return option
    raise ValueError(advice(word, options))
