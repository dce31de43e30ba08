"""What can be recorded. The keys of KINDS are stored in recordings, so they never change.

The ten pens. The circular's list, in its schema 12, is lost: this one is our reconstruction.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from splaut.crossing.controller import Crossing
from splaut.design.conditions import station_outputs
from splaut.design.design import design_of
from splaut.files.model import Model
from splaut.logic.scan import Logic
from splaut.models.site import DAY_MARK, Site
from splaut.models.station import Station
from splaut.station.controller import StationCircuits

_FIRST_NINE = ("V", "MS", "MA", "MC", "Ch", "Sn", "All_a", "All_b", "JP")


def pens_of(site: Site) -> tuple[str, ...]:
    """Each is an input, an output, or DAY_MARK, which is no signal: it follows the wall clock."""
    return site.pens or (*_FIRST_NINE, "All_c" if design_of(site).near_signal else DAY_MARK)


def station_pens(station: Station) -> tuple[str, ...]:
    """The zones' repeaters (CAT-1), then as many signals as fit."""
    outputs = station_outputs(station)
    kinds = (".live", ".home", ".departure", ".St")
    pens = [name for kind in kinds for name in outputs if name.endswith(kind)]
    return (*pens[:9], DAY_MARK)


class RecordedKind(NamedTuple):
    model: type[Model]
    """Its file, which has a `name`."""
    logic: Callable[[Any], Logic]
    pens: Callable[[Any], tuple[str, ...]]


KINDS = {
    "crossing": RecordedKind(Site, Crossing, pens_of),
    "station": RecordedKind(Station, StationCircuits, station_pens),
}


def kind_of(config: Model) -> str:
    return next(name for name, kind in KINDS.items() if isinstance(config, kind.model))
