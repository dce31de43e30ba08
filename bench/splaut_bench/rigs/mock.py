"""The mock rig: a scenario in real time, with the firmware's own loop on gpiozero's mock pins.

Two scan loops run at once. The firmware's runs in a thread of its own, on the pins of the bundled
`mock` wiring. The tester's runs in the caller's thread, and plays the trains, the equipment and the
post. It reaches the same pins from the other side, through `EquipmentSidePins`, and it polls the
firmware over a `NullModem`. When the scenario cuts the power, the firmware's thread is stopped, and
a new one starts when the power returns.
"""

import os
import secrets
import select
import threading
import tty
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from typing import NamedTuple, Self

from splaut.hardware.back_ends.chip import Waker
from splaut.hardware.back_ends.mock import MockChip
from splaut.hardware.pins import Pins
from splaut.hardware.serial_port import DEFAULT_BAUD, SerialPort
from splaut.loading import load_wiring
from splaut.logic.scan import Scan, Watcher
from splaut.logic.snapshot import Snapshot
from splaut.models import bundled
from splaut.models.names import HEARTBEAT
from splaut.runtime.loop import LoopClock, RealTime, WiredNode, run_loop
from splaut.runtime.stop import Stop
from splaut_bench.controllers.host import LogicHost
from splaut_bench.controllers.interface import Controller
from splaut_bench.judge.observer import Observer
from splaut_bench.judge.profile import SLACK_MS, make_profile
from splaut_bench.judge.verdict import Verdict
from splaut_bench.rigs.tester import Tester
from splaut_bench.rigs.world import World
from splaut_bench.scenarios.scenario import ResolvedScenario


class _FirmwareThread(NamedTuple):
    """The thread that runs the firmware's loop, with the means to stop it."""

    thread: threading.Thread
    stop: Stop


class MockRig:
    """Runs a controller on mock pins, against a simulated plant and the real post, in real time."""

    def __init__(
        self,
        play: ResolvedScenario,
        controller: Controller | None = None,
        *,
        resolution_ms: int = 0,
        clock: RealTime | None = None,
        stops_at_end: bool = True,
    ) -> None:
        """By default the controller is splaut's own, and the clock is the machine's.

        Unless `stops_at_end`, a run goes on past the end of its scenario, until `stop` is set.
        """
        self._controller = controller or LogicHost(play)
        slack_ms = max(SLACK_MS, resolution_ms)
        profile = make_profile(play, self._controller.abilities, slack_ms=slack_ms)
        signals = (self._controller.inputs, self._controller.outputs)
        self.world = World.simulated(play, profile, signals)
        self.stop = Stop()
        self.tester = Tester(self.world, self.stop if stops_at_end else None)
        self._clock = clock or RealTime()
        self._firmware: _FirmwareThread | None = None
        """None while the firmware has no power."""
        self._firmware_error: Exception | None = None

    def run(self, observers: Sequence[Observer] = (), watchers: Sequence[Watcher] = ()) -> Verdict:
        """Run the scenario, and return the verdict. `watchers` see each scan of the tester."""
        self.world.set_observers(observers)
        with ExitStack() as stack:
            wiring = load_wiring(bundled.WIRINGS / "mock.toml", station=self.world.play.station)
            self._pins = stack.enter_context(Pins(wiring, self.tester.outputs))
            waker = stack.enter_context(closing(Waker()))
            self._equipment_pins = EquipmentSidePins(self._pins, self.tester.inputs, waker)

            firmware_path, post_path = stack.enter_context(NullModem()).ports
            self._firmware_port = stack.enter_context(_open_unlogged_port(firmware_path))
            post_port = stack.enter_context(_open_unlogged_port(post_path))

            stack.callback(self._stop_firmware)
            run_loop(
                WiredNode(self.tester),
                self._equipment_pins,
                self.stop,
                port=post_port,
                watchers=[self._supervise_firmware, *watchers],
                clock=LoopClock(self._clock),
            )
        return self.world.verdict()

    def snapshots(self) -> dict[str, Snapshot]:
        """Return a snapshot of the post, and of the crossing and station while they run."""
        running = self._controller.snapshots() if self._firmware else {}
        return running | {"post": self.tester.post_snapshot()}

    def _supervise_firmware(self, *_: object) -> None:
        """Start or stop the firmware as its power comes and goes, and raise any error of its own.

        This watches the tester's loop.
        """
        if self._firmware_error:
            raise self._firmware_error
        if self.world.plant.controller_dead:
            self._stop_firmware()
        elif self._firmware is None:
            self._start_firmware()

    def _start_firmware(self) -> None:
        self._controller.start(secrets.randbits(32), self.world.narrator)
        stop = Stop()
        thread = threading.Thread(target=self._run_firmware_loop, args=[stop])
        self._firmware = _FirmwareThread(thread, stop)
        thread.start()

    def _stop_firmware(self) -> None:
        if self._firmware:
            self._firmware.stop.reason = "killed"
            self._firmware.thread.join()
            self._firmware = None

    def _run_firmware_loop(self, stop: Stop) -> None:
        """Scan the controller until it is stopped, and then de-energise its outputs."""
        try:
            run_loop(
                WiredNode(self._controller),
                self._pins,
                stop,
                port=self._firmware_port,
                watchers=[self._equipment_pins.wake_on_change],
                clock=LoopClock(self._clock),
            )
        except Exception as error:  # it ends the run, which must not go on with no firmware
            self._firmware_error = error
        finally:
            self._pins.write(dict.fromkeys((*self._controller.outputs, HEARTBEAT), False))


