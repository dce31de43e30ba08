"""The latest news from whatever runs the crossing, kept for any number of readers."""

import asyncio
import json
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import AsyncIterator, Callable
from itertools import count, islice
from typing import Any

from pydantic import TypeAdapter

from splaut_bench.panel.circuits import Units, currents, listing, units_in
from splaut_bench.panel.commands import COMMAND, CommandModel

KEPT_ENTRIES = 2000
REPLY_PATIENCE_S = 10

Message = dict[str, Any]


class SnapshotHub(ABC):
    commands: TypeAdapter[Any]
    """What `ask` may be given."""

    def __init__(self) -> None:
        self._setup: Message | None = None
        self._snapshot: Message | None = None
        self._entries: deque[Message] = deque(maxlen=KEPT_ENTRIES)
        self._entry_count = 0
        self._changed = asyncio.Event()
        self.units: Units = {}
        self._contacts: Message | None = None
        self._currents: Message = {}

    def take(self, message: Message) -> None:
        if "setup" in message:
            self.units = units_in(message["setup"])
            self._setup = message["setup"] | {"circuits": listing(self.units)}
            self._snapshot = self._contacts = None
            self._entries.clear()
        elif "snapshot" in message:
            self._snapshot = message["snapshot"]
            self._changed.set()
            self._changed = asyncio.Event()
        else:
            self._entries.append(message)
            self._entry_count += 1

    async def updates(self) -> AsyncIterator[Message]:
        """A slow reader skips snapshots, and is owed nothing but the entries still kept."""
        setup, lit, entry_count = None, None, 0
        while True:
            await self._changed.wait()
            if self._snapshot is None:
                continue
            unseen = min(len(self._entries), self._entry_count - entry_count)
            entries = list(islice(self._entries, len(self._entries) - unseen, None))
            update: Message = {"snapshot": self._snapshot, "entries": entries}
            if setup is not self._setup:
                setup = update["setup"] = self._setup
            if lit is not (now := self._currents_in(self._snapshot)):
                lit = update["currents"] = now
            entry_count = self._entry_count
            yield update

    def _currents_in(self, snapshot: Message) -> Message:
        """Worked out only while somebody reads, and only when a contact has moved."""
        if (contacts := snapshot.get("contacts", {})) != self._contacts:
            self._contacts, self._currents = contacts, currents(self.units, contacts)
        return self._currents

    @abstractmethod
    async def ask(self, command: CommandModel) -> list[str] | None:
        """The refusal, as a code and words, or None."""


class DemoFeed(SnapshotHub):
    """Fed by the demo's engine."""

    commands = COMMAND

    def __init__(self) -> None:
        super().__init__()
        self.news = asyncio.StreamReader()
        self.orders: asyncio.StreamWriter | None = None
        self._resets = -1
        self._numbers = count()
        self._replies: dict[int, asyncio.Future[list[str] | None]] = {}

    async def pump(self, also_tell: Callable[[Message], None]) -> None:
        """Runs until the news ends."""
        async for line in self.news:
            if not line.endswith(b"\n"):
                return  # the sender was killed in the middle of it
            also_tell(message := json.loads(line))
            if "reply" in message:
                number, refusal = message["reply"]
                if (waiting := self._replies.get(number)) and not waiting.done():
                    waiting.set_result(refusal)
                continue
            if setup := message.get("setup"):  # counted here, so that it outlives the engine
                self._resets += setup["afresh"]
                setup["resets"] = self._resets
            self.take(message)

    async def ask(self, command: CommandModel) -> list[str] | None:
        if self.orders is None or self.orders.is_closing():
            return ["not_ready", "the rig is starting"]
        number = next(self._numbers)
        self._replies[number] = asyncio.get_running_loop().create_future()
        self.orders.write(json.dumps([number, command.model_dump()]).encode() + b"\n")
        try:
            return await asyncio.wait_for(self._replies[number], REPLY_PATIENCE_S)
        except TimeoutError:
            return ["not_ready", "the rig did not answer"]
        finally:
            del self._replies[number]
