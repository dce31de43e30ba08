"""Values that may not mean what their writer meant."""

import re
from collections.abc import Iterator

from splaut.files.schema import Place, as_toml, place_name


class AmbiguousNumber(float):
    """Such as 1.200, which is 1.2 in TOML and 1200 in Italy."""

    def __str__(self) -> str:
        return f"{float(self):.3f}"

    @property
    def as_thousands(self) -> str:
        return str(self).replace(".", "")

    @property
    def as_decimals(self) -> str:
        """Written so that it is no longer ambiguous."""
        return f"{self:g}" + ("0" if f"{self:g}" == str(self) else "")


def read_float(written: str) -> float:
    could_be_thousands = re.fullmatch(r"[-+]?[1-9]\d{0,2}\.\d{3}", written)
    return AmbiguousNumber(written) if could_be_thousands else float(written)


def ambiguities(value: object, guessed_encoding: str | None, place: Place = ()) -> Iterator[str]:
    if isinstance(value, dict | list):
        for step, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from ambiguities(step, guessed_encoding, (*place, step))
            yield from ambiguities(inner, guessed_encoding, (*place, step))
    elif isinstance(value, AmbiguousNumber):
        yield (
            f"{place_name(place)}: {value} is read as {value:g}, not as {value.as_thousands}; "
            f"write {value.as_decimals} or {value.as_thousands} to say which you mean"
        )
    elif isinstance(value, str) and guessed_encoding and not value.isascii():
        yield (
            f"{place_name(place)}: {as_toml(value)} may be garbled, because the file is not UTF-8 "
            f"and was read as {guessed_encoding}; save it as UTF-8"
        )
