"""The relay circuits in the form that the page shows: each one's drawing, and what is lit in it."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, Field

from splaut.crossing.relays import crossing_circuits
from splaut.design.design import design_of
from splaut.logic.network import Circuits
from splaut.models.site import Site
from splaut.post.lamps import post_circuits
from splaut.report.ladder import circuit_svg, parts_carrying_current
from splaut.report.why import describe_contact, explain_relay
from splaut.words import LANGUAGES
from splaut_bench.panel.commands import Name, RefusedError

CircuitsByUnit = dict[str, Circuits]
"""The circuits of the units "crossing" and "post", kept apart because each has a `bell`."""


class CircuitQuery(BaseModel):
    """A request for the drawing of one circuit."""

    unit: Name
    name: Name
    lang: Literal["en", "it"] = "en"
    width_px: int = Field(900, ge=200, le=4000)


def draw_circuit(circuits_by_unit: CircuitsByUnit, query: CircuitQuery) -> dict[str, Any]:
    """Return a circuit's SVG and the meaning of each of its contacts, or raise RefusedError."""
    if query.name not in circuits_by_unit.get(query.unit, ()):
        raise RefusedError("unknown", f"{query.unit!r} has no circuit called {query.name!r}")
    circuits = circuits_by_unit[query.unit]
    contact_names = circuits[query.name].network.names
    return {
        "svg": circuit_svg(circuits, query.name, query.width_px, query.lang),
        "meanings": {
            name: describe_contact(circuits, name, lang=query.lang) for name in contact_names
        },
    }


def circuits_in_setup(setup: Mapping[str, Any]) -> CircuitsByUnit:
    """Build the relay circuits of the crossing and control post that a run's description names."""
    circuits_by_unit = {}
    if "site" in setup:
        site = Site.model_validate(setup["site"])
        circuits_by_unit["crossing"] = crossing_circuits(design_of(site))
    if setup.get("post_keys"):
        circuits_by_unit["post"] = post_circuits(setup["post_keys"])
    return circuits_by_unit


def list_circuits(circuits_by_unit: CircuitsByUnit) -> dict[str, dict[str, str]]:
    """Return the kind of device that each circuit drives, grouped by "crossing" or "post"."""
    devices_by_unit: dict[str, dict[str, str]] = {}
    for unit, circuits in circuits_by_unit.items():
        devices_by_unit[unit] = {name: circuit.device for name, circuit in circuits.items()}
    return devices_by_unit


def trace_currents(
    circuits_by_unit: CircuitsByUnit, contacts_by_unit: Mapping[str, Mapping[str, bool]]
) -> dict[str, Any]:
    """Return where the current flows in each relay circuit, grouped by "crossing" or "post".

    A unit whose contacts are not known, such as a dead firmware, is left out.
    """
    currents = {}
    for unit, circuits in circuits_by_unit.items():
        if levels := contacts_by_unit.get(unit):
            currents[unit] = {name: _trace_current(circuits, name, levels) for name in circuits}
    return currents


def _trace_current(circuits: Circuits, name: str, levels: Mapping[str, bool]) -> dict[str, Any]:
    """Return whether a relay is up, why, and the state of its parts, numbered as in the drawing."""
    network = circuits[name].network
    contacts = {number: part for number, part in enumerate(network.walk()) if part.name}
    holding_down = set(circuits[name].blocking_contacts(levels))
    return {
        "up": levels[name],
        "closed": [number for number, contact in contacts.items() if contact.closed(levels)],
        "holding": [number for number, contact in contacts.items() if contact in holding_down],
        "carrying": sorted(parts_carrying_current(network, levels)),
        "why": {lang: explain_relay(circuits, name, levels, lang) for lang in LANGUAGES},
    }
