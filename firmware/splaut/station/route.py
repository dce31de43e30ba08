"""One route through the station: its levers, its signal, and the lock that holds it for a train.

This is where the conditions of the station's four circuits act together. A route has up to three
levers, which are reversed in this order: the dispatcher's consent, the other cabin's consent, and
the signal lever. The signal clears while the last is reversed and no condition is missing.

A route that has been given to a train stays locked, whatever its lever does, until the train has
passed or a set time has gone by with no train (FRA-2).
"""

from dataclasses import dataclass, field

from splaut.design import conditions
from splaut.logic.scan import Reason
from splaut.logic.timing import Clock, Edge, Timer, Unit
from splaut.models.station import Station
from splaut.station.keys import Inputs, RouteKeys
from splaut.station.lever import Lever, LeverState
from splaut.station.reasons import Missing

THROAT_CLEAR_MS = 2000
"""How long the throat must stay clear. As in TRK-2, a circuit can lose its train for a moment."""


@dataclass
class RouteLock(Unit):
    """Keeps a route locked until its train has passed, or until it is released by time (FRA-2)."""

    release_ms: int
    throat_clear_timer: Timer
    release_timer: Timer
    locked: bool = False
    pedal_saw_train: bool = False
    throat_saw_train: bool = False
    tb_left_on: bool = False
    """Whether Tb has been on since it let the train in, and so does not show that it has gone."""
    given_to_train: Edge = field(default_factory=Edge)

    def step(
        self,
        clock: Clock,
        *,
        given_to_train: bool,
        lever_normal: bool,
        on_pedal: bool,
        on_throat: bool,
        tb_pressed: bool,
    ) -> bool:
        """Lock or release the route. Return true if time, not a train, has just released it."""
        passing_at_danger = on_pedal and not lever_normal and not self.locked
        if self.given_to_train.rises(given_to_train) or passing_at_danger:
            self.locked = True
            self._forget_train()

        # A train is in the throat as it works the pedal, or after. A pulse of either is no train.
        if on_pedal:
            self.pedal_saw_train = True
        if on_throat and self.pedal_saw_train:
            self.throat_saw_train = True
        is_empty = not (on_pedal or on_throat)
        clear_ms = min(THROAT_CLEAR_MS, self.release_ms)
        has_passed = self.throat_clear_timer.run(
            clock, self.throat_saw_train and is_empty, clear_ms
        )

        self.tb_left_on = tb_pressed and (self.tb_left_on or not lever_normal)
        is_bypassed = tb_pressed and not self.tb_left_on
        is_unused = self.locked and not has_passed and lever_normal and (is_empty or is_bypassed)
        timed_out = self.release_timer.run(clock, is_unused, self.release_ms)

        if has_passed or timed_out or not self.locked:
            self.locked = False
            self._forget_train()
            self.release_timer.restart()
            self.throat_clear_timer.restart()
        return timed_out

    def _forget_train(self) -> None:
        """Clear the record that the pedal and the throat circuit have seen a train."""
        self.pedal_saw_train = False
        self.throat_saw_train = False


