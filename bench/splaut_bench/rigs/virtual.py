"""A scenario in virtual time, jumping from one event to the next."""

from collections.abc import Callable, Sequence

from splaut.crossing.road.signals import FLASH_MS
from splaut.logic.scan import Scan, Watcher
from splaut.logic.snapshot import Snapshot
from splaut_bench.controllers.interface import Controller, check_signals
from splaut_bench.controllers.own import OwnController
from splaut_bench.judge.verdict import Verdict
from splaut_bench.plant.plant import Signals
from splaut_bench.rigs.trace import Trace
from splaut_bench.rigs.virtual_line import VirtualLine
from splaut_bench.rigs.world import Timeline, World
from splaut_bench.scenarios.parts import STOP_THE_FIRMWARE, Event
from splaut_bench.scenarios.scenario import Play

CYCLE_MS = 2 * FLASH_MS
PROVED_AFTER_MS = 3 * FLASH_MS
"""By then the controller has seen each red burn through a whole flash."""


class VirtualRig:
    def __init__(
        self,
        play: Play,
        timeline: Timeline | None = None,
        controller: Controller | None = None,
        trace: Trace | None = None,
        *,
        watchers: Sequence[Watcher] = (),
        short_cuts: bool = True,
        make_world: Callable[[Play, Signals, Timeline | None, Trace | None], World] = World,
    ) -> None:
        """With no short cuts, it plays every flash and every poll."""
        self._controller = controller = controller or OwnController(play)
        check_signals(play, controller)
        self.world = make_world(play, (controller.inputs, controller.outputs), timeline, trace)
        self.line = VirtualLine(play.site.key, self.world.now_ms, may_pause=short_cuts)
        self._watchers, self._skips_flashes = watchers, short_cuts and not watchers
        self.scan: Scan | None = None
        """The controller's latest, while it runs, with every event of that instant."""
        self._firmware_stops = any(each.do in STOP_THE_FIRMWARE for each in play.scenario.event)
        """Its pins then stay as they were, so it matters which red was lit."""

    def add(self, event: Event) -> None:
        """One that the scenario lacks. It must not lie in the past."""
        self.world.add(event)
        self._firmware_stops |= event.do in STOP_THE_FIRMWARE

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
        world, scan = self.world, self.scan
        event_ms = min(world.next_ms, self.line.next_ms)
        if scan is None or event_ms <= (due_ms := scan.next_ms):
            return event_ms
        proved = world.now_ms >= world.plant.reds.sound_since_ms + PROVED_AFTER_MS
        if not (proved and self._skips_flashes) or world.watches_each_flash:
            return due_ms
        quiet_ms = min(event_ms, scan.steady_ms) - due_ms
        if 0 < quiet_ms < FLASH_MS and not self._firmware_stops:
            return due_ms + quiet_ms  # the event's own scan gives this flash, and keeps the beat
        return due_ms + max(0, quiet_ms - 1) // CYCLE_MS * CYCLE_MS

    def step(self, now_ms: int) -> None:
        world, plant, line = self.world, self.world.plant, self.line
        world.advance(now_ms)
        cut = plant.has("cut-line")
        poll, reply, status = line.for_crossing(now_ms), b"", None
        if plant.controller_dead:
            self.scan = None
        else:
            reply = self._scan(now_ms, b"" if cut else poll)
            status = None if cut else self._controller.status
        line.step(now_ms, reply, status, world.post_buttons)
        world.observe(line.scan)

    def snapshots(self) -> dict[str, Snapshot]:
        running = self._controller.snapshots() if self.scan else {}
        return running | {"post": self.line.snapshot()}

    def _scan(self, now_ms: int, poll: bytes) -> bytes:
        events: tuple[str, ...] = ()
        plant, replies = self.world.plant, b""
        if self.scan is None:
            self._controller.start(now_ms, self.world.narrator)
            plant.wires.mark_all_changed()
        # An output can change an input in the same instant, as a lamp does its current.
        while (
            (changes := plant.wires.take_changes())
            or poll
            or not self.scan
            or now_ms >= self.scan.next_ms
        ):
            scan, reply = self._controller.step(now_ms, changes, poll)
            self.scan = scan._replace(events=events + scan.events) if events else scan
            poll, replies, events = b"", replies + reply, self.scan.events
            for watcher in self._watchers:
                watcher(now_ms, plant.inputs, scan)
            plant.drive(scan.outputs)
        return replies
