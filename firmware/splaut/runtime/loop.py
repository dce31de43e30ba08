"""The scan loop: read the pins, step the logic, write the pins, tell the watchers, and wait.

The crossing, the station, the post and the bench's real-time rigs all run this one loop. The logic
does no I/O and reads no clock, so this is the place where it meets both.

The loop is driven by events. Each scan says when the logic next needs one (`Scan.next_ms`), and the
loop sleeps in `select` until then, or until an input changes or a byte arrives on the serial port.
It also wakes every `REREAD_MS`, to read the inputs that give no edge and to toggle the heartbeat.
The heartbeat holds up a relay outside the Pi, so a loop that hangs or dies closes the road.

Nothing on the loop may block. The watchers, such as the log and the recorder, hand their work to
other threads or processes. If a pass comes too late all the same, a wheel may have come and gone
unseen, so the loop raises `HardwareFault` instead of acting on what it has read.
"""

import select
import time
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from splaut.hardware.fault import HardwareFault
from splaut.hardware.serial_port import SerialPort
from splaut.logic.scan import Scan, Watcher
from splaut.logic.timing import NEVER_MS
from splaut.logic.when import OwnOutputs
from splaut.models.names import HEARTBEAT
from splaut.nodes import CrossingNode, Node
from splaut.runtime.stop import Stop
from splaut.stand_ins.feed import InputFeed

NS_PER_MS = 1_000_000
REREAD_MS = 50
HEARTBEAT_HALF_PERIOD_MS = 100


class Io(Protocol):
    """A set of input and output pins."""

    filenos: list[int]
    """File descriptors that become readable when an input changes."""

    def read(self) -> dict[str, bool]: ...

    def write(self, levels: Mapping[str, bool]) -> None: ...


def run_loop(
    node: "WiredNode",
    io: Io,
    stop: Stop,
    *,
    port: SerialPort | None = None,
    watchers: Sequence[Watcher] = (),
    clock: "LoopClock | None" = None,
) -> None:
    """Run the firmware's main loop until `stop` is requested.

    Each pass reads the pins and the serial port, runs the logic, writes the outputs, and calls each
    callback in `watchers`.
    """
    clock = clock or LoopClock()
    clock.start()
    ready_filenos: list[int] = []
    while stop.reason is None:
        pins = io.read()
        now_ms = clock.read_ms(pins)
        received = port.read(ready_filenos) if port else b""

        step = node.step(now_ms, pins, received)

        # The heartbeat comes first, so that `splaut pins` can override it.
        io.write({HEARTBEAT: heartbeat_level(now_ms), **step.levels_to_write})
        if port:
            port.write(step.to_send)

        for watcher in watchers:
            watcher(now_ms, step.inputs, step.scan)

        filenos = io.filenos + port.filenos if port else io.filenos
        ready_filenos = clock.wait(step.scan.next_ms, filenos)


def heartbeat_level(now_ms: int) -> bool:
    """Return the level of the square wave that holds up the watchdog relay."""
    return now_ms // HEARTBEAT_HALF_PERIOD_MS % 2 == 1


class LoopStep(NamedTuple):
    """The result of one pass of the loop."""

    inputs: Mapping[str, bool]
    """The inputs that the logic saw: the pins, after the sensors and the stand-ins."""
    scan: Scan
    levels_to_write: Mapping[str, bool]
    to_send: bytes


