"""Circolare 106: detection of key-locked points (PNT-1 to PNT-6)."""

from splaut.design import conditions
from splaut.logic.scan import Reason
from splaut.logic.timing import Clock, Timer, Unit
from splaut.models.station import Station
from splaut.station.keys import Inputs
from splaut.station.reasons import Missing

KEY_TRAVEL_MS = 500
"""From a key's first contact in its unit lever to the end of its travel."""

MISSING = {"normal": Missing.POINTS_NORMAL, "reverse": Missing.POINTS_REVERSE}


class PointsDetection(Unit):
    """One set of points. Forms A and B of S.97 differ only in their wires (PNT-6)."""

    def __init__(self, station: Station, name: str) -> None:
        points = station.points[name]
        self.name, self.central = name, station.central_interlocking
        self.positions = conditions.positions(points)
        self.keys = {
            at: Timer(f"points.{name}.keys.{at}")
            for at in self.positions
            if points.scheme != "S.96"
        }
        self.detected: str | None = None

    def step(self, clock: Clock, inputs: Inputs) -> None:
        # A polarised relay fed both ways is in neither position (PNT-2).
        secured = [at for at in self.positions if inputs[f"{self.name}.{at}"]]
        held = [
            at
            for at, travel in self.keys.items()
            if travel.run(clock, inputs[f"{self.name}.key_{at}"], KEY_TRAVEL_MS)
        ]
        proved = len(secured) == 1 and (not self.keys or secured[0] in held)  # PNT-5
        self.detected = secured[0] if proved else None

    def for_route(self, position: str) -> list[Reason]:
        if self.detected == position or not self.positions:
            return []
        return [Reason(MISSING[position], self.name)]

    def rings(self, inputs: Inputs, needed: str | None) -> bool:
        """Bell St. `needed` is the position that a reversed signal lever needs."""
        if self.keys:  # PNT-5
            return any(inputs[f"{self.name}.key_{at}"] and self.detected != at for at in self.keys)
        if not self.positions:
            return False
        if self.central:  # PNT-3
            return needed not in (None, self.detected)
        return self.detected is None and not inputs["Ts"]  # PNT-4

    def outputs(self) -> dict[str, bool]:
        relays = {f"{self.name}.D_{at}": self.detected == at for at in self.positions}
        return relays | {f"{self.name}.lamp": self.detected is not None}
