"""What a file model allows, in words. Errors, starter files and the manual all use these."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from splaut.files.model import Model

Place = tuple[str | int, ...]


def as_toml(value: object) -> str:
    if isinstance(value, dict):
        return "a table"
    if isinstance(value, list):
        return "a list"
    if isinstance(value, str):
        short = f"{value[:80]}…" if len(value) > 80 else value
        return json.dumps(short, ensure_ascii=not value.isprintable())
    return str(value).lower()[:80].removesuffix(".0")


def place_name(place: Place) -> str:
    """Such as `train[2].speed_kmh`. People count from 1."""
    steps = (f"[{s + 1}]" if isinstance(s, int) else f".{as_toml(s)[1:-1]}" for s in place)
    return "".join(steps).removeprefix(".")


@dataclass(frozen=True)
class Shape:
    """One place in a model's JSON schema."""

    node: dict[str, Any]
    definitions: dict[str, Any]

    @staticmethod
    def of(model: type[Model]) -> "Shape":
        schema = model.model_json_schema()
        return Shape(schema, schema.get("$defs", {}))

    @property
    def keys(self) -> dict[str, "Shape"]:
        return {key: self._inner(node) for key, node in self.node.get("properties", {}).items()}

    @property
    def item(self) -> "Shape | None":
        """The shape of a list's items, or of the values of a table with free keys."""
        node = self.node.get("items") or self.node.get("additionalProperties")
        return self._inner(node) if isinstance(node, dict) else None

    def at(self, place: Iterable[str | int]) -> "Shape":
        shape = self
        for step in place:
            shape = shape.keys.get(str(step)) or shape.item or shape
        return shape

    @property
    def allowed(self) -> str:
        node = self.node
        if "enum" in node:
            return ", ".join(map(as_toml, node["enum"]))
        match node.get("type"):
            case "boolean":
                return "true or false"
            case "integer" | "number" as kind:
                number = "a whole number" if kind == "integer" else "a number"
                return f"{number} from {as_toml(node['minimum'])} to {as_toml(node['maximum'])}"
            case "string":
                length = f"{node.get('minLength', 0)} to {node.get('maxLength')} characters"
                return f"text of {length}" if "maxLength" in node else "text"
            case "array":
                return f"a list of up to {node['maxItems']}"
        return "a table"

    def _inner(self, node: dict[str, Any]) -> "Shape":
        kind = node.get("anyOf", [node])[0]  # an optional key is its first kind, or absent
        named = self.definitions.get(kind.get("$ref", "").rpartition("/")[2], {})
        return Shape({**named, **kind, **node}, self.definitions)
