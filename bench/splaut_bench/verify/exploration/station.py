"""The properties of the station's circuits, a lever or two at a time."""

import pickle
from collections.abc import Iterator
from functools import cache
from itertools import combinations
from typing import cast

from splaut.design import conditions
from splaut.design.conditions import SIGNAL_OF
from splaut.models.names import ST
from splaut.models.station import Line, Route, Station
from splaut.station.controller import LeverFrame
from splaut_bench.verify.exploration.explorer import Inputs, Study, Subject, every_level, now
from splaut_bench.verify.oracles.station_rules import broken_rules, is_clear


class Levers(Subject):
    def __init__(self, station: Station, names: tuple[str, ...], unit: str) -> None:
        routes = {name: station.levers[name] for name in names}
        if unit != "cabin consent":  # one more lever would only multiply the states
            routes = {n: r.model_copy(update={"cabin_consent": False}) for n, r in routes.items()}
        part: dict[str, object] = {"levers": routes, "shunts": {}}
        for kind, used in (
            ("lines", {route.line for route in routes.values()}),
            ("tracks", {route.track for route in routes.values()}),
            ("points", {name for route in routes.values() for name in route.points}),
        ):
            part[kind] = {
                name: each for name, each in getattr(station, kind).items() if name in used
            }
        if unit not in ("route locking", "restart", "locking"):  # so would the route's timer
            part["route_release_s"] = 0
        if unit != "block":
            part["lines"] = {
                r.line: Line(end="left", tracks=station.lines[r.line].tracks)
                for r in routes.values()
            }
        zones = [zone for zone in station.zones if any(zone in r.zones for r in routes.values())]
        # As bytes, which are quick to save with each state.
        self.saved_station = pickle.dumps(station.model_copy(update={**part, "zones": zones}))
        self.frame = LeverFrame(_station(self.saved_station))
        self.up: tuple[str, ...] = ()
        self.td_unused = self.cycle_owed = self.train_came = False
        self.owed: dict[str, tuple[bool, bool]] = {}
        """The routes that a train may need, with whether their pedal and throat have seen one."""
        self.tb_left_on = False
        self.found_over = unit == "restart"
        if self.found_over:
            self.owed = dict.fromkeys(names, (False, False))
        self.settle({f"{name}.lever": self.found_over for name in names})

    def step(self, inputs: Inputs, ran_out_ms: int | None = None) -> Iterator[str]:
        station = _station(self.saved_station)
        inputs = _permissive(self.saved_station) | dict(inputs)
        was = self.up
        outputs, events = self.frame.step(now(), inputs)
        self.up = up = tuple(name for name, level in outputs.items() if level and _watched(name))
        for name, route in station.levers.items():
            self._follow_train(station, name, inputs, outputs, ran_out_ms)
            yield from self._route(station, name, route, inputs, was)
            self.found_over &= inputs[f"{name}.lever"]
            if self.found_over and is_clear(station, name, outputs):
                yield "a lever that is found reversed clears no signal"
        yield from (words for words, _, _ in broken_rules(station, outputs, self.owed))
        if len(station.levers) == 2 and all(f"{name}.reversed" in up for name in station.levers):
            yield "conflicting levers are never reversed together"
        for line in station.lines:
            yield from self._block(line, station, inputs, was, events)

    def _follow_train(
        self, station: Station, name: str, inputs: Inputs, outputs: Inputs, ran_out_ms: int | None
    ) -> None:
        route = station.levers[name]
        on_pedal = not inputs[f"{route.line}.{SIGNAL_OF[route.move]}_pedal"]
        on_throat = not inputs[conditions.throat_circuit(station, route)]
        tb = inputs[f"{name}.Tb"]
        self.tb_left_on = tb and (self.tb_left_on or outputs[f"{name}.reversed"])
        if station.route_release_s and is_clear(station, name, outputs):
            self.owed[name] = False, False
        if name in self.owed:
            pedal_seen, throat_seen = self.owed[name]
            pedal_seen |= on_pedal
            seen = self.owed[name] = pedal_seen, throat_seen or (on_throat and pedal_seen)
            empty = not (on_pedal or on_throat)
            timed_out = ran_out_ms == round(station.route_release_s * 1000)
            gone = all(seen) and empty and ran_out_ms is not None  # a flicker is not enough
            if gone or (timed_out and (empty or (tb and not self.tb_left_on))):
                del self.owed[name]
        self.owed = dict(sorted(self.owed.items()))

    def _route(
        self, station: Station, name: str, route: Route, inputs: Inputs, was: tuple[str, ...]
    ) -> Iterator[str]:
        reverses = f"{name}.reversed" in self.up and f"{name}.reversed" not in was
        clear = f"{name}.reversed" in self.up and f"{route.line}.{SIGNAL_OF[route.move]}" in self.up
        platform = conditions.platform_ahead(station, route)
        occupied = not all(
            inputs[each] for each in (conditions.throat_circuit(station, route), *platform)
        )
        dead = any(inputs[f"{zone}.key_out"] for zone in route.zones) and len(route.zones) > 1
        if (reverses or clear) and not inputs[f"{name}.Tb"]:
            if occupied:
                yield "no route onto an occupied track without Tb"
            if dead:
                yield "no route into a dead zone without Tb"
        for points, at in route.points.items():
            if clear and not all(
                inputs.get(f"{points}.{part}", True) for part in (at, f"key_{at}")
            ):
                yield "no signal over undetected points"
        if f"{name}.cabin_given" in self.up and f"{name}.cabin_given" not in was and occupied:
            needs_td = conditions.td_direction(station, route)
            if not inputs[f"{name}.cabin_Tb"] or (
                needs_td and f"{needs_td}.Td_relay" not in self.up
            ):
                yield "a consent between cabins over an occupied track needs its Tb, and Td"
        if clear and not inputs.get(f"{name}.consent", True):
            yield "no signal without its consent"
        if clear and _waits(station, route) and not inputs["crossing.consent"]:
            yield "no signal without the crossing's consent"

        if (way := conditions.td_direction(station, route)) and len(station.levers) == 1:
            pressed = inputs[f"{way}.Td"]
            self.td_unused |= pressed and "pressed" not in was
            self.td_unused &= inputs.get(f"{name}.consent", True)  # KEY-7: made under this consent
            if reverses and occupied:
                if not self.td_unused:
                    yield "each bypass of a through track needs its own press of Td"
                self.td_unused = False
            if pressed:
                self.up += ("pressed",)

    def _block(
        self, line: str, station: Station, inputs: Inputs, was: tuple[str, ...], events: list[str]
    ) -> Iterator[str]:
        if station.lines[line].block is None:
            return
        if any(each.endswith("used") for each in events):
            self.cycle_owed = self.train_came = False
        frees = f"{line}.block_free" in self.up and f"{line}.block_free" not in was
        if frees and self.cycle_owed and inputs.get(f"{line}.home_pedal", True):
            yield "only a train or a recorded release frees the instrument"
        arrivals = [n for n, r in station.levers.items() if (r.line, r.move) == (line, "arrival")]
        lever_over = any(f"{name}.reversed" in self.up for name in arrivals)
        self.train_came |= self.cycle_owed and lever_over and f"{line}.P" in self.up
        if self.train_came and not lever_over:
            self.cycle_owed = self.train_came = False
        if f"{line}.block_consent" in self.up and f"{line}.block_consent" not in was:
            if self.cycle_owed:
                yield "no second block consent without the lever's cycle"
            self.cycle_owed = True

    @property
    def is_witness(self) -> bool:
        return any(name.endswith((".home", ".departure")) for name in self.up)

    def recovers(self) -> bool:
        self.settle({})
        lines = _station(self.saved_station).lines
        self.settle({f"{line}.block_release": True for line in lines})
        blocked = any(f"{n}.block_free" not in self.up for n, line in lines.items() if line.block)
        return not (blocked or self.frame.why or any(n.endswith(".reversed") for n in self.up))


