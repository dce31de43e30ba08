"""Where the barriers are. One that reads both up and down is neither (ALM-2)."""

from splaut.logic.network import Network, back, front, series
from splaut.models.names import BARRIERS


def upright(barrier: str) -> Network:
    return series(front(f"{barrier}.up"), back(f"{barrier}.down"))


def flat(barrier: str) -> Network:
    return series(front(f"{barrier}.down"), back(f"{barrier}.up"))


BOTH_UP = series(*map(upright, BARRIERS))
BOTH_DOWN = series(*map(flat, BARRIERS))
