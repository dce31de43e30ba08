"""A crossing's controller on a desk: push buttons for pedals, quick barriers and working lamps.

A `Desk` runs in virtual time. A test sets inputs and waits, and then looks at the outputs or at the
times when they changed. A detector's input is true at rest, so working a pedal sets it to false.
"""

from typing import NamedTuple

from splaut.crossing.controller import Crossing
from splaut.models.names import AM_CONTACTS, BARRIERS, JP_CONTACTS
from splaut.models.site import Site
from splaut.stand_ins.barrier import FALLING, HELD, RISING, Barrier

# The input filter's delays for a change to false and a change to true (INP-2).
DROP_MS = 10
PICK_MS = 50
WARNING_MS = 30_000
PRESS_MS = 200
SETTLE_MS = 100
"""Long enough for any input change to pass the filter."""
BARRIER_TRAVEL_MS = 2000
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
    """Return a double-track site with pedals, changed by these keys of a site file."""
    defaults = {"tracks": 2, "command": "pedals", "line_speed_kmh": 100, "train_length_m": 600}
    return Site.model_validate({"name": "Desk", **defaults, **keys})


class OutputChange(NamedTuple):
    at_ms: int
    name: str
    level: bool


class Desk:
    """A crossing's controller, with just enough equipment around it to answer its outputs."""

    def __init__(self, locked=False, **site_keys):
        """Start the controller. Unless `locked`, reset it and wait until the road is open."""
        self.crossing = Crossing(make_site(**site_keys))
        self.now_ms = 0
        """The virtual time, in ms."""
        self.levels = {name: name not in FALSE_AT_REST for name in self.crossing.inputs}
        """The raw level of each input."""
        self.stuck = {}
        """Input levels that override the equipment. None overrides nothing."""
        self.relay_by_back_contact = {}
        """The proving contacts that follow their relays (ALM-9)."""
        self.dead_lamps = set()
        self.barriers = {
            name: Barrier(BARRIER_TRAVEL_MS, BARRIER_TRAVEL_MS, 0, 0) for name in BARRIERS
        }
        self.outputs = dict.fromkeys(self.crossing.outputs, False)
        self.changes = []
        self.events = []
        self._lamp_sensors = [name for name in self.levels if name.endswith("lamps")]
        self._scan()
        if not locked:
            self._open_the_road()

    @property
    def state(self):
        return self.scan.state

    @property
    def faults(self):
        """The codes of the present alarms."""
        return [alarm.code for alarm in self.scan.alarms]

    def up(self, *names):
        """Return whether all of these outputs are energised."""
        return all(self.outputs[name] for name in names)

    def down(self, *names):
        """Return whether none of these outputs is energised."""
        return not any(self.outputs[name] for name in names)

    def change_times_ms(self, name, level):
        """Return each time, in ms, at which an output went to this level."""
        return [
            change.at_ms for change in self.changes if change.name == name and change.level == level
        ]

    def set(self, level, *names):
        """Set these inputs to one level, and return the time."""
        self.levels |= dict.fromkeys(names, level)
        self._scan()
        return self.now_ms

    def stick(self, name, level):
        """Hold a barrier contact or a sensor at a level, or free it with None. Return the time."""
        self.stuck[name] = level
        self._scan()
        return self.now_ms

    def wait(self, ms):
        """Let time pass, with a scan at each deadline of the controller and the barriers."""
        end_ms = self.now_ms + ms
        while self.now_ms < end_ms:
            barrier_deadlines_ms = [barrier.next_ms for barrier in self.barriers.values()]
            self.now_ms = min(end_ms, self.scan.next_ms, *barrier_deadlines_ms)
            self._scan()

    def work(self, *names, ms=PRESS_MS):
        """Make these inputs false for a while, as a wheel does to a pedal. Return when it began."""
        pressed_ms = self.set(False, *names)
        self.wait(ms)
        self.set(True, *names)
        self.wait(SETTLE_MS)
        return pressed_ms

    def give_warning(self):
        """Wait until V has been down for the command time, as it has when a real train arrives."""
        if self.down("V"):
            dropped_ms = max(self.change_times_ms("V", False), default=0)
            self.wait(dropped_ms + WARNING_MS - self.now_ms)

    def release(self, track="odd", side=1, early=False):
        """Pass a light engine over the release pedals. An early one cuts the warning short."""
        if not early:
            self.give_warning()
        far_side = 2 if side == 1 else 1
        self.work(f"{track}.pl{side}")
        self.wait(100)
        self.work(f"{track}.pl{far_side}")
        self.wait(500 if early else 2000)

    def turn(self, position):
        """Turn a handle to a position, such as "jp.attended"."""
        handle_contacts = JP_CONTACTS if position in JP_CONTACTS else AM_CONTACTS
        self.levels |= dict.fromkeys(handle_contacts, False)
        self.set(True, position)
        self.wait(SETTLE_MS)

    def press_reset(self):
        self.set(True, "reset")
        self.wait(SETTLE_MS)
        self.set(False, "reset")
        self.wait(SETTLE_MS)

    def reset(self):
        """Do as an attendant does: take charge, press the reset button and leave."""
        self.turn("jp.attended")
        self.press_reset()
        self.turn("jp.unattended")

    def _open_the_road(self):
        self.reset()
        self.wait(3000)
        assert self.state == "open"
        assert self.faults == []
        self.changes.clear()
        self.events.clear()

    def _scan(self):
        for _ in range(2):  # the second pass gives the controller the effect of the first
            self._move_barriers()
            self._sense_lamps_and_relays()
            stuck = {name: level for name, level in self.stuck.items() if level is not None}
            self.scan = self.crossing.scan(self.now_ms, self.levels | stuck)
            self.events += self.scan.events
            for name, level in self.scan.outputs.items():
                if level != self.outputs[name]:
                    self.changes.append(OutputChange(self.now_ms, name, level))
            self.outputs = self.scan.outputs

    def _move_barriers(self):
        if not self.levels["cranks_out"]:
            heading = HELD
        elif self.outputs["MA"]:
            heading = RISING
        else:
            heading = FALLING
        for name, barrier in self.barriers.items():
            barrier.advance(self.now_ms)
            barrier.heading = heading
            self.levels[f"{name}.up"] = barrier.up
            self.levels[f"{name}.down"] = barrier.down

    def _sense_lamps_and_relays(self):
        lit_sides = [side for side in ("left", "right") if self.outputs[f"lamp_{side}"]]
        for sensor in self._lamp_sensors:
            self.levels[sensor] = any(
                f"{sensor}.{side}" not in self.dead_lamps for side in lit_sides
            )
        for contact, relay in self.relay_by_back_contact.items():
            self.levels[contact] = not self.outputs[relay]
