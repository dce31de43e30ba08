"""The barriers' positions, as networks of their limit switches.

A barrier that reads both up and down counts as neither (ALM-2).
"""

from splaut.logic.network import Network, back, front, series
from splaut.models.names import BARRIERS


def barrier_up(barrier: str) -> Network:
    """Return a network that is closed while this barrier is upright."""
    return series(front(f"{barrier}.up"), back(f"{barrier}.down"))


def barrier_down(barrier: str) -> Network:
    """Return a network that is closed while this barrier lies across the road."""
    return series(front(f"{barrier}.down"), back(f"{barrier}.up"))


BOTH_UP = series(*map(barrier_up, BARRIERS))
BOTH_DOWN = series(*map(barrier_down, BARRIERS))