class WiredNode:
    """Adapts the logic of a crossing, post or station to the pins of a wiring file.

    It turns pin levels into the logic's inputs, and adds the extra outputs that the file defines by
    `when` expressions.
    """

    def __init__(
        self,
        node: Node,
        feed: InputFeed | None = None,
        own_outputs: OwnOutputs | None = None,
    ) -> None:
        self._node = node
        self._feed = feed
        self._own_outputs = own_outputs or OwnOutputs({}, ())
        self._last_pins: Mapping[str, bool] = {}
        self._last_step = LoopStep({}, Scan({}, "", (), next_ms=0), {}, b"")

    def step(self, now_ms: int, pins: Mapping[str, bool], received: bytes) -> LoopStep:
        """Run one scan on these pins and received bytes, and return what to write and send."""
        # A crossing is idle for most of the day, and can answer a poll from its last scan.
        if isinstance(self._node, CrossingNode) and self._is_idle(now_ms, pins):
            reply = self._node.answer_poll(received) if received else b""
            return self._last_step._replace(levels_to_write={}, to_send=reply)

        inputs = self._feed.read(now_ms, pins) if self._feed else pins
        scan, to_send = self._node.step(now_ms, inputs, received)
        own_levels = self._own_outputs.levels(inputs, scan.outputs)
        if self._feed:
            scan = self._feed.follow(scan)
        self._last_pins = pins
        self._last_step = LoopStep(inputs, scan, {**scan.outputs, **own_levels}, to_send)
        return self._last_step

    def _is_idle(self, now_ms: int, pins: Mapping[str, bool]) -> bool:
        """Return whether a new scan would only repeat the last one."""
        last_scan = self._last_step.scan
        if pins != self._last_pins or now_ms >= last_scan.next_ms:
            return False
        if last_scan.events:  # the watchers must be told of each event only once
            return False
        return not (self._feed and self._feed.is_busy)


class RealTime:
    """The machine's clock. It is monotonic, because a Pi's date jumps when the network sets it."""

    def now_ns(self) -> int:
        return time.monotonic_ns()

    def wait_s(self, until_ns: int) -> float:
        """Return how long to sleep in order to wake at this time."""
        return max(0, until_ns - self.now_ns()) / 1e9


class LoopClock:
    """Counts the loop's milliseconds, sleeps between its passes, and notices one that is late."""

    def __init__(self, time_source: RealTime | None = None, late_scan_ms: int = NEVER_MS) -> None:
        self._time_source = time_source or RealTime()
        self._late_scan_ms = late_scan_ms
        self._started_ns = 0
        self._phase_ns = 0
        """How long after a whole millisecond of real time the loop's own milliseconds begin."""
        self._now_ms = 0
        self._wake_ms = 0
        self._is_timer_running = False
        self._last_pins: Mapping[str, bool] = {}

    def start(self) -> None:
        """Make the present moment the loop's time zero."""
        self._started_ns = self._time_source.now_ns()

    def read_ms(self, pins: Mapping[str, bool]) -> int:
        """Return the time of the pass that has just read these pins.

        Raises `HardwareFault` if the pass is more than `late_scan_ms` late.
        """
        elapsed_ns = self._time_source.now_ns() - self._started_ns
        # With no timer running, milliseconds can be counted from this edge. Otherwise, rounding
        # down could make a filter of 10 ms last only 9.1 ms.
        if pins != self._last_pins and not self._is_timer_running:
            self._phase_ns = elapsed_ns % NS_PER_MS
        self._last_pins = pins
        self._now_ms = (elapsed_ns - self._phase_ns) // NS_PER_MS

        late_ms = self._now_ms - self._wake_ms
        if late_ms > self._late_scan_ms:
            raise HardwareFault(f"late scan: {late_ms} ms late, limit {self._late_scan_ms} ms")
        return self._now_ms

    def wait(self, deadline_ms: int, filenos: Sequence[int]) -> list[int]:
        """Sleep until the deadline, the next pin read, or input. Return the readable fds."""
        self._is_timer_running = deadline_ms != NEVER_MS
        next_reread_ms = (self._now_ms // REREAD_MS + 1) * REREAD_MS
        self._wake_ms = min(deadline_ms, next_reread_ms)
        wake_ns = self._started_ns + self._phase_ns + self._wake_ms * NS_PER_MS
        # select, because epoll rounds its time-out up to a whole millisecond.
        readable, _, _ = select.select(filenos, [], [], self._time_source.wait_s(wake_ns))
        return readable
