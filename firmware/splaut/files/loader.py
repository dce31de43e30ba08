"""Load any kind of TOML file into its pydantic model, and report all its mistakes at once.

A file goes through three steps. `decoding` turns its bytes into text, `toml_text` parses the text
into tables, and pydantic validates the tables. A line with bad syntax does not stop the third
step: its value is replaced by UNREADABLE, so that the rest of the file is still checked.

Each of pydantic's errors is then reworded as "key: found X; allowed: Y". What is allowed comes
from the model's JSON schema (see `schema.SchemaNode`), so it cannot disagree with the validation.
"""

import re
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from splaut.files.ambiguities import ambiguity_warnings
from splaut.files.decoding import read_text
from splaut.files.mistakes import InputError, unknown_name_advice
from splaut.files.model import Model
from splaut.files.schema import KeyPath, SchemaNode, as_toml, format_key_path
from splaut.files.syntax_advice import NUMBER_WITH_COMMA, comma_advice
from splaut.files.toml_text import UNREADABLE, parse_toml
from splaut.files.visible import EscapedLines
from splaut.files.warn import warn_once

MAX_MISTAKES = 50

ModelT = TypeVar("ModelT", bound=Model)
TablesCheck = Callable[[dict[str, Any]], list[str]]
"""A function that returns the mistakes in a file's raw tables."""


def load(
    path: Path,
    model: type[ModelT],
    context: object = None,
    extra_check: TablesCheck | None = None,
) -> ModelT:
    """Load a TOML file as this model. Raise InputError with one line for each mistake.

    `context` is handed to the model's validators. `extra_check` is given the raw tables, so the
    mistakes that it finds are reported even if the model rejects the file.
    """
    return load_choosing_model(path, lambda tables: model, context, extra_check)


def load_choosing_model(
    path: Path,
    choose_model: Callable[[dict[str, Any]], type[ModelT]],
    context: object = None,
    extra_check: TablesCheck | None = None,
) -> ModelT:
    """Load a file whose kind shows only in its keys, as the model that `choose_model` picks."""
    text, guessed_encoding = read_text(path)
    tables, mistakes = parse_toml(text)
    if tables is None:
        raise _input_error(path, mistakes)

    model = choose_model(tables)
    extra_mistakes = extra_check(tables) if extra_check else []
    warnings = list(islice(ambiguity_warnings(tables, guessed_encoding), MAX_MISTAKES))
    try:
        loaded = model.model_validate(tables, context=context)
    except ValidationError as invalid:
        mistakes += explain_validation_errors(invalid, model)
    else:
        if not mistakes and not extra_mistakes:
            for warning in warnings:
                warn_once(path, warning)
            return loaded
    # The warnings are listed too, because a misread value may be the cause of any mistake.
    raise _input_error(path, [*mistakes, *extra_mistakes, *warnings])


def _input_error(path: Path, mistakes: list[str]) -> InputError:
    """Build the error that lists a file's mistakes, cut short at MAX_MISTAKES."""
    if len(mistakes) > MAX_MISTAKES:
        mistakes = [*mistakes[:MAX_MISTAKES], "and more mistakes after these"]
    return InputError(*(f"{path}: {mistake}" for mistake in mistakes))


def explain_validation_errors(invalid: ValidationError, model: type[Model]) -> list[str]:
    """Reword pydantic's validation errors as messages for the file's writer."""
    shape = SchemaNode.of(model)
    errors = invalid.errors()[: MAX_MISTAKES + 1]
    return [message for error in errors for message in _explain_error(error, shape)]


def _explain_error(error: ErrorDetails, shape: SchemaNode) -> list[str]:
    """Return the messages for one pydantic error. `shape` describes the whole file."""
    key_path = error["loc"]
    found = error["input"]
    error_type = error["type"]
    key = format_key_path(key_path)

    if error_type == "extra_forbidden":
        return [f"{key}: unknown key; {_unknown_key_advice(key_path, shape)}"]
    if key_path[-1:] == ("[key]",):  # pydantic's mark for a bad key in a table with free keys
        return [f"{format_key_path(key_path[:-1])}: {error['ctx']['error']}"]
    if found == UNREADABLE:  # already reported as a syntax mistake
        return []
    if error_type == "missing":
        return [f"{key}: missing; allowed: {shape.at(key_path).allowed}"]
    if error_type == "too_long":
        return [f"{key}: found {len(found)} entries; allowed: {shape.at(key_path).allowed}"]

    prefix = f"{key}: " if key_path else ""
    if error_type != "value_error" or not isinstance(found, dict | list):
        prefix += f"found {as_toml(found)}; "
    return [prefix + reason for reason in _reasons_for_bad_value(error, shape)]


def _reasons_for_bad_value(error: ErrorDetails, shape: SchemaNode) -> list[str]:
    """Return why a value was rejected: a validator's own words, or else what is allowed."""
    found = error["input"]
    if error["type"] == "value_error":
        return EscapedLines.of(str(error["ctx"]["error"])).split("\n")
    if isinstance(found, str) and re.fullmatch(NUMBER_WITH_COMMA, found.strip()):
        return [f"{comma_advice(found.strip())}; leave out the quotes"]
    return [f"allowed: {shape.at(error['loc']).allowed}{_notation_hint(error['type'], found)}"]


def _notation_hint(error_type: str, found: object) -> str:
    """Return a hint about quotes or brackets for a value of the wrong type, or an empty string."""
    if error_type in ("int_type", "float_type", "bool_type") and isinstance(found, str):
        is_right_but_quoted = re.fullmatch(r"[-+]?[\d.]+|true|false", found.strip().lower())
        return ", with no quotes" if is_right_but_quoted else ""
    if error_type == "string_type" and not isinstance(found, dict | list):
        return ", in quotes"
    if error_type in ("list_type", "tuple_type"):
        return ", in square brackets"
    if error_type in ("model_type", "dict_type") and isinstance(found, list):
        return ", written as [name] and not as [[name]]"
    return ""


def _unknown_key_advice(key_path: KeyPath, shape: SchemaNode) -> str:
    """Name the table that a misplaced key belongs in, or else suggest the nearest known key."""
    key = str(key_path[-1])
    siblings = shape.at(key_path[:-1]).keys
    if len(key_path) > 1 and key in shape.keys and key not in siblings:
        return "it belongs at the top of the file, above the first [table]"
    for table_name, table_shape in siblings.items():
        if key in table_shape.keys:
            return f"it belongs under [{table_name}]"
    return unknown_name_advice(key, siblings)
