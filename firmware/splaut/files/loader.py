"""The one loader for every kind of file. It reports all of a file's mistakes at once."""

import re
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from splaut.files.ambiguities import ambiguities
from splaut.files.decoding import read_text
from splaut.files.mistakes import InputError, advice
from splaut.files.model import Model
from splaut.files.schema import Place, Shape, as_toml, place_name
from splaut.files.syntax_advice import NUMBER_WITH_COMMA, comma_advice
from splaut.files.toml_text import UNREADABLE, parse
from splaut.files.visible import Lines
from splaut.files.warn import warn

MAX_MISTAKES = 50

M = TypeVar("M", bound=Model)


def load(
    path: Path,
    model: type[M],
    context: object = None,
    also_check: Callable[[dict[str, Any]], list[str]] = lambda tables: [],
) -> M:
    """`also_check` sees the raw tables, so its mistakes are found whatever else is wrong."""
    return load_any(path, lambda tables: model, context, also_check)


def load_any(
    path: Path,
    model_for: Callable[[dict[str, Any]], type[M]],
    context: object = None,
    also_check: Callable[[dict[str, Any]], list[str]] = lambda tables: [],
) -> M:
    """For a file whose kind shows only in its keys."""
    text, guessed_encoding = read_text(path)
    tables, mistakes = parse(text)
    if tables is not None:
        model, more = model_for(tables), also_check(tables)
        ambiguous = list(islice(ambiguities(tables, guessed_encoding), MAX_MISTAKES))
        try:
            loaded = model.model_validate(tables, context=context)
            if not mistakes and not more:
                for warning in ambiguous:
                    warn(path, warning)
                return loaded
        except ValidationError as invalid:
            mistakes += mistakes_of(invalid, model)
        mistakes += more + ambiguous  # a misread value may be the cause of any mistake
    if len(mistakes) > MAX_MISTAKES:
        mistakes[MAX_MISTAKES:] = ["and more mistakes after these"]
    raise InputError(*(f"{path}: {mistake}" for mistake in mistakes))


def mistakes_of(invalid: ValidationError, model: type[Model]) -> list[str]:
    shape, errors = Shape.of(model), invalid.errors()[: MAX_MISTAKES + 1]
    return [line for error in errors for line in _explain(error, shape)]


def _explain(error: ErrorDetails, shape: Shape) -> list[str]:
    place, found, kind = error["loc"], error["input"], error["type"]
    if kind == "extra_forbidden":
        return [f"{place_name(place)}: unknown key; {_key_advice(place, shape)}"]
    if place[-1:] == ("[key]",):
        return [f"{place_name(place[:-1])}: {error['ctx']['error']}"]
    if found == UNREADABLE:
        return []
    if kind == "missing":
        return [f"{place_name(place)}: missing; allowed: {shape.at(place).allowed}"]
    if kind == "too_long":
        return [
            f"{place_name(place)}: found {len(found)} entries; allowed: {shape.at(place).allowed}"
        ]

    if kind == "value_error":
        reasons = Lines.of(str(error["ctx"]["error"])).split("\n")
    elif isinstance(found, str) and re.fullmatch(NUMBER_WITH_COMMA, found.strip()):
        reasons = [f"{comma_advice(found.strip())}; leave out the quotes"]
    else:
        reasons = [f"allowed: {shape.at(place).allowed}{_how_to_write(kind, found)}"]
    prefix = f"{place_name(place)}: " if place else ""
    if kind != "value_error" or not isinstance(found, dict | list):
        prefix += f"found {as_toml(found)}; "
    return [prefix + reason for reason in reasons]


def _how_to_write(kind: str, found: object) -> str:
    if kind in ("int_type", "float_type", "bool_type") and isinstance(found, str):
        only_quoted = re.fullmatch(r"[-+]?[\d.]+|true|false", found.strip().lower())
        return ", with no quotes" if only_quoted else ""
    if kind == "string_type" and not isinstance(found, dict | list):
        return ", in quotes"
    if kind in ("list_type", "tuple_type"):
        return ", in square brackets"
    if kind in ("model_type", "dict_type") and isinstance(found, list):
        return ", written as [name] and not as [[name]]"
    return ""


def _key_advice(place: Place, shape: Shape) -> str:
    key, siblings = str(place[-1]), shape.at(place[:-1]).keys
    if len(place) > 1 and key in shape.keys and key not in siblings:
        return "it belongs at the top of the file, above the first [table]"
    for table, inner in siblings.items():
        if key in inner.keys:
            return f"it belongs under [{table}]"
    return advice(key, siblings)
