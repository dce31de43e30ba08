"""Opens the rig that `--rig` names: `virtual`, `mock`, `running`, or a tester's wiring."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from splaut.files.mistakes import InputError
from splaut.models import bundled
from splaut.models.site import Site
from splaut_bench.controllers.host import BeginRecording, LogicHost
from splaut_bench.controllers.program import ExternalProgram, probe_abilities
from splaut_bench.judge.observer import Observer
from splaut_bench.judge.profile import make_profile
from splaut_bench.judge.verdict import Verdict
from splaut_bench.rigs.running import RunningFirmwareRig
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.rigs.world import World
from splaut_bench.scenarios.names import input_and_output_names
from splaut_bench.scenarios.scenario import ResolvedScenario

VIRTUAL_RIG = "virtual"
MOCK_RIG = "mock"
RUNNING_RIG = "running"
IN_PROCESS_RIGS = (VIRTUAL_RIG, MOCK_RIG)
MOCK_RESOLUTION_MS = 5


class AnyRig(Protocol):
    """The interface through which `simulate` and the pytest fixtures run scenarios on any rig."""

    resolution_ms: int
    """How finely the rig can time a change. It is 0 in virtual time."""

    @property
    def fixed_site(self) -> Site | None:
        """The only site that this rig can run, or None if it can run any."""

    def check_can_run(self, play: ResolvedScenario) -> None:
        """Raise `UnsuitedError` if this rig cannot run a scenario."""

    def run(self, play: ResolvedScenario, observers: Sequence[Observer] = ()) -> Verdict:
        """Run a scenario to its end, and return the verdict."""


class InProcessRig:
    """A rig on which the bench starts the controller itself, in virtual time or on mock pins.

    The bench can do anything to such a controller, even cut its power, and can give it any site.
    """

    fixed_site = None

    def __init__(
        self,
        real_time: bool,
        program: ExternalProgram | None = None,
        begin_recording: BeginRecording | None = None,
    ) -> None:
        self.resolution_ms = MOCK_RESOLUTION_MS if real_time else 0
        self._real_time = real_time
        self._program = program
        self._begin_recording = begin_recording

    def check_can_run(self, play: ResolvedScenario) -> None:
        """Raise `UnsuitedError` if an external program lacks something that a scenario needs."""
        if self._program:
            self._program.adapt_scenario(play)

    def run(self, play: ResolvedScenario, observers: Sequence[Observer] = ()) -> Verdict:
        """Run a scenario on a newly started controller, and return the verdict."""
        if self._real_time:
            return self._run_on_mock_pins(play, observers)
        if self._program:
            return make_program_rig(self._program, play, self._begin_recording).run(observers)
        return VirtualRig(play, LogicHost(play, self._begin_recording)).run(observers)

    def _run_on_mock_pins(self, play: ResolvedScenario, observers: Sequence[Observer]) -> Verdict:
        from splaut_bench.rigs.mock import MockRig  # gpiozero is slow to import

        if self._program:
            play = self._program.adapt_scenario(play)
            controller = self._program.controller(play, self._begin_recording)
        else:
            controller = LogicHost(play, self._begin_recording)
        return MockRig(play, controller, resolution_ms=self.resolution_ms).run(observers)


def make_program_rig(
    program: ExternalProgram, play: ResolvedScenario, begin_recording: BeginRecording | None = None
) -> VirtualRig:
    """Build a virtual rig around an external controller."""
    play = program.adapt_scenario(play)
    profile = make_profile(play, program.abilities)
    world = World.simulated(play, profile, input_and_output_names(play.design, play.station))
    controller = program.controller(play, begin_recording, world.plant)
    return VirtualRig(play, controller, world=world)


@contextmanager
def open_rig(
    name: str,
    command: str | None = None,
    begin_recording: BeginRecording | None = None,
    socket: Path | None = None,
) -> Iterator[AnyRig]:
    """Open a test rig by its name, or a real-pin rig by the name or path of its wiring file.

    `command` starts an external controller, to be tested in place of splaut's own. `socket` is the
    running firmware's, if it is not in the usual place.
    """
    is_mock = name == MOCK_RIG
    if command is not None:
        if name not in IN_PROCESS_RIGS:
            raise InputError("--controller is a program, so it needs the rig virtual or mock")
        with ExternalProgram(command, probe_abilities(command)) as program:
            yield InProcessRig(real_time=is_mock, program=program, begin_recording=begin_recording)
    elif name in IN_PROCESS_RIGS:
        yield InProcessRig(real_time=is_mock, begin_recording=begin_recording)
    elif name == RUNNING_RIG:
        yield RunningFirmwareRig(socket)
    else:
        from splaut_bench.rigs.real_pins import RealPinsRig  # only this rig needs the hardware

        rig = RealPinsRig(bundled.find(name, bundled.WIRINGS))
        with rig.locked():
            yield rig
