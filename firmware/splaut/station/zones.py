"""Circolare IE.385: switched-off catenary zones (CAT-1 to CAT-5)."""

from collections.abc import Iterator

from splaut.design import conditions
from splaut.logic.scan import Reason
from splaut.logic.timing import Clock, Edge, Timer, Unit
from splaut.models.station import Station
from splaut.station.keys import Inputs
from splaut.station.reasons import Missing

KEY_TRANSIT_MS = 5000


class Zones(Unit):
    def __init__(self, station: Station) -> None:
        self.live = dict.fromkeys(station.zones, False)
        self.in_transit = {zone: Timer(f"zones.in_transit.{zone}") for zone in station.zones}
        self.lost = {zone: Edge() for zone in station.zones}
        moves = station.levers | station.shunts
        self.needed = {name: conditions.zones_needed(move) for name, move in moves.items()}
        self.shunts = {name: (each.direction, each.area) for name, each in station.shunts.items()}

    def step(self, clock: Clock, inputs: Inputs) -> Iterator[str]:
        """CAT-1: each repeater latches, and its changes are recorded."""
        for zone, was_live in self.live.items():
            self.live[zone] = (was_live or inputs[f"{zone}.key_in"]) and not inputs[
                f"{zone}.key_out"
            ]
            lost = not (inputs[f"{zone}.key_in"] or inputs[f"{zone}.key_out"])
            if self.lost[zone].rises(self.in_transit[zone].run(clock, lost, KEY_TRANSIT_MS)):
                self.live[zone] = False
                yield f"the key of zone {zone} reads neither in nor out; check its contacts"
            elif self.live[zone] != was_live:
                yield f"the key of zone {zone} is {'out' if was_live else 'in'}"

    def for_route(self, lever: str, inputs: Inputs) -> list[Reason]:
        """CAT-2 and CAT-3."""
        dead = [] if inputs[f"{lever}.Tb"] else self._dead(lever)
        return [Reason(Missing.ZONE_DEAD, zone) for zone in dead]

    def for_signal(self, lever: str) -> list[Reason]:
        """CAT-3: Tb has no part in this."""
        return [Reason(Missing.ZONE_DEAD_SIGNAL, zone) for zone in self._dead(lever)]

    def te(self, direction: str, inputs: Inputs) -> bool:
        """CAT-4: up unless a shunting move this way is asked for over a dead boundary."""
        return not any(
            way == direction and inputs[f"{name}.lever"] and self._dead(name)
            for name, (way, _) in self.shunts.items()
        )

    def for_shunt(self, name: str, inputs: Inputs) -> list[Reason]:
        direction, area = self.shunts[name]
        te = self.te(direction, inputs) and not self._dead(name)
        if te or not self.needed[name] or inputs[f"{area}.F_Te"]:
            return []
        return [Reason(Missing.NEEDS_TE, area)]

    def outputs(self, inputs: Inputs) -> dict[str, bool]:
        levels = {f"{way}.Te": self.te(way, inputs) for way in conditions.DIRECTIONS}
        for zone, live in self.live.items():
            levels |= {f"{zone}.live": live, f"{zone}.lamp": not live}
        return levels

    def _dead(self, move: str) -> list[str]:
        return [zone for zone in self.needed[move] if not self.live[zone]]
