"""The station's controller. `StationCircuits.scan` takes the time and inputs, and gives outputs.

The station has four relay circuits, each from a circular of its own: track circuits and their keys
(`keys`), the detection of points (`points`), catenary zones (`zones`) and block instruments
(`block`). None of them moves a lever. Each only lists the conditions that a lever or a signal is
missing. A lever may move, and a signal may clear, when its list is empty. The same lists tell the
signalman what is wrong, so the explanation cannot disagree with the logic.

`LeverFrame` joins the four, and adds the locking between levers. One step of it reads the zones and
points, moves the levers, works the signals, and then updates the route locks and the block
instruments. Within the frame, the names of inputs and outputs do not have the prefix `st.`.
"""

from collections.abc import Mapping
from typing import NamedTuple

from splaut.design import conditions
from splaut.logic.input_filter import InputReplay
from splaut.logic.scan import Reason, Scan
from splaut.logic.timing import Clock, Unit
from splaut.models.names import without_station_prefix
from splaut.models.site import Settings
from splaut.models.station import Station
from splaut.station.block import Block, PedalRelay
from splaut.station.keys import Inputs, TdRelay, platform_repeaters
from splaut.station.lever import Lever
from splaut.station.points import PointsDetection
from splaut.station.reasons import Missing
from splaut.station.route import SignalRoute
from splaut.station.zones import Zones


class StationCircuits(Unit):
    """The controller of one station. It does no I/O and reads no clock."""

    def __init__(self, station: Station) -> None:
        self.inputs = tuple(conditions.resting_inputs(station))
        self.outputs = conditions.station_outputs(station)
        self._sensing = InputReplay(self.inputs, Settings())
        self._frame = LeverFrame(station)
        self._output_levels = dict.fromkeys(self.outputs, False)
        self._reasons: tuple[Reason, ...] = ()

    def scan(self, now_ms: int, raw: Mapping[str, bool]) -> Scan:
        """Run one scan. `raw` holds at least the inputs that have changed. All start false."""
        events: list[str] = []
        for clock in self._sensing.moments(now_ms, raw):
            inputs = {
                without_station_prefix(name): level for name, level in self._sensing.values.items()
            }
            result = self._frame.step(clock, inputs)
            self._output_levels = {
                name: result.outputs[without_station_prefix(name)] for name in self.outputs
            }
            self._reasons = self._frame.reasons
            events += result.events

        clear_signals = [route.signal for route in self._frame.routes if route.signal_clear]
        return Scan(
            outputs=dict(self._output_levels),
            state=f"clear {' '.join(clear_signals)}" if clear_signals else "at danger",
            alarms=(),
            next_ms=self._sensing.next_ms,
            why=self._reasons,
            events=tuple(events),
        )


class LeverFrameResult(NamedTuple):
    """The output levels and the log messages from one step of the lever frame."""

    outputs: dict[str, bool]
    events: list[str]