def _open_unlogged_port(path: str) -> SerialPort:
    return SerialPort(path, DEFAULT_BAUD, lambda _message: None)


class EquipmentSidePins:
    """The firmware's mock pins from the other side: it reads the outputs and drives the inputs."""

    def __init__(self, pins: Pins, firmware_outputs: Sequence[str], waker: Waker) -> None:
        self.filenos = [waker.fileno()]
        self._waker = waker
        self._firmware_outputs = firmware_outputs
        self._chips = [chip for chip in pins.chips if isinstance(chip, MockChip)]
        self._last_written: Mapping[str, bool] = {}
        self._outputs_at_last_wake: Mapping[str, bool] = {}

    def wake_on_change(self, now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
        """Wake the tester's loop if the firmware's outputs have changed.

        This watches the firmware's loop, so the tester wakes once, when all the writes are done.
        """
        if scan.outputs != self._outputs_at_last_wake:
            self._outputs_at_last_wake = scan.outputs
            self._waker.wake()

    def read(self) -> dict[str, bool]:
        """Return the level of each of the firmware's outputs. One with no pin reads false."""
        self._waker.clear()
        levels: dict[str, bool] = {}
        for chip in self._chips:
            levels.update(chip.read_outputs())
        return {name: levels.get(name, False) for name in self._firmware_outputs}

    def write(self, levels: Mapping[str, bool]) -> None:
        """Drive each of the firmware's inputs whose level has changed."""
        for chip in self._chips:
            for name in chip.inputs:
                if levels[name] != self._last_written.get(name):
                    chip.drive(name, levels[name])
        self._last_written = levels


class NullModem:
    """Two ptys joined back to back, like two serial ports and a cable. Use it in a `with`."""

    def __init__(self) -> None:
        self.cut = False
        """While this is true, every byte is lost."""
        self._master_fds: list[int] = []
        self._slave_fds: list[int] = []
        for _ in range(2):
            master_fd, slave_fd = os.openpty()
            tty.setraw(slave_fd)  # a new pty echoes
            os.set_blocking(master_fd, False)
            self._master_fds.append(master_fd)
            self._slave_fds.append(slave_fd)
        self.ports = [os.ttyname(slave_fd) for slave_fd in self._slave_fds]
        """The device path of each end."""
        self._is_open = True
        self._copier = threading.Thread(target=self._copy_until_closed, daemon=True)

    def __enter__(self) -> Self:
        self._copier.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._is_open = False
        self._copier.join()
        for fd in self._master_fds + self._slave_fds:
            os.close(fd)

    def _copy_until_closed(self) -> None:
        """Pass the bytes that are written at each end to the other."""
        first_fd, second_fd = self._master_fds
        while self._is_open:
            readable_fds, _, _ = select.select(self._master_fds, [], [], 0.1)
            for source_fd in readable_fds:
                target_fd = second_fd if source_fd == first_fd else first_fd
                with suppress(BlockingIOError):  # nobody is reading, so the bytes are lost
                    data = os.read(source_fd, 4096)
                    if not self.cut:
                        os.write(target_fd, data)
