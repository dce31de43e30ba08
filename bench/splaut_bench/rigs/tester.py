"""The tester: the node that faces a controller across its pins and serial port, in real time."""

import secrets
from collections.abc import Mapping

from splaut.logic.scan import Scan
from splaut.logic.snapshot import Snapshot
from splaut.nodes import PostNode
from splaut.runtime.stop import Stop
from splaut_bench.controllers.interface import with_default_outputs
from splaut_bench.rigs.world import World


class RigError(Exception):
    """The rig itself is at fault, so nothing was learned of the firmware."""


class Tester:
    """Wraps the simulated crossing and the real post so that a real-time scan loop can run them.

    The tester's inputs are the controller's outputs, and its outputs are the controller's inputs.
    """

    def __init__(self, world: World, stop: Stop | None) -> None:
        """`stop` is set when the scenario ends. Give None to go on past the end."""
        self.inputs = tuple(world.plant.outputs)
        self.outputs = tuple(world.plant.inputs)
        self.answer_is_due = False
        """Whether the post is waiting for a reply that the controller is able to send."""
        self._world = world
        self._stop = stop
        self._post = PostNode([world.play.site.key], seed=secrets.randbits(64))

    def post_snapshot(self) -> Snapshot:
        """Return a snapshot of the post, on the scan loop's clock."""
        loop_ms = self._world.now_ms - self._world.plant.start_ms
        return Snapshot.from_scan(loop_ms, {}, self._world.post, self._post.logic)

    def step(self, now_ms: int, raw: Mapping[str, bool], received: bytes) -> tuple[Scan, bytes]:
        """Advance the simulation, given the controller's outputs and any bytes that it has sent.

        Return a scan with the levels for the controller's inputs, and any poll to send to it.
        """
        world = self._world
        plant = world.plant
        # The loop's clock starts from 0. The world's starts below 0, with the prelude.
        world.advance(now_ms + plant.start_ms)
        plant.drive(with_default_outputs(raw))
        post_scan, poll = self._step_post(now_ms, received)
        world.show_observers(post_scan)
        if self._stop and world.now_ms >= world.end_ms:
            self._stop.reason = "the end of the scenario"
        next_ms = min(world.next_ms - plant.start_ms, post_scan.next_ms)
        return Scan(outputs=dict(plant.inputs), state="testing", alarms=(), next_ms=next_ms), poll

    def _step_post(self, now_ms: int, received: bytes) -> tuple[Scan, bytes]:
        """Scan the post, and return its scan and any poll. A cut line carries no bytes."""
        plant = self._world.plant
        buttons = self._world.post_buttons
        if plant.has("cut-line"):
            scan, _lost_poll = self._post.step(now_ms, buttons, b"")
            self.answer_is_due = False
            return scan, b""

        scan, poll = self._post.step(now_ms, buttons, received)
        if plant.controller_dead:
            self.answer_is_due = False
        elif poll:
            self.answer_is_due = True
        elif received:
            self.answer_is_due = False
        return scan, poll
