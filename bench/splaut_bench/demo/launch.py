"""Starting the demo's engine, and ending it."""

import asyncio
import json
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import NamedTuple

from splaut.models.site import Site
from splaut.models.station import Station
from splaut.models.wiring import Wiring
from splaut_bench.panel.feed import Feed

ENGINE_MODULE = "splaut_bench.demo.engine"


class Files(NamedTuple):
    site: Site
    station: Station | None
    wiring: Wiring | None


@asynccontextmanager
async def started(files: Files) -> AsyncIterator[tuple[Feed, asyncio.subprocess.Process]]:
    pipe = asyncio.subprocess.PIPE
    engine = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-m", ENGINE_MODULE, stdin=pipe, stdout=pipe, limit=2**22
    )
    assert engine.stdin and engine.stdout
    start = {
        kind: file and file.model_dump(exclude_unset=True) for kind, file in files._asdict().items()
    }
    engine.stdin.write(json.dumps(start).encode() + b"\n")
    try:
        yield Feed(engine.stdout, engine.stdin), engine
    finally:
        engine.stdin.close()
        with suppress(ConnectionError):
            await engine.communicate()
