"""The ten pens. The circular's list, in its schema 12, is lost: this one is our reconstruction."""

from splaut.config import formulas
from splaut.config.site import DAY_MARK, Site

_FIRST_NINE = ("V", "MS", "MA", "MC", "Ch", "Sn", "All_a", "All_b", "JP")


def pens_of(site: Site) -> tuple[str, ...]:
    """Each is an input, an output, or DAY_MARK, which is no signal: it follows the wall clock."""
    return site.pens or (*_FIRST_NINE, "All_c" if formulas.near_signal(site) else DAY_MARK)
