"""The detection of key-locked points (Circolare 106; PNT-1 to PNT-6)."""

from splaut.design import conditions
from splaut.logic.scan import Reason
from splaut.logic.timing import Clock, Timer, Unit
from splaut.models.station import Station
from splaut.station.keys import Inputs
from splaut.station.reasons import Missing

KEY_TRAVEL_MS = 500
"""The time from a key's first contact in its unit lever to the end of its travel."""

_MISSING_BY_POSITION = {"normal": Missing.POINTS_NORMAL, "reverse": Missing.POINTS_REVERSE}


class PointsDetection(Unit):
    """Detects the position in which one set of points is secured.

    Scheme S.96 reads only the contacts at the points. S.97 also needs the points' key turned in a
    unit lever. Its forms A and B differ only in their wires (PNT-6).
    """

    def __init__(self, station: Station, name: str) -> None:
        points = station.points[name]
        self.name = name
        self.has_central_interlocking = station.central_interlocking
        self.detectable_positions = conditions.detected_positions(points)
        self.key_travel_timers: dict[str, Timer] = {}
        """A timer for the key of each position. Scheme S.96 has none."""
        if points.scheme != "S.96":
            for position in self.detectable_positions:
                self.key_travel_timers[position] = Timer(f"points.{name}.keys.{position}")
        self.detected_position: str | None = None

    def step(self, clock: Clock, inputs: Inputs) -> None:
        """Update `detected_position` from the contacts at the points and from the keys."""
        secured_positions = [
            position for position in self.detectable_positions if inputs[f"{self.name}.{position}"]
        ]
        positions_with_key_home = []
        for position, timer in self.key_travel_timers.items():
            if timer.run(clock, self._is_key_turned(position, inputs), KEY_TRAVEL_MS):
                positions_with_key_home.append(position)

        self.detected_position = None
        # A polarised relay fed both ways is in neither position (PNT-2).
        if len(secured_positions) == 1:
            position = secured_positions[0]
            if not self.key_travel_timers or position in positions_with_key_home:  # PNT-5
                self.detected_position = position

    def missing_for_route(self, position: str) -> list[Reason]:
        """Return a reason if a route needs these points in a position that is not detected."""
        if self.detected_position == position or not self.detectable_positions:
            return []
        return [Reason(_MISSING_BY_POSITION[position], self.name)]

    def rings_bell(self, inputs: Inputs, needed_position: str | None) -> bool:
        """Return whether these points ring bell St, which warns that detection is missing.

        `needed_position` is the one that a reversed signal lever needs, if there is such a lever.
        """
        if self.key_travel_timers:  # PNT-5
            return any(
                self._is_key_turned(position, inputs) and self.detected_position != position
                for position in self.key_travel_timers
            )
        if not self.detectable_positions:
            return False
        if self.has_central_interlocking:  # PNT-3
            return needed_position is not None and needed_position != self.detected_position
        return self.detected_position is None and not inputs["Ts"]  # PNT-4

    def outputs(self) -> dict[str, bool]:
        """Return the levels of each position's detection relay D, and of the lamp."""
        levels = {
            f"{self.name}.D_{position}": self.detected_position == position
            for position in self.detectable_positions
        }
        levels[f"{self.name}.lamp"] = self.detected_position is not None
        return levels

    def _is_key_turned(self, position: str, inputs: Inputs) -> bool:
        return inputs[f"{self.name}.key_{position}"]
