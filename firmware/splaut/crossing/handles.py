"""Circolare IE.89, section V: the J/P and A/M handles, and the reset (HAN-1, HAN-3, HAN-6)."""

from dataclasses import dataclass, field

from splaut.logic.network import Levels
from splaut.logic.timing import Clock, Edge, Timer
from splaut.models.names import AM_CONTACTS, JP_CONTACTS

VALID_POSITIONS = (
    ("jp.unattended", "am.auto"),
    ("jp.attended", "am.auto"),
    ("jp.attended", "am.closed"),
    ("jp.attended", "am.open"),
    ("jp.out_of_service", "am.auto"),
)
# The positions that have contacts in the circuits.
CONTACTS = {
    "at_attended": "jp.attended",
    "at_out_of_service": "jp.out_of_service",
    "at_closed": "am.closed",
    "at_open": "am.open",
}
LEVELS_AT: dict[tuple[str, ...], Levels] = {
    made: {"handles_valid": bool(made)} | {name: at in made for name, at in CONTACTS.items()}
    for made in (*VALID_POSITIONS, ())
}


def trestles_protect(levels: Levels) -> bool:
    """HAN-5: out of service with a crank in, so the lights are off."""
    return levels["at_out_of_service"] and not levels["cranks_out"]


@dataclass
class Handles:
    writes = tuple(LEVELS_AT[()])

    grace_ms: int
    positions: tuple[str, ...] = ()
    """The two contacts last validly made; none when the handles are invalid."""
    in_transit: Timer = field(default_factory=Timer)
    # A button found pressed at the start may be stuck, and must not undo the start lock.
    button: Edge = field(default_factory=lambda: Edge(was=True))

    def step(self, clock: Clock, levels: Levels) -> bool:
        """True when the reset button has just been pressed."""
        made = tuple(filter(levels.__getitem__, JP_CONTACTS + AM_CONTACTS))
        if made in VALID_POSITIONS:
            self.positions = made
        if self.in_transit.run(clock, made not in VALID_POSITIONS, self.grace_ms):
            self.positions = ()
        levels.update(LEVELS_AT[self.positions])
        return self.button.rises(levels["reset"])
