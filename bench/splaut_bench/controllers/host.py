"""The host that turns a crossing's logic into a controller that a rig can test."""

from collections.abc import Callable, Mapping
from functools import partial

from splaut.crossing.controller import Crossing
from splaut.logic.scan import Logic, Scan, Status, Timed, Watcher
from splaut.logic.snapshot import Snapshot
from splaut.logic.timing import NEVER_MS
from splaut.models.names import is_station_signal
from splaut.models.site import Site
from splaut.nodes import CrossingNode
from splaut.runtime.watchers import Journal
from splaut.station.controller import StationCircuits
from splaut_bench.controllers.interface import Narrator
from splaut_bench.scenarios.abilities import Abilities
from splaut_bench.scenarios.names import input_and_output_names
from splaut_bench.scenarios.scenario import ResolvedScenario

BeginRecording = Callable[[Site], Watcher]
"""A function that starts a new run in a recording, and returns the watcher that records it."""

NEVER_STEADY_MS = -NEVER_MS
"""The `Scan.steady_ms` that forbids the simulator to skip any flashes of the red lamps."""


class LogicHost:
    """Hosts a crossing's logic for a rig, with its link to the post, its log and its recorder.

    The logic is whatever `make_crossing` returns: splaut's own by default, or else an external
    program's, or the reports of a running firmware. If the scenario has a station, the station's
    circuits run here too. The two share a scan, but reach each other only through the plant's
    wires.
    """

    def __init__(
        self,
        play: ResolvedScenario,
        begin_recording: BeginRecording | None = None,
        make_crossing: Callable[[Site], Logic] = Crossing,
        abilities: Abilities | None = None,
    ) -> None:
        self.abilities = abilities
        self.inputs, self.outputs = input_and_output_names(play.design, play.station)
        self._play = play
        self._begin_recording = begin_recording
        self._make_crossing = make_crossing
        self._last_scans: dict[str, Scan] = {}
        """The latest scan of the "crossing" and of any "station"."""
        self._last_scan_ms = 0

    def start(self, seed: int, narrator: Narrator | None) -> None:
        """Build the logic afresh, as at power-on, and begin a new run in any recording."""
        site = self._play.site
        station = self._play.station
        self._crossing = CrossingNode(site, seed=seed, logic=self._make_crossing(site))
        self._station = StationCircuits(station) if station else None
        self._recorder = self._begin_recording(site) if self._begin_recording else None
        self._journals: dict[str, Journal] = {}
        if narrator:
            self._journals = {
                part: Journal(partial(narrator, part)) for part in ("crossing", "station")
            }
        self._last_scans = {}

    @property
    def status(self) -> Status:
        return self._crossing.status

    def step(self, now_ms: int, raw: Mapping[str, bool], received: bytes) -> tuple[Scan, bytes]:
        """Scan the crossing and any station. Return their joint scan, and the reply to the post."""
        self._last_scan_ms = now_ms
        scan, reply = self._scan_crossing(now_ms, raw, received)
        if self._station:
            station_inputs = {name: level for name, level in raw.items() if is_station_signal(name)}
            station_scan = self._station.scan(now_ms, station_inputs)
            self._last_scans["station"] = station_scan
            scan = scan._replace(
                outputs=scan.outputs | station_scan.outputs,
                next_ms=min(scan.next_ms, station_scan.next_ms),
                steady_ms=NEVER_STEADY_MS,
            )
        if self._journals:
            for part, part_scan in self._last_scans.items():
                self._journals[part](now_ms, raw, part_scan)
        return scan, reply

    def snapshots(self) -> dict[str, Snapshot]:
        """Return a snapshot of the "crossing" and of any "station", once they have been scanned."""
        logic_by_part: dict[str, Timed | None] = {
            "crossing": self._crossing.logic,
            "station": self._station,
        }
        return {
            part: Snapshot.from_scan(self._last_scan_ms, {}, scan, logic_by_part[part])
            for part, scan in self._last_scans.items()
        }

    def _scan_crossing(
        self, now_ms: int, inputs: Mapping[str, bool], received: bytes
    ) -> tuple[Scan, bytes]:
        """Scan and record the crossing alone. Return its scan, and its reply to the post."""
        if self._station:
            inputs = {name: level for name, level in inputs.items() if not is_station_signal(name)}
        scan, reply = self._crossing.step(now_ms, inputs, received)
        self._last_scans["crossing"] = scan
        if self._recorder:
            self._recorder(now_ms, inputs, scan)
            scan = scan._replace(steady_ms=NEVER_STEADY_MS)  # the recorder must see each flash
        return scan, reply