def _waits(station: Station, route: Route) -> bool:
    joint = station.crossing
    return bool(joint and joint.waits and (route.line, route.move) == (joint.line, "departure"))


def _watched(output: str) -> bool:
    relays = ".P", ".block_consent", ".block_free", ".cabin_given", ".Td_relay"
    return output.endswith((".reversed", ".home", ".departure", *relays))


@cache
def _station(saved: bytes) -> Station:
    return cast(Station, pickle.loads(saved))


@cache
def _permissive(saved: bytes) -> dict[str, bool]:
    """At rest, with the points set and locked for the first lever, and the crossing willing."""
    station = _station(saved)
    levels = {name.removeprefix(ST): v for name, v in conditions.resting_inputs(station).items()}
    for route in reversed(station.levers.values()):
        for name, wanted in route.points.items():
            for at in ("normal", "reverse"):
                levels |= {
                    n: at == wanted for n in (f"{name}.{at}", f"{name}.key_{at}") if n in levels
                }
    return levels | {"crossing.consent": True}


def station_studies(station: Station) -> Iterator[Study]:
    def study(unit: str, levers: tuple[str, ...], *names: str) -> Study:
        subject = Levers(station, levers, unit)
        parts = "lever", "consent", "cabin_consent"
        moved = [f"{lever}.{part}" for lever in levers for part in parts]
        there = _permissive(subject.saved_station)
        choices = every_level(*(name for name in (*moved, *names) if name in there))
        return Study(unit, subject, choices, "other levers normal; other inputs allow the route")

    pedals: set[str] = set()
    for name, route in station.levers.items():
        tb, way = f"{name}.Tb", conditions.td_direction(station, route)
        pedal = f"{route.line}.{SIGNAL_OF[route.move]}_pedal"
        platform = conditions.platform_ahead(station, route)
        for circuit in (conditions.throat_circuit(station, route), *platform):
            yield study("Tb and Td", (name,), tb, f"{way}.Td", f"{route.track}.Tb", circuit)
        yield study("restart", (name,))
        if first_of_its_signal := pedal not in pedals:  # the others run the same code
            yield study(
                "route locking", (name,), tb, pedal, conditions.throat_circuit(station, route)
            )
        pedals.add(pedal)
        if route.cabin_consent:
            yield study("cabin consent", (name,), f"{name}.cabin_Tb", f"{way}.Td", *platform[:1])
        for points in route.points:
            parts = (
                f"{points}.{part}" for part in ("normal", "reverse", f"key_{route.points[points]}")
            )
            yield study("points", (name,), tb, *parts)
        for zone in route.zones:
            yield study("zones", (name,), tb, f"{zone}.key_in", f"{zone}.key_out")
        if _waits(station, route):
            yield study("crossing", (name,), tb, "crossing.consent")
        if station.lines[route.line].block and first_of_its_signal:
            keys = f"{route.line}.block_handle", f"{route.line}.block_release"
            yield study("block", (name,), *keys, *([pedal] if route.move == "arrival" else []))
    for one, other in combinations(station.levers, 2):
        if other in conditions.conflicts(station, one):
            yield study("locking", (one, other))
