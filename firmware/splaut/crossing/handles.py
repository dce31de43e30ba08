"""The attendant's two handles (Circolare IE.89, section V; HAN-1, HAN-3 and HAN-5).

J/P says whether the crossing is unattended, attended or out of service. A/M leaves the barriers on
automatic, or closes or opens them by hand.
"""

from collections.abc import Mapping

from splaut.logic.network import Levels
from splaut.logic.timing import Clock, Timer, Unit
from splaut.models.names import AM_CONTACTS, JP_CONTACTS

VALID_POSITIONS = (
    ("jp.unattended", "am.auto"),
    ("jp.attended", "am.auto"),
    ("jp.attended", "am.closed"),
    ("jp.attended", "am.open"),
    ("jp.out_of_service", "am.auto"),
)
"""The pairs of positions that the mechanical lock between the handles allows."""


class Handles(Unit):
    """Reads the positions of the two handles, and gives a handle time to move between them."""

    def __init__(self, grace_ms: int) -> None:
        self.grace_ms = grace_ms
        self.positions: tuple[str, ...] = ()
        """The last valid pair of positions. It is empty once the handles count as invalid."""
        self.in_transit = Timer("handles.in_transit")

    def step(self, clock: Clock, inputs: Mapping[str, bool]) -> Levels:
        """Read both handles, and return contact levels for their positions and validity."""
        read_positions = tuple(name for name in JP_CONTACTS + AM_CONTACTS if inputs[name])
        is_valid = read_positions in VALID_POSITIONS
        if is_valid:
            self.positions = read_positions
        if self.in_transit.run(clock, not is_valid, self.grace_ms):
            self.positions = ()
        return {
            "handles_valid": bool(self.positions),
            "at_attended": "jp.attended" in self.positions,
            "at_out_of_service": "jp.out_of_service" in self.positions,
            "at_closed": "am.closed" in self.positions,
            "at_open": "am.open" in self.positions,
        }


def trestles_protect(levels: Mapping[str, bool]) -> bool:
    """Return whether trestles protect the road, so that the lights are off (HAN-5).

    That is so while the crossing is out of service with a hand crank in.
    """
    return levels["at_out_of_service"] and not levels["cranks_out"]
