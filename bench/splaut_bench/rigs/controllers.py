"""What a rig tests: the crossing's firmware and, if the scenario has one, the station's."""

from collections.abc import Callable, Mapping
from functools import partial

from splaut.logic.scan import Scan
from splaut.models.names import ST
from splaut.nodes import CrossingNode
from splaut.runtime.journal import Journal
from splaut.station.controller import StationCircuits
from splaut_bench.scenarios.scenario import Play


class Controllers:
    """They share a scan here, but reach each other only through the plant's wires."""

    def __init__(
        self, crossing: CrossingNode, play: Play, say: Callable[[str, str], None] | None
    ) -> None:
        self.crossing = crossing
        self._station = StationCircuits(play.station) if play.station else None
        self.inputs = crossing.inputs + (self._station.inputs if self._station else ())
        self.outputs = crossing.outputs + (self._station.outputs if self._station else ())
        self.scans: dict[str, Scan] = {}
        """The latest of each, for display: the judge never sees them."""
        self._journals = {who: Journal(partial(say, who)) for who in ("crossing", "station") if say}

    def step(self, now_ms: int, raw: Mapping[str, bool], received: bytes) -> tuple[Scan, bytes]:
        if self._station is None:
            scan, reply = self.crossing.step(now_ms, raw, received)
            self.scans = {"crossing": scan}
        else:
            station = self._station.scan(now_ms, {n: v for n, v in raw.items() if n.startswith(ST)})
            own = {name: level for name, level in raw.items() if not name.startswith(ST)}
            scan, reply = self.crossing.step(now_ms, own, received)
            self.scans = {"crossing": scan, "station": station}
            next_ms = min(scan.next_ms, station.next_ms)
            scan = scan._replace(
                outputs=scan.outputs | station.outputs, next_ms=next_ms, steady_ms=0
            )
        if self._journals:
            for who, each in self.scans.items():
                self._journals[who](now_ms, raw, each)
        return scan, reply
