"""The desk, with track circuits."""

import pytest

from tests.support.desk import DROP_MS, PICK_MS, Desk

CLEAR_MS = PICK_MS + 2000
BOTH_WAYS = pytest.mark.parametrize(
    ("entry", "exit_", "relay"), [("cb1", "cb3", "d"), ("cb3", "cb1", "s")]
)


class Track(Desk):
    def __init__(self, track="odd", **keys):
        super().__init__(command="track-circuits", line_speed_kmh=120, **keys)
        self.track = track

    def relay(self):
        return "".join(name for name in "sd" if self.out[f"{self.track}.{name}"])

    def move(self, *steps):
        """Such as "+cb1" to occupy and "-cb1" to clear. Gives the time of the last step."""
        for step in steps:
            if step == "+cb2" and self.levels[f"{self.track}.cb2"] and self.scan.reasons:
                self.give_warning()
            relays = [n for n in self.levels if n.startswith(f"{self.track}.{step[1:]}")]
            at = self.set(step[0] == "-", *relays)
            self.wait(3000)
        return at

    def cross(self, entry, exit_):
        """Leaves the train on its exit circuit, and gives the time that it entered it."""
        entered = self.move(f"+{entry}", "+cb2", f"+{exit_}")
        self.move(f"-{entry}", "-cb2")
        return entered + DROP_MS
