"""Circolare 125: platform track circuits and the Tb and Td keys (KEY-1 to KEY-10)."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from splaut.design import conditions
from splaut.logic.scan import Reason
from splaut.logic.timing import Edge
from splaut.models.station import Station
from splaut.station.reasons import Missing

Inputs = Mapping[str, bool]


@dataclass
class TdRelay:
    """KEY-7."""

    up: bool = False
    key: Edge = field(default_factory=Edge)
    consents: tuple[str, ...] = ()

    def step(self, pressed: bool, consents: tuple[str, ...], lever_normal: bool) -> None:
        """A press counts only for the consents that stood when it was made."""
        holds, self.consents = self.up and consents == self.consents, consents
        self.up = (self.key.rises(pressed) or holds) and bool(consents) and lever_normal


class RouteKeys:
    """What the track circuits and keys ask of one lever."""

    def __init__(self, station: Station, lever: str) -> None:
        route = station.levers[lever]
        self.lever, self.track = lever, route.track
        self.separate = station.cabins == "separate"
        self.direction = conditions.td_direction(station, route)
        self.platform = conditions.platform_ahead(station, route)
        self.circuits = [conditions.throat_circuit(station, route), *self.platform]
        self.track_keys = [f"{track}.Tb" for track in station.tracks]

    def for_signal(self, inputs: Inputs, tb: str = "Tb") -> list[Reason]:
        """KEY-1 and KEY-3. Td has no part in this (KEY-5)."""
        return [] if inputs[f"{self.lever}.{tb}"] else _occupied(self.circuits, inputs)

    def for_lever(self, inputs: Inputs, td: bool, tb: str = "Tb") -> list[Reason]:
        """KEY-5, for the signal lever or the other cabin's, each with its own Tb."""
        bypassing = inputs[f"{self.lever}.{tb}"] and _occupied(self.circuits, inputs)
        if self.direction and bypassing and not td:
            return [Reason(Missing.NEEDS_TD, self.direction)]
        return self.for_signal(inputs, tb)

    def for_lever_return(self, td: bool) -> list[Reason]:
        """KEY-6 and KEY-7: `td` is the key with one cabin, and the relay with separate ones."""
        return [Reason(Missing.NOT_AT_REST, f"{self.direction}.Td")] if td else []

    def for_consent(self, inputs: Inputs) -> list[Reason]:
        """KEY-2 and KEY-4: relay CBT."""
        return [] if inputs[f"{self.track}.Tb"] else _occupied(self.platform, inputs)

    def for_consent_return(self, inputs: Inputs) -> list[Reason]:
        """KEY-4 and KEY-7."""
        keys = [*self.track_keys, *([f"{self.direction}.Td"] if self.direction else [])]
        return [Reason(Missing.NOT_AT_REST, key) for key in keys if inputs[key]]


def _occupied(circuits: list[str], inputs: Inputs) -> list[Reason]:
    return [Reason(Missing.TRACK_OCCUPIED, circuit) for circuit in circuits if not inputs[circuit]]


def repeaters(track: str, circuits: list[str], inputs: Inputs) -> dict[str, bool]:
    """KEY-9."""
    clear = all(inputs[circuit] for circuit in circuits)
    return {f"{track}.CB": clear, f"{track}.CBT": clear or inputs.get(f"{track}.Tb", False)}
