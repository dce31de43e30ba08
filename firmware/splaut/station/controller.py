"""One scan of the station.

The lever frame, which gives each circuit its turn. Its signals have no `st.` in front.
"""

from collections.abc import Mapping

from splaut.design import conditions
from splaut.design.conditions import resting_inputs, station_outputs
from splaut.logic.input_filter import Sensing
from splaut.logic.scan import Reason, Scan
from splaut.logic.timing import Clock, Unit
from splaut.models.names import ST
from splaut.models.site import Settings
from splaut.models.station import Station
from splaut.station.block import Block, PedalRelay
from splaut.station.keys import Inputs, TdRelay, repeaters
from splaut.station.lever import Lever
from splaut.station.points import PointsDetection
from splaut.station.reasons import Missing
from splaut.station.route import SignalRoute
from splaut.station.zones import Zones


class LeverFrame(Unit):
    def __init__(self, station: Station) -> None:
        self.routes = [SignalRoute(station, name) for name in station.levers]
        self.shunts = {name: Lever(f"{name}.lever") for name in station.shunts}
        self.conflicts = {
            n: conditions.conflicts(station, n) for n in station.levers | station.shunts
        }
        self.platforms = {
            name: conditions.platform_circuits(station, name) for name in station.tracks
        }
        self.zones = Zones(station)
        self.points = {name: PointsDetection(station, name) for name in station.points}
        self.blocks = {
            name: Block(name, line.block, line.tracks == 1)
            for name, line in station.lines.items()
            if line.block
        }
        proved = [
            f"{block.line}.P" for block in self.blocks.values() if block.form == "proved-pedal"
        ]
        self.pedal_relays = {
            r.pedal_relay: PedalRelay(r.pedal_relay in proved) for r in self.routes
        }
        directions = conditions.td_directions(station) if station.cabins == "separate" else []
        self.td_relays = {direction: TdRelay() for direction in directions}

    def step(self, clock: Clock, inputs: Inputs) -> tuple[dict[str, bool], list[str]]:
        """The outputs, and what is to be recorded."""
        events = list(self.zones.step(clock, inputs))
        for points in self.points.values():
            points.step(clock, inputs)
        for line, block in self.blocks.items():
            arrivals = (r for r in self.routes if r.line == line and r.is_arrival)
            events += block.release(inputs, any(route.in_use for route in arrivals))
        # Twice, so that each lock and relay ends up knowing what every lever has just done.
        for _ in range(2):
            self._move_levers(inputs)
            outputs = self._work_signals(inputs)
            for route in self.routes:
                if route.step_lock(clock, inputs, bool(self.zones.for_signal(route.name))):
                    events.append(f"the route of lever {route.name} is released by time")
                outputs |= route.outputs()
            for line, block in self.blocks.items():
                leaving = [r.name for r in self.routes if r.line == line and not r.is_arrival]
                p = f"{line}.P"
                outputs |= block.step(
                    inputs, outputs.get(p, False), self._levers_normal(p), self._in_use(leaving)
                )
        return outputs | self._repeat(inputs), events

    @property
    def why(self) -> tuple[Reason, ...]:
        levers = [*self.shunts.values(), *(block.handle for block in self.blocks.values())]
        of_routes = [reason for route in self.routes for reason in route.why]
        return (*of_routes, *(reason for lever in levers for reason in lever.why))

    def _move_levers(self, inputs: Inputs) -> None:
        for direction, relay in self.td_relays.items():
            routes = [route for route in self.routes if route.keys.direction == direction]
            consents = tuple(r.name for r in routes if r.consent and r.consent.reversed)
            relay.step(inputs[f"{direction}.Td"], consents, all(r.lever.normal for r in routes))
        for route in self.routes:
            way = route.keys.direction
            td = bool(way and (self.td_relays[way].up if self.td_relays else inputs[f"{way}.Td"]))
            points, block = self._undetected(route), self.blocks.get(route.line)
            route.step_consent(inputs, points, self._opposing_consents(route.name))
            others = points + self.zones.for_route(route.name, inputs)
            others += block.for_departure() if block and not route.is_arrival else []
            route.step_levers(inputs, td, self._in_use(self.conflicts[route.name]), others)
        for name, lever in self.shunts.items():
            missing = self._in_use(self.conflicts[name]) + self.zones.for_shunt(name, inputs)
            lever.step(inputs[lever.name], missing, [])

    def _work_signals(self, inputs: Inputs) -> dict[str, bool]:
        outputs: dict[str, bool] = {}
        for route in self.routes:
            relay = self.pedal_relays[route.pedal_relay]
            relay.step(not inputs[f"{route.signal}_pedal"], self._levers_normal(route.pedal_relay))
            others = self._undetected(route) + self.zones.for_signal(route.name)
            if route.is_arrival and (block := self.blocks.get(route.line)):
                others += block.for_home_signal()
            route.step_signal(inputs, relay.up, others)
            outputs[route.pedal_relay] = relay.up
            outputs[route.signal] = route.clear or outputs.get(route.signal, False)
        # JOI-1 and JOI-2. The request lasts until the train is past the crossing's own pedal.
        joined = [route for route in self.routes if route.joined]
        outputs["crossing.at_danger"] = not any(route.clear for route in joined)
        outputs["crossing.not_asked"] = not any(
            route.lever.reversed and not outputs[route.pedal_relay] for route in joined
        )
        return outputs

    def _repeat(self, inputs: Inputs) -> dict[str, bool]:
        outputs = self.zones.outputs(inputs) | {"St": False}
        for track, circuits in self.platforms.items():
            outputs |= repeaters(track, circuits, inputs)
        outputs |= {f"{way}.Td_relay": relay.up for way, relay in self.td_relays.items()}
        for name, lever in self.shunts.items():
            outputs |= {f"{name}.free": lever.free, f"{name}.reversed": lever.reversed}
        locked = {n for r in self.routes if r.in_use for n in r.points}
        needed = {n: at for r in self.routes if not r.lever.normal for n, at in r.points.items()}
        consented = {n for r in self.routes if r.cabin and not r.cabin.normal for n in r.points}
        for name, points in self.points.items():
            outputs |= points.outputs() | {f"{name}.locked": name in locked or name in consented}
            outputs["St"] |= points.rings(inputs, needed.get(name))
        return outputs

    def _undetected(self, route: SignalRoute) -> list[Reason]:
        return [why for name, at in route.points.items() for why in self.points[name].for_route(at)]

    def _in_use(self, names: list[str]) -> list[Reason]:
        """FRA-1: those of these routes and shunting moves that now lock what they conflict with."""
        missing = []
        for route in (route for route in self.routes if route.name in names):
            if not route.lever.normal:
                missing.append(Reason(Missing.CONFLICT, route.name))
            elif route.lock.locked:
                missing.append(Reason(Missing.CONFLICT_ROUTE, route.name))
            elif route.cabin and not route.cabin.normal:
                missing.append(Reason(Missing.CONFLICT_CONSENT, route.cabin.name))
        over = (name for name, lever in self.shunts.items() if name in names and not lever.normal)
        return missing + [Reason(Missing.CONFLICT, name) for name in over]

    def _opposing_consents(self, name: str) -> list[Reason]:
        """FRA-4."""
        return [
            Reason(Missing.CONFLICT_CONSENT, route.name)
            for route in self.routes
            if route.name in self.conflicts[name] and route.consent and not route.consent.normal
        ]

    def _levers_normal(self, pedal_relay: str) -> bool:
        return all(route.lever.normal for route in self.routes if route.pedal_relay == pedal_relay)


class StationCircuits(Unit):
    def __init__(self, station: Station) -> None:
        self.inputs = tuple(resting_inputs(station))
        self.outputs = station_outputs(station)
        self._sensing = Sensing(self.inputs, Settings())
        self._frame = LeverFrame(station)
        self._levels = dict.fromkeys(self.outputs, False)
        self._why: tuple[Reason, ...] = ()

    def scan(self, now_ms: int, raw: Mapping[str, bool]) -> Scan:
        events: list[str] = []
        for clock in self._sensing.moments(now_ms, raw):
            inputs = {name.removeprefix(ST): level for name, level in self._sensing.values.items()}
            levels, recorded = self._frame.step(clock, inputs)
            self._levels = {name: levels[name.removeprefix(ST)] for name in self.outputs}
            self._why = self._frame.why
            events += recorded
        clear = [route.signal for route in self._frame.routes if route.clear]
        state = f"clear {' '.join(clear)}" if clear else "at danger"
        return Scan(dict(self._levels), state, (), self._sensing.next_ms, self._why, tuple(events))
