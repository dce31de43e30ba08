"""The views' side of the engine: its latest news, kept for any number of readers."""

import asyncio
import json
import sys
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from itertools import count, islice
from typing import Any, NamedTuple

from splaut.config.site import Site
from splaut.config.station import Station
from splaut.config.wiring import Wiring
from splaut_bench.demo.commands import Command

ENGINE_MODULE = "splaut_bench.demo.engine"
KEPT_ENTRIES = 2000
REPLY_PATIENCE_S = 10

Message = dict[str, Any]


class Files(NamedTuple):
    site: Site
    station: Station | None
    wiring: Wiring | None


class Feed:
    def __init__(self, engine: asyncio.subprocess.Process) -> None:
        self._engine = engine
        self._setup: Message | None = None
        self._snapshot: Message | None = None
        self._entries: deque[Message] = deque(maxlen=KEPT_ENTRIES)
        self._entry_count = 0
        self._changed = asyncio.Event()
        self._numbers = count()
        self._replies: dict[int, asyncio.Future[list[str] | None]] = {}

    async def pump(self, also_tell: Callable[[Message], None]) -> None:
        """Runs until the engine ends."""
        assert self._engine.stdout
        async for line in self._engine.stdout:
            also_tell(message := json.loads(line))
            if "setup" in message:
                self._setup, self._snapshot = message["setup"], None
                self._entries.clear()
            elif "snapshot" in message:
                self._snapshot = message["snapshot"]
                self._changed.set()
                self._changed = asyncio.Event()
            elif "reply" in message:
                number, refusal = message["reply"]
                if (waiting := self._replies.get(number)) and not waiting.done():
                    waiting.set_result(refusal)
            else:
                self._entries.append(message)
                self._entry_count += 1

    async def updates(self) -> AsyncIterator[Message]:
        """A slow reader skips snapshots, and is owed nothing but the entries still kept."""
        setup, entry_count = None, 0
        while True:
            await self._changed.wait()
            if self._snapshot is None:
                continue
            unseen = min(len(self._entries), self._entry_count - entry_count)
            entries = list(islice(self._entries, len(self._entries) - unseen, None))
            update: Message = {"snapshot": self._snapshot, "entries": entries}
            if setup is not self._setup:
                setup = update["setup"] = self._setup
            entry_count = self._entry_count
            yield update

    async def ask(self, command: Command) -> list[str] | None:
        """The engine's refusal, as a code and words, or None."""
        assert self._engine.stdin
        number = next(self._numbers)
        self._replies[number] = asyncio.get_running_loop().create_future()
        self._engine.stdin.write(json.dumps([number, command.model_dump()]).encode() + b"\n")
        try:
            return await asyncio.wait_for(self._replies[number], REPLY_PATIENCE_S)
        except TimeoutError:
            return ["not_ready", "the rig did not answer"]
        finally:
            del self._replies[number]


@asynccontextmanager
async def started(files: Files) -> AsyncIterator[tuple[Feed, asyncio.subprocess.Process]]:
    pipe = asyncio.subprocess.PIPE
    engine = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-m", ENGINE_MODULE, stdin=pipe, stdout=pipe, limit=2**22
    )
    assert engine.stdin
    start = {
        kind: file and file.model_dump(exclude_unset=True) for kind, file in files._asdict().items()
    }
    engine.stdin.write(json.dumps(start).encode() + b"\n")
    try:
        yield Feed(engine), engine
    finally:
        engine.stdin.close()
        with suppress(ConnectionError):
            await engine.communicate()