class SignalRoute(Unit):
    """The route of one signal lever, with its consent levers, its signal and its route lock."""

    def __init__(self, station: Station, name: str) -> None:
        route = station.levers[name]
        self.name = name
        self.line = route.line
        self.is_arrival = route.move == "arrival"
        self.position_by_points = route.points
        self.throat_circuit = conditions.throat_circuit(station, route)
        self.signal = f"{route.line}.{conditions.SIGNAL_BY_MOVE[route.move]}"
        self.pedal = f"{self.signal}_pedal"
        self.pedal_relay = f"{route.line}.{conditions.PEDAL_RELAY_BY_MOVE[route.move]}"

        self.leads_to_crossing = False
        self.waits_for_crossing = False
        if station.crossing and station.crossing.line == route.line and not self.is_arrival:
            self.leads_to_crossing = True
            self.waits_for_crossing = station.crossing.waits

        self.keys = RouteKeys(station, name)
        self.lever = Lever(f"{name}.lever")
        self.consent_lever = Lever(f"{name}.consent") if station.cabins == "separate" else None
        self.cabin_lever = Lever(f"{name}.cabin_consent") if route.cabin_consent else None
        self.lock = RouteLock(
            release_ms=round(station.route_release_s * 1000),
            throat_clear_timer=Timer(f"routes.{name}.lock.gone"),
            release_timer=Timer(f"routes.{name}.lock.release"),
        )
        self.consent_given = False
        self.signal_clear = False
        self.pull_spent = False
        """Whether the lever must be put back and pulled again before its signal can clear."""

    @property
    def in_use(self) -> bool:
        """Whether the route is locked, by its lever or for a train."""
        return self.lock.locked or not self.lever.normal

    @property
    def reasons(self) -> list[Reason]:
        """The reasons why this route's levers cannot move, or its signal cannot clear."""
        reasons = []
        for lever in (self.consent_lever, self.cabin_lever, self.lever):
            if lever:
                reasons += lever.reasons
        return reasons

    def step_consent(
        self, inputs: Inputs, undetected_points: list[Reason], opposing_consents: list[Reason]
    ) -> None:
        """Move the dispatcher's consent lever, if the route has one, and update its relay."""
        lever = self.consent_lever
        if lever is None:
            return
        occupied = self.keys.missing_to_give_consent(inputs)
        lever.step(
            pulled=inputs[lever.name],
            missing_to_reverse=occupied + undetected_points + opposing_consents,
            missing_to_return=self.keys.missing_to_return_consent(inputs),
        )
        # No track circuit acts on the consent relay (KEY-2).
        self.consent_given = lever.reversed and not undetected_points

    def step_levers(
        self,
        inputs: Inputs,
        td_given: bool,
        conflicts: list[Reason],
        missing_elsewhere: list[Reason],
    ) -> None:
        """Move the other cabin's consent lever, if the route has one, and then the signal lever.

        `conflicts` comes from other levers, and `missing_elsewhere` from points, zones and block.
        """
        if self.cabin_lever:
            self._step_cabin_lever(self.cabin_lever, inputs, td_given, conflicts)
        missing_to_reverse = [
            *self._missing_consents(),
            *self.keys.missing_to_reverse_lever(inputs, td_given),
            *missing_elsewhere,
            *conflicts,
        ]
        missing_to_return = self.keys.missing_to_return_lever(td_given)
        self.lever.step(inputs[self.lever.name], missing_to_reverse, missing_to_return)

    def step_signal(
        self, inputs: Inputs, train_passed: bool, missing_elsewhere: list[Reason]
    ) -> None:
        """Clear the signal, or put it back to danger.

        `missing_elsewhere` comes from the points, zones and block.
        """
        occupied = self.keys.missing_for_signal(inputs)
        missing = self._missing_consents() + occupied + missing_elsewhere
        if self.waits_for_crossing and not inputs["crossing.consent"]:
            missing.append(Reason(Missing.CROSSING))  # JOI-2

        # A signal that has gone back stays back, so one movement of the lever serves one train.
        # An occupation spends it even before it clears, or Tb alone could clear it later (KEY-5).
        went_back = train_passed or bool(occupied) or (self.signal_clear and bool(missing))
        self.pull_spent = self.lever.reversed and (self.pull_spent or went_back)
        if self.pull_spent:
            missing = [Reason(Missing.SPENT)]

        self.signal_clear = self.lever.reversed and not missing
        self.lever.route_reasons = tuple(missing) if self.lever.reversed else ()

    def step_lock(self, clock: Clock, inputs: Inputs, into_dead_zone: bool) -> bool:
        """Update the route lock. Return true if time has just released the route."""
        # A train may be on its way with the signal at danger, too (FRA-3 and CAT-3).
        found_over = self.lever.state is LeverState.FOUND
        set_for_diesel = self.lever.reversed and into_dead_zone
        timed_out = self.lock.step(
            clock,
            given_to_train=self.signal_clear or found_over or set_for_diesel,
            lever_normal=self.lever.normal,
            on_pedal=not inputs[self.pedal],
            on_throat=not inputs[self.throat_circuit],
            tb_pressed=inputs[f"{self.name}.Tb"],
        )
        if self.lock.locked and self.lever.normal:
            self.lever.route_reasons = (self._reason_still_locked(inputs),)
        return timed_out

    def outputs(self) -> dict[str, bool]:
        """Return the levels of the outputs that show the route's levers and its lock."""
        consent_lever = self.consent_lever
        cabin_lever = self.cabin_lever
        return {
            f"{self.name}.free": self.lever.free,
            f"{self.name}.reversed": not self.lever.normal,
            f"{self.name}.consent_free": consent_lever is not None and consent_lever.free,
            f"{self.name}.consent_given": self.consent_given,
            f"{self.name}.cabin_free": cabin_lever is not None and cabin_lever.free,
            f"{self.name}.cabin_given": cabin_lever is not None and cabin_lever.reversed,
            f"{self.name}.route_locked": self.in_use,
        }

    def _step_cabin_lever(
        self, lever: Lever, inputs: Inputs, td_given: bool, conflicts: list[Reason]
    ) -> None:
        """Move the lever by which the other cabin consents to this route (KEY-10)."""
        missing_to_reverse = [
            *self._missing_dispatchers_consent(),
            *self.keys.missing_to_reverse_lever(inputs, td_given, "cabin_Tb"),
            *conflicts,
        ]
        missing_to_return = [Reason(Missing.ROUTE_IN_USE, self.name)] if self.in_use else []
        lever.step(inputs[lever.name], missing_to_reverse, missing_to_return)

    def _missing_dispatchers_consent(self) -> list[Reason]:
        """Return a reason if the route needs the dispatcher's consent and does not have it."""
        if self.consent_lever and not self.consent_given:
            return [Reason(Missing.NO_CONSENT)]
        return []

    def _missing_consents(self) -> list[Reason]:
        """Return a reason for each consent still needed: the dispatcher's and the other cabin's."""
        missing = self._missing_dispatchers_consent()
        if self.cabin_lever and not self.cabin_lever.reversed:
            missing.append(Reason(Missing.NO_CABIN_CONSENT))
        return missing

    def _reason_still_locked(self, inputs: Inputs) -> Reason:
        """Return why the route stays locked although its lever is back."""
        for detector in (self.throat_circuit, self.pedal):
            if not inputs[detector]:
                return Reason(Missing.ROUTE_OCCUPIED, detector)
        return Reason(Missing.ROUTE_LOCKED)
