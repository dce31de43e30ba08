"""Platform track circuits, and the keys that bypass them (Circolare 125; KEY-1 to KEY-10).

An occupied track circuit locks a lever and holds its signal at danger. A circuit that has failed
reads as occupied, so each lever has a key Tb that bypasses its circuits. On a through track, the
dispatcher must agree to the bypass by pressing key Td as well.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from splaut.design import conditions
from splaut.logic.scan import Reason
from splaut.logic.timing import Edge
from splaut.models.station import Station
from splaut.station.reasons import Missing

Inputs = Mapping[str, bool]
"""The station's filtered inputs, by their names without the prefix `st.`."""


@dataclass
class TdRelay:
    """The relay that stores one press of the dispatcher's key Td, for one train (KEY-7)."""

    up: bool = False
    key: Edge = field(default_factory=Edge)
    consents: tuple[str, ...] = ()
    """The levers of this direction that had the dispatcher's consent at the last step."""

    def step(self, pressed: bool, consents: tuple[str, ...], levers_normal: bool) -> None:
        """Pick on a new press, and drop when a signal lever is reversed or a consent changes.

        A press counts only for the consents that stood when it was made.
        """
        picks = self.key.rises(pressed)
        holds = self.up and consents == self.consents
        self.consents = consents
        self.up = (picks or holds) and bool(consents) and levers_normal


class RouteKeys:
    """The conditions that the track circuits and the keys Tb and Td put on one route.

    Each method returns the conditions that are missing, so an empty list means that all is well.
    """

    def __init__(self, station: Station, lever: str) -> None:
        route = station.levers[lever]
        self.lever = lever
        self.track = route.track
        self.td_direction = conditions.td_direction(station, route)
        """The direction whose key Td serves this route. None unless its track is a through one."""
        self.platform_circuits = conditions.platform_ahead(station, route)
        self.route_circuits = [conditions.throat_circuit(station, route), *self.platform_circuits]
        self.platform_tb_keys = [f"{track}.Tb" for track in station.tracks]

    def missing_for_signal(self, inputs: Inputs, tb_key: str = "Tb") -> list[Reason]:
        """Return the occupied circuits that hold the signal at danger (KEY-1 and KEY-3).

        Td has no part in this (KEY-5).
        """
        if inputs[f"{self.lever}.{tb_key}"]:
            return []
        return _occupied_circuit_reasons(self.route_circuits, inputs)

    def missing_to_reverse_lever(
        self, inputs: Inputs, td_given: bool, tb_key: str = "Tb"
    ) -> list[Reason]:
        """Return what keeps a lever from being reversed: an occupied circuit, or no Td (KEY-5).

        The lever is the signal lever or the other cabin's, each of which has its own `tb_key`.
        """
        is_occupied = not all(inputs[circuit] for circuit in self.route_circuits)
        is_bypassing = inputs[f"{self.lever}.{tb_key}"] and is_occupied
        if self.td_direction and is_bypassing and not td_given:
            return [Reason(Missing.NEEDS_TD, self.td_direction)]
        return self.missing_for_signal(inputs, tb_key)

    def missing_to_return_lever(self, td_given: bool) -> list[Reason]:
        """Return what keeps the signal lever from going back: Td not at rest (KEY-6 and KEY-7).

        `td_given` is the key with one cabin, and the relay with separate ones.
        """
        if td_given:
            return [Reason(Missing.NOT_AT_REST, f"{self.td_direction}.Td")]
        return []

    def missing_to_give_consent(self, inputs: Inputs) -> list[Reason]:
        """Return the occupied circuits that lock the consent lever: relay CBT (KEY-2 and KEY-4)."""
        if inputs[f"{self.track}.Tb"]:
            return []
        return _occupied_circuit_reasons(self.platform_circuits, inputs)

    def missing_to_return_consent(self, inputs: Inputs) -> list[Reason]:
        """Return the pressed keys that keep the consent lever from going back (KEY-4 and KEY-7)."""
        keys = list(self.platform_tb_keys)
        if self.td_direction:
            keys.append(f"{self.td_direction}.Td")
        return [Reason(Missing.NOT_AT_REST, key) for key in keys if inputs[key]]


def _occupied_circuit_reasons(circuits: list[str], inputs: Inputs) -> list[Reason]:
    return [Reason(Missing.TRACK_OCCUPIED, circuit) for circuit in circuits if not inputs[circuit]]


def platform_repeaters(track: str, circuits: list[str], inputs: Inputs) -> dict[str, bool]:
    """Return the levels of relays CB and CBT, which show that a platform is clear (KEY-9)."""
    is_clear = all(inputs[circuit] for circuit in circuits)
    is_bypassed = inputs.get(f"{track}.Tb", False)
    return {f"{track}.CB": is_clear, f"{track}.CBT": is_clear or is_bypassed}
