"""Sends a visitor's trains at a site that has no station, obeying any protecting signal."""

from contextlib import suppress

from splaut_bench.demo import visitor_actions
from splaut_bench.panel.commands import RefusedError, SendTrain
from splaut_bench.plant.schedule import Change
from splaut_bench.rigs.world import World

REQUEST_OUTLASTS_TRAIN_S = 2
"""The request for the signal ends this long after the train's nose has passed it."""


class SignalWithoutStation:
    """Asks for the protecting signal, as a station would, and holds a train until it clears."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._held_train: SendTrain | None = None

    @property
    def held_train_track(self) -> str | None:
        """The track on which a train stands at the signal, if one does."""
        return self._held_train.track if self._held_train else None

    def send_train(self, order: SendTrain) -> None:
        """Hold a train and ask for its signal, or send it if it has none. Raises `RefusedError`."""
        world = self._world
        visitor_actions.validate_train(world, order)
        if self._would_meet_head_on(order):
            raise visitor_actions.track_busy_error()
        layout = world.play.design.layouts[order.track]
        has_signal = order.from_side == 1 and bool(layout.protecting_signal_m)
        if not has_signal:
            visitor_actions.send_train(world, order)
            return
        if self._held_train or world.plant.has("ask-signal", order.track):
            raise visitor_actions.track_busy_error()
        self._held_train = order
        timeline_text = f"ask-signal {order.track}"
        request = Change(world.now_ms, "ask-signal", order.track, True, timeline_text)
        world.plant.schedule.add(request)

    def step(self) -> None:
        """Let the held train go once its signal clears, or drop it if the request is withdrawn."""
        order = self._held_train
        if order is None:
            return
        world = self._world
        if any(change.what == "ask-signal" and not change.begins for change in world.changes):
            self._held_train = None
        elif world.plant.outputs[f"{order.track}.signal_consent"]:
            with suppress(RefusedError):  # it waits until the line ahead is free
                self._release_train(order)

    def _release_train(self, order: SendTrain) -> None:
        """Send the held train, and schedule the end of its request. Raises `RefusedError`."""
        world = self._world
        journey = visitor_actions.send_train(world, order)
        at_signal_s, _ = journey.spans_over(journey.layout.protecting_signal_m or 0)[0]
        end_ms = world.now_ms + world.play.site.scaled_ms(at_signal_s + REQUEST_OUTLASTS_TRAIN_S)
        timeline_text = f"ask-signal {order.track} ends"
        world.plant.schedule.add(Change(end_ms, "ask-signal", order.track, False, timeline_text))
        self._held_train = None

    def _would_meet_head_on(self, order: SendTrain) -> bool:
        """Return whether sending this train would put a held train in the way of an oncoming one.

        A held train has no journey yet, so the usual check of headways does not know of it.
        """
        if order.track != self._world.play.design.signal_track:
            return False
        if order.from_side == 2:
            return self._held_train is not None
        trains = [run.journey.train for run in self._world.plant.schedule.runs]
        return any(train.track == order.track and train.from_side == 2 for train in trains)
