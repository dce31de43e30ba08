"""A desk for a site with track circuits, on which a test moves trains circuit by circuit."""

import pytest

from tests.support.desk import DROP_MS, PICK_MS, Desk

CLEAR_MS = PICK_MS + 2000
"""How long after its relays pick a circuit counts as clear (INP-2 and TRK-2)."""
STEP_MS = 3000
BOTH_WAYS = pytest.mark.parametrize(
    ("entry", "exit_", "relay"), [("cb1", "cb3", "d"), ("cb3", "cb1", "s")]
)
"""Runs a test for a train from each side, with the direction relay that the train picks."""


class TrackCircuitDesk(Desk):
    """A desk whose trains all run on the circuits of one track."""

    def __init__(self, track="odd", **site_keys):
        super().__init__(command="track-circuits", line_speed_kmh=120, **site_keys)
        self.track = track

    def direction_relay(self):
        """Return the direction relay that is up: "s", "d", or "" for neither."""
        return "".join(name for name in "sd" if self.outputs[f"{self.track}.{name}"])

    def circuit_inputs(self, circuit):
        """Return the inputs of one circuit's relays. A command circuit has two."""
        signal = f"{self.track}.{circuit}"
        return [f"{signal}_i", f"{signal}_ii"] if circuit in ("cb1", "cb3") else [signal]

    def move(self, *steps):
        """Take steps 3 s apart, such as "+cb1" to occupy and "-cb1" to clear.

        A train that has closed the road reaches cb2 only after the full warning.
        Return the time of the last step.
        """
        for step in steps:
            is_clearing = step.startswith("-")
            circuit = step[1:]
            if step == "+cb2" and self.levels[f"{self.track}.cb2"] and self.scan.reasons:
                self.give_warning()
            moved_ms = self.set(is_clearing, *self.circuit_inputs(circuit))
            self.wait(STEP_MS)
        return moved_ms

    def cross(self, entry, exit_):
        """Run a train over the road and leave it on its exit. Return when it was seen there."""
        entered_ms = self.move(f"+{entry}", "+cb2", f"+{exit_}")
        self.move(f"-{entry}", "-cb2")
        return entered_ms + DROP_MS
