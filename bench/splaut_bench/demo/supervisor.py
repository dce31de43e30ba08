"""The demo's main process, which serves the page, draws the terminal and looks after the engine.

The engine is a child process. Each message that it writes goes to the terminal and to the page's
feed. Ordinarily the demo ends when its engine does. A kiosk has nobody to start it again, so there
an engine that has stopped or fallen silent is replaced, after a pause that doubles each time.
"""

import asyncio
import signal
import socket
import sys
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress

from rich.live import Live

from splaut.design.design import design_of
from splaut.files.mistakes import InputError
from splaut.hardware.fault import HardwareFault
from splaut.hardware.pins import Pins
from splaut.runtime.non_blocking import NonBlockingWriter
from splaut.runtime.stop import stop_on_signals
from splaut_bench.demo.launch import DemoOptions, running_engine
from splaut_bench.demo.terminal import TerminalView
from splaut_bench.panel.feed import DemoFeed, Message
from splaut_bench.panel.server import panel_app, serving
from splaut_bench.panel.visitors import PublicAccess

SILENT_ENGINE_TIMEOUT_S = 60
FIRST_RESTART_PAUSE_S = 1.0
LONGEST_RESTART_PAUSE_S = 30
SIGNAL_STATUS_BASE = 128
"""An engine that stops itself on a signal exits with this plus the signal's number."""


class DemoSupervisor:
    """Serves the demo's page and runs its simulation process, restarting that in kiosk mode."""

    def __init__(
        self, options: DemoOptions, duration_s: float | None, announce: Callable[[], None]
    ) -> None:
        """Prepare a demo, which `run` then starts.

        `announce` is called once the engine has its hardware, and `duration_s` starts then.
        """
        self._options = options
        self._duration_s = duration_s
        self._announce = announce
        self._terminal = TerminalView(design_of(options.site))
        self._draws_picture = sys.stdout.isatty()
        self._first_message_s: float | None = None
        self._silent_since_s = 0.0

    async def run(self, listener: socket.socket, token: str | None, public: PublicAccess) -> int:
        """Serve the page on this socket and run the demo. Return the exit status."""
        with (
            stop_on_signals() as self._stop,
            NonBlockingWriter(1) as self._stdout,
            Live(self._terminal, refresh_per_second=10) if self._draws_picture else nullcontext(),
        ):
            feed = DemoFeed()
            async with serving(panel_app(feed, token, public), listener):
                return await self._keep_engine_running(feed)

    @property
    def _is_over(self) -> bool:
        """Whether a signal, a closed output or the end of its duration has ended the demo."""
        if self._stop.reason or self._stdout.broken:
            return True
        if self._first_message_s is None or self._duration_s is None:
            return False
        return time.monotonic() >= self._first_message_s + self._duration_s

    async def _keep_engine_running(self, feed: DemoFeed) -> int:
        """Run one engine or, in a kiosk, one after another. Return the demo's exit status."""
        pause_s = FIRST_RESTART_PAUSE_S / 2  # it is doubled before its first use
        while not self._is_over:
            started_s = time.monotonic()
            engine_status = await self._run_engine(feed)
            if self._stop.reason:  # the same signal may have ended it before it was ready for one
                break
            status = self._clean_up_after_engine(engine_status)
            # An engine that never ran has bad hardware or files, which another try will not mend.
            has_never_run = self._first_message_s is None
            if self._is_over or not self._options.is_kiosk or has_never_run:
                return status

            if time.monotonic() - started_s > LONGEST_RESTART_PAUSE_S:
                pause_s = FIRST_RESTART_PAUSE_S
            else:
                pause_s = min(2 * pause_s, LONGEST_RESTART_PAUSE_S)
            print(f"The demo's engine has stopped. It restarts in {pause_s:g} s.", file=sys.stderr)
            await self._sleep_unless_over(pause_s)
        return 0

    async def _sleep_unless_over(self, duration_s: float) -> None:
        end_s = time.monotonic() + duration_s
        while time.monotonic() < end_s and not self._is_over:
            await asyncio.sleep(0.05)

    async def _run_engine(self, feed: DemoFeed) -> int:
        """Run one engine until it or the demo ends, and return the engine's return code."""
        async with running_engine(self._options, feed) as engine:
            self._silent_since_s = time.monotonic()
            reading = asyncio.create_task(feed.read_engine_messages(self._on_engine_message))
            while not (self._is_over or reading.done()):
                await asyncio.wait([reading], timeout=0.2)
                silence_s = time.monotonic() - self._silent_since_s
                if self._options.is_kiosk and silence_s > SILENT_ENGINE_TIMEOUT_S:
                    with suppress(ProcessLookupError):
                        engine.kill()
            if reading.done():
                reading.result()  # raises whatever ended the reading
            reading.cancel()
            await asyncio.wait([reading])
        return engine.returncode or 0

    def _on_engine_message(self, message: Message) -> None:
        """Note that the engine is alive, and show its message in the terminal."""
        self._silent_since_s = time.monotonic()
        if self._first_message_s is None:
            self._first_message_s = self._silent_since_s
            self._announce()
        lines = self._terminal.update(message)
        if lines and not self._draws_picture:
            self._stdout.write("".join(f"{line}\n" for line in lines))

    def _clean_up_after_engine(self, engine_status: int) -> int:
        """Release a killed engine's pins and report any signal. Return the demo's exit status."""
        if 0 <= engine_status <= SIGNAL_STATUS_BASE:
            return engine_status  # the engine has printed any error itself
        signal_number = abs(engine_status) % SIGNAL_STATUS_BASE
        message = f"FAULT: the demo's engine was ended by {_signal_name(signal_number)}"
        was_killed = engine_status < 0  # so it had no chance to release its pins
        if was_killed and not self._release_outputs():
            message += ". Outputs may still be energised: run `splaut safe` with the same --wiring"
        print(message, file=sys.stderr)
        return 1

    def _release_outputs(self) -> bool:
        """De-energise the demo box's outputs, if there is a box. Return False if that failed."""
        if self._options.wiring is None:
            return True
        try:
            with Pins(self._options.wiring, ()):
                return True
        except (InputError, HardwareFault):
            return False


def _signal_name(number: int) -> str:
    """Return a name such as `SIGKILL`, or `signal 40` for a signal that has none."""
    try:
        return signal.Signals(number).name
    except ValueError:
        return f"signal {number}"
