"""splaut's own crossing and, if the scenario has one, its station."""

from collections.abc import Callable, Mapping
from functools import partial

from splaut.crossing.controller import Crossing
from splaut.logic.scan import Logic, Scan, Status, Timed, Watcher
from splaut.logic.snapshot import Snapshot
from splaut.logic.timing import NEVER_MS
from splaut.models.names import ST
from splaut.models.site import Site
from splaut.nodes import CrossingNode
from splaut.runtime.watchers import Journal
from splaut.station.controller import StationCircuits
from splaut_bench.controllers.interface import Narrator
from splaut_bench.scenarios.abilities import Abilities
from splaut_bench.scenarios.names import signals_of
from splaut_bench.scenarios.scenario import Play


class OwnController:
    """The two share a scan here, but reach each other only through the plant's wires."""

    def __init__(
        self,
        play: Play,
        begin_recording: Callable[[Site], Watcher] | None = None,
        make_crossing: Callable[[Site], Logic] = Crossing,
        abilities: Abilities | None = None,
    ) -> None:
        self.abilities = abilities
        self.inputs, self.outputs = signals_of(play.design, play.station)
        self._play, self._begin_recording, self._make_crossing = (
            play,
            begin_recording,
            make_crossing,
        )
        self._scans: dict[str, Scan] = {}

    def start(self, seed: int, say: Narrator | None) -> None:
        site, station = self._play.site, self._play.station
        self._crossing = CrossingNode(site, None, seed, self._make_crossing(site))
        self._station = StationCircuits(station) if station else None
        self._recorder = self._begin_recording(site) if self._begin_recording else None
        self._journals = {who: Journal(partial(say, who)) for who in ("crossing", "station") if say}
        self._scans = {}

    @property
    def status(self) -> Status:
        return self._crossing.status

    def step(self, now_ms: int, raw: Mapping[str, bool], received: bytes) -> tuple[Scan, bytes]:
        own = (
            {n: level for n, level in raw.items() if not n.startswith(ST)} if self._station else raw
        )
        scan, reply = self._crossing.step(now_ms, own, received)
        self._now_ms, self._scans["crossing"] = now_ms, scan
        if self._recorder:
            self._recorder(now_ms, own, scan)
            scan = scan._replace(steady_ms=-NEVER_MS)  # it must see each flash
        if self._station:
            station = self._station.scan(now_ms, {n: raw[n] for n in raw.keys() - own})
            self._scans["station"] = station
            outputs, next_ms = scan.outputs | station.outputs, min(scan.next_ms, station.next_ms)
            scan = scan._replace(outputs=outputs, next_ms=next_ms, steady_ms=-NEVER_MS)
        for who in self._scans if self._journals else ():
            self._journals[who](now_ms, raw, self._scans[who])
        return scan, reply

    def snapshots(self) -> dict[str, Snapshot]:
        logic: dict[str, Timed | None] = {
            "crossing": self._crossing.logic,
            "station": self._station,
        }
        return {
            who: Snapshot.of(self._now_ms, {}, scan, logic[who])
            for who, scan in self._scans.items()
        }
