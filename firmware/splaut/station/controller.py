"""One scan of the station."""

from collections.abc import Mapping

from splaut.design.conditions import resting_inputs, station_outputs
from splaut.logic.scan import Reason, Scan
from splaut.logic.sensing import Sensing
from splaut.logic.timing import Timer, within
from splaut.models.names import ST
from splaut.models.site import Settings
from splaut.models.station import Station
from splaut.station.frame import LeverFrame


class StationCircuits:
    def __init__(self, station: Station) -> None:
        self.inputs = tuple(resting_inputs(station))
        self.outputs = station_outputs(station)
        self._sensing = Sensing(self.inputs, Settings())
        self._frame = LeverFrame(station)
        self._levels = dict.fromkeys(self.outputs, False)
        self._why: tuple[Reason, ...] = ()

    def scan(self, now_ms: int, raw: Mapping[str, bool]) -> Scan:
        events: list[str] = []
        for clock in self._sensing.moments(now_ms, raw):
            inputs = {name.removeprefix(ST): level for name, level in self._sensing.values.items()}
            levels, recorded = self._frame.step(clock, inputs)
            self._levels = {name: levels[name.removeprefix(ST)] for name in self.outputs}
            self._why = self._frame.why
            events += recorded
        clear = [route.signal for route in self._frame.routes if route.clear]
        state = f"clear {' '.join(clear)}" if clear else "at danger"
        return Scan(dict(self._levels), state, (), self._sensing.next_ms, self._why, tuple(events))

    def named_timers(self) -> dict[str, Timer]:
        timers = within("zones.in_transit", self._frame.zones.in_transit)
        for name, points in self._frame.points.items():
            timers |= within(f"points.{name}.keys", points.keys)
        for route in self._frame.routes:
            lock = {"gone": route.lock.gone, "release": route.lock.release}
            timers |= within(f"routes.{route.name}.lock", lock)
        return timers

    def contact_timers(self) -> dict[str, Timer]:
        return {}
