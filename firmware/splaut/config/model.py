"""What every file model shares: strict values, no unknown keys, forgiving choices."""

import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationInfo, field_validator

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


def _plain(text: str) -> str:
    # Names reach terminals and SVG, where a control character would be obeyed or be illegal.
    if any(unicodedata.category(char) == "Cc" or char in "\ufffe\uffff" for char in text):
        raise ValueError("allowed: one line of text with no control characters")
    return text


Text = Annotated[str, AfterValidator(_plain)]


class Model(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, str_strip_whitespace=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _forgive_choices(cls, value: Any, info: ValidationInfo) -> Any:
        annotation = cls.model_fields[str(info.field_name)].annotation
        for kind in (annotation, *get_args(annotation)):
            if get_origin(kind) is Literal and isinstance(value, str):
                return choose(value, get_args(kind))
        return value
