"""One train works both the station and the crossing, and its driver obeys the signals."""

from contextlib import suppress
from typing import Any

from splaut.design.conditions import SIGNAL_OF
from splaut.models.names import ST
from splaut.models.site import is_even
from splaut_bench.demo import hands
from splaut_bench.panel.commands import Act, RefusedError, SendTrain
from splaut_bench.plant.schedule import Change
from splaut_bench.rigs.world import World

TRAIN_ACTIONS = ("pass", "pass-at-danger")
TOLD_FOR_MS = 30_000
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
        self._at_danger: tuple[str, int] | None = None

    def send(self, order: SendTrain) -> None:
        """A train for the crossing. If it comes from the station, it must wait for its signal."""
        hands.check_train(self._world, order)
        if not self._joint:
            hands.send_train(self._world, order)
        elif order.from_side == self._station_side(order.track):
            self._refuse_if_busy(self._departure)
            self._waiting[self._departure] = order
        else:
            self._refuse_if_busy(self._home)
            hands.send_train(self._world, order)
            self._inbound = order.track, self._world.now_ms

    def act(self, order: Act) -> None:
        lever = order.on.removeprefix(ST)
        if lever not in self._signal_of:
            raise RefusedError("unknown", f"there is no lever {order.on!r}")
        signal = self._signal_of[lever]
        if order.do == "pass-at-danger":
            if signal not in self._waiting:
                raise RefusedError("nobody_waits", "no train is waiting at that signal")
            self._go(signal, lever, f"passes {signal} AT DANGER")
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
            if clear and signal in self._waiting:
                with suppress(RefusedError):  # it waits until the line ahead is free
                    self._go(signal, lever, f"passes {signal}")

    def as_data(self) -> dict[str, Any]:
        signal, at_ms = self._at_danger or (None, 0)
        lately = self._world.now_ms < at_ms + TOLD_FOR_MS
        return {"waiting": list(self._waiting), "passed_at_danger": signal if lately else None}

    def _go(self, signal: str, lever: str, words: str) -> None:
        if onward := self._waiting[signal]:
            hands.send_train(self._world, onward)
        del self._waiting[signal]
        change = Change(self._world.now_ms, "pass", ST + lever, True, f"a train {words}")
        self._world.plant.schedule.add(change)

    def _refuse_if_busy(self, signal: str) -> None:
        coming = {*self._waiting, *[self._home] * bool(self._inbound)}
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
