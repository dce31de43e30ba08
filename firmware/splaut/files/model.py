"""The base class of every file's pydantic model, and the type for text that users write."""

import re
import unicodedata
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationInfo, field_validator

from splaut.files.mistakes import match_option


def _validate_one_line_text(text: str) -> str:
    """Reject control characters, and replace the characters that break or reorder a line."""
    # Names reach terminals and SVG, where a control character would be obeyed or be illegal.
    if any(unicodedata.category(char) == "Cc" or char in "\ufffe\uffff" for char in text):
        raise ValueError("allowed: one line of text with no control characters")
    # Line separators and direction marks would disturb a report that shows the name.
    return re.sub("[\u2028-\u202e\u2066-\u2069]", "\ufffd", text)


Text = Annotated[str, AfterValidator(_validate_one_line_text)]
"""One line of a user's text, which is safe to show in a terminal or a drawing."""


def _is_whole_float(value: object) -> bool:
    """Return whether a value is a float such as 2.0, which can safely be taken for an int."""
    # The exact type leaves out an AmbiguousNumber such as 1.000, which could be one or a thousand.
    return type(value) is float and value.is_integer() and abs(value) < 2**53


class Model(BaseModel):
    """The base of every file's model. It is frozen, has strict types and rejects unknown keys."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, str_strip_whitespace=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _coerce_unambiguous_value(cls, value: Any, info: ValidationInfo) -> Any:
        """Accept a choice in any letter case, 2.0 for 2, and one [table] for a list of tables."""
        annotation = cls.model_fields[str(info.field_name)].annotation
        for allowed_type in (annotation, *get_args(annotation)):
            if get_origin(allowed_type) is Literal and isinstance(value, str):
                return match_option(value, get_args(allowed_type))
            if allowed_type is int and _is_whole_float(value):
                return int(value)
        if get_origin(annotation) is list and isinstance(value, dict):
            return [value]
        return value
