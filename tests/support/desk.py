"""The controller on a desk: push buttons for pedals, quick barriers, and lamps that burn."""

from splaut.crossing.controller import Crossing
from splaut.models.names import AM_CONTACTS, JP_CONTACTS
from splaut.models.site import Site
from splaut.stand_ins.barrier import Barrier

DROP_MS, PICK_MS, WARNING_MS = 10, 50, 30_000
FALSE_AT_REST = {"jp.attended", "jp.out_of_service", "am.closed", "am.open", "reset"}

CIRCUITS = {"command": "track-circuits"}
BEHIND_SIGNAL = {"tracks": 1, "protecting_signal_m": 400}
SITE_KINDS = [
    {"approach": True, "pedal_check": True, "signal_distance_m": 300, "proved_relays": ["MS"]},
    {**CIRCUITS, "approach": True, "road_signals": "rear-signals", "bells": "whole-closure"},
    BEHIND_SIGNAL,
]
"""Keys for `make_site`, which between them give every kind of unit."""


def make_site(**keys):
    usual = {"tracks": 2, "command": "pedals", "line_speed_kmh": 100, "train_length_m": 600}
    return Site.model_validate({"name": "Desk", **usual, **keys})


class Desk:
    def __init__(self, locked=False, **site_keys):
        self.crossing = Crossing(make_site(**site_keys))
        self.now = 0
        self.levels = {name: name not in FALSE_AT_REST for name in self.crossing.inputs}
        self.stuck = {}
        self.follows = {}
        self.dead_lamps = set()
        self.barriers = {name: Barrier(2000, 2000, 0, 0) for name in "ab"}
        self.out = dict.fromkeys(self.crossing.outputs, False)
        self.changes = []
        self.events = []
        self._scan()
        if not locked:
            self.reset()
            self.wait(3000)
            assert self.state == "open"
            assert self.faults == []
            self.changes.clear()
            self.events.clear()

    @property
    def state(self):
        return self.scan.state

    @property
    def faults(self):
        return [alarm.code for alarm in self.scan.alarms]

    def up(self, *names):
        return all(self.out[name] for name in names)

    def down(self, *names):
        return not any(self.out[name] for name in names)

    def times(self, name, level):
        """When an output went to that level."""
        return [at for at, changed, to in self.changes if (changed, to) == (name, level)]

    def set(self, level, *names):
        self.levels |= dict.fromkeys(names, level)
        self._scan()
        return self.now

    def stick(self, name, level):
        """Override a barrier contact or lamp sensor; None frees it."""
        self.stuck[name] = level
        self._scan()
        return self.now

    def wait(self, ms):
        end = self.now + ms
        while self.now < end:
            due = [self.scan.next_ms, *(barrier.next_ms for barrier in self.barriers.values())]
            self.now = min(end, *due)
            self._scan()

    def work(self, *names, ms=200):
        """Press and let go. Gives the time of the press."""
        pressed = self.set(False, *names)
        self.wait(ms)
        self.set(True, *names)
        self.wait(100)
        return pressed

    def give_warning(self):
        """Wait until V has been down for the command time, as a real train makes it."""
        if self.down("V"):
            self.wait(max(self.times("V", False), default=0) + WARNING_MS - self.now)

    def release(self, track="odd", side=1, early=False):
        """A light engine passes. An early one has not given the road its warning."""
        if not early:
            self.give_warning()
        self.work(f"{track}.pl{side}")
        self.wait(100)
        self.work(f"{track}.pl{3 - side}")
        self.wait(500 if early else 2000)

    def turn(self, position):
        self.levels |= dict.fromkeys(JP_CONTACTS if position in JP_CONTACTS else AM_CONTACTS, False)
        self.set(True, position)
        self.wait(100)

    def press_reset(self):
        self.set(True, "reset")
        self.wait(100)
        self.set(False, "reset")
        self.wait(100)

    def reset(self):
        self.turn("jp.attended")
        self.press_reset()
        self.turn("jp.unattended")

    def _scan(self):
        for _ in range(2):  # the second pass gives the controller the effect of the first
            for name, barrier in self.barriers.items():
                barrier.advance(self.now)
                barrier.heading = (1 if self.out["MA"] else -1) * self.levels["cranks_out"]
                self.levels |= {f"{name}.up": barrier.up, f"{name}.down": barrier.down}
            for sensor in (name for name in self.levels if name.endswith("lamps")):
                lit = [side for side in ("left", "right") if self.out[f"lamp_{side}"]]
                self.levels[sensor] = any(f"{sensor}.{s}" not in self.dead_lamps for s in lit)
            self.levels |= {contact: not self.out[relay] for contact, relay in self.follows.items()}
            stuck = {name: level for name, level in self.stuck.items() if level is not None}
            self.scan = self.crossing.scan(self.now, self.levels | stuck)
            self.events += self.scan.events
            outputs = self.scan.outputs
            self.changes += [(self.now, n, to) for n, to in outputs.items() if to != self.out[n]]
            self.out = outputs
