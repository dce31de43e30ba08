"""The rigs behind one name each: `virtual`, `mock`, `running`, or a tester's wiring."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from splaut.files.mistakes import InputError
from splaut.logic.scan import Watcher
from splaut.models import bundled
from splaut.models.site import Site
from splaut_bench.controllers.own import OwnController
from splaut_bench.controllers.program import Program, abilities_of
from splaut_bench.judge.observer import Observer
from splaut_bench.judge.profile import make_profile
from splaut_bench.judge.verdict import Verdict
from splaut_bench.rigs.running import RunningFirmware
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.rigs.world import World
from splaut_bench.scenarios.names import signals_of
from splaut_bench.scenarios.scenario import Play

IN_PROCESS, RUNNING = ("virtual", "mock"), "running"
MOCK_RESOLUTION_MS = 5

BeginRecording = Callable[[Site], Watcher] | None


class AnyRig(Protocol):
    resolution_ms: int

    @property
    def fixed_site(self) -> Site | None:
        """The only site that this rig can run, if there is one."""

    def check_can_run(self, play: Play) -> None:
        """Raises UnsuitedError."""

    def run(self, play: Play, observers: Sequence[Observer] = ()) -> Verdict: ...


class InProcess:
    """The bench runs the controller itself, so it can do anything to it."""

    fixed_site = None

    def __init__(
        self,
        real_time: bool,
        program: Program | None = None,
        begin_recording: BeginRecording = None,
    ) -> None:
        self._real_time, self._program, self._begin_recording = real_time, program, begin_recording
        self.resolution_ms = MOCK_RESOLUTION_MS if real_time else 0

    def check_can_run(self, play: Play) -> None:
        if self._program:
            self._program.adapted(play)

    def run(self, play: Play, observers: Sequence[Observer] = ()) -> Verdict:
        program = self._program
        if program and not self._real_time:
            return rig_of_program(program, play, self._begin_recording).run(observers)
        if program:
            play = program.adapted(play)
            controller = program.controller(play, self._begin_recording)
        else:
            controller = OwnController(play, self._begin_recording)
        if self._real_time:
            from splaut_bench.rigs.mock import MockRig  # gpiozero is slow to import

            return MockRig(play, controller, resolution_ms=self.resolution_ms).run(observers)
        return VirtualRig(play, controller).run(observers)


def rig_of_program(
    program: Program, play: Play, begin_recording: BeginRecording = None
) -> VirtualRig:
    """Build a virtual rig around an external controller."""
    play = program.adapted(play)
    profile = make_profile(play, program.abilities)
    world = World.simulated(play, profile, signals_of(play.design, play.station))
    return VirtualRig(play, program.controller(play, begin_recording, world.plant), world=world)


@contextmanager
def open_rig(
    name: str,
    command: str | None = None,
    begin_recording: BeginRecording = None,
    socket: Path | None = None,
) -> Iterator[AnyRig]:
    """`command` starts another's controller, in place of splaut's own."""
    if command is not None:
        if name not in IN_PROCESS:
            raise InputError("--controller is a program, so it needs the rig virtual or mock")
        with Program(command, abilities_of(command)) as program:
            yield InProcess(name == "mock", program, begin_recording)
    elif name in IN_PROCESS:
        yield InProcess(name == "mock", None, begin_recording)
    elif name == RUNNING:
        yield RunningFirmware(socket)
    else:
        from splaut_bench.rigs.real_pins import RealPins

        rig = RealPins(bundled.find(name, bundled.WIRINGS))
        with rig.locked():
            yield rig
