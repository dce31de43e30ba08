"""The simulator: a scenario in virtual time, which jumps from one event to the next.

There is no fixed time step. The plant, the controller, the serial line and the observers each know
when they next have something to do. The rig moves the clock straight to the earliest of those
times, and gives each of them its turn. A day with no train takes only a handful of steps.

Two things repeat all the time and would spoil that, so the rig jumps over them too:

- The red lamps flash twice a second. Once the controller has seen both of them burn, a whole cycle
  of flashes leaves everything as it found it. The rig therefore skips whole cycles, up to the next
  event of any other kind.
- The post polls ten times a second. `VirtualLine` stops the post's clock while each poll would end
  as the last one did.

Tests compare both jumps with a run that plays everything.
"""

from collections.abc import Callable, Sequence

from splaut.crossing.road.signals import FLASH_MS
from splaut.logic.scan import Scan, Watcher
from splaut.logic.snapshot import Snapshot
from splaut_bench.controllers.host import LogicHost
from splaut_bench.controllers.interface import Controller, check_signals
from splaut_bench.judge.observer import Observer
from splaut_bench.judge.profile import make_profile
from splaut_bench.judge.verdict import Verdict
from splaut_bench.rigs.virtual_line import VirtualLine
from splaut_bench.rigs.world import World
from splaut_bench.scenarios.scenario import ResolvedScenario

FLASH_CYCLE_MS = 2 * FLASH_MS
LAMPS_PROVED_AFTER_MS = 3 * FLASH_MS
"""By then the controller has seen each red lamp burn through a whole flash."""


class VirtualRig:
    """Runs a controller, the real post and a simulated plant together, in virtual time."""

    def __init__(
        self,
        play: ResolvedScenario,
        controller: Controller | None = None,
        *,
        world: World | None = None,
        watchers: Sequence[Watcher] = (),
        short_cuts: bool = True,
    ) -> None:
        """By default the controller is splaut's own, in a world that is wholly simulated.

        `watchers` are told of every scan of the controller. Without `short_cuts`, the rig plays
        every flash and every poll.
        """
        self._controller = controller or LogicHost(play)
        check_signals(play, self._controller)
        if world is None:
            profile = make_profile(play, self._controller.abilities)
            signals = (self._controller.inputs, self._controller.outputs)
            world = World.simulated(play, profile, signals)
        self.world = world
        self.line = VirtualLine(play.site.key, world.now_ms, may_pause=short_cuts)
        self.scan: Scan | None = None
        """The controller's latest scan, with every event of that instant. None while it is dead."""
        self._watchers = watchers
        self._may_skip_flashes = short_cuts and not watchers
        self._has_begun = False

    def run(
        self, observers: Sequence[Observer] = (), until: Callable[[], bool] | None = None
    ) -> Verdict:
        """Step to the scenario's end, or else until `until` returns true. Return the verdict.

        A later call goes on from where this one stopped.
        """
        self.world.set_observers(observers)
        is_over = until or self._is_at_end
        if not self._has_begun:
            self.step(self.world.now_ms)
        while not is_over():
            self.step(self.next_ms)
        return self.world.verdict()

    def step(self, now_ms: int) -> None:
        """Advance to this time: the equipment, the controller, the post, and then the observers."""
        self._has_begun = True
        world = self.world
        world.advance(now_ms)
        is_line_cut = world.plant.has("cut-line")
        poll = self.line.take_arrived_poll(now_ms)
        reply = b""
        status = None
        if world.plant.controller_dead:
            self.scan = None
        elif is_line_cut:
            reply = self._run_controller(now_ms, poll=b"")
        else:
            reply = self._run_controller(now_ms, poll)
            status = self._controller.status
        self.line.step(now_ms, reply, status, world.post_buttons)
        world.show_observers(self.line.scan)

    @property
    def next_ms(self) -> int:
        """The time of the next moment that has to be played."""
        outside_ms = min(self.world.next_ms, self.line.next_ms)
        if self.scan is None or outside_ms <= self.scan.next_ms:
            return outside_ms
        if not self._can_skip_flashes():
            return self.scan.next_ms
        only_flashes_until_ms = min(outside_ms, self.scan.steady_ms)
        # A scan at that time will also give a flash that is just due, and keep to its rhythm. A
        # controller that stops there is not scanned, and it then matters which lamp was left lit.
        is_last_flash = 0 < only_flashes_until_ms - self.scan.next_ms < FLASH_MS
        if is_last_flash and not self.world.may_stop_controller:
            return only_flashes_until_ms
        cycles = max(0, only_flashes_until_ms - self.scan.next_ms - 1) // FLASH_CYCLE_MS
        return self.scan.next_ms + cycles * FLASH_CYCLE_MS

    def snapshots(self) -> dict[str, Snapshot]:
        """Return a snapshot of the post, and of the crossing and station while they run."""
        running = self._controller.snapshots() if self.scan else {}
        return running | {"post": self.line.snapshot()}

    def _is_at_end(self) -> bool:
        return self.world.now_ms >= self.world.end_ms

    def _can_skip_flashes(self) -> bool:
        """Return whether the simulation may save time by jumping over the lamps' flashes.

        It may once the lamps have worked for long enough, if no observer needs each flash.
        """
        world = self.world
        are_proved = world.now_ms >= world.plant.reds.sound_since_ms + LAMPS_PROVED_AFTER_MS
        return self._may_skip_flashes and are_proved and not world.needs_every_flash

    def _run_controller(self, now_ms: int, poll: bytes) -> bytes:
        """Scan the controller until this instant has settled. Return its reply to the poll.

        One scan may not do, because an output can change an input at once, as a lamp does its
        current sensor.
        """
        plant = self.world.plant
        if self.scan is None:
            self._controller.start(now_ms, self.world.narrator)
            plant.wires.mark_all_changed()
        events: tuple[str, ...] = ()
        replies = b""
        while True:
            changed_inputs = plant.wires.take_changes()
            is_due = self.scan is None or now_ms >= self.scan.next_ms
            if not (changed_inputs or poll or is_due):
                return replies
            scan, reply = self._controller.step(now_ms, changed_inputs, poll)
            poll = b""
            replies += reply
            self.scan = scan._replace(events=events + scan.events) if events else scan
            events = self.scan.events
            for watcher in self._watchers:
                watcher(now_ms, plant.inputs, scan)
            plant.drive(scan.outputs)
