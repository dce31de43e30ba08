"""A station, together with the crossing that it is joined to."""

from pathlib import Path

from splaut.config import bundled
from splaut.config.loader import load
from splaut.config.model import InputError
from splaut.config.site import Site
from splaut.config.station import Station


def load_joined(name: str, beside: Path = Path()) -> tuple[Station, Site | None]:
    path = bundled.find(name, bundled.STATIONS, beside)
    station = load(path, Station)
    if not (joint := station.crossing):
        return station, None
    site = load(bundled.find(joint.site, bundled.SITES, path.parent), Site)
    if joint.waits != (site.protecting_signal_m is not None) or (joint.waits and joint.side != 1):
        raise InputError(
            f"{path}: crossing: JOI-2 needs waits = true and side = 1 here, and "
            "protecting_signal_m in the site; give all of these or none"
        )
    return station, site
