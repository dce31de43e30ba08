"""A scenario in virtual time, jumping from one event to the next."""

from collections.abc import Callable, Mapping

from splaut.logic.scan import Scan
from splaut.logic.timing import NEVER_MS
from splaut.models.site import Site
from splaut.nodes import CrossingNode
from splaut_bench.judge.verdict import Verdict
from splaut_bench.rigs.controllers import Controllers
from splaut_bench.rigs.virtual_line import VirtualLine
from splaut_bench.rigs.world import Timeline, World
from splaut_bench.scenarios.scenario import Play


class VirtualRig:
    def __init__(
        self,
        play: Play,
        timeline: Timeline | None = None,
        make_node: Callable[[Site, None, int], CrossingNode] = CrossingNode,
    ) -> None:
        self.world = World(play, timeline)
        self.line = VirtualLine(play.site.key, self.world.now_ms)
        self.watchers: list[Callable[[int, Mapping[str, bool], Scan], None]] = []
        self._make_node = make_node
        self._node: Controllers | None = None
        self._given: dict[str, bool] = {}
        self._scan_due_ms = NEVER_MS

    def run(self) -> Verdict:
        now_ms = self.world.now_ms
        while True:
            self.step(now_ms)
            if now_ms >= self.world.end_ms:
                return self.world.verdict()
            now_ms = self.next_ms

    @property
    def next_ms(self) -> int:
        return min(self.world.next_ms, self.line.next_ms, self._scan_due_ms)

    def step(self, now_ms: int) -> None:
        world, plant = self.world, self.world.plant
        world.advance(now_ms)
        cut = plant.has("cut-line")
        poll = self.line.for_crossing(now_ms)
        reply = b""
        if plant.controller_dead:
            self._node, self._scan_due_ms = None, NEVER_MS
            plant.drive({})
        else:
            reply = self._scan(now_ms, b"" if cut else poll)
        status = self._node.crossing.status if self._node and not cut else None
        self.line.step(now_ms, reply, status, world.post_buttons)
        world.observe(self.line.scan)

    def _scan(self, now_ms: int, poll: bytes) -> bytes:
        plant = self.world.plant
        if self._node is None:
            play, say = self.world.play, self.world.say if self.world.narrated else None
            self._node = Controllers(self._make_node(play.site, None, now_ms), play, say)
            self._given = {}
        replies = b""
        # An output can change an input in the same instant, as a lamp does its current.
        while (moved := plant.inputs != self._given) or poll or now_ms >= self._scan_due_ms:
            changed = {}
            if moved:
                changed = {n: v for n, v in plant.inputs.items() if self._given.get(n) != v}
                self._given = self._given | changed
            scan, reply = self._node.step(now_ms, changed, poll)
            self._scan_due_ms, poll, replies = scan.next_ms, b"", replies + reply
            for watcher in self.watchers:
                watcher(now_ms, self._given, scan)
            plant.drive(scan.outputs)
        return replies
