"""A signal cabin for tests: a station's controller, with its inputs worked by hand.

The names of inputs and outputs here do not have the prefix `st.`.
"""

from splaut.design.conditions import resting_inputs
from splaut.loading import load_station
from splaut.models.names import STATION_PREFIX
from splaut.models.station import Station
from splaut.station.controller import StationCircuits

SETTLE_MS = 100
"""The time that passes after each change of an input, so that the input filter accepts it."""


def station_with(name, **changes):
    """Return a bundled station without its crossing, and with some keys or tables replaced."""
    keys = load_station(name).model_dump(exclude_unset=True)
    keys["crossing"] = None
    for key, value in changes.items():
        if isinstance(value, dict) and keys.get(key):
            keys[key] = keys[key] | value
        else:
            keys[key] = value
    return Station.model_validate(keys)


class Cabin:
    """Runs a bundled station's controller in virtual time, starting from rest."""

    def __init__(self, name, on_at_start=(), **changes):
        station = station_with(name, **changes)
        self.circuits = StationCircuits(station)
        self.now_ms = 0
        self.events = []
        inputs = resting_inputs(station)
        for input_name in on_at_start:
            inputs[STATION_PREFIX + input_name] = True
        self.circuits.scan(self.now_ms, inputs)
        self.wait(1000)

    @property
    def reasons(self):
        """The sentences that tell the signalman what holds up a lever or a signal."""
        return list(self.scan.reasons)

    def up(self, *outputs):
        """Return whether all these outputs are energised."""
        return all(self.scan.outputs[STATION_PREFIX + name] for name in outputs)

    def down(self, *outputs):
        """Return whether all these outputs are de-energised."""
        return not any(self.scan.outputs[STATION_PREFIX + name] for name in outputs)

    def wait(self, duration_ms):
        self.now_ms += duration_ms
        self.scan = self.circuits.scan(self.now_ms, {})
        self.events += self.scan.events

    def set(self, level, *inputs):
        """Set each input to this level, one after another."""
        for name in inputs:
            self.circuits.scan(self.now_ms, {STATION_PREFIX + name: level})
            self.wait(SETTLE_MS)

    def turn_on(self, *inputs):
        """Pull levers, hold keys down, or make contacts."""
        self.set(True, *inputs)

    def turn_off(self, *inputs):
        """Put levers back, let keys go, or break contacts."""
        self.set(False, *inputs)

    def press(self, control):
        """Press a key and let it go, or pull a lever and put it back."""
        self.turn_on(control)
        self.turn_off(control)

    def occupy(self, *detectors):
        """Put a train on track circuits or pedals, which read false while they see one."""
        self.set(False, *detectors)

    def vacate(self, *detectors):
        """Take the train off track circuits or pedals."""
        self.set(True, *detectors)

    def pass_over(self, detector):
        """Occupy a track circuit or pedal for a moment."""
        self.occupy(detector)
        self.vacate(detector)


def single_line(**changes):
    """Return the cabin of the bundled single-line station, which has no consent levers."""
    return Cabin("single-line", **changes)


def junction(**changes):
    """Return the cabin of the bundled junction, with its S.97 points' keys turned to normal."""
    keys = ["p1.key_normal", "p3.key_normal", "p4.key_normal"]
    return Cabin("junction", on_at_start=keys, **changes)
