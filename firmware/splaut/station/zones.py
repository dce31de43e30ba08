"""Switched-off catenary zones (Circolare IE.385; CAT-1 to CAT-5).

Each zone of the overhead wire has a key, which is taken out when the zone is switched off. A move
between two zones is then refused, because a pantograph would join the dead zone to a live one.
"""

from typing import NamedTuple

from splaut.design import conditions
from splaut.logic.scan import Reason
from splaut.logic.timing import Clock, Edge, Timer, Unit
from splaut.models.station import Station
from splaut.station.keys import Inputs
from splaut.station.reasons import Missing

KEY_TRANSIT_MS = 5000
"""How long a zone's key may read neither in nor out, before the zone is taken as dead."""


class _ShuntingMove(NamedTuple):
    """The direction and area of a shunting move, which choose its relay Te and its F/Te lever."""

    direction: str
    area: str


class Zones(Unit):
    """Follows which catenary zones are live, and finds the moves that the dead ones forbid."""

    def __init__(self, station: Station) -> None:
        self.live = dict.fromkeys(station.zones, False)
        self.key_in_transit = {zone: Timer(f"zones.in_transit.{zone}") for zone in station.zones}
        self.key_lost = {zone: Edge() for zone in station.zones}
        moves = station.levers | station.shunts
        self.zones_by_move = {name: conditions.zones_needed(move) for name, move in moves.items()}
        self.shunts = {
            name: _ShuntingMove(shunt.direction, shunt.area)
            for name, shunt in station.shunts.items()
        }

    def step(self, clock: Clock, inputs: Inputs) -> list[str]:
        """Latch each zone's relay from its key. Return a log message for each change (CAT-1)."""
        events = []
        for zone, was_live in self.live.items():
            key_in = inputs[f"{zone}.key_in"]
            key_out = inputs[f"{zone}.key_out"]
            self.live[zone] = (was_live or key_in) and not key_out

            in_transit = not (key_in or key_out)
            is_lost = self.key_in_transit[zone].run(clock, in_transit, KEY_TRANSIT_MS)
            if self.key_lost[zone].rises(is_lost):
                self.live[zone] = False
                events.append(
                    f"the key of zone {zone} reads neither in nor out; check its contacts"
                )
            elif self.live[zone] != was_live:
                events.append(f"the key of zone {zone} is {'out' if was_live else 'in'}")
        return events

    def missing_for_route(self, lever: str, inputs: Inputs) -> list[Reason]:
        """Return the dead zones that lock a signal lever. Tb bypasses them (CAT-2 and CAT-3)."""
        if inputs[f"{lever}.Tb"]:
            return []
        return [Reason(Missing.ZONE_DEAD, zone) for zone in self._dead_zones(lever)]

    def missing_for_signal(self, lever: str) -> list[Reason]:
        """Return the dead zones that hold a lever's signal at danger, even under Tb (CAT-3)."""
        return [Reason(Missing.ZONE_DEAD_SIGNAL, zone) for zone in self._dead_zones(lever)]

    def missing_for_shunt(self, name: str, inputs: Inputs) -> list[Reason]:
        """Return a reason if a shunting move between catenary zones is not permitted (CAT-4).

        Relay Te permits it while the zones are live, and lever F/Te permits it regardless.
        """
        shunt = self.shunts[name]
        crosses_boundary = bool(self.zones_by_move[name])
        has_te = self._is_te_up(shunt.direction, inputs) and not self._dead_zones(name)
        if not crosses_boundary or has_te or inputs[f"{shunt.area}.F_Te"]:
            return []
        return [Reason(Missing.NEEDS_TE, shunt.area)]

    def outputs(self, inputs: Inputs) -> dict[str, bool]:
        """Return the levels of each direction's relay Te, and of each zone's relay and lamp."""
        levels = {}
        for direction in conditions.DIRECTIONS:
            levels[f"{direction}.Te"] = self._is_te_up(direction, inputs)
        for zone, is_live in self.live.items():
            levels[f"{zone}.live"] = is_live
            levels[f"{zone}.lamp"] = not is_live
        return levels

    def _is_te_up(self, direction: str, inputs: Inputs) -> bool:
        """Return the level of a direction's relay Te, which permits shunting (CAT-4).

        Te drops while a move in that direction is asked for over a dead zone's boundary.
        """
        return not any(
            shunt.direction == direction and inputs[f"{name}.lever"] and self._dead_zones(name)
            for name, shunt in self.shunts.items()
        )

    def _dead_zones(self, move: str) -> list[str]:
        """Return the zones that a route or shunting move needs, and that are switched off."""
        return [zone for zone in self.zones_by_move[move] if not self.live[zone]]
