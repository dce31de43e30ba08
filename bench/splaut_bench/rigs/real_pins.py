"""The rig on real wires: this machine's outputs go to a controller's inputs, and back.

This machine is the tester, and a wiring file with a `[tester]` table says which wire is which. The
tester runs the same scan loop as the firmware, with the simulated plant and the post as its logic.

The bench cannot restart the controller, so each run must first bring it to rest with the road open.
A controller with a reset input is reset by the scenario's prelude. One without is shown an empty
railway until it opens the road. Whatever goes wrong before time 0 is a `RigError`, not a verdict.
"""

import fcntl
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from splaut.commissioning.tester import signals_under_test, tester_mistakes
from splaut.design.design import design_of
from splaut.files.mistakes import InputError
from splaut.hardware.fault import HardwareFault
from splaut.hardware.pins import Pins
from splaut.hardware.serial_port import DEFAULT_BAUD, SerialPort
from splaut.loading import load_site_beside, load_wiring
from splaut.logic.scan import Scan, Watcher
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
from splaut_bench.scenarios.names import input_and_output_names
from splaut_bench.scenarios.parts import FAULTS_STOPPING_CONTROLLER
from splaut_bench.scenarios.scenario import ResolvedScenario, UnsuitedError

MIN_OPEN_MS = 3000
"""How long a controller with no reset must keep the road open before a run begins."""


class _TesterHardware(NamedTuple):
    """The pins and serial port that the tester has opened for one run."""

    pins: Pins
    when_outputs: OwnOutputs
    port: SerialPort | None
    port_log: list[str]
    """What the serial port has said about itself, with the latest last."""


