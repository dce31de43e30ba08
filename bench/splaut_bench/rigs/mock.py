"""A scenario in real time: the firmware's own loop, on gpiozero's mock pins and a pty."""

import secrets
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing

from splaut.hardware.pins import Pins
from splaut.hardware.serial_port import DEFAULT_BAUD, SerialPort
from splaut.hardware.waker import Waker
from splaut.loading import load_wiring
from splaut.logic.scan import Scan
from splaut.models import bundled
from splaut.models.site import Site
from splaut.nodes import CrossingNode
from splaut.runtime.clock import RealTime
from splaut.runtime.loop import Stop, Watcher, run_loop
from splaut_bench.judge.verdict import Verdict
from splaut_bench.rigs.controllers import Controllers
from splaut_bench.rigs.null_modem import NullModem
from splaut_bench.rigs.tester import SLACK_MS, Tester
from splaut_bench.rigs.world import Timeline, World
from splaut_bench.scenarios.scenario import Play


class FarSide:
    """The firmware's mock pins, as the equipment sees them."""

    def __init__(self, pins: Pins, outputs: Sequence[str], waker: Waker) -> None:
        self.filenos = [waker.fileno()]
        self._pins, self._waker = pins, waker
        self._outputs = {name: pins.outputs[name] for name in outputs}
        self._driven: Mapping[str, bool] = {}
        self._woken_for: Mapping[str, bool] = {}

    def wake_on_change(self, now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
        """Watches the firmware's loop, so the tester wakes once, when all its writes are done."""
        if scan.outputs != self._woken_for:
            self._woken_for = scan.outputs
            self._waker.wake()

    def read(self) -> dict[str, bool]:
        self._waker.clear()
        return {name: bool(device.value) for name, device in self._outputs.items()}

    def write(self, levels: Mapping[str, bool]) -> None:
        for name in self._pins.inputs:
            if levels[name] != self._driven.get(name):
                self._pins.drive_mock(name, levels[name])
        self._driven = levels


class MockRig:
    def __init__(
        self, play: Play, timeline: Timeline | None = None, resolution_ms: int = 0
    ) -> None:
        self.world = World(play, timeline, max(SLACK_MS, resolution_ms))
        self.stop = Stop()
        self.clock = RealTime()
        self.make_node: Callable[[Site, None, int], CrossingNode] = CrossingNode
        self.firmware_watchers: list[Watcher] = []
        self.tester = Tester(self.world, self.stop)
        self.controllers: Controllers | None = None
        self._firmware: tuple[threading.Thread, Stop] | None = None

    def run(self, watchers: Sequence[Watcher] = ()) -> Verdict:
        with ExitStack() as stack:
            wiring = load_wiring(bundled.WIRINGS / "mock.toml", station=self.world.play.station)
            self._pins = stack.enter_context(Pins(wiring, self.tester.outputs))
            far_side = FarSide(
                self._pins, self.tester.inputs, stack.enter_context(closing(Waker()))
            )
            self.firmware_watchers.append(far_side.wake_on_change)
            self._port, post_port = (
                stack.enter_context(SerialPort(name, DEFAULT_BAUD, lambda _: None))
                for name in stack.enter_context(NullModem()).ports
            )
            stack.callback(self._kill_firmware)
            watchers = [self._follow_power, *watchers]
            run_loop(self.tester, far_side, post_port, watchers, self.stop, clock=self.clock)
        return self.world.verdict()

    def _follow_power(self, *_: object) -> None:
        if self.world.plant.controller_dead:
            self._kill_firmware()
        elif self._firmware is None:
            play, stop = self.world.play, Stop()
            crossing = self.make_node(play.site, None, secrets.randbits(32))
            self.controllers = Controllers(crossing, play, self.world.say)
            thread = threading.Thread(target=self._run_firmware, args=[self.controllers, stop])
            self._firmware = thread, stop
            thread.start()

    def _kill_firmware(self) -> None:
        if self._firmware:
            thread, stop = self._firmware
            stop.reason = "killed"
            thread.join()
            self._firmware = self.controllers = None

    def _run_firmware(self, node: Controllers, stop: Stop) -> None:
        try:
            run_loop(node, self._pins, self._port, self.firmware_watchers, stop, clock=self.clock)
        finally:
            self._pins.write(dict.fromkeys(self._pins.outputs, False))
