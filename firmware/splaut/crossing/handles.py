"""Circolare IE.89, section V: the J/P and A/M handles, and the reset (HAN-1, HAN-3, HAN-6)."""

from dataclasses import dataclass, field

from splaut.crossing.detection import Inputs
from splaut.logic.timing import Clock, Edge, Timer
from splaut.models.names import AM_CONTACTS, JP_CONTACTS

VALID_POSITIONS = (
    ("jp.unattended", "am.auto"),
    ("jp.attended", "am.auto"),
    ("jp.attended", "am.closed"),
    ("jp.attended", "am.open"),
    ("jp.out_of_service", "am.auto"),
)


@dataclass
class Handles:
    grace_ms: int
    positions: tuple[str, ...] = ()
    """The two contacts last validly made; none when the handles are invalid."""
    in_transit: Timer = field(default_factory=Timer)
    # A button found pressed at the start may be stuck, and must not undo the start lock.
    button: Edge = field(default_factory=lambda: Edge(was=True))

    @property
    def attended(self) -> bool:
        return "jp.attended" in self.positions or "jp.out_of_service" in self.positions

    def step(self, clock: Clock, inputs: Inputs) -> bool:
        """True when the reset button has just been pressed."""
        made = tuple(filter(inputs.__getitem__, JP_CONTACTS + AM_CONTACTS))
        if made in VALID_POSITIONS:
            self.positions = made
        if self.in_transit.run(clock, made not in VALID_POSITIONS, self.grace_ms):
            self.positions = ()
        return self.button.rises(inputs["reset"])