class RealPinsRig:
    """A rig that tests a controller over real wires, as a tester's wiring file describes them."""

    def __init__(self, wiring_path: Path) -> None:
        self._wiring_path = wiring_path
        self._wiring = load_wiring(wiring_path)
        settings = self._wiring.tester
        if not settings:
            raise InputError(
                f"{wiring_path}: this is not a tester's wiring, since it has no [tester] table"
            )
        self.fixed_site = load_site_beside(settings.site, wiring_path.parent)
        self.resolution_ms = settings.resolution_ms
        self._slack_ms = max(SLACK_MS, self.resolution_ms)
        self._port_url = settings.port

        design = design_of(self.fixed_site)
        if mistakes := list(tester_mistakes(self._wiring, design)):
            raise InputError(*(f"{wiring_path}: {mistake}" for mistake in mistakes))
        signals = signals_under_test(self._wiring, design)
        answers_polls = self._port_url is not None
        self._abilities = Abilities(
            reads=signals.reads,
            drives=signals.drives,
            is_whole_scheme=answers_polls,
            tells_causes=answers_polls,
        )
        self._has_reset = "reset" in signals.reads

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Lock the wiring file, so that no other run uses the same wires meanwhile."""
        with self._wiring_path.open("rb") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise RigError(f"{self._wiring_path}: another run has locked this rig") from None
            yield

    def check_can_run(self, play: ResolvedScenario) -> None:
        """Raise `UnsuitedError` if a scenario needs a restart, or a signal that has no wire."""
        scenario = play.scenario
        stops_firmware = any(event.do in FAULTS_STOPPING_CONTROLLER for event in scenario.event)
        if stops_firmware or scenario.start == "locked":
            raise UnsuitedError("this rig cannot stop or restart the firmware")
        if self._port_url is None:
            self._abilities.check_can_play(play)
            return
        wired = self._abilities.reads | self._abilities.drives
        if unwired := sorted(_signals_used_by(play) - wired):
            raise UnsuitedError(f"this rig has no wire for {', '.join(unwired)}")

    def run(self, play: ResolvedScenario, observers: Sequence[Observer] = ()) -> Verdict:
        """Run a scenario in real time, and return the verdict. A faulty rig raises `RigError`."""
        try:
            with self._open_hardware(play) as hardware:
                if not self._has_reset:
                    self._wait_for_open_road(play, hardware)
                world = self._make_world(play, self._prelude_ms(play))
                world.set_observers(observers)
                port_log = hardware.port_log if hardware.port else None
                start_check = _StartCheck(world, port_log, self._slack_ms)
                self._run_tester(world, hardware, Stop(), start_check)
        except (InputError, HardwareFault) as error:
            raise RigError(f"the tester: {error}") from None
        return world.verdict()

    @contextmanager
    def _open_hardware(self, play: ResolvedScenario) -> Iterator[_TesterHardware]:
        controller_inputs, _ = input_and_output_names(play.design, play.station)
        when_outputs = OwnOutputs(self._wiring.when_expressions, controller_inputs)
        port_log = ["nothing arrived on the port"]
        with ExitStack() as stack:
            port = None
            if self._port_url is not None:
                port = SerialPort(self._port_url, DEFAULT_BAUD, port_log.append)
                stack.enter_context(port)
            pins = stack.enter_context(Pins(self._wiring, self._abilities.drives))
            yield _TesterHardware(pins, when_outputs, port, port_log)

    def _prelude_ms(self, play: ResolvedScenario) -> int:
        """Return how long a run needs before its time 0.

        Between runs every wire is dead, so the firmware needs time to see its circuits clear.
        """
        circuit_clear_ms = play.site.scaled_ms(play.site.settings.circuit_clear_s)
        return PRELUDE_MS + 2 * circuit_clear_ms + 8 * self.resolution_ms

    def _make_world(self, play: ResolvedScenario, prelude_ms: int | None = None) -> World:
        """Build the simulated plant and the judge, for the controller that is on these wires."""
        is_splaut = self._port_url is not None and self._has_reset
        abilities = None if is_splaut else self._abilities
        profile = make_profile(play, abilities, slack_ms=self._slack_ms, prelude_ms=prelude_ms)
        return World.simulated(play, profile, input_and_output_names(play.design, play.station))

    def _wait_for_open_road(self, play: ResolvedScenario, hardware: _TesterHardware) -> None:
        """Show an empty railway to a controller that has no reset, until it opens the road."""
        world = self._make_world(play)
        stop = Stop()
        self._run_tester(world, hardware, stop, _OpenRoadWatcher(world, stop))

    def _run_tester(
        self, world: World, hardware: _TesterHardware, stop: Stop, watcher: Watcher
    ) -> None:
        """Run the simulation against the real pins, until its scenario ends or `stop` is set."""
        run_loop(
            WiredNode(Tester(world, stop), own_outputs=hardware.when_outputs),
            hardware.pins,
            stop,
            port=hardware.port,
            watchers=[watcher],
            clock=LoopClock(late_scan_ms=self._slack_ms),
        )


def _signals_used_by(play: ResolvedScenario) -> set[str]:
    """Return the inputs that a scenario changes, and the outputs that it expects something of."""
    # A rehearsal in virtual time shows which inputs the scenario really moves.
    trace = Trace()
    VirtualRig(play).run([trace])
    inputs, outputs = input_and_output_names(play.design, play.station)
    used = {name for name in inputs if name in trace.edges}
    used.update(event.on for event in play.scenario.event if event.on in trace.levels)
    for expect in play.scenario.expect:
        used.update(name for name in expect.on + expect.off if name in outputs)
    return used


class _OpenRoadWatcher:
    """Stops the tester's loop once the road has stayed open for `MIN_OPEN_MS`.

    A controller with no reset has up to a minute for that. After it, this raises `RigError`.
    """

    def __init__(self, world: World, stop: Stop) -> None:
        self._world = world
        self._stop = stop
        self._open_timer = Timer()

    def __call__(self, now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
        world_ms = self._world.now_ms
        is_open = self._world.judge.starts_open
        if world_ms >= -MIN_OPEN_MS and not is_open:
            raise RigError("the controller did not open the road in a minute, so check the wires")
        if self._open_timer.run(Clock(world_ms), is_open, MIN_OPEN_MS - 100):
            self._stop.reason = "the road is open"


class _StartCheck:
    """A watcher that raises `RigError` unless the controller is ready just before time 0.

    Ready means that it has been reset and, if the tester has a serial port, that it answers polls.
    """

    def __init__(self, world: World, port_log: list[str] | None, slack_ms: int) -> None:
        """`port_log` is None if the tester has no serial port."""
        self._world = world
        self._port_log = port_log
        self._check_at_ms = -slack_ms
        self._has_checked = False

    def __call__(self, now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
        if self._world.now_ms >= self._check_at_ms and not self._has_checked:
            self._has_checked = True
            self._check_is_ready()

    def _check_is_ready(self) -> None:
        """Raise `RigError` unless the firmware answers its polls and has opened the road."""
        key = self._world.play.site.key
        post = self._world.post
        is_reset = self._world.plant.outputs["MA"]
        if self._port_log is not None:
            if not post.outputs[f"{key}.link"]:
                raise RigError(f"the firmware does not answer polls of {key}: {self._port_log[-1]}")
            is_reset = is_reset and post.outputs[f"{key}.All_a"]
        if not is_reset:
            alarms = "; ".join(str(alarm) for alarm in post.alarms)
            evidence = alarms or "MA does not read up"
            raise RigError(f"the firmware did not reset, so check the wires: {evidence}")
