"""The properties of a station's levers, keys, points, zones and block instruments.

The properties that need only the outputs are in `oracles.station_rules`, which the random search
shares. Those here also need the inputs, or something that happened in an earlier step.
"""

import pickle
from collections.abc import Iterator
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

from splaut.design import conditions
from splaut.design.conditions import SIGNAL_BY_MOVE
from splaut.models.names import without_station_prefix
from splaut.models.station import Route, Station
from splaut.station.controller import LeverFrame
from splaut_bench.verify.exploration.subject import Inputs, Subject, stopped_clock
from splaut_bench.verify.oracles.station_rules import broken_rules, is_signal_clear, signal_output


class TrainProgress(Enum):
    """How far a train has got along a route whose signal was cleared for it."""

    AWAITED = auto()
    SEEN_AT_PEDAL = auto()
    SEEN_ON_THROAT = auto()


class StationTables(NamedTuple):
    """A station, with its default inputs and the outputs to remember while it is model-checked."""

    station: Station
    permissive_inputs: dict[str, bool]
    watched_outputs: frozenset[str]


class LeverFrameSubject(Subject):
    """Checks the lever frame of a station that has been reduced to one or two levers.

    With `starts_reversed`, the controller starts with the levers already pulled, as after a
    restart.
    """

    def __init__(self, station: Station, starts_reversed: bool) -> None:
        self.pickled_station = pickle.dumps(station)  # bytes are quick to save with each state
        self.frame = LeverFrame(self.tables.station)
        self.outputs_up: tuple[str, ...] = ()
        """The watched outputs that were up after the last step."""
        self.needed_routes: dict[str, TrainProgress] = {}
        """The routes that a train may need, and which must therefore stay locked, by lever."""
        self.tb_left_on = False
        """Whether key Tb has been on ever since the lever was reversed."""
        self.td_was_pressed = False
        self.has_unused_td = False
        """Whether a press of Td has yet to be spent on a bypass."""
        self.lever_cycle_owed = False
        """Whether a block consent still awaits its train, and the lever's return behind it."""
        self.train_has_arrived = False
        self.reversed_since_start = starts_reversed

        if starts_reversed:
            self.needed_routes = dict.fromkeys(station.levers, TrainProgress.AWAITED)
        self.settle({f"{lever}.lever": starts_reversed for lever in station.levers})

    @property
    def tables(self) -> StationTables:
        """The station under study, with the lookup tables that are worked out from it."""
        return _load_tables(self.pickled_station)

    def step(self, inputs: Inputs, expired_length_ms: int | None = None) -> Iterator[str]:
        """Step the lever frame once, and yield each interlocking property that it broke."""
        station, permissive_inputs, watched_outputs = self.tables
        inputs = {**permissive_inputs, **inputs}
        outputs, events = self.frame.step(stopped_clock(), inputs)
        up_before = self.outputs_up
        self.outputs_up = tuple(
            name for name, is_up in outputs.items() if is_up and name in watched_outputs
        )
        picked = set(self.outputs_up).difference(up_before)

        for lever in station.levers:
            self._follow_train(station, lever, inputs, outputs, expired_length_ms)
            yield from self._check_lever(station, lever, inputs, outputs, picked)
        for breach in broken_rules(station, outputs, self.needed_routes):
            yield breach.text
        # A study has two levers only if they conflict.
        if len(station.levers) == 2 and all(outputs[f"{name}.reversed"] for name in station.levers):
            yield "conflicting levers are never reversed together"
        for name, line in station.lines.items():
            if line.block is not None:
                yield from self._check_block(station, name, inputs, picked, events)

    def _follow_train(
        self,
        station: Station,
        lever: str,
        inputs: Inputs,
        outputs: Inputs,
        expired_length_ms: int | None,
    ) -> None:
        """Update whether a train may still need this lever's route."""
        tb_is_on = inputs[f"{lever}.Tb"]
        self.tb_left_on = tb_is_on and (self.tb_left_on or outputs[f"{lever}.reversed"])
        if station.route_release_s and is_signal_clear(station, lever, outputs):
            self.needed_routes[lever] = TrainProgress.AWAITED
        progress = self.needed_routes.pop(lever, None)
        if progress is None:
            return

        route = station.levers[lever]
        is_on_pedal = not inputs[pedal_input(route)]
        is_on_throat = not inputs[conditions.throat_circuit(station, route)]
        if progress is TrainProgress.AWAITED and is_on_pedal:
            progress = TrainProgress.SEEN_AT_PEDAL
        if progress is TrainProgress.SEEN_AT_PEDAL and is_on_throat:
            progress = TrainProgress.SEEN_ON_THROAT

        is_empty = not is_on_pedal and not is_on_throat
        has_passed = progress is TrainProgress.SEEN_ON_THROAT and is_empty
        if has_passed and expired_length_ms is not None:  # a flicker is not enough
            return
        has_timed_out = expired_length_ms == round(station.route_release_s * 1000)
        if has_timed_out and (is_empty or (tb_is_on and not self.tb_left_on)):
            return
        self.needed_routes[lever] = progress
        # Sorted, so that equal states are pickled alike.
        self.needed_routes = dict(sorted(self.needed_routes.items()))

    def _check_lever(
        self, station: Station, lever: str, inputs: Inputs, outputs: Inputs, picked: set[str]
    ) -> Iterator[str]:
        """Yield the text of each safety rule that a lever or its signal breaks in this step.

        `picked` names the outputs that have just come on.
        """
        route = station.levers[lever]
        has_just_reversed = f"{lever}.reversed" in picked
        signal_is_clear = is_signal_clear(station, lever, outputs)
        is_occupied = not all(inputs[circuit] for circuit in route_circuits(station, route))

        if (has_just_reversed or signal_is_clear) and not inputs[f"{lever}.Tb"]:
            if is_occupied:
                yield "no route onto an occupied track without Tb"
            if len(route.zones) > 1 and any(inputs[f"{zone}.key_out"] for zone in route.zones):
                yield "no route into a dead zone without Tb"
        if signal_is_clear and not _are_points_detected(route, inputs):
            yield "no signal over undetected points"

        td_direction = conditions.td_direction(station, route)
        if is_occupied and f"{lever}.cabin_given" in picked:
            lacks_td = td_direction and f"{td_direction}.Td_relay" not in self.outputs_up
            if lacks_td or not inputs[f"{lever}.cabin_Tb"]:
                yield "a consent between cabins over an occupied track needs its Tb, and Td"
        if signal_is_clear and not inputs.get(f"{lever}.consent", True):
            yield "no signal without its consent"
        crossing_refuses = not inputs["crossing.consent"]
        if signal_is_clear and crossing_refuses and waits_for_crossing(station, route):
            yield "no signal without the crossing's consent"
        if td_direction and len(station.levers) == 1:
            self._follow_td_key(lever, td_direction, inputs)
            if has_just_reversed and is_occupied:
                if not self.has_unused_td:
                    yield "each bypass of a through track needs its own press of Td"
                self.has_unused_td = False

        self.reversed_since_start &= inputs[f"{lever}.lever"]
        if self.reversed_since_start and signal_is_clear:
            yield "a lever that is found reversed clears no signal"

    def _follow_td_key(self, lever: str, td_direction: str, inputs: Inputs) -> None:
        """Track whether key Td has an unused press, which allows one route over occupied track."""
        is_pressed = inputs[f"{td_direction}.Td"]
        if is_pressed and not self.td_was_pressed:
            self.has_unused_td = True
        if not inputs.get(f"{lever}.consent", True):  # KEY-7: a press counts under one consent
            self.has_unused_td = False
        self.td_was_pressed = is_pressed

    def _check_block(
        self, station: Station, line: str, inputs: Inputs, picked: set[str], events: list[str]
    ) -> Iterator[str]:
        """Yield the text of each safety rule that a line's block instrument breaks."""
        release_was_recorded = any(event.endswith("used") for event in events)
        if release_was_recorded:
            self._end_lever_cycle()
        is_pedal_at_rest = inputs.get(f"{line}.home_pedal", True)
        if f"{line}.block_free" in picked and self.lever_cycle_owed and is_pedal_at_rest:
            yield "only a train or a recorded release frees the instrument"

        arrival_is_reversed = any(
            f"{lever}.reversed" in self.outputs_up
            for lever, route in station.levers.items()
            if route.line == line and route.move == "arrival"
        )
        if self.lever_cycle_owed and arrival_is_reversed and f"{line}.P" in self.outputs_up:
            self.train_has_arrived = True
        if self.train_has_arrived and not arrival_is_reversed:
            self._end_lever_cycle()

        if f"{line}.block_consent" in picked:
            if self.lever_cycle_owed:
                yield "no second block consent without the lever's cycle"
            self.lever_cycle_owed = True

    def _end_lever_cycle(self) -> None:
        """Allow the block instrument to give its next consent."""
        self.lever_cycle_owed = False
        self.train_has_arrived = False

    @property
    def is_in_goal_state(self) -> bool:
        """Whether the signal of any lever's route is at clear."""
        routes = self.tables.station.levers.values()
        return any(signal_output(route) in self.outputs_up for route in routes)

    def try_recovery(self) -> bool:
        """Restore the levers, release the blocks, and return whether the frame is at rest."""
        station = self.tables.station
        self.settle({})
        self.settle({f"{line}.block_release": True for line in station.lines})

        for name, line in station.lines.items():
            if line.block and f"{name}.block_free" not in self.outputs_up:
                return False
        if any(f"{lever}.reversed" in self.outputs_up for lever in station.levers):
            return False
        return not self.frame.reasons


