"""A station's circuits on a desk. Names here have no `st.` in front."""

from splaut.design.conditions import resting_inputs
from splaut.loading import load_station
from splaut.models.names import ST
from splaut.models.station import Station
from splaut.station.controller import StationCircuits


def station_with(name, **changes):
    """A bundled station, with some of its tables' entries replaced."""
    keys = load_station(name).model_dump(exclude_unset=True) | {"crossing": None}
    for key, value in changes.items():
        keys[key] = (keys.get(key) or {}) | value if isinstance(value, dict) else value
    return Station.model_validate(keys)


class Cabin:
    def __init__(self, name, held=(), **changes):
        station = station_with(name, **changes)
        self.circuits, self.now, self.events = StationCircuits(station), 0, []
        self.circuits.scan(0, resting_inputs(station) | {ST + each: True for each in held})
        self.wait(1000)

    def wait(self, ms):
        self.now += ms
        self.scan = self.circuits.scan(self.now, {})
        self.events += self.scan.events

    def set(self, level, *names):
        for name in names:
            self.circuits.scan(self.now, {ST + name: level})
            self.wait(100)

    def hold(self, *names):
        self.set(True, *names)

    def drop(self, *names):
        """Let a key or lever go back, or occupy a circuit."""
        self.set(False, *names)

    def press(self, name):
        self.hold(name)
        self.drop(name)

    def tread(self, pedal):
        self.drop(pedal)
        self.hold(pedal)

    def up(self, *names):
        return all(self.scan.outputs[ST + name] for name in names)

    def down(self, *names):
        return not any(self.scan.outputs[ST + name] for name in names)

    @property
    def why(self):
        return list(self.scan.reasons)


def one_cabin(**changes):
    return Cabin("single-line", **changes)


def junction(**changes):
    """With the keys of its S.97 points turned, so that they are detected."""
    return Cabin("junction", held=["p1.key_normal", "p3.key_normal", "p4.key_normal"], **changes)
