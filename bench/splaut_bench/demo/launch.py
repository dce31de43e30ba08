"""Starts the demo's engine as a child process, hands it the operator's settings, and ends it."""

import asyncio
import json
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import NamedTuple

from splaut.files.model import Model
from splaut.models.site import Site
from splaut.models.station import Station
from splaut.models.wiring import Wiring
from splaut_bench.panel.feed import DemoFeed

ENGINE_MODULE = "splaut_bench.demo.engine"
MAX_MESSAGE_BYTES = 2**22


class DemoOptions(NamedTuple):
    """The operator's settings, to which the demo returns when it is left alone."""

    site: Site
    station: Station | None = None
    wiring: Wiring | None = None
    """The wiring of a demo box."""
    scenario: str | None = None
    """The name or path of a scenario to repeat in place of the lessons."""
    recording_path: str | None = None
    idle_s: float = 0
    """The time from the last touch until the demo starts again. 0 means never."""
    rate: int = 1
    """How many times faster than real time the demo runs."""
    controller_command: str | None = None
    """The command line of an external controller, which replaces splaut's own logic."""
    is_kiosk: bool = False

    def as_json(self) -> str:
        """Return the settings as one line of JSON, which is the engine's first line of input."""
        values = [
            value.model_dump(exclude_unset=True) if isinstance(value, Model) else value
            for value in self
        ]
        return json.dumps(values)

    @staticmethod
    def from_json(text: bytes) -> "DemoOptions":
        """Parse what `as_json` wrote."""
        site, station, wiring, *plain_values = json.loads(text)
        return DemoOptions(
            Site.model_validate(site),
            None if station is None else Station.model_validate(station),
            None if wiring is None else Wiring.model_validate(wiring),
            *plain_values,
        )


@asynccontextmanager
async def running_engine(
    options: DemoOptions, feed: DemoFeed
) -> AsyncIterator[asyncio.subprocess.Process]:
    """Start an engine and connect the feed to it. On leaving, stop it and wait for it to end."""
    engine = await asyncio.create_subprocess_exec(
        sys.executable,
        "-P",  # import nothing from the working directory
        "-m",
        ENGINE_MODULE,
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        limit=MAX_MESSAGE_BYTES,
    )
    assert engine.stdin and engine.stdout
    engine.stdin.write(options.as_json().encode() + b"\n")
    feed.engine_stdout = engine.stdout
    feed.engine_stdin = engine.stdin
    try:
        yield engine
    finally:
        engine.stdin.close()  # the engine stops at the end of its input
        with suppress(ConnectionError):
            await engine.communicate()
