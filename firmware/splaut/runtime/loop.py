"""The one scan loop. It sleeps until an input edge, a serial byte or the next deadline."""

import select
import signal
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol

from splaut.hardware.fault import HardwareFault
from splaut.hardware.serial_port import SerialPort
from splaut.logic.scan import Scan
from splaut.logic.timing import NEVER_MS
from splaut.models.names import HEARTBEAT
from splaut.nodes import Node
from splaut.runtime.clock import NS_PER_MS, RealTime
from splaut.stand_ins.feed import InputFeed

REREAD_MS = 50
HEARTBEAT_HALF_PERIOD_MS = 100
STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGQUIT)

Watcher = Callable[[int, Mapping[str, bool], Scan], None]
"""Told the time, raw inputs and result of each scan. It must never block."""


class Io(Protocol):
    filenos: list[int]

    def read(self) -> dict[str, bool]: ...

    def write(self, levels: Mapping[str, bool]) -> None: ...


@dataclass
class Stop:
    reason: str | None = None


@contextmanager
def stop_on_signals() -> Iterator[Stop]:
    """The handlers only set a flag, so no scan is ever left half done."""
    stop = Stop()

    def handle(number: int, _: object) -> None:
        stop.reason = signal.Signals(number).name

    # Under nohup, SIGHUP is meant to be ignored.
    ignored = [signal.SIGHUP] if signal.getsignal(signal.SIGHUP) is signal.SIG_IGN else []
    before = {each: signal.signal(each, handle) for each in STOP_SIGNALS if each not in ignored}
    try:
        yield stop
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)


def heartbeat(now_ms: int) -> bool:
    return now_ms // HEARTBEAT_HALF_PERIOD_MS % 2 == 1


def run_loop(
    node: Node,
    io: Io,
    port: SerialPort | None,
    watchers: Sequence[Watcher],
    stop: Stop,
    late_scan_ms: int = NEVER_MS,
    clock: RealTime = RealTime(),  # noqa: B008 - it has no state
    feed: InputFeed | None = None,
) -> None:
    started_ns = clock.now_ns()
    phase_ns = wake_ms = 0
    idle = True
    ready: list[int] = []
    levels: dict[str, bool] = {}
    while stop.reason is None:
        before, levels = levels, io.read()
        elapsed_ns = clock.now_ns() - started_ns
        # With no timer running, milliseconds may count from this edge: a 10 ms filter is not 9.1.
        if levels != before and idle:
            phase_ns = elapsed_ns % NS_PER_MS
        now_ms = (elapsed_ns - phase_ns) // NS_PER_MS
        if now_ms - wake_ms > late_scan_ms:  # a wheel may have come and gone unseen
            raise HardwareFault(f"late scan: {now_ms - wake_ms} ms late, limit {late_scan_ms} ms")

        received = port.read(ready) if port else b""
        inputs = feed.read(now_ms, levels) if feed else levels
        scan, to_send = node.step(now_ms, inputs, received)
        io.write({HEARTBEAT: heartbeat(now_ms), **scan.outputs})  # `splaut pins` can hold it
        scan = feed.follow(scan) if feed else scan
        if port:
            port.write(to_send)
        for watcher in watchers:
            watcher(now_ms, inputs, scan)

        idle = scan.next_ms == NEVER_MS
        wake_ms = min(scan.next_ms, now_ms - now_ms % REREAD_MS + REREAD_MS)
        wait_s = clock.wait_s(started_ns + phase_ns + wake_ms * NS_PER_MS)
        # select, because epoll rounds its time-out up to a whole millisecond.
        ready = select.select(io.filenos + (port.filenos if port else []), [], [], wait_s)[0]
