"""A protecting signal with no station to ask for it. A sent train asks, and waits for it."""

from contextlib import suppress

from splaut_bench.demo import visitor_actions
from splaut_bench.panel.commands import RefusedError, SendTrain
from splaut_bench.plant.schedule import Change
from splaut_bench.rigs.world import World

ASKED_PAST_THE_SIGNAL_S = 2


class SignalWithoutStation:
    def __init__(self, world: World) -> None:
        self._world = world
        self._waiting: SendTrain | None = None

    def send(self, order: SendTrain) -> None:
        """A train that has no such signal goes at once."""
        world = self._world
        visitor_actions.check_train(world, order)
        if self._would_meet_head_on(order):
            raise RefusedError("track_busy", "another train is in the way")
        if not (
            order.from_side == 1 and world.play.design.layouts[order.track].protecting_signal_m
        ):
            visitor_actions.send_train(world, order)
        elif self._waiting or world.plant.has("ask-signal", order.track):
            raise RefusedError("track_busy", "another train is in the way")
        else:
            self._waiting, words = order, f"ask-signal {order.track}"
            world.plant.schedule.add(Change(world.now_ms, "ask-signal", order.track, True, words))

    def _would_meet_head_on(self, order: SendTrain) -> bool:
        """A waiting train has no journey yet, so the usual check does not know of it."""
        if order.track != self._world.play.design.signal_track:
            return False
        if order.from_side == 2:
            return self._waiting is not None
        trains = (run.journey.train for run in self._world.plant.schedule.runs)
        return any((train.track, train.from_side) == (order.track, 2) for train in trains)

    @property
    def held_on(self) -> str | None:
        """The track on which a train stands at the signal."""
        return self._waiting.track if self._waiting else None

    def step(self) -> None:
        world, order = self._world, self._waiting
        if order and any(each.what == "ask-signal" and not each.begins for each in world.changes):
            self._waiting = None  # the request was taken back, so the train is too
        elif order and world.plant.outputs[f"{order.track}.signal_consent"]:
            with suppress(RefusedError):  # it waits until the line ahead is free
                journey = visitor_actions.send_train(world, order)
                at_the_signal_s = journey.over(journey.layout.protecting_signal_m or 0)[0][0]
                end_ms = world.play.site.scaled_ms(at_the_signal_s + ASKED_PAST_THE_SIGNAL_S)
                words = f"ask-signal {order.track} ends"
                end = Change(world.now_ms + end_ms, "ask-signal", order.track, False, words)
                world.plant.schedule.add(end)
                self._waiting = None
