"""Probes for the files that users write: how each kind is loaded, and the keys that it allows."""

from pathlib import Path
from typing import NamedTuple

from pydantic import TypeAdapter

from splaut import Crossing, load_site
from splaut.files.loader import load
from splaut.loading import load_station, load_wiring
from splaut.models.site import Site
from splaut.models.station import Station
from splaut.models.wiring import Wiring
from splaut.nodes import PostNode
from splaut.station.controller import StationCircuits
from splaut_bench.pedal.limits import Limits
from splaut_bench.scenarios.scenario import Scenario, load_scenario
from splaut_bench.sketch.pins import SketchPins

# Both tables are keyed by the name of the folder that holds that kind of file.
LOADERS = {
    "sites": load_site,
    "stations": load_station,
    "wiring": load_wiring,
    "scenarios": lambda path: load_scenario(path).scenario,
    "limits": lambda path: load(path, Limits),
    "pins": lambda path: load(path, SketchPins),
}
MODELS = {
    "sites": Site,
    "stations": Station,
    "wiring": Wiring,
    "scenarios": Scenario,
    "limits": Limits,
    "pins": SketchPins,
}
CONSTRAINTS = ("default", "enum", "minimum", "maximum", "minLength", "maxLength", "maxItems")


class LoadedLogic(NamedTuple):
    """The logic of a crossing, a station or a post. Only a station's has a `station`."""

    logic: Crossing | StationCircuits | PostNode
    station: Station | None = None


def load_logic(folder, name):
    """Build the logic for the site or station file `name` in `folder`, or for the name `post`."""
    if name == "post":
        return LoadedLogic(PostNode(["A"]))
    if Path(name).parent.name == "sites":
        return LoadedLogic(Crossing(load_site(folder / name)))
    station = load_station(folder / name)
    return LoadedLogic(StationCircuits(station), station)


def load_wiring_for(loaded_logic, path):
    """Load a wiring. Raises InputError if it lacks an input that the logic needs."""
    return load_wiring(path, loaded_logic.logic.inputs, loaded_logic.station)


def allowed_keys(kind):
    """Return each key of a kind of file, such as `levers.*.line`, with its default and limits."""
    schema = TypeAdapter(MODELS[kind]).json_schema()
    return dict(_walk_schema(schema, schema.get("$defs", {}), path=""))


def _walk_schema(node, definitions, path):
    for alternative in node.get("anyOf", [{}]):
        reference = (alternative | node).get("$ref", "")
        schema = definitions.get(reference.split("/")[-1], {}) | alternative | node
        if schema.get("type") == "null":
            continue
        if "properties" not in schema and not path.endswith("*"):
            constraints = {name: schema[name] for name in CONSTRAINTS if name in schema}
            yield path.removeprefix("."), constraints
        for key, child in schema.get("properties", {}).items():
            yield from _walk_schema(child, definitions, f"{path}.{key}")
        if element := schema.get("items") or schema.get("additionalProperties"):
            yield from _walk_schema(element, definitions, f"{path}.*")
