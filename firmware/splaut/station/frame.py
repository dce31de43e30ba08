"""The lever frame, which gives each circuit its turn. Its signals have no `st.` in front."""

from splaut.design import conditions
from splaut.logic.scan import Reason
from splaut.logic.timing import Clock
from splaut.models.station import Station
from splaut.station.block import Block, PedalRelay
from splaut.station.keys import Inputs, TdRelay, repeaters
from splaut.station.lever import Lever
from splaut.station.points import Detection
from splaut.station.reasons import Missing
from splaut.station.route import SignalRoute
from splaut.station.zones import Zones


class Frame:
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
        self.points = {name: Detection(station, name) for name in station.points}
        self.blocks = [
            Block(name, line.block) for name, line in station.lines.items() if line.block
        ]
        proved = [f"{block.line}.P" for block in self.blocks if block.form == "proved-pedal"]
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
        # Twice, so that each lock and relay ends up knowing what every lever has just done.
        for _ in range(2):
            self._move_levers(inputs)
            outputs = self._work_signals(inputs)
        for block in self.blocks:
            p = f"{block.line}.P"
            outputs |= block.step(inputs, outputs.get(p, False), self._levers_normal(p))
        return outputs | self._repeat(inputs), events

    @property
    def why(self) -> tuple[Reason, ...]:
        levers = [*self.shunts.values(), *(block.handle for block in self.blocks)]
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
            others = self._locked_by(route.name) + self.zones.for_route(route.name, inputs)
            route.step_levers(inputs, td, self._undetected(route), others)
        for name, lever in self.shunts.items():
            missing = self._locked_by(name) + self.zones.for_shunt(name, inputs)
            lever.step(inputs[lever.name], missing, [])

    def _work_signals(self, inputs: Inputs) -> dict[str, bool]:
        outputs: dict[str, bool] = {}
        for route in self.routes:
            relay = self.pedal_relays[route.pedal_relay]
            relay.step(not inputs[f"{route.signal}_pedal"], self._levers_normal(route.pedal_relay))
            others = self._undetected(route) + self.zones.for_route(route.name, inputs)
            route.step_signal(inputs, relay.up, others)
            outputs |= route.outputs()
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
        locked = {n: at for r in self.routes if not r.lever.normal for n, at in r.points.items()}
        for name, points in self.points.items():
            outputs |= points.outputs() | {f"{name}.locked": name in locked}
            outputs["St"] |= points.rings(inputs, locked.get(name))
        return outputs

    def _undetected(self, route: SignalRoute) -> list[Reason]:
        return [why for name, at in route.points.items() for why in self.points[name].for_route(at)]

    def _locked_by(self, name: str) -> list[Reason]:
        levers = {route.name: route.lever for route in self.routes} | self.shunts
        return [Reason(Missing.CONFLICT, n) for n in self.conflicts[name] if not levers[n].normal]

    def _levers_normal(self, pedal_relay: str) -> bool:
        return all(route.lever.normal for route in self.routes if route.pedal_relay == pedal_relay)
