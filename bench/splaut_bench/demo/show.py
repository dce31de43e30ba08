"""One run of the demo: the engine, the terminal and the panel."""

import asyncio
import signal
import socket
import sys
import time
from contextlib import nullcontext
from math import inf

from rich.live import Live

from splaut.design.design import design_of
from splaut.runtime.loop import stop_on_signals
from splaut.runtime.outlet import Outlet
from splaut_bench.demo.launch import Files, started
from splaut_bench.demo.terminal import Picture
from splaut_bench.panel.feed import Message
from splaut_bench.panel.server import Server, panel_app


async def show(
    files: Files, listener: socket.socket, token: str | None, for_s: float | None
) -> int:
    """Gives the exit status."""
    picture, live = Picture(design_of(files.site)), sys.stdout.isatty()
    end_s = inf
    with (
        stop_on_signals() as stop,
        Outlet(1) as out,
        Live(picture, refresh_per_second=10) if live else nullcontext(),
    ):

        def tell(message: Message) -> None:
            nonlocal end_s
            if for_s is not None:  # counted from the rig's first word
                end_s = min(end_s, time.monotonic() + for_s)
            lines = picture.take(message)
            if lines and not live:
                out.write("".join(f"{line}\n" for line in lines))

        async with started(files) as (feed, engine):
            server = Server(panel_app(feed, token))
            serving = asyncio.create_task(server.serve([listener]))
            pumping = asyncio.create_task(feed.pump(tell))
            while not (stop.reason or out.broken or pumping.done() or time.monotonic() >= end_s):
                await asyncio.sleep(0.05)
            if pumping.done():
                pumping.result()
            pumping.cancel()
            server.should_exit = server.force_exit = True
            await asyncio.wait([serving, pumping])
    # The engine may have been ended by the same signal before it was ready for one.
    return 0 if stop.reason else _status_after(engine.returncode or 0, wired=bool(files.wiring))


def _status_after(engine_status: int, wired: bool) -> int:
    if 0 <= engine_status <= 128:
        return engine_status  # the engine has said why itself
    number = abs(engine_status) % 128
    name = {each.value: each.name for each in signal.Signals}.get(number, f"signal {number}")
    message = f"FAULT: the demo's engine was ended by {name}"
    if wired and engine_status < 0:  # it had no chance to release its pins
        message += ". Outputs may still be energised: run `splaut safe` with the same --wiring"
    print(message, file=sys.stderr)
    return 1
