"""A scenario in virtual time, jumping from one event to the next."""

from collections.abc import Callable, Mapping

from splaut.crossing.road_signals import FLASH_MS
from splaut.logic.scan import Scan
from splaut.logic.timing import NEVER_MS
from splaut.models.site import Site
from splaut.nodes import CrossingNode
from splaut_bench.judge.verdict import Verdict
from splaut_bench.rigs.controllers import Controllers
from splaut_bench.rigs.virtual_line import VirtualLine
from splaut_bench.rigs.world import Timeline, World
from splaut_bench.scenarios.parts import STOP_THE_FIRMWARE
from splaut_bench.scenarios.scenario import Play

CYCLE_MS = 2 * FLASH_MS
PROVED_AFTER_MS = 3 * FLASH_MS
"""By then the controller has seen each red burn through a whole flash."""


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
        self.may_skip_flashes = True
        self._make_node = make_node
        self._node: Controllers | None = None
        self._given: dict[str, bool] = {}
        self._scan_due_ms = NEVER_MS
        self._steady_ms = 0
        self._firmware_stops = any(each.do in STOP_THE_FIRMWARE for each in play.scenario.event)
        """Its pins then stay as they were, so it matters which red was lit."""

    def run(self) -> Verdict:
        now_ms = self.world.now_ms
        while True:
            self.step(now_ms)
            if now_ms >= self.world.end_ms:
                return self.world.verdict()
            now_ms = self.next_ms

    @property
    def next_ms(self) -> int:
        """Whole cycles of sound reds are passed over, since each leaves all as it found it."""
        world, due_ms = self.world, self._scan_due_ms
        event_ms = min(world.next_ms, self.line.next_ms)
        if event_ms <= due_ms:
            return event_ms
        proved = world.now_ms >= world.plant.reds_sound_since_ms + PROVED_AFTER_MS
        if not (proved and self.may_skip_flashes) or self.watchers or world.watches_each_flash:
            return due_ms
        quiet_ms = min(event_ms, self._steady_ms) - due_ms
        if 0 < quiet_ms < FLASH_MS and not self._firmware_stops:
            return due_ms + quiet_ms  # the event's own scan gives this flash, and keeps the beat
        return due_ms + max(0, quiet_ms - 1) // CYCLE_MS * CYCLE_MS

    def step(self, now_ms: int) -> None:
        world, plant, line = self.world, self.world.plant, self.line
        world.advance(now_ms)
        cut = plant.has("cut-line")
        poll, reply, status = line.for_crossing(now_ms), b"", None
        if plant.controller_dead:
            self._node, self._scan_due_ms = None, NEVER_MS
        else:
            node = self._node or self._start(now_ms)
            reply = self._scan(node, now_ms, b"" if cut else poll)
            status = None if cut else node.crossing.status
        line.step(now_ms, reply, status, world.post_buttons)
        world.observe(line.scan)

    def _start(self, now_ms: int) -> Controllers:
        play, say = self.world.play, self.world.say if self.world.narrated else None
        self._node = Controllers(self._make_node(play.site, None, now_ms), play, say)
        self._given = {}
        return self._node

    def _scan(self, node: Controllers, now_ms: int, poll: bytes) -> bytes:
        plant, replies = self.world.plant, b""
        # An output can change an input in the same instant, as a lamp does its current.
        while plant.inputs is not self._given or poll or now_ms >= self._scan_due_ms:
            changed = {}
            if plant.inputs is not self._given:
                before, self._given = self._given, plant.inputs
                changed = {n: level for n, level in self._given.items() if before.get(n) != level}
            scan, reply = node.step(now_ms, changed, poll)
            self._scan_due_ms, self._steady_ms = scan.next_ms, scan.steady_ms
            poll, replies = b"", replies + reply
            for watcher in self.watchers:
                watcher(now_ms, self._given, scan)
            plant.drive(scan.outputs)
        return replies
