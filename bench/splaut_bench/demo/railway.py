"""Runs a visitor's trains through a station and its crossing. Their drivers obey the signals.

The plant simulates the two apart. At the crossing a train has a position and a speed. At the
station it is one `pass` action, which works the detectors along a lever's route. This module joins
the two, so that a visitor sees one train:

- An inbound train runs over the crossing, and then waits at the station's home signal.
- An outbound train waits at the departure signal, and is sent over the crossing once that clears.
- A train that has arrived at a platform goes on when a departure signal clears for it.
"""

from contextlib import suppress
from typing import Any, NamedTuple

from splaut.design.conditions import SIGNAL_BY_MOVE
from splaut.logic.timing import NEVER_MS
from splaut.models.names import STATION_PREFIX, without_station_prefix
from splaut.models.site import is_even_track
from splaut_bench.demo import visitor_actions
from splaut_bench.panel.commands import ApplyAction, RefusedError, SendTrain
from splaut_bench.plant.schedule import Change
from splaut_bench.rigs.world import World

TRAIN_ACTIONS = ("pass", "pass-at-danger")
PASS_AT_DANGER_SHOWN_MS = 30_000
ARRIVAL_S = 10
"""The time from a train's passing the home signal until it is ready to leave its platform."""
TRAIN_APPEARS_WITHIN_MS = 2
"""A train that has just been sent is not among the plant's trains until this much later."""
USUAL_LENGTH_M = 150
SLOWEST_SPEED_KMH = 5


class InboundTrain(NamedTuple):
    """A train that is on its way over the crossing to the station."""

    track: str
    sent_ms: int


class PassAtDanger(NamedTuple):
    """A train's passing of a signal that was at danger."""

    signal: str
    at_ms: int


