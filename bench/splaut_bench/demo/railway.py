"""One train works both the station and the crossing, and its driver obeys the signals."""

from contextlib import suppress
from typing import Any

from splaut.design.conditions import SIGNAL_OF
from splaut.logic.timing import NEVER_MS
from splaut.models.names import ST
from splaut.models.site import is_even
from splaut_bench.demo import visitor_actions
from splaut_bench.panel.commands import Act, RefusedError, SendTrain
from splaut_bench.plant.schedule import Change
from splaut_bench.rigs.world import World

TRAIN_ACTIONS = ("pass", "pass-at-danger")
TOLD_FOR_MS = 30_000
ARRIVAL_S = 10
USUAL_LENGTH_M = 150


class Railway:
    def __init__(self, world: World) -> None:
        assert world.play.station
        self._world, self._station = world, world.play.station
        self._joint = self._station.crossing
        self._signal_of = {
            name: f"{route.line}.{SIGNAL_OF[route.move]}"
            for name, route in self._station.levers.items()
        }
        line = self._joint.line if self._joint else None
        self._home, self._departure = f"{line}.home", f"{line}.departure"
        self._waiting: dict[str, SendTrain | None] = {}
        """The train at each signal and, if it is bound for the crossing, how it will run there."""
        self._inbound: tuple[str, int] | None = None
        """The track and start of the train that is on its way in over the crossing."""
        self._standing: dict[str, int] = {}
        """The platforms that have received a train, and when it is ready to go on."""
        self._at_danger: tuple[str, int] | None = None

    def send(self, order: SendTrain) -> None:
        """A train for the crossing. If it comes from the station, it must wait for its signal."""
        visitor_actions.check_train(self._world, order)
        if not self._joint:
            visitor_actions.send_train(self._world, order)
        elif order.from_side == self._station_side(order.track):
            self._refuse_if_busy(self._departure)
            self._waiting[self._departure] = order
        else:
            self._refuse_if_busy(self._home)
            visitor_actions.send_train(self._world, order)
            self._inbound = order.track, self._world.now_ms

    def act(self, order: Act) -> None:
        lever = order.on.removeprefix(ST)
        if lever not in self._signal_of:
            raise RefusedError("unknown", f"there is no lever {order.on!r}")
        signal = self._signal_of[lever]
        if order.do == "pass-at-danger":
            if signal not in self._waiting:
                raise RefusedError("nobody_waits", "no train is waiting at that signal")
            self._go(signal, self._as_the_points_lie(lever), f"passes {signal} AT DANGER")
            self._at_danger = signal, self._world.now_ms
        elif signal in (self._home, self._departure):
            self.send(self._ordinary_train(outward=signal == self._departure))
        else:
            self._refuse_if_busy(signal)
            self._waiting[signal] = None

    def step(self) -> None:
        plant = self._world.plant
        if self._inbound and self._world.now_ms > self._inbound[1] + 2:
            track, sent_ms = self._inbound
            if not any(
                r.journey.train.track == track and r.start_ms >= sent_ms for r in plant.runs
            ):
                self._inbound, self._waiting[self._home] = None, None
        for lever, signal in self._signal_of.items():
            clear = plant.outputs[ST + signal] and plant.outputs[f"{ST}{lever}.reversed"]
            if clear and signal not in self._waiting and self._is_ready_to_leave(lever):
                onward = self._ordinary_train(outward=True) if signal == self._departure else None
                self._waiting[signal] = onward
            if clear and signal in self._waiting:
                with suppress(RefusedError):  # it waits until the line ahead is free
                    self._go(signal, lever, f"passes {signal}")

    @property
    def held_on(self) -> str | None:
        """The track on which a train stands at the crossing's protecting signal."""
        order = self._waiting.get(self._departure)
        return order.track if order else None

    def as_data(self) -> dict[str, Any]:
        signal, at_ms = self._at_danger or (None, 0)
        lately = self._world.now_ms < at_ms + TOLD_FOR_MS
        return {"waiting": list(self._waiting), "passed_at_danger": signal if lately else None}

    def _go(self, signal: str, lever: str, words: str) -> None:
        if onward := self._waiting[signal]:
            visitor_actions.send_train(self._world, onward)
        del self._waiting[signal]
        route, world = self._station.levers[lever], self._world
        self._standing.pop(route.track, None)
        if route.move == "arrival":
            self._standing[route.track] = world.now_ms + world.play.site.scaled_ms(ARRIVAL_S)
        change = Change(self._world.now_ms, "pass", ST + lever, True, f"a train {words}")
        self._world.plant.schedule.add(change)

    def _is_ready_to_leave(self, lever: str) -> bool:
        route = self._station.levers[lever]
        ready_ms = self._standing.get(route.track, NEVER_MS)
        return route.move == "departure" and self._world.now_ms >= ready_ms

    def _as_the_points_lie(self, lever: str) -> str:
        """A train with no route goes wherever the points send it."""
        inputs = self._world.plant.inputs
        for other, route in self._station.levers.items():
            set_for_it = all(inputs.get(f"{ST}{name}.{at}") for name, at in route.points.items())
            if set_for_it and self._signal_of[other] == self._signal_of[lever]:
                return other
        return lever

    def _refuse_if_busy(self, signal: str) -> None:
        coming = {*self._waiting, *([self._home] if self._inbound else [])}
        in_the_way = {signal}
        if signal in (self._home, self._departure) and self._world.play.site.tracks == 1:
            in_the_way = {self._home, self._departure}
        if coming & in_the_way:
            raise RefusedError("track_busy", "another train is in the way")

    def _station_side(self, track: str) -> int:
        assert self._joint
        return 3 - self._joint.side if is_even(track) else self._joint.side

    def _ordinary_train(self, outward: bool) -> SendTrain:
        site = self._world.play.site
        sides = {
            track: self._station_side(track) if outward else 3 - self._station_side(track)
            for track in site.track_names
        }
        track = min(sides, key=sides.__getitem__)  # the legal one, where there is a choice
        return SendTrain(
            command="train",
            track=track,
            from_side=sides[track],
            speed_kmh=max(5, site.line_speed_kmh / 2),
            length_m=min(USUAL_LENGTH_M, site.train_length_m),
        )