class LeverFrame(Unit):
    """All of a station's levers and relay circuits, and the locking between them."""

    def __init__(self, station: Station) -> None:
        self.routes = [SignalRoute(station, name) for name in station.levers]
        self.shunt_levers = {name: Lever(f"{name}.lever") for name in station.shunts}
        self.conflicts_by_move = {
            name: conditions.conflicts(station, name) for name in station.levers | station.shunts
        }
        self.circuits_by_platform = {
            track: conditions.platform_circuits(station, track) for track in station.tracks
        }
        self.zones = Zones(station)
        self.points = {name: PointsDetection(station, name) for name in station.points}
        self.blocks = {
            name: Block(name, line.block, is_single_track=line.tracks == 1)
            for name, line in station.lines.items()
            if line.block
        }
        proved_relays = [
            f"{line}.P" for line, block in self.blocks.items() if block.form == "proved-pedal"
        ]
        self.pedal_relays = {
            route.pedal_relay: PedalRelay(is_proved=route.pedal_relay in proved_relays)
            for route in self.routes
        }
        td_directions = conditions.td_directions(station) if station.cabins == "separate" else []
        self.td_relays = {direction: TdRelay() for direction in td_directions}

    @property
    def reasons(self) -> tuple[Reason, ...]:
        """The reasons why any lever or block handle cannot move, or any signal cannot clear."""
        reasons = []
        for route in self.routes:
            reasons += route.reasons
        for lever in self.shunt_levers.values():
            reasons += lever.reasons
        for block in self.blocks.values():
            reasons += block.handle.reasons
        return tuple(reasons)

    def step(self, clock: Clock, inputs: Inputs) -> LeverFrameResult:
        """Update every circuit and lever from the filtered inputs."""
        events = self.zones.step(clock, inputs)
        for points in self.points.values():
            points.step(clock, inputs)
        events += self._step_emergency_releases(inputs)

        # Twice, so that each lock and relay ends up knowing what every lever has just done.
        for _ in range(2):
            self._step_td_relays(inputs)
            self._move_route_levers(inputs)
            self._move_shunt_levers(inputs)
            self._work_signals(inputs)
            events += self._step_route_locks(clock, inputs)
            block_outputs = self._step_blocks(inputs)

        outputs = self._signal_outputs() | self._crossing_outputs()
        for route in self.routes:
            outputs |= route.outputs()
        outputs |= block_outputs
        outputs |= self.zones.outputs(inputs)
        outputs |= self._repeater_outputs(inputs)
        outputs |= self._points_outputs(inputs)
        return LeverFrameResult(outputs, events)

    def _step_emergency_releases(self, inputs: Inputs) -> list[str]:
        """Read each block instrument's release key. Return a log message for each press."""
        events = []
        for line, block in self.blocks.items():
            arrival_in_use = any(
                route.in_use for route in self.routes if route.line == line and route.is_arrival
            )
            if message := block.step_emergency_release(inputs, arrival_in_use):
                events.append(message)
        return events

    def _step_td_relays(self, inputs: Inputs) -> None:
        """Update each direction's relay Td from its key, its consents and its signal levers."""
        for direction, relay in self.td_relays.items():
            routes = [route for route in self.routes if route.keys.td_direction == direction]
            consents = tuple(
                route.name
                for route in routes
                if route.consent_lever and route.consent_lever.reversed
            )
            levers_normal = all(route.lever.normal for route in routes)
            relay.step(inputs[f"{direction}.Td"], consents, levers_normal)

    def _move_route_levers(self, inputs: Inputs) -> None:
        """Let each route's consent levers and signal lever follow their handles, if they may."""
        for route in self.routes:
            undetected_points = self._undetected_points(route)
            route.step_consent(inputs, undetected_points, self._opposing_consents(route))

            missing_elsewhere = undetected_points + self.zones.missing_for_route(route.name, inputs)
            if not route.is_arrival and route.line in self.blocks:
                missing_elsewhere += self.blocks[route.line].missing_for_departure()
            conflicts = self._moves_in_use(self.conflicts_by_move[route.name])
            route.step_levers(
                inputs, self._is_td_given(route, inputs), conflicts, missing_elsewhere
            )

    def _move_shunt_levers(self, inputs: Inputs) -> None:
        """Let each shunting lever follow its handle, if it may."""
        for name, lever in self.shunt_levers.items():
            conflicts = self._moves_in_use(self.conflicts_by_move[name])
            missing_to_reverse = conflicts + self.zones.missing_for_shunt(name, inputs)
            lever.step(inputs[lever.name], missing_to_reverse, missing_to_return=[])

    def _work_signals(self, inputs: Inputs) -> None:
        """Update each route's pedal relay, and then clear its signal or put it back."""
        for route in self.routes:
            pedal_relay = self.pedal_relays[route.pedal_relay]
            pedal_relay.step(
                pedal_worked=not inputs[route.pedal],
                levers_normal=self._are_levers_normal(route.pedal_relay),
            )
            missing_elsewhere = self._undetected_points(route) + self.zones.missing_for_signal(
                route.name
            )
            if route.is_arrival and route.line in self.blocks:
                missing_elsewhere += self.blocks[route.line].missing_for_home_signal()
            route.step_signal(inputs, pedal_relay.up, missing_elsewhere)

    def _step_route_locks(self, clock: Clock, inputs: Inputs) -> list[str]:
        """Update each route's lock. Return a log message for each that time has released."""
        events = []
        for route in self.routes:
            into_dead_zone = bool(self.zones.missing_for_signal(route.name))
            if route.step_lock(clock, inputs, into_dead_zone):
                events.append(f"the route of lever {route.name} is released by time")
        return events

    def _step_blocks(self, inputs: Inputs) -> dict[str, bool]:
        """Update each block instrument, and return the outputs of them all."""
        outputs: dict[str, bool] = {}
        for line, block in self.blocks.items():
            relay_p = f"{line}.P"  # a line with no arrival has none
            relay_p_up = relay_p in self.pedal_relays and self.pedal_relays[relay_p].up
            departures = [
                route.name for route in self.routes if route.line == line and not route.is_arrival
            ]
            outputs |= block.step(
                inputs, relay_p_up, self._are_levers_normal(relay_p), self._moves_in_use(departures)
            )
        return outputs

    def _signal_outputs(self) -> dict[str, bool]:
        """Return the levels of each signal and its pedal relay. Routes may share a signal."""
        outputs: dict[str, bool] = {}
        for route in self.routes:
            outputs[route.pedal_relay] = self.pedal_relays[route.pedal_relay].up
            outputs[route.signal] = route.signal_clear or outputs.get(route.signal, False)
        return outputs

    def _crossing_outputs(self) -> dict[str, bool]:
        """Return the two contacts that the station gives to its level crossing (JOI-1, JOI-2)."""
        routes = [route for route in self.routes if route.leads_to_crossing]
        is_clear = any(route.signal_clear for route in routes)
        # The request lasts until the train is past the crossing's own pedal.
        is_asked = any(
            route.lever.reversed and not self.pedal_relays[route.pedal_relay].up for route in routes
        )
        return {"crossing.at_danger": not is_clear, "crossing.not_asked": not is_asked}

    def _repeater_outputs(self, inputs: Inputs) -> dict[str, bool]:
        """Return the outputs that show the platforms, the Td relays and the shunting levers."""
        outputs: dict[str, bool] = {}
        for track, circuits in self.circuits_by_platform.items():
            outputs |= platform_repeaters(track, circuits, inputs)
        for direction, relay in self.td_relays.items():
            outputs[f"{direction}.Td_relay"] = relay.up
        for name, lever in self.shunt_levers.items():
            outputs[f"{name}.free"] = lever.free
            outputs[f"{name}.reversed"] = lever.reversed
        return outputs

    def _points_outputs(self, inputs: Inputs) -> dict[str, bool]:
        """Return the detection and the lock of each set of points, and the level of bell St."""
        locked_points: set[str] = set()
        needed_positions: dict[str, str] = {}
        for route in self.routes:
            cabin_lever_over = route.cabin_lever is not None and not route.cabin_lever.normal
            if route.in_use or cabin_lever_over:
                locked_points.update(route.position_by_points)
            if not route.lever.normal:
                needed_positions.update(route.position_by_points)

        outputs = {"St": False}
        for name, points in self.points.items():
            outputs |= points.outputs()
            outputs[f"{name}.locked"] = name in locked_points
            if points.rings_bell(inputs, needed_positions.get(name)):
                outputs["St"] = True
        return outputs

    def _is_td_given(self, route: SignalRoute, inputs: Inputs) -> bool:
        """Return whether the dispatcher has given Td for a route.

        With separate cabins Td is read from its relay, and otherwise from the key itself.
        """
        direction = route.keys.td_direction
        if direction is None:
            return False
        if self.td_relays:
            return self.td_relays[direction].up
        return inputs[f"{direction}.Td"]

    def _undetected_points(self, route: SignalRoute) -> list[Reason]:
        """Return a reason for each set of points that is not detected as a route needs it."""
        missing = []
        for name, position in route.position_by_points.items():
            missing += self.points[name].missing_for_route(position)
        return missing

    def _moves_in_use(self, names: list[str]) -> list[Reason]:
        """Return a reason for each named route or shunting move that now locks others (FRA-1)."""
        reasons = []
        for route in self.routes:
            if route.name not in names:
                continue
            if not route.lever.normal:
                reasons.append(Reason(Missing.CONFLICT, route.name))
            elif route.lock.locked:
                reasons.append(Reason(Missing.CONFLICT_ROUTE, route.name))
            elif route.cabin_lever and not route.cabin_lever.normal:
                reasons.append(Reason(Missing.CONFLICT_CONSENT, route.cabin_lever.name))
        for name, lever in self.shunt_levers.items():
            if name in names and not lever.normal:
                reasons.append(Reason(Missing.CONFLICT, name))
        return reasons

    def _opposing_consents(self, route: SignalRoute) -> list[Reason]:
        """Return a reason for each conflicting route whose consent lever is over (FRA-4)."""
        conflicting_names = self.conflicts_by_move[route.name]
        return [
            Reason(Missing.CONFLICT_CONSENT, other.name)
            for other in self.routes
            if other.name in conflicting_names
            and other.consent_lever
            and not other.consent_lever.normal
        ]

    def _are_levers_normal(self, pedal_relay: str) -> bool:
        """Return whether all the signal levers that share this pedal relay are normal."""
        return all(route.lever.normal for route in self.routes if route.pedal_relay == pedal_relay)
