"""One run of the demo: the engine, the terminal and the panel."""

import asyncio
import signal
import socket
import sys
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from math import inf

from rich.live import Live

from splaut.design.design import design_of
from splaut.files.mistakes import InputError
from splaut.hardware.fault import HardwareFault
from splaut.hardware.pins import Pins
from splaut.runtime.non_blocking import NonBlockingWriter
from splaut.runtime.stop import stop_on_signals
from splaut_bench.demo.launch import DemoOptions, started
from splaut_bench.demo.terminal import TerminalView
from splaut_bench.panel.feed import DemoFeed, Message
from splaut_bench.panel.guard import Guard
from splaut_bench.panel.server import serving

SILENT_ENGINE_S = 60
FIRST_PAUSE_S, LONGEST_PAUSE_S = 1.0, 30


class DemoSupervisor:
    def __init__(
        self,
        options: DemoOptions,
        for_s: float | None,
        announce: Callable[[], None],
    ) -> None:
        """`announce` is called once the engine has its hardware."""
        self._options, self._restarts, self._announce = options, options.kiosk, announce
        self._terminal, self._live = TerminalView(design_of(options.site)), sys.stdout.isatty()
        self._for_s = inf if for_s is None else for_s
        self._first_word_s, self._last_word_s = inf, inf

    async def run(self, app_for: Callable[[DemoFeed], Guard], listener: socket.socket) -> int:
        """Gives the exit status."""
        with (
            stop_on_signals() as self._stop,
            NonBlockingWriter(1) as self._out,
            Live(self._terminal, refresh_per_second=10) if self._live else nullcontext(),
        ):
            async with serving(app_for(feed := DemoFeed()), listener):
                return await self._keep_an_engine(feed)

    @property
    def _over(self) -> bool:
        ran_out = time.monotonic() >= self._first_word_s + self._for_s
        return bool(self._stop.reason or self._out.broken or ran_out)

    async def _keep_an_engine(self, feed: DemoFeed) -> int:
        pause_s = FIRST_PAUSE_S / 2
        while not self._over:
            began_s, engine_status = time.monotonic(), await self._run_engine(feed)
            if self._stop.reason:  # the same signal may have ended it before it was ready for one
                break
            status = _status_after(engine_status, released=self._release_outputs(engine_status))
            # One that never ran has bad hardware or bad files, which another try will not mend.
            if self._over or not self._restarts or self._first_word_s == inf:
                return status
            ran_well = time.monotonic() - began_s > LONGEST_PAUSE_S
            pause_s = FIRST_PAUSE_S if ran_well else min(2 * pause_s, LONGEST_PAUSE_S)
            print(f"The demo's engine has stopped. It restarts in {pause_s:g} s.", file=sys.stderr)
            again_s = time.monotonic() + pause_s
            while time.monotonic() < again_s and not self._over:
                await asyncio.sleep(0.05)
        return 0

    async def _run_engine(self, feed: DemoFeed) -> int:
        async with started(self._options, feed) as engine:
            self._last_word_s = time.monotonic()
            pumping = asyncio.create_task(feed.pump(self._tell))
            while not (self._over or pumping.done()):
                await asyncio.wait([pumping], timeout=0.2)
                if self._restarts and time.monotonic() - self._last_word_s > SILENT_ENGINE_S:
                    with suppress(ProcessLookupError):
                        engine.kill()
            if pumping.done():
                pumping.result()
            pumping.cancel()
            await asyncio.wait([pumping])
        return engine.returncode or 0

    def _tell(self, message: Message) -> None:
        self._last_word_s = time.monotonic()
        if self._first_word_s == inf:
            self._first_word_s = self._last_word_s
            self._announce()
        lines = self._terminal.take(message)
        if lines and not self._live:
            self._out.write("".join(f"{line}\n" for line in lines))

    def _release_outputs(self, engine_status: int) -> bool:
        """An engine that was killed had no chance to release its pins."""
        if engine_status < 0 and (wiring := self._options.wiring):
            try:
                with Pins(wiring, ()):
                    pass
            except (InputError, HardwareFault):
                return False
        return True


def _status_after(engine_status: int, released: bool) -> int:
    if 0 <= engine_status <= 128:
        return engine_status  # the engine has said why itself
    number = abs(engine_status) % 128
    name = {each.value: each.name for each in signal.Signals}.get(number, f"signal {number}")
    message = f"FAULT: the demo's engine was ended by {name}"
    if not released:
        message += ". Outputs may still be energised: run `splaut safe` with the same --wiring"
    print(message, file=sys.stderr)
    return 1
