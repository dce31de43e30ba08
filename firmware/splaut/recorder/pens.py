"""The ten pens. The circular's list, in its schema 12, is lost: this one is our reconstruction."""

from splaut.design.conditions import station_outputs
from splaut.design.design import design_of
from splaut.models.site import DAY_MARK, Site
from splaut.models.station import Station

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
