"""One signal lever with its consent and its signal: where the four circuits act together."""

from splaut.design import conditions
from splaut.logic.scan import Reason
from splaut.models.station import Station
from splaut.station.keys import Inputs, RouteKeys
from splaut.station.lever import Lever
from splaut.station.reasons import Missing


class SignalRoute:
    def __init__(self, station: Station, name: str) -> None:
        route, joint = station.levers[name], station.crossing
        self.name, self.points = name, route.points
        self.signal = f"{route.line}.{conditions.SIGNAL_OF[route.move]}"
        self.pedal_relay = f"{route.line}.{conditions.PEDAL_RELAY_OF[route.move]}"
        self.joined = bool(joint and joint.line == route.line and route.move == "departure")
        self.waits_for_crossing = bool(joint and joint.waits and self.joined)
        self.keys = RouteKeys(station, name)
        self.lever = Lever(f"{name}.lever")
        self.consent = Lever(f"{name}.consent") if station.cabins == "separate" else None
        self.consent_given = self.clear = self.spent = False

    def step_levers(
        self, inputs: Inputs, td: bool, points: list[Reason], others: list[Reason]
    ) -> None:
        """`points` and `others` are what the points, zones and other levers leave missing."""
        keys = self.keys
        if consent := self.consent:
            to_reverse = keys.for_consent(inputs) + points
            consent.step(inputs[consent.name], to_reverse, keys.for_consent_return(inputs))
        # No track circuit acts on the consent relay (KEY-2).
        self.consent_given = bool(self.consent and self.consent.reversed and not points)
        to_reverse = self._no_consent() + keys.for_lever(inputs, td) + points + others
        self.lever.step(inputs[self.lever.name], to_reverse, keys.for_lever_return(td))

    def step_signal(self, inputs: Inputs, train_passed: bool, others: list[Reason]) -> None:
        occupied = self.keys.for_signal(inputs)
        missing = self._no_consent() + occupied + others
        if self.waits_for_crossing and not inputs["crossing.consent"]:
            missing.append(Reason(Missing.CROSSING))  # JOI-2
        # A signal that has gone back stays back, so one movement of the lever serves one train.
        # An occupation spends it even before it clears, or Tb alone could clear it later (KEY-5).
        went_back = train_passed or bool(occupied) or (self.clear and bool(missing))
        self.spent = self.lever.reversed and (self.spent or went_back)
        missing = [Reason(Missing.SPENT)] if self.spent else missing
        self.clear = self.lever.reversed and not missing
        self.lever.signal_needs = tuple(missing) if self.lever.reversed else ()

    def _no_consent(self) -> list[Reason]:
        return [Reason(Missing.NO_CONSENT)] if self.consent and not self.consent_given else []

    @property
    def why(self) -> list[Reason]:
        return (self.consent.why if self.consent else []) + self.lever.why

    def outputs(self) -> dict[str, bool]:
        return {
            f"{self.name}.free": self.lever.free,
            f"{self.name}.reversed": not self.lever.normal,
            f"{self.name}.consent_free": bool(self.consent and self.consent.free),
            f"{self.name}.consent_given": self.consent_given,
        }
