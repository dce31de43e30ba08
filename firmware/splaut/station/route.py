"""One signal lever with its consent and its signal: where the four circuits act together.

FRA-2: a route that has been given to a train stays locked, whatever its lever does.
"""

from dataclasses import dataclass, field

from splaut.design import conditions
from splaut.logic.scan import Reason
from splaut.logic.timing import Clock, Edge, Timer, Unit
from splaut.models.station import Station
from splaut.station.keys import Inputs, RouteKeys
from splaut.station.lever import Lever, Lock
from splaut.station.reasons import Missing

THROAT_CLEAR_MS = 2000  # as in TRK-2: a circuit can lose its train for a moment


@dataclass
class RouteLock(Unit):
    release_ms: int
    gone: Timer
    release: Timer
    locked: bool = False
    pedal_worked: bool = False
    throat_occupied: bool = False
    tb_left_on: bool = False
    """A Tb that let the train in says nothing of whether that train has gone."""
    given: Edge = field(default_factory=Edge)

    def step(
        self,
        clock: Clock,
        *,
        given: bool,
        lever_normal: bool,
        on_pedal: bool,
        on_throat: bool,
        tb: bool,
    ) -> bool:
        """True when time, and not a train, has just released it."""
        if self.given.rises(given) or (on_pedal and not lever_normal and not self.locked):
            self.locked, self.pedal_worked, self.throat_occupied = True, False, False
        self.pedal_worked |= on_pedal
        self.throat_occupied |= on_throat and self.pedal_worked
        empty = not (on_pedal or on_throat)
        # A train is in the throat as it works the pedal, or after. A pulse of either is no train.
        clear_ms = min(THROAT_CLEAR_MS, self.release_ms)
        passed = self.gone.run(clock, self.throat_occupied and empty, clear_ms)
        self.tb_left_on = tb and (self.tb_left_on or not lever_normal)
        bypassed = tb and not self.tb_left_on
        waiting = self.locked and not passed and lever_normal and (empty or bypassed)
        timed_out = self.release.run(clock, waiting, self.release_ms)
        if passed or timed_out or not self.locked:
            self.locked = self.pedal_worked = self.throat_occupied = False
            self.release.restart()
            self.gone.restart()
        return timed_out


class SignalRoute(Unit):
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
        self.cabin = Lever(f"{name}.cabin_consent") if route.cabin_consent else None
        self.lock = RouteLock(
            release_ms=round(station.route_release_s * 1000),
            gone=Timer(f"routes.{name}.lock.gone"),
            release=Timer(f"routes.{name}.lock.release"),
        )
        self.line, self.throat = route.line, conditions.throat_circuit(station, route)
        self.is_arrival = route.move == "arrival"
        self.consent_given = self.clear = self.spent = False

    @property
    def in_use(self) -> bool:
        return self.lock.locked or not self.lever.normal

    def step_consent(self, inputs: Inputs, points: list[Reason], opposing: list[Reason]) -> None:
        """The dispatcher's lever."""
        if consent := self.consent:
            to_reverse = self.keys.for_consent(inputs) + points + opposing
            consent.step(inputs[consent.name], to_reverse, self.keys.for_consent_return(inputs))
            # No track circuit acts on the consent relay (KEY-2).
            self.consent_given = consent.reversed and not points

    def step_levers(
        self, inputs: Inputs, td: bool, locked_by: list[Reason], others: list[Reason]
    ) -> None:
        """`locked_by` comes from other levers, and `others` from the points, zones and block."""
        keys = self.keys
        if cabin := self.cabin:  # KEY-10
            to_reverse = self._no_consent() + keys.for_lever(inputs, td, "cabin_Tb") + locked_by
            to_return = [Reason(Missing.ROUTE_IN_USE, self.name)] if self.in_use else []
            cabin.step(inputs[cabin.name], to_reverse, to_return)
        to_reverse = self._no_consents() + keys.for_lever(inputs, td) + others + locked_by
        self.lever.step(inputs[self.lever.name], to_reverse, keys.for_lever_return(td))

    def step_signal(self, inputs: Inputs, train_passed: bool, others: list[Reason]) -> None:
        occupied = self.keys.for_signal(inputs)
        missing = self._no_consents() + occupied + others
        if self.waits_for_crossing and not inputs["crossing.consent"]:
            missing.append(Reason(Missing.CROSSING))  # JOI-2
        # A signal that has gone back stays back, so one movement of the lever serves one train.
        # An occupation spends it even before it clears, or Tb alone could clear it later (KEY-5).
        went_back = train_passed or bool(occupied) or (self.clear and bool(missing))
        self.spent = self.lever.reversed and (self.spent or went_back)
        missing = [Reason(Missing.SPENT)] if self.spent else missing
        self.clear = self.lever.reversed and not missing
        self.lever.signal_needs = tuple(missing) if self.lever.reversed else ()

    def step_lock(self, clock: Clock, inputs: Inputs, into_dead_zone: bool) -> bool:
        """True when time has just released the route."""
        lever, pedal = self.lever, f"{self.signal}_pedal"
        timed_out = self.lock.step(
            clock,
            given=self.clear or lever.state is Lock.FOUND or (lever.reversed and into_dead_zone),
            lever_normal=lever.normal,
            on_pedal=not inputs[pedal],
            on_throat=not inputs[self.throat],
            tb=inputs[f"{self.name}.Tb"],
        )
        if self.lock.locked and lever.normal:
            occupied = [
                Reason(Missing.ROUTE_OCCUPIED, n) for n in (self.throat, pedal) if not inputs[n]
            ]
            lever.signal_needs = tuple(occupied[:1] or [Reason(Missing.ROUTE_LOCKED)])
        return timed_out

    def _no_consent(self) -> list[Reason]:
        return [Reason(Missing.NO_CONSENT)] if self.consent and not self.consent_given else []

    def _no_consents(self) -> list[Reason]:
        withheld = self.cabin is not None and not self.cabin.reversed
        return self._no_consent() + ([Reason(Missing.NO_CABIN_CONSENT)] if withheld else [])

    @property
    def why(self) -> list[Reason]:
        return [why for each in (self.consent, self.cabin, self.lever) if each for why in each.why]

    def outputs(self) -> dict[str, bool]:
        return {
            f"{self.name}.free": self.lever.free,
            f"{self.name}.reversed": not self.lever.normal,
            f"{self.name}.consent_free": bool(self.consent and self.consent.free),
            f"{self.name}.consent_given": self.consent_given,
            f"{self.name}.cabin_free": bool(self.cabin and self.cabin.free),
            f"{self.name}.cabin_given": bool(self.cabin and self.cabin.reversed),
            f"{self.name}.route_locked": self.in_use,
        }