class Railway:
    """Holds trains at a station's signals, and passes them between station and crossing."""

    def __init__(self, world: World) -> None:
        assert world.play.station
        self._world = world
        self._station = world.play.station
        self._signal_by_lever = {
            lever: f"{route.line}.{SIGNAL_BY_MOVE[route.move]}"
            for lever, route in self._station.levers.items()
        }
        # The two signals of the line that has the crossing. Both are empty if no line has one.
        crossing = self._station.crossing
        self._home_signal = f"{crossing.line}.home" if crossing else ""
        self._departure_signal = f"{crossing.line}.departure" if crossing else ""

        self._waiting_by_signal: dict[str, SendTrain | None] = {}
        """Each signal at which a train waits, with its run over the crossing if it goes there."""
        self._ready_ms_by_platform: dict[str, int] = {}
        """Each platform that has received a train, with the time at which that can go on."""
        self._inbound: InboundTrain | None = None
        self._last_pass_at_danger: PassAtDanger | None = None

    @property
    def held_train_track(self) -> str | None:
        """The track on which a train stands at the crossing's protecting signal, if one does."""
        order = self._waiting_by_signal.get(self._departure_signal)
        return order.track if order else None

    def as_data(self) -> dict[str, Any]:
        """Return, for the page, the signals that hold a train and any lately passed at danger."""
        passed_at_danger = None
        last_pass = self._last_pass_at_danger
        if last_pass and self._world.now_ms < last_pass.at_ms + PASS_AT_DANGER_SHOWN_MS:
            passed_at_danger = last_pass.signal
        return {"waiting": list(self._waiting_by_signal), "passed_at_danger": passed_at_danger}

    def send_train(self, order: SendTrain) -> None:
        """Send a train over the crossing. Raises `RefusedError`.

        A train that comes from the station first waits for its departure signal.
        """
        visitor_actions.validate_train(self._world, order)
        if not self._station.crossing:
            visitor_actions.send_train(self._world, order)
        elif order.from_side == self._station_side(order.track):
            self._refuse_if_busy(self._departure_signal)
            self._waiting_by_signal[self._departure_signal] = order
        else:
            self._refuse_if_busy(self._home_signal)
            visitor_actions.send_train(self._world, order)
            self._inbound = InboundTrain(order.track, self._world.now_ms)

    def do_train_action(self, order: ApplyAction) -> None:
        """Bring a train to a lever's signal, or make it pass at danger. Raises `RefusedError`."""
        lever = without_station_prefix(order.on)
        if lever not in self._signal_by_lever:
            raise RefusedError("unknown", f"there is no lever {order.on!r}")
        signal = self._signal_by_lever[lever]
        if order.do == "pass-at-danger":
            if signal not in self._waiting_by_signal:
                raise RefusedError("nobody_waits", "no train is waiting at that signal")
            route_lever = self._lever_matching_points(lever)
            self._pass_signal(signal, route_lever, f"a train passes {signal} AT DANGER")
            self._last_pass_at_danger = PassAtDanger(signal, self._world.now_ms)
        elif self._is_on_crossings_line(signal):
            self.send_train(self._ordinary_train(is_outbound=signal == self._departure_signal))
        else:
            self._refuse_if_busy(signal)
            self._waiting_by_signal[signal] = None

    def step(self) -> None:
        """Bring the inbound train to its signal, and move on each train whose signal is clear."""
        if self._inbound and self._has_left_crossing(self._inbound):
            self._inbound = None
            self._waiting_by_signal[self._home_signal] = None

        outputs = self._world.plant.outputs
        for lever, signal in self._signal_by_lever.items():
            is_clear = (
                outputs[STATION_PREFIX + signal] and outputs[f"{STATION_PREFIX}{lever}.reversed"]
            )
            if not is_clear:
                continue
            if signal not in self._waiting_by_signal and self._has_train_ready_to_leave(lever):
                self._bring_from_platform(signal)
            if signal in self._waiting_by_signal:
                with suppress(RefusedError):  # it waits until the line ahead is free
                    self._pass_signal(signal, lever, f"a train passes {signal}")

    def _has_left_crossing(self, train: InboundTrain) -> bool:
        """Return whether an inbound train has finished its run over the crossing."""
        if self._world.now_ms <= train.sent_ms + TRAIN_APPEARS_WITHIN_MS:
            return False
        return not any(
            run.journey.train.track == train.track and run.start_ms >= train.sent_ms
            for run in self._world.plant.runs
        )

    def _has_train_ready_to_leave(self, lever: str) -> bool:
        """Return whether this lever's route leaves a platform at which a train is ready."""
        route = self._station.levers[lever]
        ready_ms = self._ready_ms_by_platform.get(route.track, NEVER_MS)
        return route.move == "departure" and self._world.now_ms >= ready_ms

    def _bring_from_platform(self, signal: str) -> None:
        """Make the train at a platform wait at its departure signal."""
        if signal == self._departure_signal:
            self._waiting_by_signal[signal] = self._ordinary_train(is_outbound=True)
        else:
            self._waiting_by_signal[signal] = None

    def _pass_signal(self, signal: str, lever: str, timeline_text: str) -> None:
        """Run the train that waits at a signal along a lever's route. Raises `RefusedError`."""
        world = self._world
        if run_over_crossing := self._waiting_by_signal[signal]:
            visitor_actions.send_train(world, run_over_crossing)
        del self._waiting_by_signal[signal]

        route = self._station.levers[lever]
        self._ready_ms_by_platform.pop(route.track, None)
        if route.move == "arrival":
            ready_ms = world.now_ms + world.play.site.scaled_ms(ARRIVAL_S)
            self._ready_ms_by_platform[route.track] = ready_ms
        world.plant.schedule.add(
            Change(world.now_ms, "pass", STATION_PREFIX + lever, True, timeline_text)
        )

    def _lever_matching_points(self, lever: str) -> str:
        """Return the lever whose route the points are set for, among those of the same signal.

        A train that has no route goes wherever the points send it.
        """
        inputs = self._world.plant.inputs
        for candidate, route in self._station.levers.items():
            are_points_set = all(
                inputs.get(f"{STATION_PREFIX}{points}.{position}")
                for points, position in route.points.items()
            )
            if are_points_set and self._signal_by_lever[candidate] == self._signal_by_lever[lever]:
                return candidate
        return lever

    def _is_on_crossings_line(self, signal: str) -> bool:
        """Return whether this is the home or the departure signal of the line to the crossing."""
        return signal in (self._home_signal, self._departure_signal)

    def _refuse_if_busy(self, signal: str) -> None:
        """Raise `RefusedError` if a train is bound for this signal, or for one that opposes it."""
        busy_signals = set(self._waiting_by_signal)
        if self._inbound:
            busy_signals.add(self._home_signal)
        needed_signals = {signal}
        if self._is_on_crossings_line(signal) and self._world.play.site.tracks == 1:
            needed_signals = {self._home_signal, self._departure_signal}
        if busy_signals & needed_signals:
            raise visitor_actions.track_busy_error()

    def _station_side(self, track: str) -> int:
        """Return the side of the crossing on which the station lies, as this track numbers them."""
        assert self._station.crossing
        side = self._station.crossing.side
        return _other_side(side) if is_even_track(track) else side

    def _ordinary_train(self, is_outbound: bool) -> SendTrain:
        """Return a train that runs over the crossing at half the line's speed."""
        site = self._world.play.site
        side_by_track = {}
        for track in site.track_names:
            station_side = self._station_side(track)
            side_by_track[track] = station_side if is_outbound else _other_side(station_side)
        # The legal direction is from side 1, so that is taken where there is a choice.
        track = min(side_by_track, key=side_by_track.__getitem__)
        return SendTrain(
            command="train",
            track=track,
            from_side=side_by_track[track],
            speed_kmh=max(SLOWEST_SPEED_KMH, site.line_speed_kmh / 2),
            length_m=min(USUAL_LENGTH_M, site.train_length_m),
        )


def _other_side(side: int) -> int:
    return 2 if side == 1 else 1