def pedal_input(route: Route) -> str:
    """Return the input from the pedal at a route's signal."""
    return f"{route.line}.{SIGNAL_BY_MOVE[route.move]}_pedal"


def route_circuits(station: Station, route: Route) -> list[str]:
    """Return the track circuits that must be clear for a route: its throat, then its platform."""
    return [conditions.throat_circuit(station, route), *conditions.platform_ahead(station, route)]


def waits_for_crossing(station: Station, route: Route) -> bool:
    """Return whether a route's signal needs the consent of the station's level crossing."""
    crossing = station.crossing
    if crossing is None or not crossing.waits:
        return False
    return route.line == crossing.line and route.move == "departure"


def _are_points_detected(route: Route, inputs: Inputs) -> bool:
    """Return whether every contact and key that a route's points have shows the right position."""
    for points, position in route.points.items():
        is_detected = inputs.get(f"{points}.{position}", True)
        is_secured = inputs.get(f"{points}.key_{position}", True)
        if not (is_detected and is_secured):
            return False
    return True


@cache
def _load_tables(pickled_station: bytes) -> StationTables:
    """Unpickle a station and work out its tables. Cached, because every step needs them."""
    station = pickle.loads(pickled_station)
    return StationTables(station, _permissive_inputs(station), _watched_outputs(station))


def _permissive_inputs(station: Station) -> dict[str, bool]:
    """Return inputs that allow the first lever's route.

    They are the resting inputs, but with its points set and locked, and the crossing consenting.
    """
    resting_inputs = conditions.resting_inputs(station)
    levels = {without_station_prefix(name): level for name, level in resting_inputs.items()}
    wanted_positions: dict[str, str] = {}
    for route in reversed(station.levers.values()):
        wanted_positions.update(route.points)
    for points, wanted_position in wanted_positions.items():
        for position in ("normal", "reverse"):
            for name in (f"{points}.{position}", f"{points}.key_{position}"):
                if name in levels:
                    levels[name] = position == wanted_position
    levels["crossing.consent"] = True
    return levels


def _watched_outputs(station: Station) -> frozenset[str]:
    """Return the names of the outputs that the safety checks compare with the previous step."""
    names = []
    for lever, route in station.levers.items():
        names += [f"{lever}.reversed", f"{lever}.cabin_given", signal_output(route)]
    for line in station.lines:
        names += [f"{line}.P", f"{line}.block_consent", f"{line}.block_free"]
    for direction in conditions.td_directions(station):
        names.append(f"{direction}.Td_relay")
    return frozenset(names)
