"""A scenario on real wires: this machine's outputs go to a controller's inputs, and back."""

import fcntl
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from splaut.commissioning.tester import signals_under_test, tester_mistakes
from splaut.design.design import design_of
from splaut.files.mistakes import InputError
from splaut.hardware.fault import HardwareFault
from splaut.hardware.pins import Pins
from splaut.hardware.serial_port import DEFAULT_BAUD, SerialPort
from splaut.loading import load_site_beside, load_wiring
from splaut.logic.timing import Clock, Timer
from splaut.logic.when import OwnOutputs
from splaut.runtime.loop import LoopClock, WiredNode, run_loop
from splaut.runtime.stop import Stop
from splaut_bench.judge.observer import Observer
from splaut_bench.judge.profile import SLACK_MS, make_profile
from splaut_bench.judge.verdict import Verdict
from splaut_bench.plant.plant import PRELUDE_MS
from splaut_bench.rigs.observers import Trace
from splaut_bench.rigs.tester import RigError, Tester
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.rigs.world import World
from splaut_bench.scenarios.abilities import Abilities
from splaut_bench.scenarios.names import signals_of
from splaut_bench.scenarios.parts import STOP_THE_FIRMWARE
from splaut_bench.scenarios.scenario import Play, UnsuitedError

OPEN_FOR_MS = 3000


class RealPins:
    def __init__(self, path: Path) -> None:
        self._path, self._wiring = path, load_wiring(path)
        if not (tester := self._wiring.tester):
            raise InputError(
                f"{path}: this is not a tester's wiring, since it has no [tester] table"
            )
        self.fixed_site = load_site_beside(tester.site, path.parent)
        self.resolution_ms, self._port = tester.resolution_ms, tester.port
        design = design_of(self.fixed_site)
        if mistakes := list(tester_mistakes(self._wiring, design)):
            raise InputError(*(f"{path}: {mistake}" for mistake in mistakes))
        has_port = tester.port is not None
        self._abilities = Abilities(*signals_under_test(self._wiring, design), has_port, has_port)

    @contextmanager
    def locked(self) -> Iterator[None]:
        with self._path.open("rb") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise RigError(f"{self._path}: another run has locked this rig") from None
            yield

    def check_can_run(self, play: Play) -> None:
        scenario = play.scenario
        if scenario.start == "locked" or any(e.do in STOP_THE_FIRMWARE for e in scenario.event):
            raise UnsuitedError("this rig cannot stop or restart the firmware")
        if self._port is None:
            self._abilities.check_can_play(play)
            return
        # A rehearsal in virtual time shows which inputs the scenario really moves.
        trace = Trace()
        VirtualRig(play).run([trace])
        inputs, outputs = signals_of(play.design, play.station)
        needed = {name for name in inputs if name in trace.edges}
        needed |= {event.on for event in scenario.event} & trace.levels.keys()
        watched = {name for expect in scenario.expect for name in expect.on + expect.off}
        needed |= watched.intersection(outputs)
        if unwired := sorted(needed - self._abilities.reads - self._abilities.drives):
            raise UnsuitedError(f"this rig has no wire for {', '.join(unwired)}")

    def run(self, play: Play, observers: Sequence[Observer] = ()) -> Verdict:
        is_splaut = self._port is not None and "reset" in self._abilities.reads
        abilities = None if is_splaut else self._abilities
        slack_ms = max(SLACK_MS, self.resolution_ms)
        # Between runs every wire is dead, so the firmware needs time to see its circuits clear.
        clear_ms = play.site.scaled_ms(play.site.settings.circuit_clear_s)
        prelude_ms = PRELUDE_MS + 2 * clear_ms + 8 * self.resolution_ms
        signals, port_says = signals_of(play.design, play.station), ["nothing arrived on the port"]
        own = OwnOutputs(self._wiring.whens, signals[0])

        def face(world: World, is_over: Callable[[], bool]) -> None:
            def stop_when_over(*_: object) -> None:
                stop.reason = "it is over" if is_over() else stop.reason

            tester = Tester(world, stop := Stop())
            run_loop(
                WiredNode(tester, own_outputs=own),
                pins,
                stop,
                port=port,
                watchers=[stop_when_over],
                clock=LoopClock(late_scan_ms=slack_ms),
            )

        try:
            with ExitStack() as stack:
                port = None
                if self._port is not None:
                    port = stack.enter_context(
                        SerialPort(self._port, DEFAULT_BAUD, port_says.append)
                    )
                pins = stack.enter_context(Pins(self._wiring, self._abilities.drives))
                if "reset" not in self._abilities.reads:
                    profile = make_profile(play, abilities, slack_ms=slack_ms)
                    at_rest = World.simulated(play, profile, signals)
                    face(at_rest, _OpenRoad(at_rest).has_lasted)
                profile = make_profile(play, abilities, slack_ms=slack_ms, prelude_ms=prelude_ms)
                world = World.simulated(play, profile, signals)
                world.set_observers(observers)
                face(world, _Start(world, port_says if port else None, slack_ms).check)
        except (InputError, HardwareFault) as error:
            raise RigError(f"the tester: {error}") from None
        return world.verdict()


@dataclass
class _OpenRoad:
    """A controller with no reset has up to a minute to open the road."""

    world: World
    timer: Timer = field(default_factory=Timer)

    def has_lasted(self) -> bool:
        world = self.world
        if world.now_ms >= -OPEN_FOR_MS and not world.judge.starts_open:
            raise RigError("the controller did not open the road in a minute, so check the wires")
        return self.timer.run(Clock(world.now_ms), world.judge.starts_open, OPEN_FOR_MS - 100)


@dataclass
class _Start:
    world: World
    port_says: list[str] | None
    slack_ms: int
    is_checked: bool = False

    def check(self) -> bool:
        """Once, just before time 0. It never ends the run."""
        world, key = self.world, self.world.play.site.key
        if world.now_ms >= -self.slack_ms and not self.is_checked:
            self.is_checked, lamps = True, world.post.outputs
            if self.port_says and not lamps[f"{key}.link"]:
                raise RigError(f"the firmware does not answer polls of {key}: {self.port_says[-1]}")
            if not world.plant.outputs["MA"] or (self.port_says and not lamps[f"{key}.All_a"]):
                why = "; ".join(map(str, world.post.alarms)) or "MA does not read up"
                raise RigError(f"the firmware did not reset, so check the wires: {why}")
        return False
