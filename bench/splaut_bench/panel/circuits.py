"""The circuits in the form that the page shows: each one's drawing, and what is lit in it."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, Field

from splaut.crossing.relays import circuits_of
from splaut.design.design import design_of
from splaut.logic.network import Circuits
from splaut.models.site import Site
from splaut.post.lamps import circuits_of_post
from splaut.report.ladder import carrying, circuit_svg
from splaut.report.why import meaning_of, why
from splaut.words import LANGUAGES
from splaut_bench.panel.commands import Name, RefusedError

Units = dict[str, Circuits]
"""The circuits of "crossing" and "post". They are kept apart because each has a `bell`."""


class CircuitQuery(BaseModel):
    """A request for one circuit."""

    unit: Name
    name: Name
    lang: Literal["en", "it"] = "en"
    width_px: int = Field(900, ge=200, le=4000)

    def drawn(self, units: Units) -> dict[str, Any]:
        if self.name not in units.get(self.unit, ()):
            raise RefusedError("unknown", f"{self.unit!r} has no circuit called {self.name!r}")
        circuits = units[self.unit]
        names = circuits[self.name].network.names
        return {
            "svg": circuit_svg(circuits, self.name, self.width_px, self.lang),
            "meanings": {name: meaning_of(circuits, name, lang=self.lang) for name in names},
        }


def units_in(setup: Mapping[str, Any]) -> Units:
    units = {}
    if "site" in setup:
        units["crossing"] = circuits_of(design_of(Site.model_validate(setup["site"])))
    if setup.get("post_keys"):
        units["post"] = circuits_of_post(setup["post_keys"])
    return units


def listing(units: Units) -> dict[str, dict[str, str]]:
    """The device that each circuit works."""
    return {unit: {name: each.device for name, each in of.items()} for unit, of in units.items()}


def currents(units: Units, contacts: Mapping[str, Mapping[str, bool]]) -> dict[str, Any]:
    """A unit whose contacts are not known, such as a dead firmware, is left out."""
    return {
        unit: {name: _current(circuits, name, contacts[unit]) for name in circuits}
        for unit, circuits in units.items()
        if contacts.get(unit)
    }


def _current(circuits: Circuits, name: str, levels: Mapping[str, bool]) -> dict[str, Any]:
    """Parts are numbered as in the drawing."""
    network = circuits[name].network
    contacts = {number: part for number, part in enumerate(network.walk()) if part.name}
    holding = set(circuits[name].holding_down(levels))
    return {
        "up": levels[name],
        "closed": [number for number, part in contacts.items() if part.closed(levels)],
        "holding": [number for number, part in contacts.items() if part in holding],
        "carrying": sorted(carrying(network, levels)),
        "why": {lang: why(circuits, name, levels, lang) for lang in LANGUAGES},
    }
