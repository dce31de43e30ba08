"""A scenario in real time: the firmware's own loop, on gpiozero's mock pins and a pty.

Two ptys joined back to back, like two serial ports and a cable.
"""

import os
import secrets
import select
import threading
import tty
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from typing import Self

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
from splaut_bench.controllers.interface import Controller
from splaut_bench.controllers.own import OwnController
from splaut_bench.judge.observer import Observer
from splaut_bench.judge.profile import SLACK_MS, make_profile
from splaut_bench.judge.verdict import Verdict
from splaut_bench.rigs.tester import Tester
from splaut_bench.rigs.world import World
from splaut_bench.scenarios.scenario import Play


class NullModem:
    def __init__(self) -> None:
        self.cut = False
        self._open = True
        self._ptys = [os.openpty(), os.openpty()]
        for master, slave in self._ptys:
            tty.setraw(slave)  # a new pty echoes
            os.set_blocking(master, False)
        self.ports = [os.ttyname(slave) for _, slave in self._ptys]
        self._copier = threading.Thread(target=self._copy, daemon=True)

    def __enter__(self) -> Self:
        self._copier.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._open = False
        self._copier.join()
        for pty in self._ptys:
            for fd in pty:
                os.close(fd)

    def _copy(self) -> None:
        one, other = (master for master, _ in self._ptys)
        while self._open:
            for source in select.select([one, other], [], [], 0.1)[0]:
                with suppress(BlockingIOError):  # nobody is reading, so the bytes are lost
                    data = os.read(source, 4096)
                    if not self.cut:
                        os.write(other if source == one else one, data)


class EquipmentSide:
    """The firmware's mock pins, as the equipment sees them."""

    def __init__(self, pins: Pins, outputs: Sequence[str], waker: Waker) -> None:
        self.filenos = [waker.fileno()]
        self._waker, self._outputs = waker, outputs
        self._chips = [chip for chip in pins.chips if isinstance(chip, MockChip)]
        self._driven: Mapping[str, bool] = {}
        self._woken_for: Mapping[str, bool] = {}

    def wake_on_change(self, now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
        """Watches the firmware's loop, so the tester wakes once, when all its writes are done."""
        if scan.outputs != self._woken_for:
            self._woken_for = scan.outputs
            self._waker.wake()

    def read(self) -> dict[str, bool]:
        self._waker.clear()
        levels = {name: up for chip in self._chips for name, up in chip.read_outputs().items()}
        return {name: levels.get(name, False) for name in self._outputs}

    def write(self, levels: Mapping[str, bool]) -> None:
        for chip in self._chips:
            for name in chip.inputs:
                if levels[name] != self._driven.get(name):
                    chip.drive(name, levels[name])
        self._driven = levels


class MockRig:
    def __init__(
        self,
        play: Play,
        controller: Controller | None = None,
        *,
        resolution_ms: int = 0,
        clock: RealTime | None = None,
        stops_at_end: bool = True,
    ) -> None:
        self._controller = controller = controller or OwnController(play)
        signals = controller.inputs, controller.outputs
        profile = make_profile(play, controller.abilities, slack_ms=max(SLACK_MS, resolution_ms))
        self.world = World.simulated(play, profile, signals)
        self.stop, self._clock = Stop(), clock or RealTime()
        self.tester = Tester(self.world, self.stop if stops_at_end else None)
        self._error: Exception | None = None
        self._firmware: tuple[threading.Thread, Stop] | None = None

    def snapshots(self) -> dict[str, Snapshot]:
        running = self._controller.snapshots() if self._firmware else {}
        return running | {"post": self.tester.post_snapshot()}

    def run(self, observers: Sequence[Observer] = (), watchers: Sequence[Watcher] = ()) -> Verdict:
        self.world.set_observers(observers)
        with ExitStack() as stack:
            wiring = load_wiring(bundled.WIRINGS / "mock.toml", station=self.world.play.station)
            self._pins = stack.enter_context(Pins(wiring, self.tester.outputs))
            waker = stack.enter_context(closing(Waker()))
            self._far_side = EquipmentSide(self._pins, self.tester.inputs, waker)
            self._port, post_port = (
                stack.enter_context(SerialPort(name, DEFAULT_BAUD, lambda _: None))
                for name in stack.enter_context(NullModem()).ports
            )
            stack.callback(self._kill_firmware)
            watchers = [self._follow_power, *watchers]
            run_loop(
                WiredNode(self.tester),
                self._far_side,
                self.stop,
                port=post_port,
                watchers=watchers,
                clock=LoopClock(self._clock),
            )
        return self.world.verdict()

    def _follow_power(self, *_: object) -> None:
        if self._error:
            raise self._error
        if self.world.plant.controller_dead:
            self._kill_firmware()
        elif self._firmware is None:
            self._controller.start(secrets.randbits(32), self.world.narrator)
            thread = threading.Thread(target=self._run_firmware, args=[stop := Stop()])
            self._firmware = thread, stop
            thread.start()

    def _kill_firmware(self) -> None:
        if self._firmware:
            thread, stop = self._firmware
            stop.reason = "killed"
            thread.join()
            self._firmware = None

    def _run_firmware(self, stop: Stop) -> None:
        watchers = [self._far_side.wake_on_change]
        try:
            run_loop(
                WiredNode(self._controller),
                self._pins,
                stop,
                port=self._port,
                watchers=watchers,
                clock=LoopClock(self._clock),
            )
        except Exception as error:  # it ends the run, which must not go on with no firmware
            self._error = error
        finally:
            self._pins.write(dict.fromkeys((*self._controller.outputs, HEARTBEAT), False))
