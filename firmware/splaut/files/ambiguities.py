"""Find values that are valid TOML, but may not mean what their writer meant."""

import re
from collections.abc import Iterator

from splaut.files.schema import KeyPath, as_toml, format_key_path


class AmbiguousNumber(float):
    """A number written like 1.200, which is 1.2 in TOML and 1200 in Italy."""

    def __str__(self) -> str:
        return f"{float(self):.3f}"

    @property
    def as_thousands(self) -> str:
        """The number as read with a thousands separator: 1200 for 1.200."""
        return str(self).replace(".", "")

    @property
    def as_decimals(self) -> str:
        """The number as read with a decimal point, in a clear form: 1.2, or 1.2340 for 1.234."""
        shortest = f"{self:g}"
        if shortest == str(self):
            return shortest + "0"
        return shortest


def parse_float(text: str) -> float:
    """Parse a TOML float, as an AmbiguousNumber if its point could separate thousands."""
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}\.\d{3}", text):
        return AmbiguousNumber(text)
    return float(text)


def ambiguity_warnings(
    value: object, guessed_encoding: str | None, key_path: KeyPath = ()
) -> Iterator[str]:
    """Yield a warning for each ambiguous number or possibly garbled text in parsed TOML."""
    if isinstance(value, dict | list):
        children = value.items() if isinstance(value, dict) else enumerate(value)
        for key, child in children:
            child_path = (*key_path, key)
            yield from ambiguity_warnings(key, guessed_encoding, child_path)
            yield from ambiguity_warnings(child, guessed_encoding, child_path)
    elif isinstance(value, AmbiguousNumber):
        yield (
            f"{format_key_path(key_path)}: {value} is read as {value:g}, "
            f"not as {value.as_thousands}; "
            f"write {value.as_decimals} or {value.as_thousands} to say which you mean"
        )
    elif isinstance(value, str) and guessed_encoding and not value.isascii():
        yield (
            f"{format_key_path(key_path)}: {as_toml(value)} may be garbled, because the file is "
            f"not UTF-8 and was read as {guessed_encoding}; save it as UTF-8"
        )
