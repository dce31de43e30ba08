"""The one loader for every kind of file. It reports all of a file's mistakes at once."""

import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from splaut.files.mistakes import InputError, advice
from splaut.files.model import Model
from splaut.files.schema import Shape, as_toml
from splaut.files.toml_text import UNREADABLE, parse, read_text

MAX_MISTAKES = 50

M = TypeVar("M", bound=Model)


def load(
    path: Path,
    model: type[M],
    context: object = None,
    also_check: Callable[[dict[str, Any]], list[str]] = lambda tables: [],
) -> M:
    """`also_check` sees the raw tables, so its mistakes are found whatever else is wrong."""
    tables, mistakes = parse(read_text(path))
    more = [] if tables is None else also_check(tables)
    return _validated(path, model, tables, mistakes, more, context)


def load_any(path: Path, model_for: Callable[[dict[str, Any]], type[M]]) -> M:
    """For a file whose kind shows only in its keys."""
    tables, mistakes = parse(read_text(path))
    return _validated(path, model_for(tables or {}), tables, mistakes)


def _validated(
    path: Path,
    model: type[M],
    tables: dict[str, Any] | None,
    mistakes: list[str],
    more: Sequence[str] = (),
    context: object = None,
) -> M:
    if tables is not None:
        try:
            loaded = model.model_validate(tables, context=context)
            if not mistakes and not more:
                return loaded
        except ValidationError as invalid:
            shape = Shape.of(model)
            errors = invalid.errors()[: MAX_MISTAKES + 1]
            mistakes += [line for error in errors for line in _explain(error, shape)]
        mistakes += more
    if len(mistakes) > MAX_MISTAKES:
        mistakes[MAX_MISTAKES:] = ["and more mistakes after these"]
    raise InputError(*(f"{path}: {mistake}" for mistake in mistakes))


def _explain(error: ErrorDetails, shape: Shape) -> list[str]:
    place, found, kind = error["loc"], error["input"], error["type"]
    if kind == "extra_forbidden":
        return [f"{_name(place)}: unknown key; {_key_advice(place, shape)}"]
    if place[-1:] == ("[key]",):
        return [f"{_name(place[:-1])}: {error['ctx']['error']}"]
    if found == UNREADABLE:
        return []
    if kind == "missing":
        return [f"{_name(place)}: missing; allowed: {shape.at(place).allowed}"]

    if kind == "value_error":
        reasons = str(error["ctx"]["error"]).splitlines()
    elif isinstance(found, str) and re.fullmatch(r"\s*[-+]?\d+,\d+\s*", found):
        reasons = ["that is a decimal comma: write a point, and no quotes"]
    else:
        in_quotes = isinstance(found, str) and kind in ("int_type", "float_type", "bool_type")
        reasons = [f"allowed: {shape.at(place).allowed}" + ", with no quotes" * in_quotes]
    prefix = f"{_name(place)}: " if place else ""
    if kind != "value_error" or not isinstance(found, dict | list):
        prefix += f"found {as_toml(found)}; "
    return [prefix + reason for reason in reasons]


def _key_advice(place: tuple[str | int, ...], shape: Shape) -> str:
    key, siblings = str(place[-1]), shape.at(place[:-1]).keys
    if len(place) > 1 and key in shape.keys and key not in siblings:
        return "it belongs at the top of the file, above the first [table]"
    for table, inner in siblings.items():
        if key in inner.keys:
            return f"it belongs under [{table}]"
    return advice(key, siblings)


def _name(place: Iterable[str | int]) -> str:
    """Such as `train[2].speed_kmh`. People count from 1."""
    steps = (f"[{s + 1}]" if isinstance(s, int) else f".{as_toml(s)[1:-1]}" for s in place)
    return "".join(steps).removeprefix(".")
