"""What can be recorded. The keys of KINDS are stored in recordings, so they never change."""

from collections.abc import Callable
from typing import Any, NamedTuple

from splaut.crossing.controller import Crossing
from splaut.files.model import Model
from splaut.logic.scan import Logic
from splaut.models.site import Site
from splaut.models.station import Station
from splaut.recorder.pens import pens_of, station_pens
from splaut.station.controller import StationCircuits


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
