"""What every file model shares: strict values, no unknown keys, forgiving choices."""

import re
import unicodedata
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationInfo, field_validator

from splaut.files.mistakes import choose


def _plain(text: str) -> str:
    # Names reach terminals and SVG, where a control character would be obeyed or be illegal.
    if any(unicodedata.category(char) == "Cc" or char in "\ufffe\uffff" for char in text):
        raise ValueError("allowed: one line of text with no control characters")
    # These would reorder or break the line of a report that shows the name.
    return re.sub("[\u2028-\u202e\u2066-\u2069]", "\ufffd", text)


Text = Annotated[str, AfterValidator(_plain)]


class Model(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, str_strip_whitespace=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _forgive_the_unambiguous(cls, value: Any, info: ValidationInfo) -> Any:
        annotation = cls.model_fields[str(info.field_name)].annotation
        for kind in (annotation, *get_args(annotation)):
            if get_origin(kind) is Literal and isinstance(value, str):
                return choose(value, get_args(kind))
            # The exact type leaves out 1.000, which could be one or a thousand.
            if kind is int and type(value) is float and value.is_integer() and abs(value) < 2**53:
                return int(value)
        if get_origin(annotation) is list and isinstance(value, dict):
            return [value]  # one [table], where [[table]] would allow several
        return value
