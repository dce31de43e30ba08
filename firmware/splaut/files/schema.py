"""Describe in words what a file's model allows, for errors, starter files and the manual."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from splaut.files.model import Model

MAX_SHOWN_CHARS = 80

KeyPath = tuple[str | int, ...]
"""The keys and list indexes that lead from the top of a file to one value."""


def as_toml(value: object) -> str:
    """Format a value briefly, as a user would write it in TOML."""
    if isinstance(value, dict):
        return "a table"
    if isinstance(value, list):
        return "a list"
    if isinstance(value, str):
        shortened = f"{value[:MAX_SHOWN_CHARS]}…" if len(value) > MAX_SHOWN_CHARS else value
        return json.dumps(shortened, ensure_ascii=not value.isprintable())
    return str(value).lower()[:MAX_SHOWN_CHARS].removesuffix(".0")


def format_key_path(key_path: KeyPath) -> str:
    """Format a key path as `train[2].speed_kmh`, counting from 1 as people do."""
    text = ""
    for step in key_path:
        if isinstance(step, int):
            text += f"[{step + 1}]"
        else:
            without_quotes = as_toml(step)[1:-1]
            text += f".{without_quotes}"
    return text.removeprefix(".")


@dataclass(frozen=True)
class SchemaNode:
    """A node of a model's JSON schema: what one key, table or whole file may hold."""

    node: dict[str, Any]
    definitions: dict[str, Any]
    """The schema's named models, which a node may refer to."""

    @staticmethod
    def of(model: type[Model]) -> "SchemaNode":
        """Return the root of a model's schema."""
        schema = model.model_json_schema()
        return SchemaNode(schema, schema.get("$defs", {}))

    @property
    def keys(self) -> dict[str, "SchemaNode"]:
        """The schema of each key of this table. Empty for anything but a table with fixed keys."""
        return {key: self._child(node) for key, node in self.node.get("properties", {}).items()}

    @property
    def item(self) -> "SchemaNode | None":
        """The schema of a list's items, or of the values of a table with free keys."""
        node = self.node.get("items", self.node.get("additionalProperties"))
        return self._child(node) if isinstance(node, dict) else None

    def at(self, key_path: Iterable[str | int]) -> "SchemaNode":
        """Return the schema node at a key path. A step that leads nowhere is skipped."""
        shape = self
        for step in key_path:
            if named_key := shape.keys.get(str(step)):
                shape = named_key
            elif item := shape.item:
                shape = item
        return shape

    @property
    def allowed(self) -> str:
        """The allowed values in words, such as "a whole number from 1 to 4"."""
        node = self.node
        if "enum" in node:
            return ", ".join(map(as_toml, node["enum"]))
        match node.get("type"):
            case "boolean":
                return "true or false"
            case "integer" | "number" as json_type:
                noun = "a whole number" if json_type == "integer" else "a number"
                return f"{noun} from {as_toml(node['minimum'])} to {as_toml(node['maximum'])}"
            case "string" if "maxLength" in node:
                return f"text of {node.get('minLength', 0)} to {node['maxLength']} characters"
            case "string":
                return "text"
            case "array":
                return f"a list of up to {node['maxItems']}"
        return "a table"

    def _child(self, node: dict[str, Any]) -> "SchemaNode":
        """Wrap a child's raw schema as a node, merged with the named model that it refers to."""
        # An optional key is "any of" its real type and null.
        real_type = node.get("anyOf", [node])[0]
        model_name = real_type.get("$ref", "").rpartition("/")[2]
        definition = self.definitions.get(model_name, {})
        return SchemaNode({**definition, **real_type, **node}, self.definitions)
