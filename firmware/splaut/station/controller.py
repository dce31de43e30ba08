"""One scan of the station."""

from collections.abc import Mapping

from splaut.design.conditions import resting_inputs, station_outputs
from splaut.logic.scan import Reason, Scan
from splaut.logic.sensing import Sensing
from splaut.models.names import ST
from splaut.models.site import Settings
from splaut.models.station import Station
from splaut.station.frame import Frame


class StationCircuits:
    def __init__(self, station: Station) -> None:
        self.inputs = tuple(resting_inputs(station))
        self.outputs = station_outputs(station)
        self._sensing = Sensing(self.inputs, Settings())
        self._frame = Frame(station)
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
