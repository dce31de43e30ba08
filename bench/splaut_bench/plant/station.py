"""The station's equipment: levers, keys, circuits, points, and its wires to the crossing."""

from collections.abc import Callable, Iterator, Mapping

from splaut.design import conditions
from splaut.models.names import STATION_PREFIX, without_station_prefix
from splaut.models.site import Site, is_even_track
from splaut.models.station import Station
from splaut_bench.plant.schedule import Change

# PNT-1: the bolt's full 20 mm turn the drum of the control box by 120°.
DRUM_DEG_PER_MM = 120 / 20
CONTACT_BREAKS_DEG = 21
BOLT_MM = {"unlock": 20, "trail": 60 / DRUM_DEG_PER_MM, "slip-bolt": 3.5}
"""How far each action withdraws the bolt of a set of points."""

ConditionTest = Callable[[str, str], bool]
"""A function that says whether an action is in force on a target, as `Plant.has` does."""


def is_bolt_secured(bolt_mm: float) -> bool:
    """Return whether points still detect as locked, with their bolt withdrawn this far (PNT-1)."""
    return bolt_mm * DRUM_DEG_PER_MM < CONTACT_BREAKS_DEG


class StationPlant:
    """The simulated equipment of a station, which gives the inputs of the station's logic."""

    def __init__(self, station: Station, site: Site) -> None:
        self._station = station
        self._site = site
        self._is_reversed = dict.fromkeys(station.points, False)

    def read_inputs(self, is_active: ConditionTest, outputs: Mapping[str, bool]) -> dict[str, bool]:
        """Return the levels of the station's detectors, controls, points and keys."""
        levels = {}
        for detector in conditions.detectors(self._station):
            levels[STATION_PREFIX + detector] = not is_active("occupy", STATION_PREFIX + detector)
        for control in conditions.controls(self._station):
            levels[STATION_PREFIX + control] = is_active("hold", STATION_PREFIX + control)
        for points in self._station.points:
            levels |= self._move_and_detect_points(points, is_active, outputs)
        for zone in self._station.zones:
            is_key_out = is_active("take-key", STATION_PREFIX + zone)
            levels[f"{STATION_PREFIX}{zone}.key_in"] = not is_key_out
            levels[f"{STATION_PREFIX}{zone}.key_out"] = is_key_out
        return levels

    def _move_and_detect_points(
        self, name: str, is_active: ConditionTest, outputs: Mapping[str, bool]
    ) -> dict[str, bool]:
        """Throw one set of points if it is free, and return the levels of its detection."""
        if not outputs[f"{STATION_PREFIX}{name}.locked"]:  # else its key is locked in the frame
            self._is_reversed[name] = is_active("throw", STATION_PREFIX + name)
        withdrawals_mm = [
            mm for action, mm in BOLT_MM.items() if is_active(action, STATION_PREFIX + name)
        ]
        is_secured = is_bolt_secured(max(withdrawals_mm, default=0))
        levels = {}
        for position in conditions.detected_positions(self._station.points[name]):
            lies_there = self._is_reversed[name] == (position == "reverse")
            levels[f"{STATION_PREFIX}{name}.{position}"] = lies_there and is_secured
        return levels

    def joint_inputs(self, outputs: Mapping[str, bool]) -> dict[str, bool]:
        """Return the inputs that the station and the crossing give each other (JOI-1, JOI-2)."""
        joint = self._station.crossing
        if not joint:
            return {}
        levels = {}
        other_side = 2 if joint.side == 1 else 1
        is_at_danger = outputs[f"{STATION_PREFIX}crossing.at_danger"]
        for track in self._site.track_names:
            side = other_side if is_even_track(track) else joint.side
            levels[f"{track}.departure{side}_at_danger"] = is_at_danger
            if side == 1:
                levels[f"{track}.approach_at_danger"] = is_at_danger
        if joint.waits:
            track = self._site.track_names[0]
            levels[f"{track}.signal_not_asked"] = outputs[f"{STATION_PREFIX}crossing.not_asked"]
            levels[f"{STATION_PREFIX}crossing.consent"] = outputs[f"{track}.signal_consent"]
        return levels

    def changes_for_passing_train(self, lever: str, now_ms: int) -> Iterator[Change]:
        """Yield what a train does to the detectors as it runs over a lever's route.

        A train that arrives stays at the platform until one departs.
        """

        def occupation(after_s: float, detector: str, begins: bool) -> Change:
            return Change(
                now_ms + self._site.scaled_ms(after_s), "occupy", STATION_PREFIX + detector, begins
            )

        route = self._station.levers[without_station_prefix(lever)]
        pedal = f"{route.line}.{conditions.SIGNAL_BY_MOVE[route.move]}_pedal"
        throat = conditions.throat_circuit(self._station, route)
        yield occupation(0, throat, begins=True)
        yield occupation(2, pedal, begins=True)
        yield occupation(4, pedal, begins=False)
        yield occupation(8, throat, begins=False)
        for circuit in conditions.platform_circuits(self._station, route.track):
            yield occupation(5, circuit, begins=False)
            if route.move == "arrival":
                yield occupation(5, circuit, begins=True)
