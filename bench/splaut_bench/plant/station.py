"""The station's equipment: levers, keys, circuits, points, and its wires to the crossing."""

from collections.abc import Callable, Iterator, Mapping

from splaut.design import conditions
from splaut.models.names import ST
from splaut.models.site import Site, is_even
from splaut.models.station import Station
from splaut_bench.plant.schedule import Change

# PNT-1: the bolt's full 20 mm turn the drum of the control box by 120°.
DRUM_DEG_PER_MM, CONTACT_BREAKS_DEG = 120 / 20, 21
BOLT_MM = {"unlock": 20, "trail": 60 / DRUM_DEG_PER_MM, "slip-bolt": 3.5}


def secured(bolt_mm: float) -> bool:
    return bolt_mm * DRUM_DEG_PER_MM < CONTACT_BREAKS_DEG


class StationPlant:
    def __init__(self, station: Station, site: Site) -> None:
        self.station, self._site = station, site
        self._reversed = dict.fromkeys(station.points, False)

    def sense(
        self, has: Callable[[str, str], bool], outputs: Mapping[str, bool]
    ) -> dict[str, bool]:
        station = self.station
        levels = {ST + name: not has("occupy", ST + name) for name in conditions.detectors(station)}
        levels |= {ST + name: has("hold", ST + name) for name in conditions.controls(station)}
        for name, points in station.points.items():
            if not outputs[f"{ST}{name}.locked"]:  # else its key is locked in the frame
                self._reversed[name] = has("throw", ST + name)
            bolt_mm = max((mm for do, mm in BOLT_MM.items() if has(do, ST + name)), default=0)
            for at in conditions.positions(points):
                there = self._reversed[name] == (at == "reverse")
                levels[f"{ST}{name}.{at}"] = there and secured(bolt_mm)
        for zone in station.zones:
            out = has("take-key", ST + zone)
            levels |= {f"{ST}{zone}.key_in": not out, f"{ST}{zone}.key_out": out}
        return levels

    def wires(self, outputs: Mapping[str, bool]) -> dict[str, bool]:
        """JOI-1 and JOI-2: what each side's outputs give the other's inputs."""
        if not (joint := self.station.crossing):
            return {}
        levels = {}
        for track in self._site.track_names:
            side = 3 - joint.side if is_even(track) else joint.side
            at_danger = outputs[f"{ST}crossing.at_danger"]
            levels[f"{track}.departure{side}_at_danger"] = at_danger
            if side == 1:
                levels[f"{track}.approach_at_danger"] = at_danger
        if joint.waits:
            track = self._site.track_names[0]
            levels[f"{track}.signal_not_asked"] = outputs[f"{ST}crossing.not_asked"]
            levels[f"{ST}crossing.consent"] = outputs[f"{track}.signal_consent"]
        return levels

    def passage(self, lever: str, now_ms: int) -> Iterator[Change]:
        """A train runs over a lever's route. One that arrives stays until one departs."""
        station, route = self.station, self.station.levers[lever.removeprefix(ST)]
        pedal = f"{route.line}.{conditions.SIGNAL_OF[route.move]}_pedal"
        throat = conditions.throat_circuit(station, route)
        steps = [(0, throat, True), (2, pedal, True), (4, pedal, False), (8, throat, False)]
        for circuit in conditions.platform_circuits(station, route.track):
            steps.append((5, circuit, False))
            if route.move == "arrival":
                steps.append((5, circuit, True))
        for after_s, name, begins in steps:
            yield Change(now_ms + self._site.scaled_ms(after_s), "occupy", ST + name, begins)
