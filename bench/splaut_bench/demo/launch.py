"""Starting the demo's engine, and ending it."""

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


class DemoOptions(NamedTuple):
    """The operator's settings, to which the demo returns when it is left alone."""

    site: Site
    station: Station | None = None
    wiring: Wiring | None = None
    scenario: str | None = None
    record: str | None = None
    idle_s: float = 0
    rate: int = 1
    controller: str | None = None
    kiosk: bool = False

    def as_json(self) -> str:
        def plain(value: object) -> object:
            return value.model_dump(exclude_unset=True) if isinstance(value, Model) else value

        return json.dumps(list(map(plain, self)))

    @staticmethod
    def from_json(text: bytes) -> "DemoOptions":
        site, station, wiring, *others = json.loads(text)
        return DemoOptions(
            Site.model_validate(site),
            station and Station.model_validate(station),
            wiring and Wiring.model_validate(wiring),
            *others,
        )


@asynccontextmanager
async def started(
    options: DemoOptions, feed: DemoFeed
) -> AsyncIterator[asyncio.subprocess.Process]:
    pipe = asyncio.subprocess.PIPE
    engine = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-m", ENGINE_MODULE, stdin=pipe, stdout=pipe, limit=2**22
    )
    assert engine.stdin and engine.stdout
    engine.stdin.write(options.as_json().encode() + b"\n")
    feed.news, feed.orders = engine.stdout, engine.stdin
    try:
        yield engine
    finally:
        engine.stdin.close()
        with suppress(ConnectionError):
            await engine.communicate()
