"""The kinds of logic that can be recorded, and the ten signals that each kind's chart draws.

A signal on the chart is called a pen, after the circular's ten-pen paper recorder. The circular's
list of pens, in its schema 12, is lost: the one here is our reconstruction.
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

_FIRST_NINE_CROSSING_PENS = ("V", "MS", "MA", "MC", "Ch", "Sn", "All_a", "All_b", "JP")
_STATION_PEN_SUFFIXES = (".live", ".home", ".departure", ".St")


def crossing_pens(site: Site) -> tuple[str, ...]:
    """Return the signals that a crossing's chart draws: the site's choice, or the default ten.

    Each is an input, an output, or DAY_MARK, which is no signal but follows the wall clock.
    """
    if site.pens:
        return site.pens
    tenth_pen = "All_c" if design_of(site).near_signal else DAY_MARK
    return (*_FIRST_NINE_CROSSING_PENS, tenth_pen)


def station_pens(station: Station) -> tuple[str, ...]:
    """Return the signals to chart for a station: zone repeaters (CAT-1), then railway signals."""
    outputs = station_outputs(station)
    pens: list[str] = []
    for suffix in _STATION_PEN_SUFFIXES:
        pens += [name for name in outputs if name.endswith(suffix)]
    return (*pens[:9], DAY_MARK)


class RecordedKind(NamedTuple):
    """What the recorder needs in order to record and replay one kind of logic."""

    config_model: type[Model]
    """The model of its configuration file, which must have a `name`."""
    make_logic: Callable[[Any], Logic]
    choose_pens: Callable[[Any], tuple[str, ...]]


# These keys are stored in recordings, so they must never change.
KINDS = {
    "crossing": RecordedKind(Site, Crossing, crossing_pens),
    "station": RecordedKind(Station, StationCircuits, station_pens),
}


def recorded_kind_name(config: Model) -> str:
    """Return the name under which a recording marks its logic as a crossing's or a station's."""
    return next(name for name, kind in KINDS.items() if isinstance(config, kind.config_model))
