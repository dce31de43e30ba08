"""The feed: the latest state of whatever runs the crossing, kept for any number of pages.

A source publishes three kinds of message. A `setup` begins a run, and describes its site. A
`snapshot` is the whole state at one moment, and replaces the one before. Anything else is an entry
in the run's timeline, such as a pen's change or a verdict.

Each page reads at its own pace, and nothing is queued for it. When it is ready it gets the latest
snapshot, with the entries that it has not seen, and the setup and the circuits' currents if those
have changed. `static/feed.js` is the other end.
"""

import asyncio
import json
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import AsyncIterator, Callable
from itertools import count, islice
from typing import Any

from pydantic import TypeAdapter

from splaut_bench.panel.circuits import (
    CircuitsByUnit,
    circuits_in_setup,
    list_circuits,
    trace_currents,
)
from splaut_bench.panel.commands import COMMAND_PARSER, CommandModel, Refusal

MAX_ENTRIES_KEPT = 2000
REPLY_TIMEOUT_S = 10

Message = dict[str, Any]


class Feed(ABC):
    """Streams a demo's or firmware's state to every open web page, and passes commands back."""

    command_parser: TypeAdapter[Any]
    """Parses the commands that `send_command` takes."""

    def __init__(self) -> None:
        self.circuits: CircuitsByUnit = {}
        self._setup: Message | None = None
        self._snapshot: Message | None = None
        self._snapshot_arrived = asyncio.Event()
        self._entries: deque[Message] = deque(maxlen=MAX_ENTRIES_KEPT)
        self._total_entries = 0
        self._traced_contacts: Message | None = None
        self._currents: Message = {}

    def publish(self, message: Message) -> None:
        """Store a message for the pages: a new run's description, a snapshot or a history entry.

        Only a snapshot wakes the readers.
        """
        if "setup" in message:
            self._begin_run(message["setup"])
        elif "snapshot" in message:
            self._snapshot = message["snapshot"]
            self._snapshot_arrived.set()
            self._snapshot_arrived = asyncio.Event()
        else:
            self._entries.append(message)
            self._total_entries += 1

    async def updates(self) -> AsyncIterator[Message]:
        """Yield the updates for one open page, for ever.

        A slow reader skips snapshots, and is owed nothing but the entries that are still kept.
        """
        sent_setup = None
        sent_currents = None
        sent_entries = 0
        while True:
            await self._snapshot_arrived.wait()
            if self._snapshot is None:
                continue
            entries = self._entries_after(sent_entries)
            update: Message = {"snapshot": self._snapshot, "entries": entries}
            if self._setup is not sent_setup:
                update["setup"] = self._setup
            currents = self._currents_for(self._snapshot)
            if currents is not sent_currents:
                update["currents"] = currents
            sent_setup = self._setup
            sent_currents = currents
            sent_entries = self._total_entries
            yield update

    @abstractmethod
    async def send_command(self, command: CommandModel) -> Refusal | None:
        """Pass a command to the source. Return its refusal, or None if it was carried out."""

    def _begin_run(self, setup: Message) -> None:
        """Build a new run's circuits, and forget the last run."""
        self.circuits = circuits_in_setup(setup)
        self._setup = setup | {"circuits": list_circuits(self.circuits)}
        self._snapshot = None
        self._traced_contacts = None
        self._entries.clear()

    def _entries_after(self, seen_count: int) -> list[Message]:
        """Return the history entries that a page has not had, given the count at its last update.

        Entries too old to have been kept are left out.
        """
        unseen_count = min(len(self._entries), self._total_entries - seen_count)
        return list(islice(self._entries, len(self._entries) - unseen_count, None))

    def _currents_for(self, snapshot: Message) -> Message:
        """Return where the current flows in each circuit, for a snapshot's contacts.

        The result is the same object until a contact moves.
        It is traced here, and not in `publish`, so that it is done only while somebody reads.
        """
        contacts = snapshot.get("contacts", {})
        if contacts != self._traced_contacts:
            self._currents = trace_currents(self.circuits, contacts)
            self._traced_contacts = contacts
        return self._currents


class DemoFeed(Feed):
    """Links the web pages to the demo's simulation process, through lines of JSON on its pipes."""

    command_parser = COMMAND_PARSER

    def __init__(self) -> None:
        super().__init__()
        self.engine_stdout = asyncio.StreamReader()
        """The engine's standard output."""
        self.engine_stdin: asyncio.StreamWriter | None = None
        """The engine's standard input."""
        self._reset_count = -1  # the first run also starts afresh, but is no reset
        self._command_numbers = count()
        self._awaited_replies: dict[int, asyncio.Future[Refusal | None]] = {}

    async def read_engine_messages(self, on_message: Callable[[Message], None]) -> None:
        """Read the simulation process's output until it ends, and deliver its replies and updates.

        Each message also goes to `on_message`.
        """
        async for line in self.engine_stdout:
            if not line.endswith(b"\n"):
                return  # the engine was killed in the middle of it
            message = json.loads(line)
            on_message(message)
            if "reply" in message:
                command_number, refusal = message["reply"]
                self._deliver_reply(command_number, Refusal(*refusal) if refusal else None)
                continue
            if setup := message.get("setup"):
                self._add_reset_count(setup)
            self.publish(message)

    async def send_command(self, command: CommandModel) -> Refusal | None:
        if self.engine_stdin is None or self.engine_stdin.is_closing():
            return Refusal("not_ready", "the rig is starting")
        command_number = next(self._command_numbers)
        reply = asyncio.get_running_loop().create_future()
        self._awaited_replies[command_number] = reply
        line = json.dumps([command_number, command.model_dump()]) + "\n"
        self.engine_stdin.write(line.encode())
        try:
            return await asyncio.wait_for(self._awaited_replies[command_number], REPLY_TIMEOUT_S)
        except TimeoutError:
            return Refusal("not_ready", "the rig did not answer")
        finally:
            del self._awaited_replies[command_number]

    def _deliver_reply(self, command_number: int, refusal: Refusal | None) -> None:
        """Wake the request that sent a command, unless it has given up."""
        reply = self._awaited_replies.get(command_number)
        if reply and not reply.done():
            reply.set_result(refusal)

    def _add_reset_count(self, setup: Message) -> None:
        """Add the number of times that the demo has been reset to a new run's description.

        Resets are counted here, so that the count survives a restart of the simulation process.
        """
        if setup["afresh"]:
            self._reset_count += 1
        setup["resets"] = self._reset_count
