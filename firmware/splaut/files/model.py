"""What every file model shares: strict values, no unknown keys, forgiving choices."""

import unicodedata
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationInfo, field_validator

from splaut.files.mistakes import choose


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
