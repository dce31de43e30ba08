"""The world and the post as one node, which faces the firmware across its pins and its port."""

import secrets
from collections.abc import Mapping

from splaut.logic.scan import Scan
from splaut.logic.snapshot import Snapshot
from splaut.nodes import PostNode
from splaut.runtime.stop import Stop
from splaut_bench.controllers.interface import completed
from splaut_bench.rigs.world import World


class RigError(Exception):
    """The rig itself is at fault, so nothing was learned of the firmware."""


class Tester:
    def __init__(self, world: World, stop: Stop | None) -> None:
        """With no `stop`, it goes on past the end of the scenario."""
        self.inputs, self.outputs = tuple(world.plant.outputs), tuple(world.plant.inputs)
        self._post = PostNode([world.play.site.key], None, secrets.randbits(64))
        self.answer_is_due = False
        self._world, self._stop = world, stop

    def post_snapshot(self) -> Snapshot:
        world = self._world
        return Snapshot.of(world.now_ms - world.plant.start_ms, {}, world.post, self._post.logic)

    def step(self, now_ms: int, raw: Mapping[str, bool], received: bytes) -> tuple[Scan, bytes]:
        world, plant = self._world, self._world.plant
        world.advance(now_ms + plant.start_ms)
        plant.drive(completed(raw))
        cut = plant.has("cut-line")
        post, poll = self._post.step(now_ms, world.post_buttons, b"" if cut else received)
        unanswered = bool(poll) or (self.answer_is_due and not received)
        self.answer_is_due = unanswered and not (cut or plant.controller_dead)
        world.show_observers(post)
        if world.now_ms >= world.end_ms and self._stop:
            self._stop.reason = "the end of the scenario"
        next_ms = min(world.next_ms - plant.start_ms, post.next_ms)
        return Scan(dict(plant.inputs), "testing", (), next_ms), b"" if cut else poll
